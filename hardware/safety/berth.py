"""The one exception to the guard's margin: the last centimetres onto a charger."""

from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats, Pose

BERTH_LENGTH = 0.2  # m before the docked pose, from which the exception holds
BERTH_SPEED = 0.05  # m/s, the limit meanwhile
_MAX_OFFSET = 0.05  # m to the side of the line of approach
_MAX_OVERSHOOT = 0.02  # m past the docked pose
_MAX_ANGLE = 0.2  # rad between the direction of travel and that line
_RANGE_NOISE = 0.03  # m by which a return of the charger may seem too near


class Berth(NamedTuple):
    """Where the robot will stand on its charger, in the robot's present frame.

    A robot that is lined up may creep towards whatever lies beyond that spot and would not touch it there. Anything
    nearer, such as a foot between it and the charger, keeps the whole margin.
    """

    pose: Pose  # its x axis points into the charger
    clearance: float  # m from the docked robot's centre to the nearest thing, when it was taught

    def admits(self, speed: float) -> bool:
        """Whether the robot is lined up just before the spot, and this `speed` (m/s) takes it there."""
        robot = self.pose.inverse()
        travel = robot.compose(Pose(theta=np.pi if speed < 0 else 0.0)).theta
        is_lined_up = abs(robot.y) < _MAX_OFFSET and abs(travel) < _MAX_ANGLE
        return is_lined_up and -BERTH_LENGTH < robot.x < _MAX_OVERSHOOT

    def without_charger(self, points: Floats) -> Floats:
        """Those of the returns, in the robot's frame, that still bind."""
        x, y = self.pose.to_local(points).T
        remaining: Floats = points[(x <= 0) | (np.hypot(x, y) < self.clearance - _RANGE_NOISE)]
        return remaining
