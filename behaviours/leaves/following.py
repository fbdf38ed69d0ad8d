"""Leaves that keep the robot with somebody who leads."""

import math
from collections import deque

from py_trees.common import Status

from behaviours.blackboard import LAST_COMMAND, LAST_SIGHTING, TRAIL, VELOCITY
from behaviours.leaves.partner_leaf import PartnerLeaf
from behaviours.navigation.following import Follower, Manner
from behaviours.navigation.pid_following import PidFollower
from behaviours.navigation.planner import path_length
from behaviours.navigation.progress import Progress
from behaviours.phrases import Phrase
from hardware.geometry import Point, Twist
from perception.user_model.need import STANDING
from perception.user_model.person import Person

_WORTH_KEEPING_UP, _LIKELY = 0.25, 0.35  # D
_FALLING_BEHIND, _CAUGHT_UP = 3.0, 2.0  # m
_STEP_BACK, _STEP_BACK_WITHIN = Twist(-0.35, 0.0), 10.0  # and the s of a search in which it may
_DETOUR, _BARRED_TIME = (1.5, 1.5), 1.5  # times their way and m more; s until it is tried again
_CREEPING = 0.1  # m/s, below which it just faces them
_HURRYING, _ASK_AFTER = 0.6, 0.8  # m/s that it wants, and s for which it must have been held up
_AT_REST = 0.0, 0.0
_TRAIL_POINTS = 120
_KEEP_OFF = 1.4  # m from where they vanished, since they may be standing there unseen


class _Pursuer(PartnerLeaf):
    def initialise(self) -> None:
        super().initialise()
        trail = self._trail = self.board[TRAIL] = self.board[TRAIL] or deque(maxlen=_TRAIL_POINTS)
        self._follower = Follower(self.settings.follow, self.context.body.radius, self.context.wayfinder, trail)
        self._moved_at = self.world.time

    def pursue(self, person: Person, keep_off: float = 0.0) -> Manner:
        world, present = self.world, self.board[LAST_COMMAND].linear
        path, speed, manner = self._follower.pursue(world, person, keep_off)
        if max(speed, present) < _CREEPING and manner is not Manner.BESIDE:
            self.turn_by(world.robot.bearing_to(person.position))
        else:
            self.drive_along(path, speed, is_hurried=True)
        if speed < _HURRYING or present > speed / 4:
            self._moved_at = world.time
        elif world.time - self._moved_at > _ASK_AFTER:
            self.ask_to_pass()
        return manner


class FollowPartner(_Pursuer):
    """Matches the partner's speed, and closes the gap. Fails once they are out of sight."""

    def __init__(self) -> None:
        super().__init__("keep up")

    def initialise(self) -> None:
        super().initialise()
        settings, body = self.settings.follow, self.context.body
        self._pid = PidFollower(self.settings.pid, settings.distance, Twist(body.max_speed, body.max_turn_rate))

    def update(self) -> Status:
        world, partner = self.world, self.partner()
        if partner is None:
            return self.failure("out of sight")
        reason = f"person {partner.id} at {world.robot.distance_to(partner.position):.1f} m"
        self._mind_the_gap(world.robot.distance_to(partner.position))
        if self.settings.follow.controller == "pid":
            self.board[VELOCITY] = self._pid.command(world.time, world.robot, partner.position)
            return self.running(reason)
        if world.partner_guess:  # the track's own prediction may run through a wall
            partner = partner._replace(position=world.partner_guess.position, velocity=world.partner_guess.velocity)
        return self.running(f"{reason}, {self.pursue(partner)}")

    def _mind_the_gap(self, gap: float) -> None:
        if gap > _FALLING_BEHIND:
            self.call_out(Phrase.PLEASE_WAIT)
        elif gap < _CAUGHT_UP:
            self._said.clear()


class SearchForPartner(_Pursuer):
    """Hurries to where they most likely are by now. In doubt about somebody it looks closer."""

    def __init__(self) -> None:
        super().__init__("search")

    def initialise(self) -> None:
        super().initialise()
        self._progress, self._barred_until = Progress(), -math.inf

    def update(self) -> Status:
        world, sighting = self.world, self.board[LAST_SIGHTING]
        if self.partner():
            self.board[VELOCITY] = self.board[LAST_COMMAND]  # or it would brake between the two leaves
            return self.success("found")
        if sighting is None or self.elapsed > self.settings.follow.search_patience:
            return self.failure("lost them")
        self.call_out(Phrase.SEARCHING)
        self._progress.stalled_for(world)
        guess = world.partner_guess
        guess = guess if guess and self._can_get_to(guess.position, sighting.position) else None
        maybe = world.maybe_partner
        missing = sighting._replace(velocity=_AT_REST, unseen=math.inf)
        if guess and not (maybe and maybe.partner > _LIKELY):
            self.pursue(missing._replace(position=guess.position, velocity=guess.velocity), _KEEP_OFF)
            return self.running("going the way that they went")
        if self._steps_back(maybe or missing):
            return self.running("stepping back to see them whole")
        if maybe and maybe.partner < _WORTH_KEEPING_UP:
            self.turn_by(world.robot.bearing_to(maybe.position))
        else:
            self.pursue(maybe or missing, _KEEP_OFF)
        return self.running(f"not sure that person {maybe.id} is them" if maybe else "looking for them")

    def _can_get_to(self, guess: Point, last_seen: Point) -> bool:
        """Much as they did. If they went through a curtain, a long way round leads only farther from them."""
        world = self.world
        their_way = world.robot.distance_to(last_seen) + math.dist(last_seen, guess)
        if world.time > self._barred_until:
            way, _ = self.context.wayfinder.way_to(world, guess, self._trail)
            if path_length(way) > _DETOUR[0] * their_way + _DETOUR[1]:
                is_at_the_spot = world.robot.distance_to(last_seen) < _CAUGHT_UP
                self._barred_until = math.inf if is_at_the_spot else world.time + _BARRED_TIME
        return world.time > self._barred_until

    def _steps_back(self, maybe: Person) -> bool:
        """From a place too near for the camera to see the clothes of somebody who stands there."""
        robot = self.world.robot
        is_too_near = robot.distance_to(maybe.position) < _KEEP_OFF and abs(robot.bearing_to(maybe.position)) < 0.8
        if self.elapsed > _STEP_BACK_WITHIN or not is_too_near or maybe.speed > 2 * STANDING:
            return False
        if not self._progress.may_back_off(self.world, self.context.body.radius):
            return False
        self.board[VELOCITY] = _STEP_BACK
        return True
