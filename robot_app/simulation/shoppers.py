"""Simulated people who want nothing of the robot."""

import math
from collections.abc import Callable
from enum import StrEnum

import numpy as np

from behaviours.dialog import Intent, Reply
from behaviours.phrases import Phrase
from hardware.geometry import Point, Pose
from robot_app.simulation.venue import PERSON_RADIUS, Venue
from robot_app.simulation.walker import STEP, Script, Walker

_GLANCE_REACH, _GLANCE_RATE = 4.0, 0.12  # m, and glances a second at a robot that near
_PATIENCE = 2.0  # s in a jam, after which they go elsewhere
_EARSHOT, _BEFORE_IT = 2.5, 1.2  # m and rad
_FAR = 5.0  # m that a passer-by walks at least before turning


class Doing(StrEnum):
    BROWSING = "browsing"
    WANTS_HELP = "wants help"
    TALKING = "talking"
    BEING_GUIDED = "being guided"
    LEADING = "leading"


class Shopper:
    """Walks from shelf to shelf, glances at the robot now and then, and declines help."""

    def __init__(self, walker: Walker, venue: Venue, robot: Callable[[], Pose], rng: np.random.Generator) -> None:
        self.walker, self._venue, self._robot, self._rng = walker, venue, robot, rng
        self.doing = Doing.BROWSING
        self._answer: tuple[float, Reply] | None = None  # s until it is given
        self._glance = 0.0  # s left
        self._is_in_the_way = False
        self._script = self._live()

    def stands_before(self, robot: Pose) -> bool:
        """So that what it says may be meant for them."""
        position = self.walker.pose.position
        return robot.distance_to(position) < _EARSHOT and abs(robot.bearing_to(position)) < _BEFORE_IT

    def hear(self, phrase: Phrase) -> None:
        if self.walker.attentive and phrase in (Phrase.OFFER, Phrase.ASK):
            self._reply(Reply(Intent.NO))
        self._is_in_the_way |= self.walker.attentive and phrase is Phrase.MAY_I_PASS

    def act(self) -> Reply | None:
        next(self._script)
        self._glance_at_robot()
        if self._answer is None:
            return None
        delay, reply = self._answer
        self._answer = (delay - STEP, reply) if delay > 0 else None
        return None if self._answer else reply

    def _glance_at_robot(self) -> None:
        self._glance -= STEP
        if self.walker.attentive and self.walker.pose.distance_to(robot := self._robot().position) < _GLANCE_REACH:
            if self._glance < 0 and self._rng.random() < _GLANCE_RATE * STEP:
                self._glance = self._rng.uniform(0.5, 1.8)
            if self._glance > 0:
                self.walker.glance_at(robot)

    def _reply(self, reply: Reply) -> None:
        self._answer = self._rng.uniform(0.8, 2.0), reply

    def _live(self) -> Script:
        if self._rng.random() < 0.5 and self._venue.leaves_gangway(self.walker.pose.position, PERSON_RADIUS):
            yield from self._study_shelf()
        while True:
            yield from self._browse_once()

    def _browse_once(self) -> Script:
        spot = self._next_spot()
        yield from self.walker.walk_to(spot, patience=_PATIENCE)
        if self.walker.pose.distance_to(spot) < 0.6:
            yield from self._study_shelf()
        yield

    def _next_spot(self) -> Point:
        return self._venue.shelf_spot()

    def _study_shelf(self) -> Script:
        self._is_in_the_way = False
        for _ in self.walker.stand(self._rng.uniform(3, 15), self._venue.shelf_direction(self.walker.pose.position)):
            if self._is_in_the_way:
                return
            yield


class PasserBy(Shopper):
    """Crosses the floor without a stop."""

    def _live(self) -> Script:
        while True:
            here = self.walker.pose.position
            spots = [self._venue.free_spot("a passer-by", lambda _: True) for _ in range(3)]
            yield from self.walker.walk_to(
                max(spots, key=lambda spot: min(math.dist(spot, here), _FAR)), patience=_PATIENCE
            )
            yield


class Visitor(Shopper):
    """Strolls about an exhibition, and stops anywhere on the floor."""

    def _next_spot(self) -> Point:
        spots = [self._venue.free_spot("a visitor", lambda _: True) for _ in range(3)]
        return min(spots, key=self.walker.pose.distance_to)
