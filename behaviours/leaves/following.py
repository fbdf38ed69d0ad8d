"""Leaves that keep the robot with somebody who leads."""

import math
from collections import deque

import numpy as np
from py_trees.common import Status

from behaviours.blackboard import LAST_COMMAND, LAST_SIGHTING, TRAIL, VELOCITY
from behaviours.leaves.partner_leaf import PartnerLeaf
from behaviours.navigation.following import Follower
from behaviours.navigation.obstacles import WALKING
from behaviours.navigation.pid_following import PidFollower
from behaviours.navigation.progress import Progress
from behaviours.phrases import Phrase
from hardware.geometry import Floats, Point, Pose, Twist, direction
from perception.user_model.need import STANDING
from perception.user_model.person import Person

_WORTH_KEEPING_UP, _LIKELY = 0.25, 0.55  # D
_ONWARDS = np.linspace((0.1, 0.0), (0.8, 0.0), 8)  # m along their course, or the robot would slow for the spot
_OTHER_CLOTHES = -3.0  # log odds
_AT_SPOT = 0.6  # m
_BEYOND, _TURNS = 1.2, (0.0, 0.9, -0.9)  # m past where they vanished, and rad off their course, to look for them
_FALLING_BEHIND, _CAUGHT_UP = 3.0, 2.0  # m
_GUESSWORK = 0.55  # s
_STEP_BACK, _STEP_BACK_WITHIN = Twist(-0.35, 0.0), 10.0  # and the s of a search in which it may
_CREEPING = 0.1  # m/s, below which it just faces them
_TRAIL_POINTS = 120
_KEEP_OFF = 1.4  # m from where they vanished, since they may be standing there unseen


class _Pursuer(PartnerLeaf):
    def initialise(self) -> None:
        super().initialise()
        self._follower = self.new_follower()

    def new_follower(self) -> Follower:
        trail = self.board[TRAIL] = self.board[TRAIL] or deque(maxlen=_TRAIL_POINTS)
        return Follower(self.settings.follow, self.context.body.radius, self.new_route(), trail)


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
        if partner.unseen > _GUESSWORK:  # it closes on where they were seen, and does not chase a prediction
            (x, y), (vx, vy) = partner.position, partner.velocity
            partner = partner._replace(
                position=(x - vx * partner.unseen, y - vy * partner.unseen), velocity=(vx / 3, vy / 3)
            )
        path, speed, manner = self._follower.pursue(world, partner)
        if path is None or (max(speed, self.board[LAST_COMMAND].linear) < _CREEPING and manner != "beside"):
            self.turn_by(world.robot.bearing_to(partner.position))
        else:
            self.drive_along(path, speed)
        return self.running(f"{reason}, {manner}")

    def _mind_the_gap(self, gap: float) -> None:
        if gap > _FALLING_BEHIND:
            self.call_out(Phrase.PLEASE_WAIT)
        elif gap < _CAUGHT_UP:
            self._said.clear()


class SearchForPartner(_Pursuer):
    """Drives to where they vanished and looks the way that they were going. In doubt it looks closer."""

    def __init__(self) -> None:
        super().__init__("search")

    def initialise(self) -> None:
        super().initialise()
        self._followers = [self.new_follower() for _ in _TURNS]
        self._progress, self._has_passed, self._has_arrived = Progress(), False, False

    def update(self) -> Status:
        world, sighting = self.world, self.board[LAST_SIGHTING]
        if self.partner():
            self.board[VELOCITY] = self.board[LAST_COMMAND]  # or it would brake between the two leaves
            return self.success("found")
        if sighting is None or self.elapsed > self.settings.follow.search_patience:
            return self.failure("lost them")
        self.call_out(Phrase.SEARCHING)
        self._progress.stalled_for(world)
        if self._steps_back():
            return self.running("stepping back to see them whole")
        maybe = max(world.people, key=lambda person: person.partner, default=None)
        is_on_the_way = sighting.speed > WALKING and not self._has_arrived
        if world.is_unsure and maybe and maybe.unseen < 1 and (maybe.partner > _WORTH_KEEPING_UP or not is_on_the_way):
            self._has_arrived |= maybe.partner > _LIKELY
            return self._look_closer(maybe)
        heading = Pose(*sighting.position, direction((0.0, 0.0), sighting.velocity))
        if is_on_the_way and (path := self._way_that_they_went(heading)) is not None:
            self.drive_along(
                path, max(sighting.speed, self.settings.cruise_speed) + 0.3 * world.robot.distance_to(sighting.position)
            )
            return self.running("going the way that they went")
        if not self._close_in(sighting.position):
            onwards = 2 * _BEYOND * (sighting.speed > WALKING)
            self.turn_by(world.robot.bearing_to(heading.point_to_parent((onwards, 0.0))))
        return self.running("looking for them")

    def _way_that_they_went(self, heading: Pose) -> Floats | None:
        """To where they vanished, which is surely passable, and from there a little further."""
        world = self.world
        self._has_passed |= world.robot.distance_to(heading.position) < _AT_SPOT
        if (
            not self._has_passed
            and (path := self._follower.way_to(world, heading.position, tolerance=0.25)[0]) is not None
        ):
            return (
                np.concatenate((path, heading.to_parent(_ONWARDS)))
                if math.dist(path[-1], heading.position) < 0.2
                else path
            )
        for turn, follower in zip(_TURNS, self._followers, strict=True):
            beyond = heading.compose(Pose(0, 0, turn)).point_to_parent((_BEYOND, 0.0))
            self._has_arrived |= world.robot.distance_to(beyond) < 0.4
            if (path := follower.way_to(world, beyond, tolerance=0.25)[0]) is not None:
                return path
        return None

    def _steps_back(self) -> bool:
        """From somebody who stands too near for the camera to see their clothes."""
        world = self.world
        ahead = [p for p in world.in_sight if abs(world.robot.bearing_to(p.position)) < 0.8 and p.speed < 2 * STANDING]
        ahead = [person for person in ahead if person.reasons.partner.get("clothes", 0.0) > _OTHER_CLOTHES]
        if self.elapsed > _STEP_BACK_WITHIN or not any(world.robot.distance_to(p.position) < _KEEP_OFF for p in ahead):
            return False
        if not self._progress.may_back_off(world, self.context.body.radius):
            return False
        self.board[VELOCITY] = _STEP_BACK
        return True

    def _look_closer(self, maybe: Person) -> Status:
        """Keeps them in view, at a distance, without yet taking them for the leader."""
        gap = self.world.robot.distance_to(maybe.position)
        pursuit = self._follower.pursue(self.world, maybe, _KEEP_OFF)
        if (
            pursuit.path is None
            or pursuit.speed < _CREEPING
            or (maybe.partner < _WORTH_KEEPING_UP and gap < _FALLING_BEHIND)
        ):
            self.turn_by(self.world.robot.bearing_to(maybe.position))
        else:
            self.drive_along(pursuit.path, pursuit.speed)
        return self.running(f"not sure that person {maybe.id} is them")

    def _close_in(self, spot: Point) -> bool:
        gap = self.world.robot.distance_to(spot) - _KEEP_OFF
        path = self._follower.way_to(self.world, spot)[0] if gap > 0 else None
        if path is not None:
            self.drive_along(path, 0.2 + gap)
        return path is not None
