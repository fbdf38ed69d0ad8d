"""Where the partner may be while no track is on them: particles that walk on, and fade wherever a laser looks."""

import math
from collections.abc import Callable

import numpy as np

from hardware.geometry import Floats, distances
from perception.trackers.protocol import Track
from perception.user_model.person import Guess

_MOST, _BATCH = 320, (16, 240)  # particles in all, and for the least and the greatest chance that is added
_POSITION_ERROR, _VELOCITY_ERROR = 0.12, 0.2  # m and m/s
_CURVING, _WANDERING, _STRAIGHTENING = 0.7, 0.5, 1.2  # rad/s that a walk bends by, rad/√s, and s
_STOPPING, _STARTING = 0.2, 0.25  # chances a second
_FADE = 8.0  # 1/s on floor where nobody can be
_NEAR, _OTHER_PACE = 0.35, 0.6  # m and m/s by which a track may differ from a particle
_TOGETHER = 0.9  # m
_NEGLIGIBLE = 1e-7
_X, _Y, _HEADING, _CURVE, _PACE, _WALKS, _ORIGIN, _WEIGHT = range(8)

Emptiness = Callable[[Floats], Floats]  # for each point, how surely nobody stands there


class Whereabouts:
    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._particles = np.empty((8, 0))  # a column each

    @property
    def chance(self) -> float:
        return float(self._particles[_WEIGHT].sum())

    def chance_from(self, person: int) -> float:
        """The part that left this track."""
        return float(self._particles[_WEIGHT] @ (self._particles[_ORIGIN] == person))

    def scale(self, factor: float) -> None:
        self._particles[_WEIGHT] *= factor
        if self.chance < _NEGLIGIBLE:
            self._particles = np.empty((8, 0))

    def add(self, chance: float, track: Track, age: float, pace: float) -> None:
        """They went their own way from this sighting, `age` seconds ago. `pace` is how fast they usually walk."""
        count = max(_BATCH[0], int(_BATCH[1] * chance / (chance + self.chance) * min(1.0, 100 * chance)))
        x, y, vx, vy, curves, paces = self._rng.standard_normal((6, count))
        vx, vy = track.velocity[0] + _VELOCITY_ERROR * vx, track.velocity[1] + _VELOCITY_ERROR * vy
        error = max(_POSITION_ERROR, math.sqrt(track.covariance[0, 0]))
        new = np.empty((8, count))
        new[_X], new[_Y] = track.position[0] + error * x + vx * age, track.position[1] + error * y + vy * age
        new[_HEADING], new[_CURVE], new[_PACE] = np.arctan2(vy, vx), _CURVING * curves, pace * (1 + 0.12 * paces)
        new[_WALKS] = self._rng.uniform(0.15, 0.6, count) * pace < np.hypot(vx, vy)
        new[_ORIGIN], new[_WEIGHT] = track.id, chance / count
        self._particles = np.concatenate((self._particles, new), axis=1)

    def advance(self, dt: float, emptiness: Emptiness) -> None:
        if not (count := self._particles.shape[1]):
            return
        particles = self._particles
        changes = self._rng.random(count) < dt * np.where(particles[_WALKS], _STOPPING, _STARTING)
        particles[_WALKS] = particles[_WALKS] != changes
        particles[_HEADING] += particles[_CURVE] * dt + _WANDERING * math.sqrt(dt) * self._rng.standard_normal(count)
        particles[_CURVE] *= math.exp(-dt / _STRAIGHTENING)
        particles[: _Y + 1] += self._velocities().T * dt
        particles[_WEIGHT] *= np.exp(-_FADE * dt * emptiness(self._places()))
        weights = particles[_WEIGHT]
        if count > _MOST or (self.chance > 0.1 and self.chance**2 < count / 4 * (weights @ weights)):
            self._resample()

    def densities(self, track: Track) -> tuple[float, float]:
        """For each square metre, of those that walk like this track: of all, and of those that left it."""
        misfit = (distances(self._places(), track.position) / _NEAR) ** 2
        misfit += np.minimum((distances(self._velocities(), track.velocity) / _OTHER_PACE) ** 2, 11.0) - 1
        densities = self._particles[_WEIGHT] * np.exp(-misfit / 2) / (math.tau * _NEAR**2)
        return float(densities.sum()), float(densities @ (self._particles[_ORIGIN] == track.id))

    def fade_under(self, people: Floats, share: float) -> None:
        """Two cannot stand on one spot."""
        x, y = self._particles[: _Y + 1]
        is_under = (((x - people[:, :1]) ** 2 + (y - people[:, 1:]) ** 2) < _NEAR**2).any(axis=0)
        self._particles[_WEIGHT, is_under] *= 1 - share

    def likeliest(self) -> Guess:
        """Where most of the chance is together."""
        x, y = self._particles[: _Y + 1]
        together = (x[::6, None] - x) ** 2 + (y[::6, None] - y) ** 2 < _TOGETHER**2
        weights = together[(together @ self._particles[_WEIGHT]).argmax()] * self._particles[_WEIGHT]
        (x, y), (vx, vy) = ((weights @ rows / weights.sum()).tolist() for rows in (self._places(), self._velocities()))
        return Guess((x, y), (vx, vy))

    def _places(self) -> Floats:
        return self._particles[: _Y + 1].T

    def _velocities(self) -> Floats:
        headings, speeds = self._particles[_HEADING], self._particles[_PACE] * self._particles[_WALKS]
        return np.array((speeds * np.cos(headings), speeds * np.sin(headings))).T

    def _resample(self) -> None:
        chance, count = self.chance, _BATCH[1] if self.chance > 0.05 else _BATCH[1] // 2
        picks = np.searchsorted(np.cumsum(self._particles[_WEIGHT]), (np.arange(count) + 0.5) / count * chance)
        self._particles = self._particles[:, picks]
        self._particles[[_X, _Y, _CURVE]] += self._rng.standard_normal((3, count)) * [[0.03], [0.03], [_CURVING / 2]]
        self._particles[_WEIGHT] = chance / count
