"""A Kalman filter for a point in the plane."""

import math

import numpy as np

from hardware.geometry import Floats, Point

_IDENTITY = np.eye(2)


class ConstantVelocity:
    """A constant-velocity Kalman filter with the state (x, y, vx, vy).

    The noise is the same in x and y, so both axes share one 2 × 2 covariance. Those three numbers are much cheaper to
    update than filterpy's matrices.
    """

    __slots__ = ("_cross", "position", "variance", "velocity", "velocity_variance")

    def __init__(self, position: Point, variance: float, velocity_variance: float) -> None:
        self.position, self.velocity = position, (0.0, 0.0)
        self.variance, self.velocity_variance, self._cross = variance, velocity_variance, 0.0

    @property
    def speed(self) -> float:
        """The magnitude of the velocity, in m/s."""
        return math.hypot(*self.velocity)

    @property
    def covariance(self) -> Floats:
        """The 2 × 2 covariance of the position, in m²."""
        return _IDENTITY * self.variance

    def predict(self, dt: float, acceleration_noise: float, position_noise: float = 0.0) -> None:
        """P = F P Fᵀ + Q for white noise; the densities are in m²/s³ and m²/s."""
        self.position = self.position[0] + self.velocity[0] * dt, self.position[1] + self.velocity[1] * dt
        self.variance += dt * (2 * self._cross + dt * self.velocity_variance + position_noise)
        self.variance += acceleration_noise * dt**3 / 3
        self._cross += dt * self.velocity_variance + acceleration_noise * dt**2 / 2
        self.velocity_variance += acceleration_noise * dt

    def damp_velocity(self, factor: float) -> None:
        """Multiply the velocity by `factor`, and scale its covariance to match."""
        self.velocity = self.velocity[0] * factor, self.velocity[1] * factor
        self._cross *= factor
        self.velocity_variance *= factor**2

    def update(self, measured: Point, variance: float) -> None:
        """The Kalman update for a measured position with this variance, in m², along each axis."""
        information = 1 / (self.variance + variance)
        dx, dy = measured[0] - self.position[0], measured[1] - self.position[1]
        self._apply(information * dx, information * dy, information)

    def correct(self, innovation: Point, covariance: Floats) -> None:
        """The Kalman update for a full 2 × 2 measurement covariance. Both axes keep the mean of their variances."""
        (xx, xy), (_, yy) = covariance.tolist()
        xx, yy, (dx, dy) = xx + self.variance, yy + self.variance, innovation
        determinant = xx * yy - xy * xy
        self._apply((yy * dx - xy * dy) / determinant, (xx * dy - xy * dx) / determinant, (xx + yy) / 2 / determinant)

    def _apply(self, x: float, y: float, information: float) -> None:
        """(x, y) is S⁻¹ times the innovation, and `information` is S⁻¹."""
        self.position = self.position[0] + self.variance * x, self.position[1] + self.variance * y
        self.velocity = self.velocity[0] + self._cross * x, self.velocity[1] + self._cross * y
        self.velocity_variance -= self._cross**2 * information
        self._cross *= 1 - self.variance * information
        self.variance *= 1 - self.variance * information
