"""The real recordings that trackers are measured on, with each one's rules."""

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats, as_points, distances
from hardware.messages import Scan
from hardware.recordings.recording import Recording
from perception.cues.clusters import find_clusters
from perception.people_tracker import PeopleTracker
from perception.trackers.catalogue import TrackingSettings
from robot_app.evaluation.clear_mot import Rules, Score, score
from robot_app.evaluation.track_table import Positions, positions_of, read_positions, track_scans
from robot_app.training.labelled_scans import PERSON, LabelledScan

LABELLED = {
    "following_outdoor": Rules(skipped_scans=(range(1843, 2702),)),
    "hallway_moving": Rules(bearings=(-80.0, 12.0)),
}
_STANDING_RANGE = (0.5, 4.0)  # m
_STANDING_SCANS, _STANDING_PERIOD = 30, 0.1
_FOUND_WITHIN = 0.5  # m


class Run(NamedTuple):
    positions: Positions
    scans: int
    seconds_a_scan: float  # CPU, reading included

    @property
    def people_a_scan(self) -> float:
        return sum(map(len, self.positions.values())) / self.scans


class Standing(NamedTuple):
    scenes: int
    found_share: float
    ghosts_a_scene: float


def run_tracker(path: Path, settings: TrackingSettings, *topics: str) -> Run:
    start = time.process_time()
    rows = [tracked.rows for tracked in track_scans(Recording(path).scans(*topics), PeopleTracker(settings))]
    seconds = (time.process_time() - start) / len(rows)
    return Run(positions_of(row for scan in rows for row in scan), len(rows), seconds)


def score_labelled(data: Path, name: str, positions: Positions) -> Score:
    return score(positions, read_positions(data / "tracking" / f"{name}.labels.csv"), LABELLED[name])


def score_standing(scans: list[LabelledScan], settings: TrackingSettings) -> Standing:
    """Each scan is held for 3 s. Whoever is then reported away from every labelled leg is a ghost."""
    found: list[bool] = []
    ghosts: list[int] = []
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
        found += [bool((distances(reported, person) < _FOUND_WITHIN).any()) for person in people]
        ghosts.append(sum(bool((distances(legs, point) >= _FOUND_WITHIN).all()) for point in reported))
    return Standing(len(ghosts), float(np.mean(found)), float(np.mean(ghosts)))


def _labelled_legs(labelled: LabelledScan) -> Floats:
    clusters = find_clusters(labelled.beams)
    return clusters.centroids[labelled.share_of(PERSON, clusters) > 0.5]


def _people_of(legs: Floats) -> list[Floats]:
    """Legs within a stride of each other are one person."""
    people = []
    while len(legs):
        own = distances(legs, legs[0]) < 0.8
        people.append(legs[own].mean(axis=0))
        legs = legs[~own]
    return people
