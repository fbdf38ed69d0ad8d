"""One simulated customer after another, and what became of each."""

import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from behaviours.dialog import DialogStage
from behaviours.shop.phrases import Phrase
from robot_app.evaluation.target_metrics import MAX_GUIDING_DISTANCE
from robot_app.loop import Tick
from robot_app.simulation.customers import CustomerManner, SimulatedCustomer
from robot_app.simulation.shoppers import PersonActivity
from robot_app.simulation.world import World

_INTERVAL = 60.0  # s from one customer's end until the next wants help
_GOODBYE_TIME = 5.0  # s of that in which the last one may still answer
_PATIENCE = 180.0  # s on end that a customer waits for an offer
_MAX_VISIT = 600.0  # s from wanting help until they leave, whatever the robot does
_LEADER_SHARE = 0.3  # of the customers, who ask to be followed
_MAX_LEADER_DISTANCE = 4.0  # m at the end of their walk


class VisitResult(StrEnum):
    """How a customer's visit ended."""

    SERVED = "served"
    GAVE_UP = "gave up"  # of waiting
    LOST = "lost"  # the robot was not with them at the end


class CustomerRecord(NamedTuple):
    """One customer."""

    result: VisitResult
    waited: float  # s until the robot first spoke to them, or until they left


class CustomerStream:
    """Replaces the world's first customer whenever they are done or tired of waiting.

    The next has new clothes and a new goal, browses for a minute, and then waits wherever they happen to stand.
    """

    def __init__(self, world: World, rng: np.random.Generator) -> None:
        self._world, self._rng = world, rng
        self.records: list[CustomerRecord] = []
        self._begin()

    def _begin(self) -> None:
        self._began = self._alone_since = self._world.time
        self._addressed_at = self._ended_at = math.inf
        self._is_together = False

    def update(self, tick: Tick) -> None:
        """Add one step, and let the people hear the tick's words."""
        world, customer = self._world, self._world.customers[0]
        distance = world.base.pose.distance_to(customer.walker.pose.position)
        has_arrived = tick.stage is DialogStage.GUIDING and any(said.phrase is Phrase.ARRIVED for said in tick.spoken)
        if has_arrived and customer.activity is PersonActivity.BEING_GUIDED:
            customer.articles_left = [article for article in customer.articles_left if article != tick.article]
            self._is_together = distance <= MAX_GUIDING_DISTANCE
        elif customer.activity is PersonActivity.LEADING:
            self._is_together = tick.stage is DialogStage.FOLLOWING and distance <= _MAX_LEADER_DISTANCE
        world.deliver_speech(tick.spoken)
        if world.time > self._ended_at + _GOODBYE_TIME:
            self._replace(customer, _INTERVAL - _GOODBYE_TIME)
        elif self._ended_at == math.inf and (result := self._result(customer)):
            waited = min(self._addressed_at, world.time) - self._began
            self.records.append(CustomerRecord(result, waited))
            self._ended_at = world.time
            if result is VisitResult.GAVE_UP:
                self._replace(customer, _INTERVAL)

    def _result(self, customer: SimulatedCustomer) -> VisitResult | None:
        now = self._world.time
        if customer.is_done:
            return VisitResult.SERVED if self._is_together else VisitResult.LOST
        if customer.activity is PersonActivity.BROWSING:
            self._began = now
        elif customer.activity is not PersonActivity.WANTS_HELP:
            self._addressed_at = min(self._addressed_at, now)
        if customer.activity is not PersonActivity.WANTS_HELP:
            self._alone_since = now
        has_left = now > self._alone_since + _PATIENCE or now > self._began + _MAX_VISIT
        return VisitResult.GAVE_UP if has_left else None

    def _replace(self, old: SimulatedCustomer, browsing_time: float) -> None:
        world, shop, rng = self._world, self._world.scenario.shop, self._rng
        article, is_leader = list(shop.articles)[rng.integers(len(shop.articles))], rng.random() < _LEADER_SHARE
        goal = old.goal._replace(
            entry=old.goal.entry.model_copy(update={"after": browsing_time}),
            articles=() if is_leader else (article,),
            route=(shop.articles[article],) * is_leader,
        )
        old.walker.appearance = old.walker.appearance.random(rng)
        manner = CustomerManner.random(world.scenario.config, world.body.max_speed, rng)
        new = SimulatedCustomer(old.walker, world.true_map, lambda: world.base.pose, rng, goal, manner)
        world.people[world.people.index(old)] = world.customers[0] = new
        self._begin()
