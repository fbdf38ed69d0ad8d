"""What tells one person from another: clothes, height and gait. Held in memory, for one visit."""

import math
from collections import deque
from statistics import median

from perception.cues.sightings import Look, Sighting
from perception.trackers.protocol import Track
from perception.vision.outfit import MOST_AGAINST, Garment, Outfit

_WALKING = 0.45  # m/s
# For each measure: the error of one reading, the error that no averaging removes, and the spread among people.
_HEIGHT = 0.05, 0.02, 0.09  # m
_LEG_WIDTH = 0.025, 0.016, 0.027  # m
_STRIDE = 0.35, 0.1, 0.13  # the gap between the legs, as a share of what is usual at that speed


class Average:
    """A mean that forgets once it holds `memory` readings."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self.count = 0
        self.values: list[float] = []

    def add(self, *values: float) -> None:
        self.count = min(self.count + 1, self._memory)
        pairs = zip(self.values or values, values, strict=True)
        self.values = [old + (new - old) / self.count for old, new in pairs]


class Median:
    """Of the last readings, for what is now and then wholly misread."""

    def __init__(self, memory: int) -> None:
        self._readings: deque[tuple[float, ...]] = deque(maxlen=memory)
        self.count = 0
        self.values: list[float] = []

    def forget_unless_full(self) -> None:
        if self.count != self._readings.maxlen:
            self._readings.clear()
            self.count = 0

    def add(self, *values: float) -> None:
        self._readings.append(values)
        self.count = len(self._readings)
        self.values = [median(column) for column in zip(*self._readings, strict=True)]


class Traits:
    def __init__(self, memory: int) -> None:
        """`memory` is in pictures; scans come more often and say less."""
        self._garments = Median(memory), Median(memory)
        self._height = Median(2 * memory)  # one face in ten is false
        self._leg_width, self._stride = Average(5 * memory), Average(5 * memory)

    @property
    def garments_seen(self) -> int:
        return sum(garment.count >= 3 for garment in self._garments)

    @property
    def outfit(self) -> Outfit:
        return Outfit(*(Garment(garment.values, garment.count) for garment in self._garments))

    def forget_glimpses(self) -> None:
        """A few pictures at the edge of the view are often spoilt, and should not stand for ever."""
        for garment in self._garments:
            garment.forget_unless_full()

    def learn(self, track: Track, look: Look | None, face: Sighting | None) -> None:
        for garment, colour in zip(self._garments, look.colours.tolist() if look else (), strict=False):
            if not math.isnan(colour[0]):
                garment.add(*colour)
        if face and face.height is not None:
            self._height.add(face.height)
        if track.legs:
            self._leg_width.add(track.legs.width)
            if (speed := math.hypot(*track.velocity)) > _WALKING:
                self._stride.add(track.legs.gap / (0.2 + 0.15 * speed))

    def likeness(self, other: "Traits") -> dict[str, float]:
        """For each trait, the log odds that the two are one person rather than two."""
        return {
            "clothes": sum(map(_colour_odds, self.outfit, other.outfit)),
            "height": _measure_odds(self._height, other._height, *_HEIGHT),
            "gait": _measure_odds(self._leg_width, other._leg_width, *_LEG_WIDTH)
            + _measure_odds(self._stride, other._stride, *_STRIDE),
        }


def _measure_odds(one: Average | Median, other: Average | Median, noise: float, bias: float, spread: float) -> float:
    if min(one.count, other.count) < 3:
        return 0.0
    same = noise**2 * (1 / one.count + 1 / other.count) + bias**2
    different = same + 2 * spread**2
    squared = (one.values[0] - other.values[0]) ** 2
    return max(0.5 * (math.log(different / same) - squared / same + squared / different), -0.8 * MOST_AGAINST)


def _colour_odds(one: Garment, other: Garment) -> float:
    """One picture may have been spoilt by somebody passing."""
    return one.odds(other) * min(1.0, min(one.pictures, other.pictures) / 3)
