"""Soft biometrics that tell one person from another: height and gait. Kept in memory, for one visit."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

from perception.cues.sightings import Sighting
from perception.trackers.protocol import Track

_MIN_READINGS = 3  # before a trait counts
_MIN_STRIDE_SPEED = 0.45  # m/s above which the stride is measured
_USUAL_LEG_GAP = 0.2  # m, extrapolated to zero speed
_LEG_GAP_PER_SPEED = 0.15  # m more for each m/s
_HEIGHTS_PER_PICTURE = 2  # readings kept for each picture of memory; one face in ten is false
_SCANS_PER_PICTURE = 5  # the same for gait; scans come more often than pictures, and say less
_MIN_TRAIT_LOG_ODDS = -4.0  # any trait can be misread


class _TraitErrors(NamedTuple):
    """Standard deviations of one trait."""

    noise: float  # of one reading
    bias: float  # that no averaging removes
    spread: float  # among people


_HEIGHT = _TraitErrors(noise=0.05, bias=0.02, spread=0.09)  # m
_LEG_WIDTH = _TraitErrors(noise=0.025, bias=0.016, spread=0.027)  # m
_STRIDE = _TraitErrors(noise=0.35, bias=0.1, spread=0.13)  # the gap between the legs, relative to the usual gap


class RunningMean:
    """The mean of the first `memory` readings, and from then on an exponential moving average."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self.count = 0
        self.value = 0.0

    def add(self, reading: float) -> None:
        """Add one reading."""
        self.count += self.count < self._memory
        self.value += (reading - self.value) / self.count


class RunningMedian:
    """The median of the last `memory` readings, for measurements with outliers."""

    def __init__(self, memory: int) -> None:
        self._readings: deque[float] = deque(maxlen=memory)
        self.count = 0
        self.value = 0.0

    def add(self, reading: float) -> None:
        """Add one reading."""
        self._readings.append(reading)
        self.count, self.value = len(self._readings), median(self._readings)


class BodyTraits:
    """One person's face height, leg width and stride, averaged over about `memory` pictures."""

    def __init__(self, memory: int) -> None:
        self._height = RunningMedian(_HEIGHTS_PER_PICTURE * memory)
        self._leg_width = RunningMean(_SCANS_PER_PICTURE * memory)
        self._stride = RunningMean(_SCANS_PER_PICTURE * memory)

    def learn(self, track: Track, face: Sighting | None) -> None:
        """Add whatever the track's legs and the face show in this tick."""
        if face and face.height is not None:
            self._height.add(face.height)
        if track.legs:
            self._leg_width.add(track.legs.width)
            if (speed := math.hypot(*track.velocity)) > _MIN_STRIDE_SPEED:
                self._stride.add(track.legs.gap / (_USUAL_LEG_GAP + _LEG_GAP_PER_SPEED * speed))

    def log_odds(self, other: "BodyTraits") -> dict[str, float]:
        """For each trait, the log odds that the two are one person rather than two."""
        return {
            "height": _trait_log_odds(self._height, other._height, *_HEIGHT),
            "gait": _trait_log_odds(self._leg_width, other._leg_width, *_LEG_WIDTH)
            + _trait_log_odds(self._stride, other._stride, *_STRIDE),
        }


def _trait_log_odds(
    one: RunningMean | RunningMedian, other: RunningMean | RunningMedian, noise: float, bias: float, spread: float
) -> float:
    """The log likelihood ratio of the measured difference, with Gaussians for one person and for two."""
    if one.count < _MIN_READINGS or other.count < _MIN_READINGS:
        return 0.0
    same = noise**2 * (1 / one.count + 1 / other.count) + bias**2
    different = same + 2 * spread**2
    squared = (one.value - other.value) ** 2
    return max(0.5 * (math.log(different / same) - squared / same + squared / different), _MIN_TRAIT_LOG_ODDS)
