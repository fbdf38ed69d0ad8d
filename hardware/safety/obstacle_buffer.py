"""What the lasers have seen round the robot, moved to where the robot is now."""

import math
from typing import NamedTuple

import numpy as np

from hardware.geometry import ORIGIN, STOP, Bools, Floats, Pose, as_points, distances, rows_where
from hardware.messages import Odometry, Scan
from hardware.sweep import swept_points

_MEMORY_RANGE = 1.5  # m from the robot within which a return is remembered once no laser covers it
_MEMORY_CELL = 0.02  # m; one return is remembered in each square of this size
_ROUNDING = 1e-9  # rad; a return of the outermost beam is still in view
_SHOULDER_BEARING = math.radians(30)  # rad either side of the direction of travel that lasers must cover too


class ReceivedScan(NamedTuple):
    """A laser's newest scan."""

    scan: Scan
    received_at: float  # s, on the loop's clock
    age: float  # s from its last beam until then
    robot: Pose | None  # by odometry, at the scan's stamp
    points: Floats  # in the frame of `robot`, corrected for the sweep


class ObstacleBuffer:
    """The newest scan of each laser, and the returns near the robot that have since left every laser's view.

    A return is forgotten within `solid_radius` (m) of the robot's centre: the robot is there, so that thing has gone.
    """

    def __init__(self, solid_radius: float = 0.0) -> None:
        self._solid_radius = solid_radius
        self.scans: dict[str, ReceivedScan] = {}
        self._remembered = as_points([])  # in the odometry frame

    def add(self, scan: Scan, now: float, age: float, odometry: Odometry | None) -> None:
        """Replaces the last scan of this laser. `odometry` is what `OdometryHistory.during` gives for it."""
        robot, velocity = (odometry.pose, odometry.twist) if odometry else (None, STOP)
        last = self.scans.get(scan.laser)
        self.scans[scan.laser] = ReceivedScan(scan, now, age, robot, swept_points(scan, velocity))
        if not (robot and last and last.robot):
            return
        if _blind_radius(scan) <= self._solid_radius:
            self._remembered = as_points([])
        else:
            known = np.concatenate((robot.to_local(self._remembered), last.robot.step_to(robot).to_local(last.points)))
            ranges = distances(known, ORIGIN.position)
            known = rows_where(known, (ranges >= self._solid_radius) & (ranges < _MEMORY_RANGE))
            hidden = robot.to_parent(known[~self._is_covered(known, robot)])
            cells = np.rint(hidden / _MEMORY_CELL).view(np.complex128)
            self._remembered = hidden[np.unique(cells, return_index=True)[1]]

    def points(self, robot: Pose | None) -> Floats:
        """All returns in the frame of the robot, which is now at `robot` by odometry. Without that they stay put."""
        moved = [_motion_since(each, robot).to_local(each.points) for each in self.scans.values()]
        return np.concatenate([*moved, robot.to_local(self._remembered)] if robot else moved)

    def sight_distance(self, bearing: float) -> float:
        """How far, in metres, the lasers see towards this bearing and to both sides of it; 0 if they do not look."""
        scans = [each.scan for each in self.scans.values()]
        return min(
            max(
                (_range_limits(scan)[1] for scan in scans if scan.beams.covers(side - scan.mount.pose.theta)),
                default=0.0,
            )
            for side in (bearing - _SHOULDER_BEARING, bearing, bearing + _SHOULDER_BEARING)
        )

    def _is_covered(self, points: Floats, robot: Pose) -> Bools:
        """Which points, in the frame of `robot`, the newest scans would have shown."""
        covered = np.zeros(len(points), bool)
        for each in self.scans.values():
            beams, laser = each.scan.beams, _motion_since(each, robot).step_to(each.scan.mount.pose)
            x, y = laser.to_local(points).T
            bearings = (np.arctan2(y, x) - beams.first_angle + _ROUNDING) % math.tau
            in_view = bearings < beams.step * (len(beams.ranges) - 1) + 2 * _ROUNDING
            covered |= (beams.full_circle | in_view) & (np.hypot(x, y) >= _range_limits(each.scan)[0])
        return covered


def _range_limits(scan: Scan) -> tuple[float, float]:
    return (scan.range_min, scan.range_max) if scan.range_min < scan.range_max else (0.0, math.inf)


def _blind_radius(scan: Scan) -> float:
    """The metres from the robot's centre beyond which this scan covers everything."""
    return math.hypot(*scan.mount.pose.position) + _range_limits(scan)[0] if scan.beams.full_circle else math.inf


def _motion_since(received: ReceivedScan, robot: Pose | None) -> Pose:
    return received.robot.step_to(robot) if received.robot and robot else ORIGIN
