"""What the lasers have seen that is not on the map, and for how long it has stood there.

A laser shows that something stands in an aisle from twice as far as the tracker can tell that it is a person.
"""

from collections.abc import Callable

import numpy as np

from behaviours.navigation.obstacles import nearest_distances
from hardware.geometry import Bools, Floats, Point, distances

_SPACING = 0.25  # m between remembered points
_SAME_THING = 0.3  # m from a remembered point, within which a return is of the same thing
_MAX_MISSES = 3  # views in a row that show free floor there
_MAX_POINTS = 3000
_CLOSE_RANGE = 2.6  # m from which the tracker and the cameras can judge a thing
_CLOSE_TIME = 2.0  # s that they need
_BODY_SIZE = 0.6  # m round a judged point, within which new points count as judged too
_STANDING_TIME = 1.5  # s on one spot; a walker is gone sooner
_BROWSER_CHANCE = 0.08  # that somebody who was seen to stand for less than the next is waiting
_BROWSING_TIME = 18.0  # s; somebody who stands for longer is hardly just browsing
_MAX_WAIT = 300.0  # s after which they have left, or are furniture

_ROW = np.dtype([("at", "f8", 2), ("first", "f8"), ("last", "f8"), ("misses", "i8"), ("judged_for", "f8")])


class StandingThings:
    """Points on the map, each with the times at which it was first and last seen."""

    def __init__(self) -> None:
        self._rows = np.zeros(0, _ROW)

    def update(
        self, returns: Floats, is_free: Callable[[Floats], Bools], robot: Point, now: float, duration: float
    ) -> None:
        """Takes the unmapped `returns` of a view that stands for `duration` seconds, and what it shows as free."""
        rows = self._rows
        is_hit = nearest_distances(rows["at"], returns) < _SAME_THING
        rows["last"][is_hit], rows["misses"][is_hit] = now, 0
        rows["misses"][~is_hit & is_free(rows["at"])] += 1
        rows["judged_for"][is_hit & (distances(rows["at"], robot) < _CLOSE_RANGE)] += duration
        points = returns[nearest_distances(returns, rows["at"]) >= _SAME_THING]
        points = points[np.unique(np.floor(points / _SPACING) @ (1, 1j), return_index=True)[1]]
        new = np.zeros(len(points), _ROW)
        new["at"], new["first"], new["last"] = points, now, now
        self._rows = np.concatenate((rows[rows["misses"] < _MAX_MISSES], new))[-_MAX_POINTS:]

    def leads(self, now: float) -> tuple[Floats, Floats, Floats]:
        """What stood still and was not seen from close by: points, the chance that each is a customer, and its age."""
        judged = self._rows["at"][self._rows["judged_for"] >= _CLOSE_TIME]
        rows = self._rows[nearest_distances(self._rows["at"], judged) > _BODY_SIZE]
        rows = rows[(rows["last"] - rows["first"] >= _STANDING_TIME) & (now - rows["first"] < _MAX_WAIT)]
        chances = np.where(rows["last"] - rows["first"] > _BROWSING_TIME, 1.0, _BROWSER_CHANCE)
        return rows["at"], chances, now - rows["first"]

    def dismiss(self, position: Point) -> None:
        """Counts all that is close to `position` as judged."""
        self._rows["judged_for"][distances(self._rows["at"], position) < _CLOSE_RANGE] = _CLOSE_TIME

    def is_furniture(self, position: Point) -> bool:
        """Whether something has stood there for longer than anybody waits."""
        rows = self._rows[distances(self._rows["at"], position) < _SAME_THING]
        return bool((rows["last"] - rows["first"] > _MAX_WAIT).any())
