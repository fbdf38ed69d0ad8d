"""The robot's poses in a recording, as rows of a table."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hardware.files.table import write_table
from hardware.geometry import Pose, as_points
from hardware.recordings.recording import RecordedScan
from perception.localisation.localiser import Localiser
from perception.maps.occupancy import OccupancyMap, PlacedMap
from perception.people_tracker import PeopleTracker
from perception.pipeline import PerceptionSettings


class PoseRow(NamedTuple):
    scan: int
    stamp: float
    x: float
    y: float
    theta: float
    is_lost: bool  # the pose is then only the best guess


def localise_scans(
    scans: Iterable[RecordedScan], grid: OccupancyMap, start: Pose | None, settings: PerceptionSettings
) -> Iterator[PoseRow]:
    """With the same tracker and localiser as a mission."""
    tracker = PeopleTracker(settings.tracking)
    localiser = Localiser(grid, start, settings.localisation, np.random.default_rng(0))
    floor_plan = None
    for number, scan, odometry in scans:
        people = as_points([track.position for track in tracker.update(scan, odometry, floor_plan) if track.seen])
        frame = localiser.update(tracker.pose, scan, people)
        floor_plan = None if localiser.is_lost else PlacedMap(grid, frame)
        yield PoseRow(number, scan.stamp, *frame.compose(tracker.pose), localiser.is_lost)


def write_poses(path: Path, rows: Iterable[PoseRow]) -> tuple[int, int]:
    """Returns the number of rows, and of those in which the robot was lost."""
    lost = 0

    def cells(row: PoseRow) -> tuple[float, ...]:
        nonlocal lost
        lost += row.is_lost
        return row[:-1]

    return write_table(path, PoseRow._fields[:-1], map(cells, rows)), lost
