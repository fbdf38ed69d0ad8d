"""What the fleet remembers of people: who wants help, who serves them, and who has had their offer."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from scipy.spatial import KDTree

from hardware.geometry import Point
from perception.trackers.protocol import Track

SAME_PERSON = 0.5  # m between a robot's sighting and the site's
_FOUND_AGAIN, _MISSING_TIME = 0.8, 9.0  # m and s within which a new entity is a customer who was lost
_STRAYING, _OVERLAP = 0.2, 0.5  # m/s by which that reach grows, to its double; s for which both may have been seen
_BRUSH = 0.35  # m between two tracks; bodies do not come that near, so the tracker has been unsure
_UNTRACKED_TIME = 60.0  # s for which a customer outside the lasers' view is remembered after a robot saw them
_REST = 15.0  # s before a robot that did not reach somebody is sent to them again


class _Sight(NamedTuple):
    time: float
    place: Point


@dataclass(eq=False)
class Customer:
    id: int  # an entity's, or negative while the fixed lasers have none for them
    position: Point
    sight: _Sight  # the last
    wish: tuple[float, Point] | None = None  # when and where they last seemed to want help
    waits_since: float = math.inf
    was_offered: bool = False
    is_doubtful: bool = False  # they may have changed ids with somebody who has had an offer
    robot: str | None = None
    given_at: float = 0.0
    is_taken_up: bool = False
    is_own_choice: bool = False  # the robot's, and not the fleet's
    failed: dict[str, float] = field(default_factory=dict)  # when, by robot

    def see(self, now: float, place: Point) -> None:
        self.position, self.sight = place, _Sight(now, place)

    def give_to(self, robot: str, now: float, is_own_choice: bool = False) -> None:
        self.robot, self.given_at, self.is_taken_up, self.is_own_choice = robot, now, False, is_own_choice

    def note_wish(self, now: float, since: float) -> None:
        self.waits_since = min(self.waits_since, since) if self.wish else since
        self.wish = now, self.position

    def is_near(self, places: Iterable[Point], reach: float) -> bool:
        return any(math.dist(place, self.position) < reach for place in places)

    def has_failed(self, robot: str, now: float) -> bool:
        return now - self.failed.get(robot, -math.inf) < _REST


class Customers:
    def __init__(self, is_watched: Callable[[Point], bool]) -> None:
        self._is_watched = is_watched
        self._all: list[Customer] = []
        self._tracked: dict[int, Point] = {}  # everybody, by entity
        self._births: dict[int, _Sight] = {}  # the first of each
        self._untracked_ids = count(-1, -1)

    def __iter__(self) -> Iterator[Customer]:
        return iter(self._all)

    def is_tracked(self, customer: Customer) -> bool:
        return customer.id in self._tracked

    def of(self, robot: str) -> Customer | None:
        return next((customer for customer in self._all if customer.robot == robot), None)

    def follow(self, now: float, people: Sequence[Track]) -> None:
        """What is known of a customer outlives a change of their entity."""
        before, self._tracked = self._tracked, {person.id: person.position for person in people}
        self._births = {n: birth for n, birth in self._births.items() if n in self._tracked}
        self._births |= {n: _Sight(now, place) for n, place in self._tracked.items() if n not in before}
        seen = {person.id for person in people if person.seen}
        for customer in list(self._all):
            if not self.is_tracked(customer) and (heir := self._heir_of(customer)) is not None:
                self._all = [other for other in self._all if other.id != heir]
                customer.id = heir
            if customer.id in seen:
                customer.see(now, self._tracked[customer.id])
            elif self.is_tracked(customer):
                customer.position = self._tracked[customer.id]
        self._cast_doubt(now)
        self._all = [
            customer
            for customer in self._all
            if self.is_tracked(customer)
            or now - customer.sight.time < (_UNTRACKED_TIME if customer.id < 0 else _MISSING_TIME)
            if customer.wish or customer.was_offered or customer.is_doubtful or customer.robot or customer.failed
        ]

    def at(self, now: float, place: Point) -> Customer:
        """Whoever a robot sees there."""
        places = {customer.id: customer.position for customer in self._all} | self._tracked
        gap, number = min(((math.dist(where, place), n) for n, where in places.items()), default=(math.inf, 0))
        number = number if gap < SAME_PERSON else next(self._untracked_ids)
        customer = self.numbered(now, number, places.get(number, place))
        if number not in self._tracked:
            customer.see(now, place)
        return customer

    def numbered(self, now: float, number: int, position: Point) -> Customer:
        customer = next((customer for customer in self._all if customer.id == number), None)
        if customer is None:
            self._all.append(customer := Customer(number, position, _Sight(now, position)))
        return customer

    def _cast_doubt(self, now: float) -> None:
        offered, numbers = {customer.id for customer in self._all if customer.was_offered}, list(self._tracked)
        if offered and len(numbers) > 1:
            for rows in KDTree(list(self._tracked.values())).query_pairs(_BRUSH):
                if len(others := {numbers[row] for row in rows} - offered) == 1:
                    number = others.pop()
                    self.numbered(now, number, self._tracked[number]).is_doubtful = True

    def _heir_of(self, customer: Customer) -> int | None:
        """The entity that has begun nearest to where they were last seen, and since then."""
        then, place = customer.sight
        if customer.id > 0 and not self._is_watched(place):  # they have left, and whoever comes in next is not they
            return None
        served = {other.id for other in self._all if other.robot or other.was_offered}
        gaps = {
            number: math.dist(birth.place, place) - min(_STRAYING * (birth.time - then), _FOUND_AGAIN)
            for number, birth in self._births.items()
            if birth.time > then - _OVERLAP and number not in served
        }
        return min((number for number, gap in gaps.items() if gap < _FOUND_AGAIN), key=gaps.__getitem__, default=None)
