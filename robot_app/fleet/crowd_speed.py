"""The speed limit that the server sets for a robot in a crowd, where people cut in faster than it can brake."""

import numpy as np

from hardware.geometry import Floats, Point, distances

_CROWD_SIZE = 3  # people
_CROWD_RADIUS = 3.0  # m from the robot's centre
_NEAR_DISTANCE = 1.2  # m from its centre to the nearest of them, within which the limit is lowest
_SPEED_GAIN = 0.4  # m/s more for each metre beyond that


def speed_limit(robot: Point, people: Floats, crowd_speed: float) -> float | None:
    """The limit in m/s, given everybody's positions. None outside a crowd, and if `crowd_speed` is 0."""
    ranges = distances(people, robot)
    if not crowd_speed or np.count_nonzero(ranges < _CROWD_RADIUS) < _CROWD_SIZE:
        return None
    return crowd_speed + _SPEED_GAIN * max(0.0, float(ranges.min()) - _NEAR_DISTANCE)
