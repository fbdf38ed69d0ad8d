"""Says where a finished map is doubtful, and why."""

import math
from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hardware.geometry import Point, Pose
from perception.mapping.back_end import BackEnd
from perception.mapping.conflicts import overlaps
from perception.mapping.pose_graph import Constraint

_SAME_PLACE = 10.0  # m within which warnings of one kind are merged
_MIN_CONFLICT = 8.0  # m of surface; doors, glass and moved furniture explain less
_MIN_BLIND_LENGTH = 1.5  # m driven without a match
_BLIND_TURN_LENGTH = 2.0  # m that a radian turned without a match counts for
_MIN_CORRECTION = 0.5  # m by which a loop that was left open would have moved the map
_LOOSE_SHIFT = 0.12  # m; standard deviation of the step between two submaps, from which scans did not measure it
_MAX_LENGTH_ERROR = 0.25  # m; the same, of a run of such steps, from which the user is warned


class MapWarningKind(Enum):
    """A reason to doubt a part of the map. Each value says what is wrong, and what to do."""

    CONFLICT = (
        "two passes disagree, so walls may be doubled or misplaced. Unless something large was moved there, drive "
        "through again slowly."
    )
    OPEN_LOOP = (
        "the place looks like one seen before, but too little agrees to join them. If they are the same, drive on "
        "further along the earlier route."
    )
    LOOK_ALIKE = (
        "a loop was closed between places that may only look alike. Check in the picture that no aisle or corridor is "
        "missing."
    )
    UNMATCHED = "the scans matched nothing, so the map may be bent. Drive slowly, and keep walls in the laser's range."
    FEATURELESS = "no feature fixes the distance driven, so lengths may be wrong. Put a few boxes along the walls."


class MapWarning(NamedTuple):
    """A doubtful place. As a string, it is a message for the user."""

    kind: MapWarningKind
    position: Point  # on the map
    scans: tuple[int, int]  # the first and the last that it concerns, counted from 0

    def __str__(self) -> str:
        (x, y), (first, last) = self.position, self.scans
        return f"The map is doubtful near x = {x:.1f} m, y = {y:.1f} m (scans {first} to {last}): {self.kind.value}"


def find_warnings(back_end: BackEnd, poses: Sequence[Pose], is_matched: Sequence[bool]) -> list[MapWarning]:
    """The doubtful places, gravest first. `poses` and `is_matched` have an entry for each scan."""
    found = (
        *_conflicts(back_end),
        *_open_loops(back_end),
        *_look_alikes(back_end),
        *_unmatched(poses, is_matched),
        *_featureless(back_end),
    )
    warnings: list[MapWarning] = []
    for new in found:
        if not any(old.kind is new.kind and math.dist(old.position, new.position) < _SAME_PLACE for old in warnings):
            warnings.append(new)
    return warnings


def _conflicts(back_end: BackEnd) -> Iterator[MapWarning]:
    submaps = back_end.submaps
    pairs = (pair for later in range(len(submaps)) for pair in overlaps(submaps, back_end.poses, later))
    for pair in sorted((pair for pair in pairs if pair.conflict > _MIN_CONFLICT), key=lambda pair: -pair.conflict):
        position = back_end.pose(pair.later).point_to_parent(pair.conflict_position)
        yield MapWarning(MapWarningKind.CONFLICT, position, submaps[pair.later].scans)


def _open_loops(back_end: BackEnd) -> Iterator[MapWarning]:
    for candidate in back_end.proposed:
        pose = back_end.pose(candidate.submap)
        correction = pose.compose(candidate.match.pose).distance_to(back_end.pose(candidate.other).position)
        if correction > _MIN_CORRECTION and back_end.is_open(candidate):
            yield MapWarning(MapWarningKind.OPEN_LOOP, pose.position, back_end.submaps[candidate.submap].scans)


def _look_alikes(back_end: BackEnd) -> Iterator[MapWarning]:
    for submap in back_end.risky_joins:
        yield MapWarning(MapWarningKind.LOOK_ALIKE, back_end.pose(submap).position, back_end.submaps[submap].scans)


def _unmatched(poses: Sequence[Pose], is_matched: Sequence[bool]) -> Iterator[MapWarning]:
    for matched, run in groupby(range(1, len(poses)), key=lambda number: is_matched[number]):
        if not matched:
            numbers = list(run)
            steps = [poses[number - 1].step_to(poses[number]) for number in numbers]
            if sum(math.hypot(x, y) + _BLIND_TURN_LENGTH * abs(turn) for x, y, turn in steps) > _MIN_BLIND_LENGTH:
                yield MapWarning(
                    MapWarningKind.UNMATCHED, poses[numbers[len(numbers) // 2]].position, (numbers[0], numbers[-1])
                )


def _featureless(back_end: BackEnd) -> Iterator[MapWarning]:
    for loose, run in groupby(back_end.drive, key=_is_loose):
        edges = list(run)
        first, last = edges[0].first, edges[-1].second
        if loose and np.linalg.eigvalsh(back_end.covariances(first, [last])[0, :2, :2])[1] > _MAX_LENGTH_ERROR**2:
            scans = back_end.submaps[first].scans[0], back_end.submaps[last].scans[1]
            yield MapWarning(MapWarningKind.FEATURELESS, back_end.pose((first + last) // 2).position, scans)


def _is_loose(step: Constraint) -> bool:
    return bool(np.linalg.eigvalsh(np.linalg.inv(step.information)[:2, :2])[1] > _LOOSE_SHIFT**2)
