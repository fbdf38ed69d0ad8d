"""The Kalman filter for a robot's heading (Glas et al., section IV-D), with the paper's equations mended.

    K = P / (P + R)      θ ← θ + K (z − θ)      P ← (1 − K) P      R = 2σ² / dS²

θ is the turn from the odometry frame to the site's, and z the angle between one stretch dS as each of them saw it.
"""

import cmath

from hardware.geometry import wrap_angle

_GIVEN, _KNOWN = 0.15**2, 0.1**2  # rad²; a given heading is usually good, and otherwise a surprise
_POSITION_ERROR = 0.03  # m: σ, at each end of the stretch
_FIRST_STRETCH, _STRETCH = 0.2, 0.5  # m
_DRIFT, _SLIP = 0.02**2, 0.04**2  # rad² for each metre driven, and for each radian turned
_SURPRISE = 3.0  # standard deviations, from which the robot has been knocked round


class HeadingFilter:
    def __init__(self, angle: float, variance: float = _GIVEN) -> None:
        self.angle, self._variance = angle, variance
        self.was_measured = False  # and not merely given
        self._stretch = _FIRST_STRETCH
        self._start: tuple[complex, complex] | None = None

    @property
    def is_known(self) -> bool:
        return self._variance < _KNOWN

    def predict(self, metres: float, radians: float) -> None:
        self._variance += _DRIFT * metres + _SLIP * radians

    def observe(self, by_odometry: complex, on_site: complex) -> None:
        """The robot's place, both ways."""
        self._start = self._start or (by_odometry, on_site)
        driven, seen = by_odometry - self._start[0], on_site - self._start[1]
        if abs(driven) < self._stretch:
            return
        self._start, self._stretch = (by_odometry, on_site), _STRETCH
        error, noise = wrap_angle(cmath.phase(seen / driven) - self.angle), 2 * (_POSITION_ERROR / abs(driven)) ** 2
        if error**2 > _SURPRISE**2 * (self._variance + noise):
            self._variance = error**2
        gain = self._variance / (self._variance + noise)
        self.angle, self._variance = wrap_angle(self.angle + gain * error), (1 - gain) * self._variance
        self.was_measured |= self.is_known

    def interrupt(self) -> None:
        """The next place may be another entity's."""
        self._start = None
