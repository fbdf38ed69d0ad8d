"""An observation as the plain numbers that the default tracker's compiled code takes."""

import math
from typing import NamedTuple

from hardware.common.compiled import subroutine
from hardware.geometry import Floats, Point
from perception.trackers.protocol import Observation


class LaserView(NamedTuple):
    """One scan, with the laser's place in the odometry frame."""

    time: float  # s
    period: float  # s between this laser's scans; a slow laser's each count for more
    x: float
    y: float
    cos: float  # of the laser's heading
    sin: float
    ranges: Floats
    first_angle: float  # rad
    step: float  # rad
    pose_is_measured: bool
    has_map: bool

    @classmethod
    def of(cls, observation: Observation, period: float) -> "LaserView":
        """The view of an observation. Each field has one type, since another would be compiled for separately."""
        x, y, heading = observation.laser
        place = float(x), float(y), math.cos(heading), math.sin(heading)
        flags = bool(observation.pose_is_measured), observation.floor_plan is not None
        return cls(float(observation.time), float(period), *place, *observation.scan.beams[:3], *flags)


@subroutine
def to_laser_frame(view: LaserView, x: float, y: float) -> Point:
    """A point of the odometry frame, in the laser's."""
    dx, dy = x - view.x, y - view.y
    return view.cos * dx + view.sin * dy, view.cos * dy - view.sin * dx
