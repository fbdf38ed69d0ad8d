"""What the fleet remembers of people: who wants help, who serves them, and who has had their offer."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from hardware.geometry import Point
from perception.trackers.protocol import Track
from perception.user_model.person import SAME_PERSON_DISTANCE

SIGHTING_GATE = 0.5  # m within which a robot's sighting and the site's are of one person
_MISSING_TIME = 9.0  # s for which a customer whose track has ended is remembered
_UNTRACKED_TIME = 60.0  # s, the same for one whom only robots have seen
_RETRY_DELAY = 15.0  # s before a robot that did not reach somebody is sent to them again

# Re-identification: a new track near where a customer's ended is that customer.
_REID_GATE_GROWTH = 0.2  # m for each second missing, added to `SAME_PERSON_DISTANCE` until that has doubled
_REID_OVERLAP = 0.5  # s for which both tracks may have been seen


class _Sighting(NamedTuple):
    time: float
    position: Point


@dataclass(eq=False)
class FleetCustomer:
    """The fleet's record of one person who wants help, is being served, or has had an offer."""

    id: int  # an entity's, or negative while the fixed lasers have none for them
    position: Point
    last_sighting: _Sighting
    last_need: tuple[float, Point] | None = None  # when and where they last seemed to want help
    waits_since: float = math.inf
    beside_robot_at: float = -math.inf  # when they last stood as near to one as an onlooker does
    was_offered: bool = False
    robot: str | None = None  # that serves them, or has yet to let them go
    assigned_at: float = 0.0
    is_accepted: bool = False  # the robot has set off
    recalled_at: float | None = None  # when the robot was called off
    is_own_choice: bool = False  # the robot chose them, and not the fleet
    failed_at: dict[str, float] = field(default_factory=dict)  # when each robot last gave up on them

    def observe(self, now: float, position: Point) -> None:
        """Records a sighting, by the fixed lasers or by a robot."""
        self.position, self.last_sighting = position, _Sighting(now, position)

    def assign_to(self, robot: str, now: float, is_own_choice: bool = False) -> None:
        """Makes them the customer of the robot with this name, which has yet to set off."""
        self.robot, self.assigned_at, self.is_accepted, self.is_own_choice = robot, now, False, is_own_choice
        self.recalled_at = None

    def note_need(self, now: float, since: float) -> None:
        """Records that they seem to want help here and now, and have waited `since` that time."""
        self.waits_since = min(self.waits_since, since) if self.last_need else since
        self.last_need = now, self.position

    def is_near(self, positions: Iterable[Point], radius: float) -> bool:
        """Whether any of the positions is within `radius` metres of them."""
        return any(math.dist(position, self.position) < radius for position in positions)

    def has_failed(self, robot: str, now: float) -> bool:
        """Whether this robot gave up on them too recently to be sent again."""
        return now - self.failed_at.get(robot, -math.inf) < _RETRY_DELAY


class CustomerRegistry:
    """Keeps the customers' records attached to the right tracks. Iterating gives all records.

    `is_observable` tells whether the fixed lasers cover a point.
    """

    def __init__(self, is_observable: Callable[[Point], bool]) -> None:
        self._is_observable = is_observable
        self._customers: list[FleetCustomer] = []
        self._tracked: dict[int, Point] = {}  # everybody, by entity
        self._first_sightings: dict[int, _Sighting] = {}  # by entity
        self._untracked_ids = count(-1, -1)

    def __iter__(self) -> Iterator[FleetCustomer]:
        return iter(self._customers)

    def is_tracked(self, customer: FleetCustomer) -> bool:
        """Whether the fixed lasers have an entity for this customer now."""
        return customer.id in self._tracked

    def is_missing(self, customer: FleetCustomer) -> bool:
        """Whether the fixed lasers cover this customer's place, and yet have no entity for them."""
        return not self.is_tracked(customer) and self._is_observable(customer.position)

    def served_by(self, robot: str) -> FleetCustomer | None:
        """The customer of the robot with this name, unless it has been called off."""
        customer = self.held_by(robot)
        return customer if customer and customer.recalled_at is None else None

    def held_by(self, robot: str) -> FleetCustomer | None:
        """The customer whom the robot with this name serves, or has yet to let go."""
        return next((customer for customer in self._customers if customer.robot == robot), None)

    def update(self, now: float, people: Sequence[Track]) -> None:
        """Moves the records with the site's tracks, and drops stale ones. A record survives a change of entity."""
        before, self._tracked = self._tracked, {person.id: person.position for person in people}
        self._first_sightings = {n: first for n, first in self._first_sightings.items() if n in self._tracked}
        self._first_sightings |= {
            n: _Sighting(now, position) for n, position in self._tracked.items() if n not in before
        }
        seen = {person.id for person in people if person.seen}
        for customer in list(self._customers):
            if not self.is_tracked(customer) and (successor := self._successor_of(customer)) is not None:
                self._customers = [other for other in self._customers if other.id != successor]
                customer.id = successor
            if customer.id in seen:
                customer.observe(now, self._tracked[customer.id])
            elif self.is_tracked(customer):
                customer.position = self._tracked[customer.id]
        self._customers = [
            customer
            for customer in self._customers
            if self.is_tracked(customer)
            or now - customer.last_sighting.time < (_UNTRACKED_TIME if customer.id < 0 else _MISSING_TIME)
            if customer.last_need or customer.was_offered or customer.robot or customer.failed_at
        ]

    def at_position(self, now: float, position: Point) -> FleetCustomer:
        """The record of the person whom a robot sees at `position`; a new one if there is none."""
        positions = {customer.id: customer.position for customer in self._customers} | self._tracked
        gap, number = min(((math.dist(where, position), n) for n, where in positions.items()), default=(math.inf, 0))
        number = number if gap < SIGHTING_GATE else next(self._untracked_ids)
        customer = self.get_or_create(now, number, positions.get(number, position))
        if number not in self._tracked:
            customer.observe(now, position)
        return customer

    def get_or_create(self, now: float, customer_id: int, position: Point) -> FleetCustomer:
        """The record with this id; a new one at `position` if there is none."""
        customer = next((customer for customer in self._customers if customer.id == customer_id), None)
        if customer is None:
            self._customers.append(customer := FleetCustomer(customer_id, position, _Sighting(now, position)))
        return customer

    def _successor_of(self, customer: FleetCustomer) -> int | None:
        """The id of the new entity that began nearest to where this customer was last seen, if within the gate."""
        then, position = customer.last_sighting
        if customer.id > 0 and not self._is_observable(position):  # they left; the next to enter is somebody else
            return None
        served = {other.id for other in self._customers if other.robot or other.was_offered}
        gaps = {
            number: math.dist(first.position, position)
            - min(_REID_GATE_GROWTH * (first.time - then), SAME_PERSON_DISTANCE)
            for number, first in self._first_sightings.items()
            if first.time > then - _REID_OVERLAP and number not in served
        }
        return min(
            (number for number, gap in gaps.items() if gap < SAME_PERSON_DISTANCE), key=gaps.__getitem__, default=None
        )
