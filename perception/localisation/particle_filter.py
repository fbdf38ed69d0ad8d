"""Monte Carlo localisation on a map, with a likelihood field."""

import math

import numpy as np
from numpy.typing import NDArray

from hardware.compiled import compiled
from hardware.geometry import Floats, Pose, wrap_angle
from hardware.settings import Settings, setting
from perception.maps.occupancy import OccupancyMap

_MIN_SHIFT, _MIN_TURN = 0.05, 0.04  # m and rad between updates; a standing robot's scans say nothing new
_SETTLING_UPDATES = 8  # made at the start, also without motion
_INDEPENDENT_BEAMS = 14  # what one scan is worth, since its beams err together


class LocalisationSettings(Settings):
    particles: int = setting(400, "", "Number of particles.", ge=10, le=100_000)
    beams: int = setting(60, "", "Returns of a scan that are compared with the map.", ge=5, le=2000)
    hit_error: float = setting(0.08, "m", "Spread of a return round the map's obstacle.", gt=0)
    stray_share: float = setting(0.1, "", "Likelihood of a return from something off the map.", gt=0, lt=1)
    motion_error: float = setting(0.12, "", "Odometry's error as a share of the motion.", gt=0, le=2)
    start_error: float = setting(0.2, "m", "Doubt about the start position; half as many radians.", gt=0)


class ParticleFilter:
    def __init__(
        self, grid: OccupancyMap, start: Pose, settings: LocalisationSettings, rng: np.random.Generator
    ) -> None:
        self._grid, self._settings, self._rng = grid, settings, rng
        spread = settings.start_error * np.array((1, 1, 0.5))
        # Particles live in the grid's own frame, which the map's origin may turn.
        self._particles: Floats = grid.origin.step_to(start) + rng.standard_normal((settings.particles, 3)) * spread
        self._start = start
        self._odometry: Pose | None = None
        self._odometry_frame = Pose()
        self._updates = 0

    def update(self, odometry: Pose, points: Floats) -> Pose:
        """Where the odometry frame lies on the map. `points` are a scan's returns in the robot's frame."""
        if self._odometry is None:
            self._odometry, self._odometry_frame = odometry, self._start.compose(odometry.inverse())
        step = self._odometry.step_to(odometry)
        has_moved = math.hypot(step.x, step.y) > _MIN_SHIFT or abs(step.theta) > _MIN_TURN
        if len(points) and (has_moved or self._updates < _SETTLING_UPDATES):
            self._move(step)
            weights = self._weigh(points)
            self._odometry_frame = self._grid.origin.compose(self._mean(weights)).compose(odometry.inverse())
            self._resample(weights)
            self._odometry = odometry
            self._updates += 1
        return self._odometry_frame

    def _move(self, step: Pose) -> None:
        length, share = math.hypot(step.x, step.y), self._settings.motion_error
        shift_error = 0.01 + share * (length + 0.2 * abs(step.theta))
        turn_error = 0.005 + share * (abs(step.theta) + 0.4 * length)
        noise = self._rng.standard_normal(self._particles.shape) * (shift_error, shift_error, turn_error)
        forward, left, turn = (noise + step).T
        cos, sin = np.cos(self._particles[:, 2]), np.sin(self._particles[:, 2])
        self._particles += np.column_stack((cos * forward - sin * left, sin * forward + cos * left, turn))

    def _weigh(self, points: Floats) -> Floats:
        settings, grid = self._settings, self._grid
        chosen = points[np.linspace(0, len(points) - 1, min(settings.beams, len(points))).astype(int)]
        gaps = np.arange(64) * settings.hit_error / 16
        table = np.log(settings.stray_share + np.exp(-0.5 * (gaps / settings.hit_error) ** 2))
        fit = _fit(self._particles, chosen, grid.surface_distance, grid.resolution, table, gaps[1])
        weights: Floats = np.exp((fit - fit.max()) * min(1.0, _INDEPENDENT_BEAMS / len(chosen)))
        weights /= weights.sum()
        return weights

    def _mean(self, weights: Floats) -> Pose:
        x, y, theta = self._particles.T
        heading = math.atan2(weights @ np.sin(theta), weights @ np.cos(theta))
        return Pose(float(weights @ x), float(weights @ y), wrap_angle(heading))

    def _resample(self, weights: Floats) -> None:
        """Systematic resampling, which adds the least noise."""
        marks = (self._rng.random() + np.arange(len(weights))) / len(weights)
        self._particles = self._particles[np.searchsorted(np.cumsum(weights)[:-1], marks)]


@compiled
def _fit(
    particles: Floats, points: Floats, field: NDArray[np.float32], resolution: float, table: Floats, table_step: float
) -> Floats:
    """Each particle's log likelihood; `table` holds that of one return by its distance from the map."""
    fit = np.zeros(len(particles))
    for particle in range(len(particles)):
        x, y, theta = particles[particle, 0], particles[particle, 1], particles[particle, 2]
        cos, sin = math.cos(theta), math.sin(theta)
        for point in range(len(points)):
            column = math.floor((x + cos * points[point, 0] - sin * points[point, 1]) / resolution)
            row = math.floor((y + sin * points[point, 0] + cos * points[point, 1]) / resolution)
            entry = len(table) - 1
            if 0 <= row < field.shape[0] and 0 <= column < field.shape[1]:
                entry = min(entry, int(field[row, column] / table_step))
            fit[particle] += table[entry]
    return fit
