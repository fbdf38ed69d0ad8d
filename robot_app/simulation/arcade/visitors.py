"""People who come through the arcade: they look at shop windows, crowd round the robots, and some want help."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from behaviours.dialog import Intent, Reply
from behaviours.phrases import Phrase
from hardware.geometry import Point, Pose
from robot_app.simulation.arcade.torso import Torso
from robot_app.simulation.shoppers import Doing, Shopper
from robot_app.simulation.venue import Venue
from robot_app.simulation.walker import STEP, Script, Walker

_WATCHING, _WANTING = 0.5, 0.06  # shares of the things that a visitor does; the rest is window shopping
_WATCHING_GAP = 0.65, 1.3  # m from a robot's centre; 0.49 would touch it
_WATCHING_TIME, _WAITING_TIME = (8.0, 25.0), 60.0  # s
_ON_THE_WAY = 8.0  # m to the next shop window, at most


class ArcadeVisitor(Shopper):
    def __init__(
        self,
        number: int,
        walker: Walker,
        venue: Venue,
        robots: Callable[[], Sequence[Pose]],
        way_out: Point,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(
            walker, venue, lambda: min(robots(), key=lambda robot: walker.pose.distance_to(robot[:2])), rng
        )
        self.number, self.torso, self._way_out = number, Torso.random(rng), way_out
        self.offers = 0  # that robots have made to them
        self.has_wanted_help = self.was_helped = self.has_left = False

    def hear(self, phrase: Phrase) -> None:
        self.offers += phrase is Phrase.OFFER
        if phrase is Phrase.OFFER and self.doing is Doing.WANTS_HELP:
            self.doing, self.was_helped = Doing.TALKING, True
            self._reply(Reply(Intent.YES))
        else:
            super().hear(phrase)

    def _live(self) -> Script:
        for luck in self._rng.random(self._rng.integers(1, 5)).tolist():
            if luck < _WATCHING:
                yield from self._watch_a_robot()
            elif luck < _WATCHING + _WANTING and not self.offers:
                yield from self._want_help()
            else:
                yield from self._browse_once()
        while self.walker.pose.distance_to(self._way_out) > 0.9:
            yield from self.walker.walk_to(self._way_out, within=0.5, patience=2.0)
            yield
        self.has_left = True
        yield

    def _next_spot(self) -> Point:
        spots = [self._venue.shelf_spot() for _ in range(3)]
        return next((spot for spot in spots if self.walker.pose.distance_to(spot) < _ON_THE_WAY), spots[0])

    def _watch_a_robot(self) -> Script:
        """From close by, trailing after it, until they have seen enough or are asked to step aside."""
        gap, self._is_in_the_way = self._rng.uniform(*_WATCHING_GAP), False
        for _ in range(round(self._rng.uniform(*_WATCHING_TIME) / STEP)):
            if self._is_in_the_way:
                return
            robot = self._robot().position
            if (distance := self.walker.pose.distance_to(robot)) > gap:
                self.walker.head_for(robot, min(self.walker.speed, 0.2 + 2 * (distance - gap)))
            self.walker.look_at(robot)
            yield

    def _want_help(self) -> Script:
        """They step out into the open, and look at the nearest robot until one offers help."""
        here = self._robot().position
        yield from self.walker.walk_to(self._venue.free_spot("a visitor", lambda spot: 2 < math.dist(spot, here) < 4))
        if self.offers:
            return
        self.doing, self.has_wanted_help = Doing.WANTS_HELP, True
        for _ in range(round(_WAITING_TIME / STEP)):
            if self.doing is Doing.TALKING:
                yield from self.walker.stand(3.0)
                break
            self.walker.look_at(self._robot().position)
            yield
        self.doing = Doing.BROWSING
