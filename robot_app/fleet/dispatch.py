"""Gives each customer who wants help to the best free robot: never two robots, and never a second offer."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from hardware.geometry import Point
from perception.trackers.assignment import assign
from perception.trackers.protocol import Track
from robot_app.fleet.roster import Colleague

_SAME_PERSON = 0.5  # m between a robot's sighting and the site's
_ONE_BODY = 0.4  # m between two tracks that may be one person with a bag
_FOUND_AGAIN, _MISSING_TIME = 0.8, 6.0  # m and s within which a new entity is a customer who was lost
_UNTRACKED_TIME = 60.0  # s for which a customer outside the lasers' view is remembered after a robot saw them
_WALKED_OFF = 1.2  # m from where they wanted help
_WISH_TIME = 60.0  # s for which a wish outlasts its last sign
_TAKE_UP_TIME = 3.0  # s that a robot has to set off
_ABSENCE = 30.0  # s for which a robot that is cut off keeps its customer
_REST = 15.0  # s before a robot that did not reach somebody is sent to them again
_PLANNED = 3  # of the nearest robots, whose ways are planned for each customer
_WAITING = 0.5  # m of way that each second of waiting is worth, so that nobody is passed over for ever
# Somebody beside a robot is mostly an onlooker, and gone before another has come far: m from it, s, and m of way.
_ONLOOKER, _ONLOOKING_TIME, _SHORT_WAY = 1.5, 30.0, 3.5
_PERIOD = 0.5  # s between rounds of assignment


@dataclass(eq=False)
class Customer:
    id: int  # an entity's, or negative while the fixed lasers have none for them
    position: Point
    seen_at: float
    wish: tuple[float, Point] | None = None  # when and where they last seemed to want help
    waits_since: float = math.inf
    was_offered: bool = False
    robot: str | None = None
    given_at: float = 0.0
    is_taken_up: bool = False
    is_own_choice: bool = False  # the robot's, and not the fleet's
    failed: dict[str, float] = field(default_factory=dict)  # when, by robot

    def give_to(self, robot: str, now: float, is_own_choice: bool = False) -> None:
        self.robot, self.given_at, self.is_taken_up, self.is_own_choice = robot, now, False, is_own_choice

    def note_wish(self, now: float, since: float) -> None:
        self.waits_since = min(self.waits_since, since) if self.wish else since
        self.wish = now, self.position

    def is_near(self, places: Iterable[Point], reach: float) -> bool:
        return any(math.dist(place, self.position) < reach for place in places)

    def has_failed(self, robot: str, now: float) -> bool:
        return now - self.failed.get(robot, -math.inf) < _REST


class Dispatcher:
    def __init__(
        self, way_length: Callable[[Point, Point], float], is_watched: Callable[[Point], bool], reach: float
    ) -> None:
        self._way_length, self._is_watched, self._reach = way_length, is_watched, reach
        self.customers: list[Customer] = []
        self._offers: dict[str, tuple[str, int]] = {}  # each robot's session, and its count
        self._known: set[int] = set()  # entities
        self._untracked_ids = count(-1, -1)
        self._assigned_at = -math.inf

    def update(
        self, now: float, people: Sequence[Track], robots: Mapping[str, Colleague], lingerers: Mapping[int, float] = {}
    ) -> None:
        """`lingerers` are those of the people who seem to the site itself to want help, and since when."""
        self._follow(now, people)
        for person in people:
            if person.id in lingerers:
                self._numbered(now, person.id, person.position).note_wish(now, lingerers[person.id])
        for robot in robots.values():
            if robot.is_online:
                self._hear(now, robot, people)
        for customer in self.customers:
            if customer.wish and (
                now - customer.wish[0] > _WISH_TIME or math.dist(customer.position, customer.wish[1]) > _WALKED_OFF
            ):
                customer.wish = None
            if customer.robot:
                self._supervise(now, customer, robots.get(customer.robot))
        if now - self._assigned_at >= _PERIOD:
            self._assigned_at = now
            self._assign(now, robots)

    def customer_of(self, robot: str) -> Customer | None:
        return next((customer for customer in self.customers if customer.robot == robot), None)

    def _follow(self, now: float, people: Sequence[Track]) -> None:
        """What is known of a customer outlives a change of their entity."""
        places = {person.id: person.position for person in people}
        new = places.keys() - self._known - {customer.id for customer in self.customers}
        self._known = set(places)
        for customer in self.customers:
            if customer.id not in places:
                gap, heir = min(((math.dist(places[n], customer.position), n) for n in new), default=(math.inf, 0))
                has_left = customer.id > 0 and gap < _FOUND_AGAIN and not self._is_watched(customer.position)
                if gap < _FOUND_AGAIN and not has_left:  # or whoever comes in next would inherit their offer
                    customer.id = heir
                    new.remove(heir)
            if customer.id in places:
                customer.position, customer.seen_at = places[customer.id], now
        self.customers = [
            customer
            for customer in self.customers
            if now - customer.seen_at < (_UNTRACKED_TIME if customer.id < 0 else _MISSING_TIME)
            and (customer.wish or customer.was_offered or customer.robot or customer.failed)
        ]

    def _at(self, now: float, place: Point, people: Sequence[Track]) -> Customer:
        """Whoever a robot sees there."""
        places = {customer.id: customer.position for customer in self.customers} | {p.id: p.position for p in people}
        gap, number = min(((math.dist(where, place), n) for n, where in places.items()), default=(math.inf, 0))
        number = number if gap < _SAME_PERSON else next(self._untracked_ids)
        customer = self._numbered(now, number, places.get(number, place))
        if number not in self._known:
            customer.position, customer.seen_at = place, now
        return customer

    def _numbered(self, now: float, number: int, position: Point) -> Customer:
        customer = next((customer for customer in self.customers if customer.id == number), None)
        if customer is None:
            self.customers.append(customer := Customer(number, position, now))
        return customer

    def _hear(self, now: float, robot: Colleague, people: Sequence[Track]) -> None:
        report, own = robot.report, self.customer_of(robot.name)
        for place in report.wanting if robot.knows_its_heading else ():
            self._at(now, place, people).note_wish(now, now)
        session, offers = self._offers.get(robot.name, ("", 0))
        if report.offers > (offers if session == report.session else 0):
            offered = self._at(now, report.last_offered, people) if report.last_offered else None
            for customer in filter(None, (own, offered)):
                customer.was_offered, customer.wish = True, None
        self._offers[robot.name] = report.session, report.offers
        if report.partner and own and own.id not in self._known:
            own.position, own.seen_at = report.partner, now
        elif report.partner and own is None:  # it chose for itself: while cut off, or in a mission that makes no offers
            partner = self._at(now, report.partner, people)
            is_open = not partner.was_offered or report.last_offered == report.partner
            if is_open and partner.robot is None and not partner.has_failed(robot.name, now):
                partner.give_to(robot.name, now, is_own_choice=True)

    def _supervise(self, now: float, customer: Customer, robot: Colleague | None) -> None:
        if robot is None or not robot.is_online:  # it carries on alone, and may well make the offer
            if robot is None or now - robot.heard_at > _ABSENCE:
                customer.was_offered, customer.robot = True, None
        elif robot.report.is_engaged:
            customer.is_taken_up = True
            if customer.wish:
                customer.wish = now, customer.wish[1]
            elif not (customer.was_offered or customer.is_own_choice):
                customer.robot, customer.failed[robot.name] = None, now
        elif customer.is_taken_up or customer.was_offered or now - customer.given_at > _TAKE_UP_TIME:
            customer.robot, customer.failed[robot.name] = None, now

    def _assign(self, now: float, robots: Mapping[str, Colleague]) -> None:
        """The pairs with the shortest ways in all. A robot that has set off keeps its customer."""
        placed = [(robot, pose.position) for robot in robots.values() if robot.is_online and (pose := robot.pose)]
        busy = {customer.robot for customer in self.customers}
        free = [
            (r.name, place) for r, place in placed if r.report.is_free and r.knows_its_heading and r.name not in busy
        ]
        at_work = [place for robot, place in placed if robot.report.is_engaged or robot.name in busy]
        partners = [robot.report.partner for robot, _ in placed if robot.report.partner]
        offered = [customer.position for customer in self.customers if customer.was_offered]
        waiting = [
            customer
            for customer in self.customers
            if customer.wish and not customer.was_offered and customer.robot is None
            if not customer.is_near(partners, _SAME_PERSON)  # a robot that was called off has yet to let go
            if not customer.is_near(offered, _ONE_BODY)
        ]
        ways = np.full((len(waiting), len(free)), np.inf)
        for row, customer in enumerate(waiting):
            able = {column: place for column, (name, place) in enumerate(free) if not customer.has_failed(name, now)}
            waited = now - customer.waits_since
            is_onlooker = waited < _ONLOOKING_TIME and customer.is_near([*at_work, *able.values()], _ONLOOKER)
            reach = min(self._reach, _SHORT_WAY) if is_onlooker else self._reach
            gaps = sorted((math.dist(place, customer.position), column) for column, place in able.items())
            for gap, column in gaps[:_PLANNED]:
                if gap < reach and (way := self._way_length(able[column], customer.position)) < reach:
                    ways[row, column] = way - _WAITING * waited
        for row, column in assign(ways, self._reach):
            waiting[row].give_to(free[column][0], now)
