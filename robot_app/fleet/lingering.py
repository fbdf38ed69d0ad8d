"""The site's own sign that somebody wants help: they stand in the open, where there is nothing to look at.

The paper's planning server also chooses customers by how they move. A robot's camera looks only one way.
"""

import math
from collections.abc import Sequence

from hardware.geometry import Point
from perception.maps.occupancy import OccupancyMap
from perception.trackers.protocol import Track

_SAME_SPOT = 0.3  # m
_AT_A_SHELF = 0.8  # m


class Lingering:
    def __init__(self, floor: OccupancyMap, linger_time: float) -> None:
        self._floor, self._linger_time = floor, linger_time
        self._stands: dict[int, tuple[Point, float]] = {}  # where each one stands, and since when

    def update(self, now: float, people: Sequence[Track]) -> dict[int, float]:
        """Those who have lingered for long enough, by id, and since when."""
        before, self._stands = self._stands, {}
        for person in people:
            stand = before.get(person.id)
            has_stayed = stand and math.dist(stand[0], person.position) < _SAME_SPOT
            self._stands[person.id] = stand if stand and has_stayed else (person.position, now)
        return {
            number: since
            for number, (spot, since) in self._stands.items()
            if now - since >= self._linger_time and self._floor.clearance_at(spot) > _AT_A_SHELF
        }
