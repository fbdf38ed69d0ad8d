"""What the lasers have seen that is not on the map, and for how long it has stood there.

A laser shows that something stands in an aisle from farther than the tracker can tell that it is a person, and on
sides where no camera looks.
"""

from collections.abc import Callable

import numpy as np

from behaviours.navigation.obstacles import nearest_distances
from hardware.geometry import Bools, Floats, Point, Pose, distances

_CLOSE_RANGE = 3.0  # m from which the tracker and the cameras can classify a thing
_CLOSE_BEARING = 0.6  # rad off the heading, likewise
_CLOSE_TIME = 2.0  # s that they need
_SPACING = 0.25  # m between remembered points
_SAME_POINT = 0.3  # m from a remembered point, within which a return confirms it
_SAME_THING = 0.6  # m between points of one thing
_MAX_MISSES = 3  # views in a row that show free floor there
_MAX_POINTS = 3000
_MIN_HITS = 3  # views that must show a thing; a walker or a stray return is gone sooner
_BROWSING_TIME = 18.0  # s; somebody who stands for longer is hardly just browsing
_MAX_WAIT = 300.0  # s after which they have left, or are furniture
_WEAK_CHANCE = 0.08  # that something waits which has stood only briefly, or was there from the first view on

_SURE_CHANCE = 0.5  # the same for something that has come and stayed
_MAX_WEAK_AGE = 60.0  # s, beyond which a weak lead grows no more urgent

_ROW = np.dtype(
    [
        ("at", "f8", 2),
        ("first", "f8"),
        ("last", "f8"),
        ("hits", "i8"),
        ("late_hits", "i8"),  # after the browsing time
        ("misses", "i8"),  # since the last hit
        ("inspected", "f8"),  # s in close view
        ("came", "?"),  # onto floor that was free
    ]
)

PointTest = Callable[[Floats], Bools]


class StandingThings:
    """Points on the map, each with the times at which it was first and last seen."""

    def __init__(self) -> None:
        self._rows = np.zeros(0, _ROW)

    def update(
        self, returns: Floats, is_free: PointTest, was_free: PointTest, robot: Pose, now: float, duration: float
    ) -> None:
        """Takes the unmapped `returns` of a view that stands for `duration` seconds.

        `is_free` tells where this view shows free floor, and `was_free` where an earlier one did.
        """
        rows = self._rows
        is_hit = nearest_distances(rows["at"], returns) < _SAME_POINT
        rows["last"][is_hit], rows["misses"][is_hit] = now, 0
        rows["hits"] += is_hit
        rows["late_hits"] += is_hit & (now - rows["first"] > _BROWSING_TIME)
        is_missed = ~is_hit & is_free(rows["at"])
        rows["misses"] += is_missed
        x, y = robot.to_local(rows["at"]).T
        is_near = np.hypot(x, y) < _CLOSE_RANGE
        rows["inspected"][is_hit & is_near & (np.abs(np.arctan2(y, x)) < _CLOSE_BEARING) & self._has_stayed] += duration
        # From afar the beams pass a chair's legs, which would come back as something new.
        is_sure_gone = (is_near & is_missed) | ~self._has_stayed | (now - rows["last"] > _MAX_WAIT)
        is_gone = (rows["misses"] >= _MAX_MISSES) & is_sure_gone
        points = returns[nearest_distances(returns, rows["at"]) >= _SAME_POINT]
        points = points[np.unique(np.floor(points / _SPACING) @ (1, 1j), return_index=True)[1]]
        new = np.zeros(len(points), _ROW)
        new["at"], new["first"], new["last"] = points, now, now
        fixed = rows["at"][self._has_stayed & (~rows["came"] | (rows["last"] - rows["first"] > _MAX_WAIT))]
        new["came"] = was_free(points) & (nearest_distances(points, fixed) > _SAME_THING)
        self._rows = np.concatenate((rows[~is_gone], new))[-_MAX_POINTS:]

    def leads(self, now: float) -> tuple[Floats, Floats, Floats]:
        """What stands and has not been inspected: points, the chance that each is a customer, and its age (s)."""
        rows = self._rows
        is_open = nearest_distances(rows["at"], rows["at"][rows["inspected"] >= _CLOSE_TIME]) > _SAME_THING
        ages, is_sure = now - rows["first"], self._has_stayed & rows["came"]
        is_open &= (rows["hits"] >= _MIN_HITS) & (rows["misses"] < _MAX_MISSES) & (ages < _MAX_WAIT)
        ages = np.where(is_sure, ages, np.minimum(ages, _MAX_WEAK_AGE))
        return rows["at"][is_open], np.where(is_sure, _SURE_CHANCE, _WEAK_CHANCE)[is_open], ages[is_open]

    def sure_lead_near(self, position: Point, now: float) -> Point | None:
        """The nearest thing within close range that has come, has stayed, and has not been inspected."""
        points, chances, _ = self.leads(now)
        points = points[(chances > _WEAK_CHANCE) & (distances(points, position) < _CLOSE_RANGE)]
        return tuple(points[distances(points, position).argmin()].tolist()) if len(points) else None

    def dismiss(self, position: Point) -> None:
        """Counts what has stayed close to `position` as inspected, and forgets the rest there."""
        is_close = distances(self._rows["at"], position) < _CLOSE_RANGE
        self._rows["inspected"][is_close] = _CLOSE_TIME
        self._rows = self._rows[~is_close | self._has_stayed | ~self._rows["came"]]

    def stay_at(self, position: Point) -> float:
        """Seconds for which something has been seen there: 0 if too few to tell, inf if more than anybody waits."""
        rows = self._rows[self._has_stayed & (distances(self._rows["at"], position) < _SAME_POINT)]
        stay = float((rows["last"] - rows["first"]).max(initial=0.0))
        return stay if stay < _MAX_WAIT else np.inf

    @property
    def _has_stayed(self) -> Bools:
        return np.asarray(self._rows["late_hits"] >= _MIN_HITS)
