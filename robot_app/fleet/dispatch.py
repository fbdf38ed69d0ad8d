"""Gives each customer who wants help to the best free robot: never two robots, and never a second offer."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from hardware.geometry import Point
from perception.trackers.assignment import assign
from perception.trackers.protocol import Track
from robot_app.fleet.customers import SAME_PERSON, Customer, Customers
from robot_app.fleet.roster import Colleague

_ONE_BODY = 0.4  # m between two tracks that may be one person with a bag
_DOUBT_TIME = 20.0  # s for which somebody who may have had their offer must go on wanting one
_WALKED_OFF = 1.2  # m from where they wanted help
_WISH_TIME = 60.0  # s for which a wish outlasts its last sign
_TAKE_UP_TIME = 3.0  # s that a robot has to set off
_ABSENCE = 30.0  # s for which a robot that is cut off keeps its customer
_PLANNED = 3  # of the nearest robots, whose ways are planned for each customer
_WAITING = 0.5  # m of way that each second of waiting is worth, so that nobody is passed over for ever
# Somebody beside a robot is mostly an onlooker, and gone before another has come far: m from it, s, and m of way.
_ONLOOKER, _ONLOOKING_TIME, _SHORT_WAY = 1.5, 30.0, 3.5
_PERIOD = 0.5  # s between rounds of assignment


class Dispatcher:
    def __init__(
        self, way_length: Callable[[Point, Point], float], is_watched: Callable[[Point], bool], reach: float
    ) -> None:
        self._way_length, self._reach = way_length, reach
        self.customers = Customers(is_watched)
        self._offers: dict[str, tuple[str, int]] = {}  # each robot's session, and its count
        self._called_off: set[str] = set()  # robots that have yet to let their customer go
        self._assigned_at = -math.inf

    def update(
        self, now: float, people: Sequence[Track], robots: Mapping[str, Colleague], lingerers: Mapping[int, float] = {}
    ) -> None:
        """`lingerers` are those of the people who seem to the site itself to want help, and since when."""
        self.customers.follow(now, people)
        for person in people:
            if person.id in lingerers:
                self.customers.numbered(now, person.id, person.position).note_wish(now, lingerers[person.id])
        for robot in robots.values():
            if robot.is_online:
                self._hear(now, robot)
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

    def _hear(self, now: float, robot: Colleague) -> None:
        report, own = robot.report, self.customers.of(robot.name)
        for place in report.wanting if robot.knows_its_heading else ():
            self.customers.at(now, place).note_wish(now, now)
        session, offers = self._offers.get(robot.name, ("", 0))
        if report.offers > (offers if session == report.session else 0):
            offered = self.customers.at(now, report.last_offered) if report.last_offered else None
            for customer in filter(None, (own, offered)):
                customer.was_offered, customer.wish = True, None
        self._offers[robot.name] = report.session, report.offers
        if not report.is_engaged:
            self._called_off.discard(robot.name)
        if report.partner and own and not self.customers.is_tracked(own):
            own.see(now, report.partner)
        elif report.partner and own is None and robot.name not in self._called_off:
            # It chose for itself: while cut off, or in a mission that makes no offers.
            partner = self.customers.at(now, report.partner)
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
                self._called_off.add(robot.name)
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
            if not customer.is_near(partners, SAME_PERSON)
            if not customer.is_near(offered, _ONE_BODY)
            if not customer.is_doubtful or now - customer.waits_since > _DOUBT_TIME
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
