"""The real recordings that trackers are measured on, with each one's rules."""

import math
import time
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats, as_points, distances
from hardware.messages import Scan
from hardware.recordings.recording import Recording
from perception.cues.clusters import find_clusters
from perception.evaluation.clear_mot import MotRules, MotScore, score
from perception.evaluation.labelled_scans import PERSON, LabelledScan
from perception.evaluation.track_table import Positions, positions_of, read_positions, track_scans
from perception.people_tracker import PeopleTracker
from perception.trackers.catalogue import TrackingSettings

LABELLED_SETS = {
    "following_outdoor": MotRules(skipped_scans=(range(1843, 2702),)),
    "hallway_moving": MotRules(bearings=(-80.0, 12.0)),
}
_STANDING_RANGE = (0.5, 4.0)  # m from the laser within which a standing person is scored
_STANDING_SCANS = 30  # times that one scan is repeated
_STANDING_PERIOD = 0.1  # s between the repeats
_START_STRIDE = 4  # scans between the starts of two trackers
_RUN_TIME = 2.0  # s for which each of them runs
_MAX_GAP = 0.2  # s by which its scans may fall short of that
_MATCH_DISTANCE = 0.5  # m between a track and a person or leg
_MAX_STRIDE = 0.8  # m between two legs of one person
_MIN_PERSON_SHARE = 0.5  # of a cluster's points that are labelled as a person, for it to be a leg


class TrackerRun(NamedTuple):
    """A tracker's output on one recording, and its cost."""

    positions: Positions
    scans: int
    seconds_per_scan: float  # CPU, reading included

    @property
    def people_per_scan(self) -> float:
        """The mean number of people reported. In an empty room, all of them are false."""
        return sum(map(len, self.positions.values())) / self.scans


class StandingScore(NamedTuple):
    """How well a tracker finds people who stand still, and how many false tracks it reports beside them."""

    scenes: int
    found_share: float
    false_tracks_per_scene: float


class FirstReport(NamedTuple):
    """Seconds from a tracker's first scan of a walker; inf if it took longer than two."""

    reported: float
    shown_life: float


def run_tracker(path: Path, settings: TrackingSettings, *topics: str) -> TrackerRun:
    """Track the people in a recording's laser `topics`, and time it."""
    start = time.process_time()
    rows = [tracked.rows for tracked in track_scans(Recording(path).scans(*topics), PeopleTracker(settings))]
    seconds = (time.process_time() - start) / len(rows)
    return TrackerRun(positions_of(row for scan in rows for row in scan), len(rows), seconds)


def score_labelled(data: Path, name: str, positions: Positions) -> MotScore:
    """Score positions against the labels of the set `name` in the folder `data`, by that set's rules."""
    return score(positions, read_positions(data / "tracking" / f"{name}.labels.csv"), LABELLED_SETS[name])


def score_standing(scans: list[LabelledScan], settings: TrackingSettings) -> StandingScore:
    """Repeat each scan for 3 s, as if its people stood still. A track away from every labelled leg is then false."""
    found: list[bool] = []
    false_tracks: list[int] = []
    for labelled in scans:
        legs = _labelled_legs(labelled)
        people = [p for p in _people_of(legs) if _STANDING_RANGE[0] <= math.hypot(*p) <= _STANDING_RANGE[1]]
        if not people:
            continue
        scan = Scan(0.0, labelled.beams.ranges, labelled.beams.first_angle, labelled.beams.step)
        tracker = PeopleTracker(settings)
        for number in range(_STANDING_SCANS):
            tracks = tracker.update(replace(scan, stamp=number * _STANDING_PERIOD))
        reported = as_points([tracker.pose.point_to_local(track.position) for track in tracks if track.seen])
        found += [bool((distances(reported, person) < _MATCH_DISTANCE).any()) for person in people]
        false_tracks.append(sum(bool((distances(legs, point) >= _MATCH_DISTANCE).all()) for point in reported))
    return StandingScore(len(false_tracks), float(np.mean(found)), float(np.mean(false_tracks)))


def first_reports(scans: list[LabelledScan], settings: TrackingSettings, beam_stride: int = 1) -> list[FirstReport]:
    """Start a new tracker at every few scans of a fixed laser, and time it on whoever is walking there.

    `beam_stride` thins the beams, as for a coarser laser.
    """
    reports = []
    for start in range(0, len(scans), _START_STRIDE):
        part = list(takewhile(lambda scan: 0 <= scan.stamp - scans[start].stamp < _RUN_TIME, scans[start:]))  # noqa: B023
        legs = [_labelled_legs(scan) for scan in part]
        if len(part) < 2 or part[-1].stamp - part[0].stamp < _RUN_TIME - _MAX_GAP or not all(map(len, legs)):
            continue
        if distances(legs[-1], legs[0][0]).min() < _MATCH_DISTANCE:
            continue
        tracker, reported, alive = PeopleTracker(settings), math.inf, math.inf
        for scan, own in zip(part, legs, strict=True):
            ranges, first_angle, step, _ = scan.beams
            tracks = tracker.update(Scan(scan.stamp, ranges[::beam_stride], first_angle, step * beam_stride))
            for track in tracks:
                if track.seen and distances(own, tracker.pose.point_to_local(track.position)).min() < _MATCH_DISTANCE:
                    reported = min(reported, scan.stamp - part[0].stamp)
                    alive = min(alive, scan.stamp - part[0].stamp) if track.has_shown_life else alive
        reports.append(FirstReport(reported, alive))
    return reports


def _labelled_legs(labelled: LabelledScan) -> Floats:
    clusters = find_clusters(labelled.beams)
    return clusters.centroids[labelled.label_fraction(PERSON, clusters) > _MIN_PERSON_SHARE]


def _people_of(legs: Floats) -> list[Floats]:
    """Legs within a stride of each other are one person."""
    people = []
    while len(legs):
        own = distances(legs, legs[0]) < _MAX_STRIDE
        people.append(legs[own].mean(axis=0))
        legs = legs[~own]
    return people
