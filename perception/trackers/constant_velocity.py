"""A Kalman filter for a point in the plane."""

import math

import numpy as np

from hardware.common.compiled import subroutine
from hardware.common.records import Record, record
from hardware.geometry import Floats, Point

_IDENTITY = np.eye(2)


@record
class ConstantVelocity(Record):
    """A constant-velocity Kalman filter with the state (x, y, vx, vy).

    The noise is the same in x and y, so both axes share one 2 × 2 covariance. Those three numbers are much cheaper to
    update than filterpy's matrices.
    """

    x: float  # m
    y: float
    vx: float  # m/s
    vy: float
    variance: float  # m², of the position
    velocity_variance: float  # (m/s)²
    cross: float  # m²/s, the covariance of position and velocity

    def __init__(self, position: Point, variance: float, velocity_variance: float) -> None:
        self.x, self.y = position
        self.variance, self.velocity_variance = variance, velocity_variance

    @property
    def position(self) -> Point:
        """(x, y)."""
        return self.x, self.y

    @property
    def velocity(self) -> Point:
        """(vx, vy)."""
        return self.vx, self.vy

    @property
    def speed(self) -> float:
        """The magnitude of the velocity, in m/s."""
        return math.hypot(self.vx, self.vy)

    @property
    def covariance(self) -> Floats:
        """The 2 × 2 covariance of the position, in m²."""
        return _IDENTITY * self.variance

    def predict(self, dt: float, acceleration_noise: float, position_noise: float = 0.0) -> None:
        """P = F P Fᵀ + Q for white noise; the densities are in m²/s³ and m²/s."""
        self.x += self.vx * dt
        self.y += self.vy * dt
        self.variance += dt * (2 * self.cross + dt * self.velocity_variance + position_noise)
        self.variance += acceleration_noise * dt * dt * dt / 3
        self.cross += dt * self.velocity_variance + acceleration_noise * dt * dt / 2
        self.velocity_variance += acceleration_noise * dt

    def damp_velocity(self, factor: float) -> None:
        """Multiply the velocity by `factor`, and scale its covariance to match."""
        self.vx *= factor
        self.vy *= factor
        self.cross *= factor
        self.velocity_variance *= factor * factor

    def update(self, measured: Point, variance: float) -> None:
        """The Kalman update for a measured position with this variance, in m², along each axis."""
        information = 1 / (self.variance + variance)
        _apply(self, information * (measured[0] - self.x), information * (measured[1] - self.y), information)

    def correct(self, innovation: Point, covariance: Floats) -> None:
        """The Kalman update for a full 2 × 2 measurement covariance. Both axes keep the mean of their variances."""
        (xx, xy), (_, yy) = covariance.tolist()
        xx, yy, (dx, dy) = xx + self.variance, yy + self.variance, innovation
        determinant = xx * yy - xy * xy
        _apply(self, (yy * dx - xy * dy) / determinant, (xx * dy - xy * dx) / determinant, (xx + yy) / 2 / determinant)


# Compiled code cannot call a record's methods, so it calls them by these names.
predict = subroutine(ConstantVelocity.predict)
damp_velocity = subroutine(ConstantVelocity.damp_velocity)
update = subroutine(ConstantVelocity.update)


@subroutine
def _apply(state: ConstantVelocity, x: float, y: float, information: float) -> None:
    """(x, y) is S⁻¹ times the innovation, and `information` is S⁻¹."""
    variance, cross = state.variance, state.cross
    state.x += variance * x
    state.y += variance * y
    state.vx += cross * x
    state.vy += cross * y
    state.velocity_variance -= cross * cross * information
    state.cross = cross * (1 - variance * information)
    state.variance = variance * (1 - variance * information)
