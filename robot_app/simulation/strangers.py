"""Simulated people who might be mistaken for the customer."""

from collections.abc import Callable

import numpy as np

from hardware.geometry import Pose, direction
from robot_app.simulation.customers import Customer, keep_up
from robot_app.simulation.shoppers import Doing, Shopper
from robot_app.simulation.venue import Venue
from robot_app.simulation.walker import Script, Walker


class Stranger(Shopper):
    def __init__(
        self, walker: Walker, venue: Venue, robot: Callable[[], Pose], rng: np.random.Generator, customer: Customer
    ) -> None:
        super().__init__(walker, venue, robot, rng)
        self._customer = customer


class TagAlong(Stranger):
    """Walks just behind the customer, and goes on behind the robot when the customer stops."""

    def _live(self) -> Script:
        customer = self._customer
        while not customer.is_done:
            robot = self._robot().position
            if customer.doing is Doing.BEING_GUIDED:
                gap = 1.0 if customer.has_stopped else min(customer.walker.pose.distance_to(robot), 2.0) + 0.8
                keep_up(self.walker, self._venue, robot, gap)
            yield
        yield from super()._live()


class StandIn(Stranger):
    """Waits in the hiding place, and comes out where the customer went in: to stand there, or to cross."""

    def _live(self) -> Script:
        customer = self._customer
        entry = customer.walker.pose
        while not customer.is_hiding:
            if not self._venue.is_curtained(customer.walker.pose.position, self._robot().position):
                entry = customer.walker.pose
            yield
        for _ in self.walker.walk_to(entry.point_to_parent((-0.3, 0.0))):
            if self.walker.pose.distance_to(self._robot().position) < 0.85:
                break
            yield
        if self._rng.random() < 0.5:
            yield from self.walker.stand(self._rng.uniform(2, 8), direction(entry.position, self._robot().position))
        yield from super()._live()
