"""Where a guided customer is expected (Müller et al., section IV-C)."""

import math

from hardware.geometry import Point, Pose, wrap_angle


class LaggingSector:
    """Behind the robot. In a turn one border leads and the other lags, so the sector widens."""

    def __init__(self, heading: float, half_angle: float, lag: float) -> None:
        self._lagging, self._half_angle, self._lag = heading, half_angle, lag

    def follow(self, heading: float, dt: float) -> None:
        self._lagging += wrap_angle(heading - self._lagging) * (1 - math.exp(-dt / self._lag))

    def holds(self, robot: Pose, point: Point) -> bool:
        lag = wrap_angle(self._lagging - robot.theta)
        off_middle = wrap_angle(robot.bearing_to(point) - math.pi - lag / 2)
        return abs(off_middle) <= self._half_angle + abs(lag) / 2
