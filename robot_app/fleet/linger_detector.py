"""Detects people who stand in the open, where there is nothing to look at: a sign that they want help.

The robots' cameras look only one way, so the server adds this cue. The planning server of Glas et al. also chooses
customers by how they move.
"""

from collections.abc import Sequence

from perception.maps.occupancy import OccupancyMap
from perception.trackers.protocol import Track
from perception.user_model.need import BROWSING_DISTANCE
from robot_app.fleet.stands import Stand, updated_stands


class LingerDetector:
    """Finds the people who have stood away from all shelves for `linger_time` seconds."""

    def __init__(self, floor: OccupancyMap, linger_time: float) -> None:
        self._floor, self._linger_time = floor, linger_time
        self._stands: dict[int, Stand] = {}

    def update(self, now: float, people: Sequence[Track]) -> dict[int, float]:
        """Returns since when each lingering person has stood, by track id."""
        self._stands = updated_stands(self._stands, now, people)
        return {
            number: since
            for number, (spot, since) in self._stands.items()
            if now - since >= self._linger_time and self._floor.clearance_at(spot) > BROWSING_DISTANCE
        }
