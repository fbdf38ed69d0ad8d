"""One possible person: where they are, and the evidence that they are one."""

import math

from hardware.geometry import Point
from perception.trackers.constant_velocity import ConstantVelocity
from perception.trackers.default.detections import Detection

_BOTH_LEGS_ERROR, _ONE_LEG_ERROR = 0.06, 0.16  # m from the body's centre
_SHAPE_MEMORY = 1.0  # s
_SHAPE_DOUBT, _DOUBT_TIME = 3.5, 0.15  # log odds held back from a first look, and the s in which that fades
_MOTION_RATE, _MOTION_LIMIT = 14.0, 8.0  # log odds a second of walking through free space, and in all
_MOTION_KEPT, _MOTION_MEMORY = 2.5, 8.0  # log odds that stay with someone who has walked; s until then
_WALKING = 0.5  # m/s


class Hypothesis:
    """Scans of something that stands are much alike, so shape is averaged. Each step is news, so motion adds up."""

    def __init__(self, legs: list[Detection], time: float) -> None:
        centre, error = _centre(legs)
        self.filter = ConstantVelocity(centre, error**2, velocity_variance=1.0)
        self.id: int | None = None  # given once it counts as a person
        self.legs = legs  # as last seen
        self.born = self.last_seen = time
        self.missing = 0.0  # s in view without being seen
        self.doubled = 0.0  # s of sharing one pair of legs with an older hypothesis
        self._shape = _mean_shape(legs)
        self._watched = 0.0  # s
        self._motion = 0.0

    @property
    def position(self) -> Point:
        return self.filter.position

    @property
    def evidence(self) -> float:
        """Log odds of being a person."""
        return self._shape + self._motion - _SHAPE_DOUBT * math.exp(-self._watched / _DOUBT_TIME)

    def observe(self, legs: list[Detection], time: float, period: float) -> None:
        """`period` is the laser's; a slow laser's scans each count for more."""
        centre, error = _centre(legs)
        # A swinging leg errs the same way for a tenth of a second, however often it is scanned.
        self.filter.update(centre, error**2 * max(1.0, 0.1 / period))
        dt = min(time - self.last_seen, period)
        self.legs, self.last_seen, self.missing = legs, time, 0.0
        self._watched += dt
        self._shape += dt / min(self._watched + period, _SHAPE_MEMORY) * (_mean_shape(legs) - self._shape)
        walking = min(1.0, self.filter.speed / _WALKING) ** 2
        self._motion += _MOTION_RATE * dt * walking * max(leg.arrived for leg in legs)
        self._motion -= max(0.0, self._motion - _MOTION_KEPT) * dt / _MOTION_MEMORY
        self._motion = min(self._motion, _MOTION_LIMIT)

    def take_over(self, lost: "Hypothesis") -> None:
        """This is the person who was lost."""
        self.id, self.born = lost.id, lost.born
        self._motion = max(self._motion, min(lost._motion, _MOTION_KEPT))


def _centre(legs: list[Detection]) -> tuple[Point, float]:
    first, last = legs[0].position, legs[-1].position
    error = _BOTH_LEGS_ERROR if len(legs) > 1 or legs[0].is_wide else _ONE_LEG_ERROR
    return ((first[0] + last[0]) / 2, (first[1] + last[1]) / 2), error


def _mean_shape(legs: list[Detection]) -> float:
    return sum(leg.shape for leg in legs) / len(legs)
