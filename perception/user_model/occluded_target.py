"""A particle filter for the partner's position while they are on no track."""

import math
from collections.abc import Callable

import numpy as np

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats, Point, as_points
from perception.maps.proximity import centre_within
from perception.trackers.protocol import Track
from perception.user_model.person import PartnerEstimate

# New particles.
_MIN_BATCH = 16  # particles for the least probability that is added
_MAX_BATCH = 240  # particles for the greatest, and after resampling
_BATCH_GAIN = 100  # a probability below the inverse of this gets a smaller batch in proportion
_POSITION_ERROR = 0.12  # m, at least
_VELOCITY_ERROR = 0.2  # m/s
_TURN_RATE_ERROR = 0.7  # rad/s
_SPEED_ERROR = 0.12  # share of the usual walking speed
_WALKING_THRESHOLDS = (0.15, 0.6)  # shares of that speed; a particle walks if it beats one drawn from this range

# Motion.
_HEADING_NOISE = 0.5  # rad/√s
_TURN_TIME_CONSTANT = 1.2  # s with which a path straightens
_STOP_RATE = 0.2  # 1/s
_START_RATE = 0.25  # 1/s

# Weights.
_FREE_SPACE_DECAY = 8.0  # 1/s where nobody can be
_POSITION_TOLERANCE = 0.35  # m; standard deviation between a track and a particle that match
_VELOCITY_TOLERANCE = 0.6  # m/s; the same
_MAX_POSITION_MISFIT = 100.0  # χ²; a particle that is farther from a track adds less than rounding does
_MAX_VELOCITY_MISFIT = 11.0  # χ²; a person can change velocity abruptly
_MIN_PROBABILITY = 1e-7  # below which all particles are dropped
_MODE_RADIUS = 0.9  # m over which the estimate is averaged
_MODE_STRIDE = 6  # one particle in so many is tried as the centre of the mode

# Resampling.
_MAX_PARTICLES = 320
_MAX_DEGENERACY = 4  # the number of particles over the effective sample size
_MIN_RESAMPLING_PROBABILITY = 0.1  # below which degeneracy is tolerated
_FULL_BATCH_PROBABILITY = 0.05  # below which half a batch is kept
_POSITION_JITTER = 0.03  # m

# The rows of the particle array.
_X = 0  # m
_Y = 1  # m
_VX = 2  # m/s
_VY = 3  # m/s
_HEADING = 4  # rad
_TURN_RATE = 5  # rad/s
_SPEED = 6  # m/s, while it walks
_IS_WALKING = 7  # 0 or 1
_TRACK_ID = 8  # of the track that it started from
_WEIGHT = 9  # a probability
_ROWS = 10

FreeSpaceModel = Callable[[Floats], Floats]  # for each point, from 0 to 1: how certain it is that nobody stands there


class OccludedTargetFilter:
    """Particles that walk on, turn or stop, and lose weight wherever a laser sees that nobody stands.

    The weights are not normalised: their sum is the probability that the partner is occluded. Positions are in the
    odometry frame.
    """

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._particles = np.empty((_ROWS, 0))  # a column each
        self.probability = 0.0  # the total weight: that the partner is occluded

    def probability_from(self, person: int) -> float:
        """The weight of the particles that started from the track with this id."""
        return float(self._particles[_WEIGHT] @ (self._particles[_TRACK_ID] == person))

    def scale(self, factor: float) -> None:
        """Multiply every weight by `factor`, and drop the particles if next to nothing is left."""
        self._particles[_WEIGHT] *= factor
        self.probability *= factor
        if self.probability < _MIN_PROBABILITY:
            self._particles, self.probability = np.empty((_ROWS, 0)), 0.0

    def add(self, probability: float, track: Track, age: float, walking_speed: float) -> None:
        """Add particles of this total weight, starting from a track as it was seen `age` seconds ago."""
        count = max(
            _MIN_BATCH,
            int(_MAX_BATCH * probability / (probability + self.probability) * min(1.0, _BATCH_GAIN * probability)),
        )
        new, noise, draws = np.empty((_ROWS, count)), self._rng.standard_normal((6, count)), self._rng.random(count)
        error = max(_POSITION_ERROR, math.sqrt(track.covariance.item(0)))
        _scatter(new, noise, draws, *map(float, (*track.position, *track.velocity, error, age, walking_speed)))
        new[_TRACK_ID], new[_WEIGHT] = track.id, probability / count
        self._particles = np.concatenate((self._particles, new), axis=1)
        self.probability += probability

    def update(self, dt: float, free_space: FreeSpaceModel) -> None:
        """Move the particles on by `dt` seconds, down-weight those in free space, and resample if need be."""
        if not (count := self._particles.shape[1]):
            return
        _move(self._particles, self._rng.random(count), self._rng.standard_normal(count), float(dt))
        self._reweight(np.exp(-_FREE_SPACE_DECAY * dt * free_space(self._positions())))
        weights = self._particles[_WEIGHT]
        if count > _MAX_PARTICLES or (
            self.probability > _MIN_RESAMPLING_PROBABILITY
            and self.probability**2 < count / _MAX_DEGENERACY * (weights @ weights)
        ):
            self._resample()

    def densities(self, track: Track) -> tuple[float, float]:
        """The probability density (1/m²) at the track's position and velocity: of all particles, and of its own."""
        (x, y), (vx, vy) = track.position, track.velocity
        return _densities(self._particles, x, y, vx, vy, track.id)

    def discount_near(self, people: list[Point], share: float) -> None:
        """Remove this share of the weight near each of `people`, since two cannot stand in one place."""
        if self._particles.size:
            is_near = centre_within(self._positions(), as_points(people), _POSITION_TOLERANCE) >= 0
            self._reweight(1 - share * is_near)

    def estimate(self) -> PartnerEstimate:
        """The weighted mean position and velocity of the densest cluster of particles."""
        x, y = self._particles[: _Y + 1]
        is_near = (x[::_MODE_STRIDE, None] - x) ** 2 + (y[::_MODE_STRIDE, None] - y) ** 2 < _MODE_RADIUS**2
        weights = is_near[(is_near @ self._particles[_WEIGHT]).argmax()] * self._particles[_WEIGHT]
        (x, y), (vx, vy) = (
            (weights @ rows / weights.sum()).tolist() for rows in (self._positions(), self._velocities())
        )
        return PartnerEstimate((x, y), (vx, vy))

    def _reweight(self, factors: Floats) -> None:
        self._particles[_WEIGHT] *= factors
        self.probability = float(self._particles[_WEIGHT].sum())

    def _positions(self) -> Floats:
        return self._particles[: _Y + 1].T

    def _velocities(self) -> Floats:
        return self._particles[_VX : _VY + 1].T

    def _resample(self) -> None:
        probability, count = (
            self.probability,
            _MAX_BATCH if self.probability > _FULL_BATCH_PROBABILITY else _MAX_BATCH // 2,
        )
        picks = np.searchsorted(np.cumsum(self._particles[_WEIGHT]), (np.arange(count) + 0.5) / count * probability)
        self._particles = self._particles.take(picks, axis=1)
        jitter = [[_POSITION_JITTER], [_POSITION_JITTER], [_TURN_RATE_ERROR / 2]]
        self._particles[[_X, _Y, _TURN_RATE]] += self._rng.standard_normal((3, count)) * jitter
        self._particles[_WEIGHT] = probability / count


@compiled
def _scatter(
    new: Floats,
    noise: Floats,
    draws: Floats,
    x: float,
    y: float,
    vx: float,
    vy: float,
    error: float,
    age: float,
    speed: float,
) -> None:
    """Start particles round a state of `age` s ago. Each takes six normal numbers of `noise`, and a uniform draw."""
    low, high = _WALKING_THRESHOLDS
    for index in range(len(draws)):
        own_vx, own_vy = vx + _VELOCITY_ERROR * noise[2, index], vy + _VELOCITY_ERROR * noise[3, index]
        new[_X, index] = x + error * noise[0, index] + own_vx * age
        new[_Y, index] = y + error * noise[1, index] + own_vy * age
        new[_HEADING, index] = math.atan2(own_vy, own_vx)
        new[_TURN_RATE, index] = _TURN_RATE_ERROR * noise[4, index]
        new[_SPEED, index] = speed * (1 + _SPEED_ERROR * noise[5, index])
        new[_IS_WALKING, index] = (low + (high - low) * draws[index]) * speed < math.hypot(own_vx, own_vy)
        _set_velocity(new, index)


@compiled
def _move(particles: Floats, draws: Floats, noise: Floats, dt: float) -> None:
    """Each particle stops or starts by its uniform draw, turns by its normal `noise`, and walks on."""
    spread, straightening = _HEADING_NOISE * math.sqrt(dt), math.exp(-dt / _TURN_TIME_CONSTANT)
    for index in range(len(draws)):
        if draws[index] < dt * (_STOP_RATE if particles[_IS_WALKING, index] else _START_RATE):
            particles[_IS_WALKING, index] = 1 - particles[_IS_WALKING, index]
        particles[_HEADING, index] += particles[_TURN_RATE, index] * dt + spread * noise[index]
        particles[_TURN_RATE, index] *= straightening
        _set_velocity(particles, index)
        particles[_X, index] += particles[_VX, index] * dt
        particles[_Y, index] += particles[_VY, index] * dt


@subroutine
def _set_velocity(particles: Floats, index: int) -> None:
    speed, heading = particles[_SPEED, index] * particles[_IS_WALKING, index], particles[_HEADING, index]
    particles[_VX, index], particles[_VY, index] = speed * math.cos(heading), speed * math.sin(heading)


@compiled
def _densities(particles: Floats, x: float, y: float, vx: float, vy: float, track_id: int) -> tuple[float, float]:
    of_all = of_own = 0.0
    for index in range(particles.shape[1]):
        misfit = ((particles[_X, index] - x) ** 2 + (particles[_Y, index] - y) ** 2) / _POSITION_TOLERANCE**2
        if misfit < _MAX_POSITION_MISFIT:
            squared_speed = (particles[_VX, index] - vx) ** 2 + (particles[_VY, index] - vy) ** 2
            misfit += min(squared_speed / _VELOCITY_TOLERANCE**2, _MAX_VELOCITY_MISFIT) - 1
            density = particles[_WEIGHT, index] * math.exp(-misfit / 2) / (math.tau * _POSITION_TOLERANCE**2)
            of_all, of_own = of_all + density, of_own + density * (particles[_TRACK_ID, index] == track_id)
    return of_all, of_own
