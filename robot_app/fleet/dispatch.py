"""Task allocation: gives each customer who wants help to one free robot, and to none once they have had an offer."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from hardware.geometry import Point
from perception.site.updates import UPDATE_LIFETIME
from perception.trackers.assignment import assign
from perception.trackers.protocol import Track
from robot_app.fleet.customers import CustomerRegistry, FleetCustomer
from robot_app.fleet.id_switches import IdSwitchMonitor
from robot_app.fleet.robot_registry import RemoteRobot

_PERIOD = 0.5  # s between rounds of assignment
_DUPLICATE_DISTANCE = 0.4  # m between two tracks that may be one person with a bag
_MIN_SEPARATION = 1.0  # m from another robot's customer or partner, within which nobody is assigned
_RECALL_SEPARATION = 0.8  # m between two robots' customers, at which one robot is called off
_WALKED_OFF_DISTANCE = 1.2  # m from where they wanted help, at which they no longer do
_NEED_TIMEOUT = 60.0  # s after the last sign of it for which they still want help
_ACCEPT_TIMEOUT = 3.0  # s that a robot has to set off
_OFFLINE_TIMEOUT = 30.0  # s for which a robot that is offline keeps its customer
_PLANNED_ROBOTS = 3  # the nearest so many get a path planned to each customer
_WAITING_WEIGHT = 0.5  # m of path that each second of waiting is worth, so that nobody is passed over for ever

# Somebody beside a robot is mostly an onlooker, and gone before another robot has come far.
_ONLOOKER_DISTANCE = 1.5  # m from a robot
_ONLOOKER_TIME = 30.0  # s of waiting, after which they are treated like anybody else
_ONLOOKER_MAX_PATH = 3.5  # m that a robot is sent to an onlooker

# Somebody who may have had an offer under another id must show clearly that they are waiting.
_SUSPECT_STAND = 20.0  # s on one spot
_SUSPECT_NEED_AGE = 2.0  # s since the last sign that they want help, at most
_SUSPECT_ALONE_TIME = 3.0  # s without a robot beside them


class Dispatcher:
    """Assigns customers to robots by least total path length, and supervises each assignment.

    `path_length` gives the metres that a robot would drive between two points, and `max_path` limits them.
    `is_observable` tells whether the fixed lasers cover a point.
    """

    def __init__(
        self, path_length: Callable[[Point, Point], float], is_observable: Callable[[Point], bool], max_path: float
    ) -> None:
        self._path_length, self._max_path = path_length, max_path
        self.customers = CustomerRegistry(is_observable)
        self._offers: dict[str, tuple[str, int]] = {}  # each robot's session, and its count of offers
        self._switches = IdSwitchMonitor(is_observable)
        self._assigned_at = -math.inf

    def update(
        self,
        now: float,
        people: Sequence[Track],
        robots: Mapping[str, RemoteRobot],
        lingerers: Mapping[int, float] = {},
    ) -> None:
        """Takes the site's tracks and the robots' reports, and updates `customers`.

        `lingerers` gives, by track id, since when each person has been lingering. That counts as wanting help.
        """
        self.customers.update(now, people)
        for person in people:
            if person.id in lingerers:
                self.customers.get_or_create(now, person.id, person.position).note_need(now, lingerers[person.id])
        for robot in robots.values():
            if robot.is_online:
                self._take_report(now, robot)
        self._switches.update(now, people, (customer.id for customer in self.customers if customer.was_offered))
        for customer in self.customers:
            if customer.last_need and (
                now - customer.last_need[0] > _NEED_TIMEOUT
                or math.dist(customer.position, customer.last_need[1]) > _WALKED_OFF_DISTANCE
            ):
                customer.last_need = None
            if customer.robot:
                self._supervise(now, customer, customer.robot, robots)
        if now - self._assigned_at >= _PERIOD:
            self._assigned_at = now
            self._assign(now, robots)

    def _take_report(self, now: float, robot: RemoteRobot) -> None:
        report, own = robot.report, self.customers.held_by(robot.name)
        for position in report.wanting if robot.is_heading_known else ():
            self.customers.at_position(now, position).note_need(now, now)
        session, offers = self._offers.get(robot.name, ("", 0))
        if report.offers > (offers if session == report.session else 0):
            offered = self.customers.at_position(now, report.last_offered) if report.last_offered else None
            for customer in filter(None, (own, offered)):
                if customer is own:  # a recall came too late
                    customer.recalled_at = None
                elif customer.robot and not customer.was_offered:  # their own robot must not ask as well
                    customer.recalled_at = now
                customer.was_offered, customer.last_need = True, None
        self._offers[robot.name] = report.session, report.offers
        if report.partner and own and not self.customers.is_tracked(own):
            own.observe(now, report.partner)
        elif report.partner and own is None:
            # The robot chose this partner itself: while cut off, or in a mission that makes no offers.
            partner = self.customers.at_position(now, report.partner)
            is_open = not partner.was_offered or report.last_offered == report.partner
            if is_open and partner.robot is None and not partner.has_failed(robot.name, now):
                partner.assign_to(robot.name, now, is_own_choice=True)

    def _supervise(self, now: float, customer: FleetCustomer, name: str, robots: Mapping[str, RemoteRobot]) -> None:
        """Calls the robot with this name off if need be, and frees the customer once it has surely let them go."""
        robot = robots.get(name)
        if robot is None or not robot.is_online:  # it carries on alone, and may well make the offer
            if robot is None or now - robot.last_report_at > _OFFLINE_TIMEOUT:
                customer.was_offered, customer.robot = True, None
        elif robot.report.is_engaged:
            customer.is_accepted = True
            if customer.last_need:
                customer.last_need = now, customer.last_need[1]
            if _can_recall(customer) and (not customer.last_need or self._is_in_doubt(customer, robots)):
                customer.recalled_at = now
        elif customer.is_accepted or customer.was_offered or _has_heard_recall(robot, customer):
            customer.robot, customer.failed_at[name] = None, now
        elif _can_recall(customer) and (
            now - customer.assigned_at > _ACCEPT_TIMEOUT or self._is_in_doubt(customer, robots)
        ):
            customer.recalled_at = now

    def _is_in_doubt(self, customer: FleetCustomer, robots: Mapping[str, RemoteRobot]) -> bool:
        """Whether their track is gone, or may have passed to somebody who was asked or has another robot."""
        if self.customers.is_missing(customer):  # the robot would take whoever next stands there
            return True
        if self._switches.suspected_at.get(customer.id, -math.inf) > customer.assigned_at:
            return True
        rivals: list[Point] = []
        for name, robot in robots.items():
            other = self.customers.held_by(name)
            if other is None or _precedence(other) < _precedence(customer):
                rivals += [other.position] if other else []
                rivals += [robot.report.partner] if robot.is_online and robot.report.partner else []
        return customer.is_near(rivals, _RECALL_SEPARATION)

    def _is_clearly_waiting(self, now: float, customer: FleetCustomer) -> bool:
        stand = self._switches.stands.get(customer.id)
        return (
            stand is not None
            and now - stand.since >= _SUSPECT_STAND
            and customer.last_need is not None
            and now - customer.last_need[0] <= _SUSPECT_NEED_AGE
            and now - customer.beside_robot_at >= _SUSPECT_ALONE_TIME
        )

    def _assign(self, now: float, robots: Mapping[str, RemoteRobot]) -> None:
        """Solves the assignment problem for the waiting customers and the free robots."""
        located = [(robot, pose.position) for robot in robots.values() if robot.is_online and (pose := robot.pose)]
        busy = {customer.robot for customer in self.customers}
        free = [
            (r.name, position)
            for r, position in located
            if r.report.is_free and r.is_heading_known and r.name not in busy
        ]
        at_work = [position for robot, position in located if robot.report.is_engaged or robot.name in busy]
        served = [robot.report.partner for robot, _ in located if robot.report.partner]
        served += [customer.position for customer in self.customers if customer.robot]
        offered = [customer.position for customer in self.customers if customer.was_offered]
        for customer in self.customers:
            if customer.is_near((position for _, position in located), _ONLOOKER_DISTANCE):
                customer.beside_robot_at = now
        waiting = [
            customer
            for customer in self.customers
            if customer.last_need and not customer.was_offered and customer.robot is None
            if not self.customers.is_missing(customer) and not customer.is_near(served, _MIN_SEPARATION)
            if not customer.is_near(offered, _DUPLICATE_DISTANCE)
            if customer.id not in self._switches.suspected_at or self._is_clearly_waiting(now, customer)
        ]
        costs = np.full((len(waiting), len(free)), np.inf)
        for row, customer in enumerate(waiting):
            eligible = {
                column: position for column, (name, position) in enumerate(free) if not customer.has_failed(name, now)
            }
            waited = now - customer.waits_since
            is_onlooker = waited < _ONLOOKER_TIME and customer.is_near(
                [*at_work, *eligible.values()], _ONLOOKER_DISTANCE
            )
            max_path = min(self._max_path, _ONLOOKER_MAX_PATH) if is_onlooker else self._max_path
            gaps = sorted((math.dist(position, customer.position), column) for column, position in eligible.items())
            for gap, column in gaps[:_PLANNED_ROBOTS]:
                if gap < max_path and (length := self._path_length(eligible[column], customer.position)) < max_path:
                    costs[row, column] = length - _WAITING_WEIGHT * waited
        for row, column in assign(costs, self._max_path):
            if not waiting[row].is_near(served, _MIN_SEPARATION):
                waiting[row].assign_to(free[column][0], now)
                served.append(waiting[row].position)


def _can_recall(customer: FleetCustomer) -> bool:
    return customer.recalled_at is None and not (customer.was_offered or customer.is_own_choice)


def _has_heard_recall(robot: RemoteRobot, customer: FleetCustomer) -> bool:
    """Whether the robot has reported since the last directive that named this customer expired."""
    return customer.recalled_at is not None and robot.last_report_at - customer.recalled_at > UPDATE_LIFETIME


def _precedence(customer: FleetCustomer) -> tuple[bool, bool, float, int]:
    """Of two robots whose customers meet, the one with the lower value carries on."""
    is_recalled = customer.recalled_at is not None
    return is_recalled, _can_recall(customer), customer.assigned_at, customer.id
