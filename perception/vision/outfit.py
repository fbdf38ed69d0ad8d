"""The colours of one person's clothes, and how well a picture fits them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

MOST_AGAINST = 5.0  # log odds from one trait; any of them can be misread


class Garment(NamedTuple):
    colour: Sequence[float] = ()  # L, a, b
    pictures: int = 0

    def odds(self, other: "Garment") -> float:
        """The log odds that the two are one.

        Light changes from aisle to aisle, more so on bright cloth. A match in black or navy says little.
        """
        if not (self.pictures and other.pictures):
            return 0.0
        lightness, chroma = self.colour[0], math.hypot(*self.colour[1:])
        sampling = 1 / self.pictures + 1 / other.pictures
        variances = ((2 + 0.09 * lightness) ** 2 + 16 * sampling, *[(1.8 + 0.08 * chroma) ** 2 + 7 * sampling] * 2)
        squared = sum((a - b) ** 2 / v for a, b, v in zip(self.colour, other.colour, variances, strict=True))
        rarity = 1.5 if lightness < 28 and chroma < 25 else 2.6
        return min(max(rarity + 0.5 - 0.5 * squared, -MOST_AGAINST), rarity)


class Outfit(NamedTuple):
    upper: Garment
    lower: Garment

    def odds(self, colours: Sequence[Sequence[float]]) -> float:
        """For one picture's colours, which are NaN for a garment that it does not show."""
        pairs = zip(self, colours, strict=True)
        return sum(garment.odds(Garment(colour, 1)) for garment, colour in pairs if not math.isnan(colour[0]))
