"""People as a laser at waist height sees them: hips, two swinging arms, and perhaps a bag."""

import math
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats
from robot_app.simulation.shapes import Shape

_ARM, _SWING, _STRIDE_RATE = 0.04, 0.14, 5.5  # m; m forth and back at 1 m/s; rad/s
_SWAY, _SWAY_RATE = 0.012, 1.3  # m and rad/s, of somebody who stands
_BAG, _BAG_SHARE = (0.16, 0.06), 0.25  # m: half its length and width
_FOLDS = 0.004  # m


class Torso(NamedTuple):
    half_depth: float
    half_width: float
    phase: float
    has_bag: bool

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Torso":
        return cls(rng.uniform(0.1, 0.16), rng.uniform(0.15, 0.2), rng.uniform(0, math.tau), rng.random() < _BAG_SHARE)


def torso_shapes(torsos: Floats, poses: Floats, speeds: Floats, time: float) -> Floats:
    """Takes a row for each person, and gives three rows with the fields of a `Shape`."""
    (half_depth, half_width, phase, has_bag), (x, y, theta) = torsos.T, poses.T
    sway = _SWAY * np.sin(_SWAY_RATE * time + phase)
    limb = _SWING * speeds * np.sin(_STRIDE_RATE * time + phase) + 1j * (half_width + _ARM)
    centres = x + 1j * y + np.exp(1j * theta) * (sway + np.outer((0, 1, -1), limb))
    shapes = np.zeros((3, len(torsos), len(Shape._fields)))
    shapes[..., 0], shapes[..., 1], shapes[..., 2], shapes[..., 3:5] = centres.real, centres.imag, theta, _ARM
    hips, _, right = shapes
    hips[:, 3], hips[:, 4], hips[:, 6] = half_depth, half_width, _FOLDS
    right[has_bag > 0, 3:6] = *_BAG, True
    return shapes.reshape(-1, len(Shape._fields))
