"""Global SLAM: a pose graph with a node for each submap, and the decision which loops to close.

A match that the graph already predicts closely is added at once. Any other is only a candidate, since the place may be
a look-alike. When several submaps agree on one correction, it is made on trial, and kept if the map stays consistent.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hardware.geometry import Floats, Pose
from perception.mapping.conflicts import Overlap, overlaps
from perception.mapping.correlative_search import REACH, CorrelativeSearch
from perception.mapping.key_scan import KeyScan
from perception.mapping.loop_candidates import LoopCandidate, is_consistent, leading_group
from perception.mapping.loop_matching import (
    GATE,
    SubmapMatch,
    find_matches,
    is_repetitive,
    merge_rivals,
    squared_distance,
)
from perception.mapping.pose_graph import Constraint, PoseGraph, information_of, rotated
from perception.mapping.submap import Submap

_MAX_NEIGHBOURS = 60  # nearest submaps whose uncertainty is worked out
_MAX_SURE_SEARCHES = 6  # for each submap, among the neighbours whose place is well known
_MAX_UNSURE_SEARCHES = 10  # among the others
_SURE_SHIFT = 0.3  # m; the standard deviation up to which a place is well known
_NEAR_SHIFT = 1.0  # m; the same, up to which it is fairly well known
_MIN_COVARIANCE = np.diag((0.1**2, 0.1**2, 0.015**2))  # m² and rad², added to what the graph expects
_LOST_COVARIANCE = np.diag((4.0**2, 4.0**2, 0.2**2))  # the same, where the map contradicts itself
_MAX_LOST_SEARCHES = 4
_DRIVE_OUTLIER_SCALE = 50.0  # squared Mahalanobis error
_MIN_LOOP_SPAN = 4  # submaps between the ends of a constraint that counts as a loop
_CANDIDATE_LIFE = 8  # submaps
_LOOK_AROUND = 3  # submaps before and after the stretch that two passes share, in which they must not conflict
_MAX_FOLLOWED = 20  # submaps each way
_LOOK_ALIKE_SHIFT = 2.0  # m; a smaller correction cannot have joined two aisles
_CLEAN_CONFLICT = 3.0  # m of conflicting surface that a larger one may leave, before the user is warned
_LOST_CONFLICT = 4.0  # m of conflicting surface from which the search goes beyond the gate


class BackEnd:
    """The submaps, their poses on the map, and the constraints between them."""

    def __init__(self) -> None:
        self.submaps: list[Submap] = []
        self.poses: Floats = np.empty((0, 3))
        self.proposed: list[LoopCandidate] = []  # all that were not accepted at once
        self.drive: list[Constraint] = []  # from each submap to the next
        self.risky_joins: list[int] = []  # submaps where a large correction may have joined look-alikes
        self._loops: dict[tuple[int, int], Constraint] = {}
        self._candidates: list[LoopCandidate] = []
        self._refuted: dict[tuple[int, int], Pose] = {}  # the matches of trials that failed, which are not tried again

    @property
    def loop_count(self) -> int:
        """Constraints between submaps that lie far apart in the drive."""
        return sum(later - earlier >= _MIN_LOOP_SPAN for later, earlier in self._loops)

    def pose(self, submap: int) -> Pose:
        """A submap's pose on the map."""
        return Pose(*self.poses[submap].tolist())

    def add(self, submap: Submap, lead_in: Sequence[KeyScan]) -> None:
        """Add the next submap. `lead_in` are the key scans from the last submap's anchor to this one's."""
        new, pose = len(self.submaps), lead_in[-1].pose
        if new:
            self.drive.append(_drive_constraint(new - 1, lead_in))
            pose = self.pose(new - 1).compose(self.drive[-1].step)
        self.submaps.append(submap)
        self.poses = np.vstack((self.poses, pose))

    def close_loops(self, submap: int, is_last: bool = False) -> None:
        """Match a submap with earlier ones. Call it for each in turn; later submaps that are there help to decide."""
        self._candidates = [old for old in self._candidates if submap - old.submap < _CANDIDATE_LIFE]
        self._search(submap, is_sure_only=False)
        group = leading_group(self._candidates, self.poses, None if is_last else submap)
        if group and self._try(group, submap):
            self._candidates = []
        else:
            self._candidates = [one for one in self._candidates if id(one) not in map(id, group)]

    def add_predicted_loops(self, submap: int) -> None:
        """Match a submap with earlier ones, but only where the graph predicts the match closely."""
        self._search(submap, is_sure_only=True)

    def covariances(self, submap: int, others: Sequence[int]) -> Floats:
        """Of the other submaps' poses in the frame of this one."""
        return self._graph().relative_covariances(self.poses, submap, others) + _MIN_COVARIANCE

    def is_open(self, candidate: LoopCandidate) -> bool:
        """Whether the graph still allows a candidate, and has no constraint in its place."""
        submap, other = candidate[:2]
        expected = self.pose(submap).step_to(self.pose(other))
        distance = squared_distance(candidate.match, expected, self.covariances(submap, [other])[0])
        return (submap, other) not in self._loops and distance < GATE**2

    def _graph(self, *extra: Constraint) -> PoseGraph:
        return PoseGraph([*self.drive, *self._loops.values(), *extra])

    def _search(self, new: int, is_sure_only: bool) -> None:
        neighbours = self._neighbours(new, is_sure_only)
        if not neighbours:
            return
        search, accepted = CorrelativeSearch(self.submaps[new]), []
        for old, expected, covariance in neighbours:
            matches = find_matches(self.submaps[new], search, self.submaps[old], expected, covariance)
            if matches and _is_predicted(match := merge_rivals(matches), expected, covariance):
                accepted.append(LoopCandidate(new, old, match))
            elif not is_sure_only:
                self._propose([LoopCandidate(new, old, match) for match in matches if match.is_complete])
        if accepted:
            self._accept(accepted, self._corrected(accepted))
        if not is_sure_only:
            self._search_widely(new, search)

    def _neighbours(self, new: int, is_sure_only: bool) -> list[tuple[int, Pose, Floats]]:
        """Earlier submaps that may overlap this one, each with its expected pose and the covariance of that."""
        gaps = np.hypot(*(self.poses[: max(0, new - 1), :2] - self.poses[new, :2]).T)
        nearest = np.argsort(gaps)[:_MAX_NEIGHBOURS].tolist()
        if not nearest:
            return []
        sure: list[tuple[float, int, Pose, Floats]] = []
        unsure = sure.copy()
        for old, covariance in zip(nearest, self.covariances(new, nearest), strict=True):
            expected, spread = self.pose(new).step_to(self.pose(old)), covariance[:2, :2]
            position = np.array(expected.position)
            remoteness = position @ np.linalg.solve(spread + (REACH / GATE) ** 2 * np.eye(2), position)
            if remoteness < GATE**2:
                is_sure = np.linalg.eigvalsh(spread)[1] < _SURE_SHIFT**2
                # Submaps that follow closely share the front end's errors: their match would overstate the certainty.
                if not is_sure or new - old >= _MIN_LOOP_SPAN:
                    (sure if is_sure else unsure).append((remoteness, old, expected, covariance))
        chosen = sorted(sure)[:_MAX_SURE_SEARCHES] + sorted(unsure)[: 0 if is_sure_only else _MAX_UNSURE_SEARCHES]
        return [neighbour[1:] for neighbour in chosen if (new, neighbour[1]) not in self._loops]

    def _search_widely(self, new: int, search: CorrelativeSearch) -> None:
        """Look beyond the gate if the submap contradicts the map, as it does after an unnoticed slip."""
        pairs = sorted(overlaps(self.submaps, self.poses, new), key=lambda pair: -pair.conflict)
        for old in [pair.earlier for pair in pairs[:_MAX_LOST_SEARCHES] if pair.conflict > _LOST_CONFLICT]:
            if not any(candidate[:2] == (new, old) for candidate in self._candidates):
                expected = self.pose(new).step_to(self.pose(old))
                matches = find_matches(self.submaps[new], search, self.submaps[old], expected, _LOST_COVARIANCE)
                self._propose([LoopCandidate(new, old, match, False) for match in matches if match.is_complete])

    def _propose(self, candidates: list[LoopCandidate]) -> None:
        for candidate in candidates:
            refuted = self._refuted.get(candidate[:2])
            if refuted is None or refuted.distance_to(candidate.match.pose.position) > _SURE_SHIFT:
                self._candidates.append(candidate)
                self.proposed.append(candidate)

    def _try(self, group: list[LoopCandidate], newest: int) -> bool:
        """Close a loop, follow both passes each way until they part, and undo it all unless they agree throughout."""
        loops, poses, supporters = dict(self._loops), self.poses, sorted({one.submap for one in group})
        self._accept(group, self._corrected(group))
        for submap in range(supporters[0], newest + 1):
            self.add_predicted_loops(submap)
        stretch = range(self._follow(supporters[0], -1), self._follow(newest, 1) + 1)
        after = [pair for later in stretch for pair in self._near_overlaps(later)]
        before = [pair for later in stretch for pair in overlaps(self.submaps, poses, later, _MIN_LOOP_SPAN)]
        is_distinctive = sum(not is_repetitive(self.submaps[submap]) for submap in supporters) > len(supporters) / 2
        if not is_consistent(group, is_distinctive, before, after):
            self._refuted.update({pair: edge.step for pair, edge in self._loops.items() if pair not in loops})
            self._loops, self.poses = loops, poses
            return False
        new, old, match, _ = group[0]
        expected = Pose(*poses[new].tolist()).point_to_local((poses[old, 0], poses[old, 1]))
        is_clean = all(pair.conflict < _CLEAN_CONFLICT for pair in after)
        if not (is_distinctive and is_clean) and match.pose.distance_to(expected) > _LOOK_ALIKE_SHIFT:
            self.risky_joins.append(new)
        return True

    def _follow(self, start: int, direction: int) -> int:
        """Add predicted loops from this submap on, until a few in a row get none. Returns the last one tried."""
        submap = matched = start
        while abs(submap - matched) < _LOOK_AROUND and abs(submap - start) < _MAX_FOLLOWED:
            if not 0 <= submap + direction < len(self.submaps):
                break
            submap, count = submap + direction, len(self._loops)
            self.add_predicted_loops(submap)
            matched = submap if len(self._loops) > count else matched
        return submap

    def _near_overlaps(self, later: int) -> list[Overlap]:
        """Those whose relative position is fairly well known. The others may belong to a loop that is still open."""
        if not (pairs := overlaps(self.submaps, self.poses, later, _MIN_LOOP_SPAN)):
            return []
        covariances = self.covariances(later, [pair.earlier for pair in pairs])
        return [pair for pair, one in zip(pairs, covariances, strict=True) if one[0, 0] + one[1, 1] < _NEAR_SHIFT**2]

    def _corrected(self, candidates: list[LoopCandidate]) -> Floats:
        """The poses with these loops closed. They are trusted at first: from afar, each would pass for an outlier."""
        poses = self._graph(*(one.constraint(math.inf) for one in candidates)).optimised(self.poses, iterations=3)
        return self._graph(*(one.constraint() for one in candidates)).optimised(poses)

    def _accept(self, candidates: list[LoopCandidate], poses: Floats) -> None:
        self._loops.update({(one.submap, one.other): one.constraint() for one in candidates})
        self.poses = poses


def _is_predicted(match: SubmapMatch, expected: Pose, covariance: Floats) -> bool:
    """Whether the graph knew the position well in each direction that the match fixes, or fairly and was right."""
    is_as_expected = match.is_complete and expected.distance_to(match.pose.position) < _SURE_SHIFT
    limit = _NEAR_SHIFT if is_as_expected else _SURE_SHIFT
    variances, directions = np.linalg.eigh(match.covariance[:2, :2])
    fixed = directions[:, variances < _SURE_SHIFT**2]
    return bool(fixed.size and np.linalg.eigvalsh(fixed.T @ covariance[:2, :2] @ fixed)[-1] < limit**2)


def _drive_constraint(first: int, keys: Sequence[KeyScan]) -> Constraint:
    """From one submap to the next, by the front end's steps between their anchors."""
    covariance = np.zeros((3, 3))
    for before, key in pairwise(keys):
        lever = np.array(((1, 0, before.pose.y - key.pose.y), (0, 1, key.pose.x - before.pose.x), (0, 0, 1)))
        covariance = lever @ covariance @ lever.T + key.covariance
    information = information_of(rotated(covariance, -keys[0].pose.theta))
    return Constraint(first, first + 1, keys[0].pose.step_to(keys[-1].pose), information, _DRIVE_OUTLIER_SCALE)
