"""What tells one person from another: clothes, height and gait. Held in memory, for one visit."""

import math
from collections import deque
from statistics import median

from perception.cues.sightings import Look, Sighting
from perception.trackers.protocol import Track
from perception.vision.outfit import MOST_AGAINST, Garment, Outfit

_WALKING = 0.45  # m/s
_ENOUGH = 3  # readings
_GLIMPSE, _GLIMPSE_LIFETIME = 7, 0.8  # pictures, and s
_PICTURE_SHARE = 0.25  # of each new picture in the average; any one may be spoilt by somebody passing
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

    def add(self, *values: float) -> None:
        self._readings.append(values)
        self.count = len(self._readings)
        self.values = [median(column) for column in zip(*self._readings, strict=True)]


class Clothes:
    """The partner's upper and lower garment."""

    def __init__(self, memory: int) -> None:
        self._garments = Median(memory), Median(memory)

    @property
    def garments_known(self) -> int:
        return sum(garment.count >= _ENOUGH for garment in self._garments)

    @property
    def outfit(self) -> Outfit:
        return Outfit(*(Garment(garment.values, garment.count) for garment in self._garments))

    def learn(self, look: Look) -> None:
        for garment, colour in zip(self._garments, look.colours.tolist(), strict=True):
            if not math.isnan(colour[0]):
                garment.add(*colour)

    def odds(self, look: Look) -> list[float | None]:
        """For each garment that both show, the log odds that this picture is of the partner's."""
        return [
            None if math.isnan(colour[0]) or garment.pictures < _ENOUGH else garment.odds(Garment(colour, 1))
            for garment, colour in zip(self.outfit, look.colours.tolist(), strict=True)
        ]


class Resemblance:
    """How much somebody's clothes are like the partner's."""

    def __init__(self) -> None:
        self._odds, self._counts = [0.0, 0.0], [0, 0]

    @property
    def odds(self) -> float:
        return sum(self._odds)

    @property
    def garments_seen(self) -> int:
        return sum(count >= _ENOUGH for count in self._counts)

    def take(self, picture: list[float | None]) -> float:
        """Returns the log odds of this picture alone."""
        for garment, odds in enumerate(picture):
            if odds is not None:
                self._odds[garment] += _PICTURE_SHARE * (odds - self._odds[garment])
                self._counts[garment] += 1
        return sum(odds or 0.0 for odds in picture)

    def wait(self, dt: float) -> float:
        """No picture, so no odds. A few bad ones at the edge of the view are often spoilt, and should not stand."""
        for garment, odds in enumerate(self._odds):
            if odds < 0 and self._counts[garment] < _GLIMPSE:
                self._odds[garment] = odds * math.exp(-dt / _GLIMPSE_LIFETIME)
        return 0.0

    def fade(self, share: float) -> None:
        """The pictures so far may have been of somebody else."""
        self._odds = [share * odds for odds in self._odds]


class Build:
    """Height and gait."""

    def __init__(self, memory: int) -> None:
        """`memory` is in pictures; scans come more often and say less."""
        self._height = Median(2 * memory)  # one face in ten is false
        self._leg_width, self._stride = Average(5 * memory), Average(5 * memory)

    def learn(self, track: Track, face: Sighting | None) -> None:
        if face and face.height is not None:
            self._height.add(face.height)
        if track.legs:
            self._leg_width.add(track.legs.width)
            if (speed := math.hypot(*track.velocity)) > _WALKING:
                self._stride.add(track.legs.gap / (0.2 + 0.15 * speed))

    def likeness(self, other: "Build") -> dict[str, float]:
        """For each trait, the log odds that the two are one person rather than two."""
        return {
            "height": _measure_odds(self._height, other._height, *_HEIGHT),
            "gait": _measure_odds(self._leg_width, other._leg_width, *_LEG_WIDTH)
            + _measure_odds(self._stride, other._stride, *_STRIDE),
        }


def _measure_odds(one: Average | Median, other: Average | Median, noise: float, bias: float, spread: float) -> float:
    if min(one.count, other.count) < _ENOUGH:
        return 0.0
    same = noise**2 * (1 / one.count + 1 / other.count) + bias**2
    different = same + 2 * spread**2
    squared = (one.values[0] - other.values[0]) ** 2
    return max(0.5 * (math.log(different / same) - squared / same + squared / different), -0.8 * MOST_AGAINST)
