"""What a sensor measures of a person's state (x, y, height, heading, speed)."""

import math
from typing import Protocol

import numpy as np

from hardware.geometry import Floats, Point, Pose
from perception.trackers.ukf.settings import UkfSettings


class MeasurementModel(Protocol):
    """One sensor, placed as it was when it measured."""

    noise: Floats  # R
    gate: float  # λ, a Mahalanobis distance

    def measure(self, state: Floats) -> Floats:
        """h(x)."""

    def residual(self, measured: Floats, expected: Floats) -> Floats:
        """z − ẑ with angles wrapped; `measured` may be one row or many."""


class LegMeasurement:
    """Bearing and range from the laser (eq. 4 and 18)."""

    def __init__(self, laser: Pose, settings: UkfSettings) -> None:
        self._laser = laser
        self.noise: Floats = np.diag((settings.bearing_error**2, settings.range_error**2))
        self.gate = settings.leg_gate

    def reading_of(self, position: Point) -> Floats:
        return np.array((self._laser.bearing_to(position), self._laser.distance_to(position)))

    def measure(self, state: Floats) -> Floats:
        return self.reading_of((state.item(0), state.item(1)))

    def residual(self, measured: Floats, expected: Floats) -> Floats:
        residual = measured - expected
        residual.T[0] = (residual.T[0] + math.pi) % math.tau - math.pi
        return residual
