"""Something of a body's size that the fixed lasers follow: a person, until the fleet knows it for a robot."""

import math
from functools import cache

import numpy as np

from hardware.geometry import Floats, Point
from perception.site.candidates import Candidate
from perception.site.particles import estimate, kld_sample
from perception.site.settings import SiteTrackerSettings
from perception.trackers.protocol import Track

_START_ERROR = np.array((0.08, 0.08, 0.4, 0.4))  # m and m/s
_LEAST_OUTLINE = 0.04  # m that the lasers must show of it
_CLEAR_OUTLINE = 0.25  # m; with less, it is mostly hidden
_AT_REST, _SETTLING, _RESTLESS = 1.0, 0.2, 0.3  # s on one spot; s in which a hidden one's speed dies; share of noise
_SMOOTHING = 0.2  # s, of the velocity
_SAME_SPOT = 0.3  # m
_EMPTY_TIME = 0.4  # s for which the lasers may show its place empty
_EMPTY_OUTSIDE, _HIDDEN_OUTSIDE = 0.06, 1.5  # s, likewise, once it has left the area; and s unseen there
_WIDEST_SPREAD = 0.7  # m
_FLICKER = 0.06  # s for which it still counts as seen; lasers that take turns need not each see it


class Entity:
    def __init__(self, number: int, candidate: Candidate, settings: SiteTrackerSettings, noise: Floats) -> None:
        self.id, self._settings = number, settings
        self.position, self.velocity = candidate.position, candidate.velocity
        self.radius, self.spread = settings.body_radius, 0.1  # m
        self.born = self.last_seen = self.still_since = candidate.last_seen
        self.last_place = self._spot = self.position  # where it was last seen, and where it has stood since then
        self.doubled = 0.0  # s of sharing a body with another entity
        self.is_in_area = self._has_left = self._rests_unseen = False
        self._empty = 0.0  # s
        self.particles: Floats = (*self.position, *self.velocity) + noise * _START_ERROR
        self._weights = np.full(len(noise), 1 / len(noise))

    def is_lost(self, now: float) -> bool:
        """The paper's two tests: the particles have spread, or their likelihood is low.

        Outside the area, where people go through doors, less is enough: a newcomer must not take over a leaver's id.
        """
        if self._has_left and (self._empty > _EMPTY_OUTSIDE or now - self.last_seen > _HIDDEN_OUTSIDE):
            return True
        return self.spread > _WIDEST_SPREAD or self._empty > _EMPTY_TIME

    def note_area(self, is_in_area: bool) -> None:
        self._has_left, self.is_in_area = not is_in_area and (self.is_in_area or self._has_left), is_in_area

    def predict(self, dt: float, noise: Floats) -> Point:
        settings = self._settings
        limits = settings.fewest_particles, settings.most_particles, settings.kld_error
        velocity_noise = settings.velocity_noise
        if self._rests_unseen:  # or the particles would drift through the shadow, and onto a neighbour
            self.particles[:, 2:] *= math.exp(-dt / _SETTLING)
            velocity_noise *= _RESTLESS
        self.particles = kld_sample(self.particles, self._weights, dt, velocity_noise, limits, noise)
        return self.position[0] + self.velocity[0] * dt, self.position[1] + self.velocity[1] * dt

    def correct(self, fits: Floats, worth: float, outline: float, now: float, dt: float) -> None:
        self._weights = fits
        x, y, vx, vy, self.spread, likelihood = estimate(self.particles, self._weights, worth)
        share, (old_x, old_y) = min(1.0, dt / _SMOOTHING), self.velocity
        self.position, self.velocity = (x, y), (old_x + share * (vx - old_x), old_y + share * (vy - old_y))
        self._rests_unseen = outline < _CLEAR_OUTLINE and now - self.still_since > _AT_REST and likelihood > -0.3
        if outline > _LEAST_OUTLINE:
            self.last_seen, self.last_place = now, self.position
        is_empty = likelihood < (-1.0 if outline > _LEAST_OUTLINE else -0.3)
        self._empty = self._empty + dt if is_empty else max(0.0, self._empty - dt)
        if math.dist(self.position, self._spot) > _SAME_SPOT:
            self._spot, self.still_since = self.position, now

    def track(self, now: float) -> Track:
        probability = (1 - 0.4 * math.exp(self.born - now)) * math.exp((self.last_seen - now) / 3 - self._empty)
        covariance = _covariance(round(self.spread, 2))
        return Track(self.id, self.position, self.velocity, covariance, probability, now - self.last_seen < _FLICKER)


@cache
def _covariance(spread: float) -> Floats:
    """Shared between tracks, since making one costs more than a round of the filter's arithmetic."""
    covariance = spread**2 / 2 * np.eye(2)
    covariance.flags.writeable = False
    return covariance
