"""Puts a scenario's people on the floor."""

from collections.abc import Callable

import numpy as np

from hardware.geometry import Point, Pose
from robot_app.simulation.customers import Customer
from robot_app.simulation.scenario import Scenario, Wish
from robot_app.simulation.shoppers import PasserBy, Shopper, Visitor
from robot_app.simulation.strangers import StandIn, TagAlong
from robot_app.simulation.venue import BEFORE_ROBOT, Venue
from robot_app.simulation.walker import Walker

_SPEEDS = {Shopper: (0.7, 1.3), PasserBy: (0.9, 1.5), Visitor: (0.4, 0.9)}  # m/s
_BEHIND_CUSTOMER = (2.8, 0.0)  # m before the robot
_WORTH_GUIDING = 5.0  # m to a random article, at least


class Cast:
    def __init__(self, scenario: Scenario, venue: Venue, robot: Callable[[], Pose], rng: np.random.Generator) -> None:
        self._scenario, self._venue, self._robot = scenario, venue, robot
        self.people: list[Shopper] = []
        self.customers = [self._add_customer(wish, rng.spawn(1)[0]) for wish in scenario.wishes]
        entries = scenario.entries
        for kind, count in ((Shopper, entries.shoppers), (PasserBy, entries.passers_by), (Visitor, entries.visitors)):
            for index, own in enumerate(rng.spawn(count)):
                spot = venue.free_spot("the people", lambda spot: robot().distance_to(spot) > 2.5, self._taken())
                is_attentive = index >= round(count * entries.inattentive_share)
                walker = self._walker(spot, own.uniform(*_SPEEDS[kind]), own, is_attentive)
                self.people.append(kind(walker, venue, robot, own))

    def _taken(self) -> list[Point]:
        return [self._robot().position, *(person.walker.pose.position for person in self.people)]

    def _walker(self, spot: Point, speed: float, rng: np.random.Generator, is_attentive: bool = True) -> Walker:
        return Walker(Pose(*spot, self._venue.shelf_direction(spot)), speed, is_attentive, self._venue, rng)

    def _add_customer(self, wish: Wish, rng: np.random.Generator) -> Customer:
        shop, mission = self._scenario.shop, self._scenario.mission
        is_first_guest = self._scenario.is_scripted and not (wish.near or wish.entry.after or self.people)
        if mission in ("guide", "follow") or is_first_guest:  # these start with the customer before the robot
            centre, reach = self._robot().point_to_parent(BEFORE_ROBOT), 0.45
        else:
            stops = shop.patrol or tuple(shop.places.values())
            centre, reach = (wish.near or stops[rng.integers(len(stops))]).pose.position, 2.0
        spot = self._venue.free_spot_near("a customer", centre, reach, self._taken())
        if not (wish.articles or wish.route) and self._scenario.asks_for_articles:
            far = [name for name, place in shop.articles.items() if place.pose.distance_to(spot) > _WORTH_GUIDING]
            articles = far or list(shop.articles)
            wish = wish._replace(articles=(articles[rng.integers(len(articles))],))
        customer = Customer(
            self._walker(spot, rng.uniform(*wish.entry.speed), rng), self._venue, self._robot, rng, wish
        )
        self.people.append(customer)
        if wish.entry.stranger:
            self._add_stranger(customer, rng.spawn(1)[0])
        return customer

    def _add_stranger(self, customer: Customer, rng: np.random.Generator) -> None:
        """As fast as the customer or faster, and dressed by chance from the same wardrobe."""
        hiding_place = customer.wish.hiding_place
        centre = hiding_place.pose.position if hiding_place else self._robot().point_to_parent(_BEHIND_CUSTOMER)
        taken = [*self._taken(), centre] if hiding_place else self._taken()
        spot = self._venue.free_spot_near("a stranger", centre, 1.5 if hiding_place else 0.8, taken)
        kind = StandIn if hiding_place else TagAlong
        walker = self._walker(spot, customer.walker.speed * rng.uniform(1.0, 1.2), rng)
        self.people.append(kind(walker, self._venue, self._robot, rng, customer))
