"""One low-level track: tentative, then confirmed, then perished (fig. 4)."""

import math

from perception.trackers.hsjpdaf.gait_phase import STANDING, gait_phase
from perception.trackers.hsjpdaf.particles import Particles
from perception.trackers.hsjpdaf.settings import HsjpdafSettings

_PHASE_TIME = 0.09  # s between the states that are differenced, at least; over less, noise outweighs acceleration
_PUSH_TIME = 0.07  # s in which an acceleration fades; about an eighth of a swing
_CONFIDENCE_MEMORY = 1.0  # s


class Leg:
    def __init__(
        self, number: int, particles: Particles, time: float, confidence: float, settings: HsjpdafSettings
    ) -> None:
        self.number, self.particles, self._settings = number, particles, settings
        self.confidence = confidence  # the detector's, averaged
        self.confirmed = False
        self.gait = STANDING
        self.state = self._phase_start = particles.mean(time)
        self.last_seen = time
        self._watched = 0.0  # s

    def has_perished(self, time: float) -> bool:
        patience = self._settings.perish_time if self.confirmed else self._settings.tentative_time
        return time - self.last_seen > patience or self.confidence < self._settings.keep_confidence

    def predict(self, time: float, dt: float, drift: float) -> None:
        """A swing turns from speeding up to slowing down within one slow scan, so a measured acceleration fades."""
        age = time - dt - self._phase_start.time
        left = math.exp(-age / _PUSH_TIME) * -math.expm1(-dt / _PUSH_TIME) * _PUSH_TIME / dt  # the mean over dt
        self.particles.move(dt, left * self.gait.acceleration, left * self.gait.turn_acceleration, drift)

    def note_seen(self, time: float, period: float, confidence: float) -> None:
        """`period` is the laser's; a slow laser's scans each count for more."""
        dt = min(time - self.last_seen, period)
        self.state, self.last_seen = self.particles.mean(time), time
        self._watched += dt
        self.confidence += dt / min(self._watched + period, _CONFIDENCE_MEMORY) * (confidence - self.confidence)
        if self._watched >= self._settings.confirm_time and self.confidence >= self._settings.confirm_confidence:
            self.confirmed = True
        if time - self._phase_start.time >= _PHASE_TIME:
            self.gait = gait_phase(self._phase_start, self.state, self._settings.stance_speed)
            self._phase_start = self.state

    def note_unseen(self, time: float) -> None:
        self.state = self.particles.mean(time)
