"""Monte Carlo localisation on a map, with a likelihood field. Poses are in the grid's own frame."""

import math

import numpy as np

from hardware.geometry import Floats, Pose, wrap_angle
from perception.localisation.map_fit import FINE, WIDE, MapFit
from perception.localisation.pose_arrays import compose_each
from perception.localisation.settings import LocalisationSettings
from perception.localisation.view import View

_MIN_SHIFT, _MIN_TURN = 0.2, 0.15  # m and rad between resamplings; a standing robot's scans say nothing new
_SETTLING_UPDATES = 5  # made at the start, also without motion
_WEIGHED_BEAMS = 48
_INDEPENDENT_BEAMS = 14  # what one scan is worth, since its beams err together
_SLIP = 5.0  # times the usual error of odometry
_AGREEMENT = (0.15, 0.06)  # m and rad within which the estimate counts as that of the particles
_JOLT, _JOLT_STARTS = np.array((0.35, 0.25, 0.25)), 48  # m, m and rad: how far off a jolt may leave the robot


class ParticleFilter:
    """The particles say where about the robot is; matching the scan from there makes `pose` exact and smooth."""

    def __init__(
        self, fit: MapFit, start: Pose, start_error: float, settings: LocalisationSettings, rng: np.random.Generator
    ) -> None:
        self._fit, self._settings, self._rng = fit, settings, rng
        self._particles: Floats = start + rng.standard_normal((settings.particles, 3)) * start_error * (1, 1, 0.5)
        self._pending = Pose()  # the motion that the particles have yet to make
        self._updates = 0
        self.pose = start

    def coast(self, step: Pose) -> None:
        self.pose, self._pending = self.pose.compose(step), self._pending.compose(step)

    def update(self, step: Pose, view: View) -> None:
        self.coast(step)
        start = prior = self.pose
        has_moved = math.hypot(*self._pending.position) > _MIN_SHIFT or abs(self._pending.theta) > _MIN_TURN
        if has_moved or self._updates < _SETTLING_UPDATES:
            self._move(self._pending)
            weights = self._weigh(view.thinned(_WEIGHED_BEAMS).points)
            mean = self._mean(weights)
            self._resample(weights)
            self._pending, self._updates = Pose(), self._updates + 1
            gap = prior.step_to(mean)
            if math.hypot(gap.x, gap.y) > _AGREEMENT[0] or abs(gap.theta) > _AGREEMENT[1]:
                prior = mean
            start = mean._replace(theta=prior.theta + wrap_angle(mean.theta - prior.theta))
        starts, priors = np.array([start], np.float64), np.array([prior], np.float64)
        self.pose = Pose(*self._fit.refined(starts, priors, self._errors(step), view, FINE)[0].tolist())

    def best_nearby(self, view: View) -> Floats:
        """One row: the best fit within reach of a jolt that the odometry missed, the nearest among equals."""
        here = np.array([self.pose] * _JOLT_STARTS, np.float64)
        offsets = self._rng.standard_normal((_JOLT_STARTS, 3))
        starts, few = compose_each(here, offsets * _JOLT), view.thinned(_WEIGHED_BEAMS)
        poses = self._fit.refined(starts, here, (0.5, 0.5), few, WIDE)
        remoteness = np.linalg.norm((poses - self.pose) / _JOLT, axis=1)
        return poses[[(self._fit.verdict(poses, few).misfit + 0.03 * remoteness).argmin()]]

    def _errors(self, step: Pose) -> tuple[float, float]:
        """Of a step, in metres and radians."""
        length, share = math.hypot(step.x, step.y), self._settings.motion_error
        return 0.01 + share * (length + 0.2 * abs(step.theta)), 0.005 + share * (abs(step.theta) + 0.4 * length)

    def _move(self, step: Pose) -> None:
        shift_error, turn_error = self._errors(step)
        noise = self._rng.standard_normal(self._particles.shape) * (shift_error, shift_error, turn_error)
        luck = self._rng.random(len(noise))
        noise[luck < self._settings.slip_share] *= _SLIP
        steps = noise + step
        # A few take the step backwards. As many take it thrice over, or they would hold the mean back in a bare aisle.
        steps[luck < self._settings.slip_share / 8, :2] -= 4 * np.array(step.position)
        steps[luck < self._settings.slip_share / 4, :2] += 2 * np.array(step.position)
        self._particles = compose_each(self._particles, steps)

    def _weigh(self, points: Floats) -> Floats:
        fit = self._fit.log_likelihood(self._particles, points)
        weights: Floats = np.exp((fit - fit.max()) * min(1.0, _INDEPENDENT_BEAMS / len(points)))
        weights /= weights.sum()
        return weights

    def _mean(self, weights: Floats) -> Pose:
        x, y, theta = self._particles.T
        return Pose(
            float(weights @ x), float(weights @ y), math.atan2(weights @ np.sin(theta), weights @ np.cos(theta))
        )

    def _resample(self, weights: Floats) -> None:
        """Systematic resampling, which adds the least noise."""
        marks = (self._rng.random() + np.arange(len(weights))) / len(weights)
        self._particles = self._particles[np.searchsorted(np.cumsum(weights)[:-1], marks)]
