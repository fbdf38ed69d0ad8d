"""Simulated people who want the robot's help."""

import math
from collections.abc import Callable, Generator

import numpy as np

from behaviours.dialog import Intent, Reply
from behaviours.phrases import Phrase
from hardware.geometry import Point, Pose, direction
from robot_app.simulation.scenario import Wish
from robot_app.simulation.shoppers import Doing, Shopper
from robot_app.simulation.venue import Venue
from robot_app.simulation.walker import STEP, Script, Walker

_NOTICING, _COMING_OVER = 7.0, 4.0  # m from which a customer turns to the robot, or walks up to it
_CAUGHT_UP = 2.0  # m
_TOUCH_AFTER = 3.0  # s at the screen without an offer
_AT_SCREEN = 0.85  # m before the robot's centre
_ON_THE_WAY = (Phrase.WAITING, Phrase.UNSURE, Phrase.HERE_WE_ARE)


def keep_up(walker: Walker, venue: Venue, robot: Point, gap: float) -> None:
    """One step of walking behind the robot, round whatever stands between."""
    here = walker.pose
    distance = here.distance_to(robot)
    if distance <= gap and venue.visible.in_sight(here.position, robot):
        walker.look_at(robot)
        return
    aim = robot
    steps = range(1, int((distance - 0.5) / 0.15))
    line = Pose(*here.position, direction(here.position, robot))
    is_tight = any(venue.walkable.clearance_at(line.point_to_parent((0.15 * step, 0.0))) < 0.3 for step in steps)
    if is_tight and (path := venue.planner.plan(here.position, robot, tolerance=0.5)) is not None:
        aim = tuple(path[min(6, len(path) - 1)].tolist())
    walker.head_for(aim, min(walker.speed, 0.3 + 2.5 * max(distance - gap, 0.0)))


class Customer(Shopper):
    """Stands and looks at the robot until it offers help. Asks again if the robot gives up on them."""

    def __init__(
        self, walker: Walker, venue: Venue, robot: Callable[[], Pose], rng: np.random.Generator, wish: Wish
    ) -> None:
        super().__init__(walker, venue, robot, rng)
        self.wish = wish
        self.doing = Doing.BROWSING if wish.entry.after else Doing.WANTS_HELP
        self.is_done = False  # served, as far as they know
        self.has_stopped = False  # to look at something, while being guided
        self.is_hiding = False
        self.is_touching = False  # the robot's screen, in this step
        self.is_mute = False  # a visitor of the demo answers for them, at the screen
        self.articles_left = list(wish.articles)
        self._answers = iter(wish.entry.answers)
        self._heard: list[Phrase] = []

    def hear(self, phrase: Phrase) -> None:
        if self.doing is Doing.BROWSING:
            super().hear(phrase)
        elif phrase not in (Phrase.MAY_I_PASS, Phrase.TEXT):
            self._heard.append(phrase)

    def _reply(self, reply: Reply) -> None:
        if not self.is_mute:
            super()._reply(reply)

    def _live(self) -> Script:
        yield from self._browse_first()
        while not self.is_done:
            phrase = yield from self._wait_for_robot()
            was_talking, self.doing = self.doing is Doing.TALKING, Doing.TALKING
            if phrase is Phrase.OFFER:
                self._reply(Reply(Intent.YES))
            elif phrase is Phrase.ASK:
                articles = Reply(Intent.ARTICLE, ", ".join(self.articles_left))
                self._reply(Reply(Intent.FOLLOW_ME) if self.wish.route else articles)
            elif phrase is Phrase.QUESTION:
                self._reply(Reply(Intent.CHOICE, next(self._answers, "1")))  # yes, or the first choice
            elif phrase is Phrase.FOLLOW_ME:
                yield from self._follow_guide(lambda: not self.articles_left)
                self.is_done, self.doing = not self.articles_left, Doing.WANTS_HELP
                self._heard.clear()
            elif phrase is Phrase.THIS_WAY:
                yield from self._follow_guide(lambda: Phrase.HERE_WE_ARE in self._heard)
                self.doing, self._heard = Doing.TALKING, [said for said in self._heard if said not in _ON_THE_WAY]
            elif phrase is Phrase.FOLLOWING:
                yield from self._lead()
            else:
                self.doing = Doing.WANTS_HELP
                self.is_done = was_talking and phrase is Phrase.GOODBYE and not (self.articles_left or self.wish.route)
        self.doing = Doing.BROWSING
        yield from super()._live()

    def _browse_first(self) -> Script:
        if self.wish.entry.after:
            yield from self.walker.stand(0.1)
            for _ in zip(range(round(self.wish.entry.after / STEP)), super()._live(), strict=False):
                yield
            self.doing = Doing.WANTS_HELP

    def _wait_for_robot(self) -> Generator[None, None, Phrase]:
        at_screen = 0.0  # s
        while not self._heard:
            here, robot = self.walker.pose, self._robot()
            distance = here.distance_to(robot.position)
            if distance < _NOTICING and self._venue.visible.in_sight(here.position, robot.position):
                self.walker.look_at(robot.position)
                if self.wish.entry.comes_over and self.doing is Doing.WANTS_HELP and distance < _COMING_OVER:
                    at_screen = at_screen + STEP if self._step_to_screen() else 0.0
            self.is_touching = at_screen > _TOUCH_AFTER
            at_screen *= not self.is_touching
            yield
        self.is_touching = False
        return self._heard.pop(0)

    def _step_to_screen(self) -> bool:
        """Returns whether they are there."""
        here, robot = self.walker.pose, self._robot()
        spot = robot.point_to_parent((_AT_SCREEN, 0.0))
        is_there = here.distance_to(robot.position) < _AT_SCREEN + 0.2 and abs(robot.bearing_to(here.position)) < 0.8
        if not is_there:
            self.walker.head_for(spot, min(self.walker.speed, 0.3 + here.distance_to(spot)))
        return is_there

    def _confirm_if_asked(self) -> Script:
        """A robot that is not sure who is who gets a touch on its screen."""
        if Phrase.UNSURE in self._heard:
            self._heard.remove(Phrase.UNSURE)
            for _ in range(round(8 / STEP)):
                self.walker.look_at(self._robot().position)
                if self._step_to_screen():
                    yield from self.walker.stand(0.6)
                    self.is_touching = True
                    yield
                    self.is_touching = False
                    return
                yield

    def _follow_guide(self, has_arrived: Callable[[], bool]) -> Script:
        """Behind the robot at their own distance, stopping on the way to look at something."""
        self.doing = Doing.BEING_GUIDED
        gap = self._rng.uniform(0.8, 1.7)  # 1 to 2 m, once under way
        stops, walked, pause = self.wish.entry.stops, 0.0, 0.0
        next_stop = self._rng.uniform(3, 6)  # m
        while not has_arrived() and not {Phrase.SORRY, Phrase.GOODBYE}.intersection(self._heard):
            yield from self._confirm_if_asked()
            walked += math.hypot(*self.walker.velocity) * STEP
            if stops and walked > next_stop:
                stops, pause, next_stop = stops - 1, self._rng.uniform(4, 9), walked + self._rng.uniform(4, 8)
            pause -= STEP
            self.has_stopped = pause > 0
            if not self.has_stopped:
                keep_up(self.walker, self._venue, self._robot().position, gap)
            yield
        self.has_stopped = False

    def _lead(self) -> Script:
        """At their own pace, without looking back. Only a patient leader waits when the robot asks."""
        self.doing = Doing.LEADING
        yield from self.walker.stand(1.0)
        for index, place in enumerate(self.wish.route):
            yield from self._walk_on(place.pose.position)
            if place is self.wish.hiding_place:
                yield from self._hide()
            elif index < self.wish.entry.stops:
                yield from self.walker.stand(self._rng.uniform(2, 5))
        for _ in self.walker.stand(4.0):
            yield from self._confirm_if_asked()
            yield
        self._reply(Reply(Intent.FINISH))
        self.is_done = True

    def _walk_on(self, goal: Point) -> Script:
        for _ in self.walker.walk_to(goal, within=0.4):
            yield
            if self.wish.entry.patient and {Phrase.PLEASE_WAIT, Phrase.SEARCHING}.intersection(self._heard):
                yield from self._wait_up()
            if Phrase.UNSURE in self._heard and not self._venue.is_curtained(
                self.walker.pose.position, self._robot().position
            ):
                yield from self._confirm_if_asked()
                yield from self._walk_on(goal)
                return

    def _wait_up(self) -> Script:
        self._heard = [phrase for phrase in self._heard if phrase not in (Phrase.PLEASE_WAIT, Phrase.SEARCHING)]
        for _ in self.walker.stand(10.0):
            if self.walker.pose.distance_to(self._robot().position) < _CAUGHT_UP:
                return
            yield

    def _hide(self) -> Script:
        self.is_hiding = True
        yield from self.walker.stand(self._rng.uniform(*self.wish.entry.hides_for))
        self.is_hiding = False
