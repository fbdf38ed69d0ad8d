"""A person as a laser at waist height sees them: hips, two swinging arms, and perhaps a bag."""

import math

import numpy as np

from hardware.geometry import Pose
from robot_app.simulation.shapes import Shape, circle

_ARM, _SWING, _STRIDE_RATE = 0.04, 0.14, 5.5  # m; m forth and back at 1 m/s; rad/s
_SWAY, _SWAY_RATE = 0.012, 1.3  # m and rad/s, of somebody who stands
_BAG_SHARE = 0.25


class Torso:
    def __init__(self, rng: np.random.Generator) -> None:
        self._half_depth, self._half_width = rng.uniform(0.1, 0.16), rng.uniform(0.15, 0.2)
        self._phase, self._has_bag = rng.uniform(0, math.tau), rng.random() < _BAG_SHARE

    def shapes(self, pose: Pose, speed: float, time: float) -> list[Shape]:
        sway = _SWAY * math.sin(_SWAY_RATE * time + self._phase)
        swing, side = _SWING * speed * math.sin(_STRIDE_RATE * time + self._phase), self._half_width + _ARM
        left, right = pose.point_to_parent((sway + swing, side)), pose.point_to_parent((sway - swing, -side))
        return [
            Shape(*pose.point_to_parent((sway, 0.0)), pose.theta, self._half_depth, self._half_width, folds=0.004),
            circle(*left, _ARM),
            Shape(*right, pose.theta, 0.16, 0.06, is_box=True) if self._has_bag else circle(*right, _ARM),
        ]
