"""The robot's poses in a recording, as rows of a table."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from hardware.files.table import write_table
from hardware.geometry import Pose
from hardware.recordings.recording import RecordedScan
from perception.maps.occupancy import OccupancyMap
from perception.pipeline import Perception, PerceptionSettings
from robot_app.replay import Replay


class PoseRow(NamedTuple):
    scan: int
    stamp: float
    x: float
    y: float
    theta: float


def localise_scans(
    scans: Iterable[RecordedScan], grid: OccupancyMap, start: Pose, settings: PerceptionSettings
) -> Iterator[PoseRow]:
    """Through the same perception as a mission."""
    perception, replay = Perception(settings, grid, start), Replay(scans)
    for sensed in replay:
        pose = perception.update(sensed.time, sensed.scans).map_pose
        yield PoseRow(replay.current.number, replay.current.scan.stamp, *pose)


def write_poses(path: Path, rows: Iterable[PoseRow]) -> int:
    return write_table(path, PoseRow._fields, rows)
