"""What simulated people do: browse, ask for help, follow a guide, or lead."""

import math
from collections import deque
from collections.abc import Callable, Generator
from enum import StrEnum

import numpy as np

from behaviours.dialog import Intent, Reply
from behaviours.phrases import Phrase
from hardware.geometry import Point, Pose
from robot_app.simulation.scenario import Wish
from robot_app.simulation.venue import Venue
from robot_app.simulation.walker import STEP, Script, Walker

_NOTICING = 7.0  # m from which a customer turns to the robot


class Doing(StrEnum):
    BROWSING = "browsing"
    WANTS_HELP = "wants help"
    TALKING = "talking"
    BEING_GUIDED = "being guided"
    LEADING = "leading"


class Shopper:
    """Walks from shelf to shelf, and declines help."""

    def __init__(self, walker: Walker, venue: Venue, robot: Callable[[], Pose], rng: np.random.Generator) -> None:
        self.walker, self._venue, self._robot, self._rng = walker, venue, robot, rng
        self.doing = Doing.BROWSING
        self._heard: list[Phrase] = []
        self._answer: tuple[float, Reply] | None = None  # s until it is given
        self._script = self._live()

    def hear(self, phrase: Phrase) -> None:
        if self.doing is not Doing.BROWSING:
            self._heard.append(phrase)
        elif phrase in (Phrase.OFFER, Phrase.ASK) and self.walker.attentive:
            self._reply(Reply(Intent.NO))

    def act(self) -> Reply | None:
        next(self._script)
        if self._answer is None:
            return None
        delay, reply = self._answer
        self._answer = (delay - STEP, reply) if delay > 0 else None
        return None if self._answer else reply

    def _reply(self, reply: Reply) -> None:
        self._answer = self._rng.uniform(0.8, 2.0), reply

    def _live(self) -> Script:
        if self._rng.random() < 0.5:
            yield from self._study_shelf()
        while True:
            yield from self.walker.walk_to(self._venue.free_spot("a shopper", self._is_by_shelf))
            yield from self._study_shelf()

    def _is_by_shelf(self, spot: Point) -> bool:
        return self._venue.map.clearance_at(spot) < 0.65

    def _study_shelf(self) -> Script:
        return self.walker.stand(self._rng.uniform(3, 15), self._venue.shelf_direction(self.walker.pose.position))


class Customer(Shopper):
    """Stands and looks at the robot until it offers help. Asks again if the robot gives up on them."""

    def __init__(
        self, walker: Walker, venue: Venue, robot: Callable[[], Pose], rng: np.random.Generator, wish: Wish
    ) -> None:
        super().__init__(walker, venue, robot, rng)
        self.wish = wish
        self.doing = Doing.WANTS_HELP
        self.is_done = False  # told that they have arrived, or at the end of their own route

    def _live(self) -> Script:
        while not self.is_done:
            phrase = yield from self._wait_for_robot()
            self.doing = Doing.TALKING
            if phrase is Phrase.OFFER:
                self._reply(Reply(Intent.YES))
            elif phrase is Phrase.ASK:
                self._reply(
                    Reply(Intent.FOLLOW_ME) if self.wish.route else Reply(Intent.ARTICLE, self.wish.article or "")
                )
            elif phrase is Phrase.FOLLOW_ME:
                yield from self._follow_guide()
            elif phrase is Phrase.FOLLOWING:
                yield from self._lead()
            else:
                self.doing = Doing.WANTS_HELP
        self.doing = Doing.BROWSING
        yield from self._study_shelf()
        yield from super()._live()

    def _wait_for_robot(self) -> Generator[None, None, Phrase]:
        while not self._heard:
            here, robot = self.walker.pose, self._robot().position
            if here.distance_to(robot) < _NOTICING and self._venue.map.in_sight(here.position, robot):
                self.walker.look_at(robot)
            yield
        return self._heard.pop(0)

    def _follow_guide(self) -> Script:
        """Along the robot's trail at their own distance, stopping on the way to look at something."""
        self.doing = Doing.BEING_GUIDED
        gap = self._rng.uniform(1.0, 1.6)
        trail = deque([self._robot().position], maxlen=200)
        stops, walked, pause = self.wish.stops, 0.0, 0.0
        next_stop = self._rng.uniform(2, 5)  # m
        while not {Phrase.ARRIVED, Phrase.SORRY, Phrase.GOODBYE}.intersection(self._heard):
            here, robot = self.walker.pose, self._robot().position
            if math.dist(trail[-1], robot) > 0.2:
                trail.append(robot)
            while len(trail) > 1 and here.distance_to(trail[0]) < 0.8:
                trail.popleft()
            walked += math.hypot(*self.walker.velocity) * STEP
            if stops and walked > next_stop:
                stops, pause, next_stop = stops - 1, self._rng.uniform(4, 7), walked + self._rng.uniform(4, 8)
            pause -= STEP
            if pause <= 0 and here.distance_to(robot) > gap:
                is_clear = self._venue.walkable.in_sight(here.position, robot) and here.distance_to(robot) < 2
                speed = min(self.walker.speed, 0.2 + 1.5 * (here.distance_to(robot) - gap))
                self.walker.head_for(robot if is_clear else trail[0], speed)
            elif pause <= 0:
                self.walker.look_at(robot)
            yield
        self.is_done = Phrase.ARRIVED in self._heard
        self._heard.clear()
        self.doing = Doing.WANTS_HELP

    def _lead(self) -> Script:
        """At their own pace, without looking back."""
        self.doing = Doing.LEADING
        yield from self.walker.stand(1.0)
        for index, place in enumerate(self.wish.route):
            yield from self.walker.walk_to(place.pose.position, within=0.4)
            if index < self.wish.stops:
                yield from self.walker.stand(self._rng.uniform(2, 5))
        yield from self.walker.stand(4.0)
        self._reply(Reply(Intent.FINISH))
        self.is_done = True
