"""Leaves that take the robot onto its charger, keep it there, and take it off again."""

import math
from typing import Any, ClassVar

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import BERTH, DESTINATION, HAS_LEFT_CHARGER, BlackboardKey
from behaviours.core.node import Action, Condition
from behaviours.leaves.destination import GoToDestination
from behaviours.navigation.charger_outline import locate_outline
from behaviours.navigation.forecast import PERSON_RADIUS
from behaviours.shop import Place
from behaviours.shop.charger import APPROACH_DISTANCE, Charger
from hardware.geometry import Pose, wrap_angle
from hardware.safety.berth import BERTH_LENGTH, Berth
from perception.user_model.person import Person

# Lining up. Positions are in the docked frame, whose x axis points into the charger.
_MAX_START_DISTANCE = 2 * APPROACH_DISTANCE  # m from the charger
_LOOKAHEAD = 0.14  # m along the line of approach, of the point that the robot heads for
_FINAL_LOOKAHEAD = 0.4  # m; the same in the berth, where the heading matters more
_MAX_INTERCEPT = 1.4  # rad between the heading and the line
_TURN_GAIN = 2.0  # 1/s
_MAX_TURN_RATE = 0.7  # rad/s
_DRIVING_ANGLE = 0.4  # rad of heading error at which the speed has fallen to zero
_FINAL_DRIVING_ANGLE = 0.08  # rad; the same in the berth
_APPROACH_SPEED = 0.2  # m/s
_CREEP_SPEED = 0.04  # m/s
_SLOWING_GAIN = 0.8  # m/s for each metre to the berth
_MAX_OFFSET = 0.025  # m beside the line, in the berth's second half
_CONTACT_DISTANCE = 0.012  # m before the taught pose, from which a charging robot stops
_MATCH_GAIN = 0.3  # share of each match in the estimate
_MAX_UNMATCHED = 1.0  # s for which it drives on by odometry
_MAX_UNMATCHED_FAR = 5.0  # s; the same in the first half of the approach
_SEARCH_TIME = 10.0  # s without a match, after which the attempt fails
_CONFIRM_TIME = 5.0  # s that the base may take to report that it charges
_PERSON_GAP = 0.25  # m between the robot's rim and a person, at which it waits
_MIN_PROGRESS = 0.02  # m
_PRESSING_TIME = 2.0  # s without progress in contact with the charger

_BACK_OFF_DISTANCE = 0.5  # m
_MIN_BACK_OFF = 0.06  # m that free the contacts, which is about all that the guard allows a robot that is blind behind
_BACK_OFF_SPEED = 0.15  # m/s
_ON_CHARGER_DISTANCE = 0.15  # m from the taught pose, for a base that does not tell
_CABLE_DISTANCE = 0.6  # m from it, beyond which a robot that charges is on a cable


class IsCharging(Condition):
    """Whether the base reports that it is on a charger. Fails on a base that does not tell."""

    title = "charging?"

    @override
    def update(self) -> Status:
        return self.verdict(bool(self.world.is_charging), "not reported" if self.world.is_charging is None else "")


class GoToCharger(GoToDestination):
    """Drives to the spot in front of the charger, or home in a shop that has none. Fails if the way stays blocked."""

    title = "drive home"
    reads: ClassVar[tuple[BlackboardKey[Any], ...]] = ()
    writes = (DESTINATION,)

    @override
    def update(self) -> Status:
        shop = self.context.shop
        if self.world.is_charging:
            return self.success("somebody has connected it")
        self.board[DESTINATION] = Place("the charger", shop.charger.approach) if shop.charger else shop.home
        return super().update()


class _ChargerLeaf(Action):
    @override
    def initialise(self) -> None:
        super().initialise()
        self._anchor, self._moved_at = self.world.robot, self.world.time

    def stalled_for(self) -> float:
        """Seconds since the robot last moved on."""
        if self.world.robot.distance_to(self._anchor.position) > _MIN_PROGRESS:
            self._anchor, self._moved_at = self.world.robot, self.world.time
        return self.world.time - self._moved_at

    def person_towards(self, travel: Pose, reach: float = math.inf) -> Person | None:
        """Somebody close to the robot, on the side that `travel` faces, and less than `reach` metres that way."""
        near = self.context.body.radius + PERSON_RADIUS + _PERSON_GAP
        close = (p for p in self.world.in_sight if p.has_shown_life and travel.distance_to(p.position) < near)
        return next((p for p in close if 0 < travel.point_to_local(p.position)[0] < reach), None)


class DriveOntoCharger(_ChargerLeaf):
    """From in front of the charger, lines up by laser and creeps in. Fails unless the base then reports charging.

    It succeeds at once in a shop without a charger, and at the taught pose if the base does not tell.
    """

    @override
    def initialise(self) -> None:
        super().initialise()
        self._docked: Pose | None = None  # the estimate, in the odometry frame
        self._matched_at, self._stamps = self.world.time, [-math.inf]
        self._arrived_at: float | None = None

    @override
    def update(self) -> Status:
        world, charger = self.world, self.context.shop.charger
        if charger is None:
            return self.success("the shop has no charger")
        if world.is_charging and (self._docked is None or self._arrived_at is not None):
            return self.success("charging")
        if self._arrived_at is not None:
            return self._confirm(world.time - self._arrived_at)
        if not charger.outline:
            return self.failure("the charger has not been taught. Use 'robot-app teach-charger'")
        if world.map_pose.distance_to(charger.pose.position) > _MAX_START_DISTANCE:
            return self.failure("something is in the way to the charger")
        self._match(charger)
        if world.time - self._matched_at > _SEARCH_TIME:
            return self.failure("the charger's surroundings do not look as they were taught")
        docked = self._docked or world.odometry_frame.step_to(charger.pose)
        is_far = world.robot.distance_to(docked.position) > APPROACH_DISTANCE / 2
        if self._docked is None or world.time - self._matched_at > (_MAX_UNMATCHED_FAR if is_far else _MAX_UNMATCHED):
            if is_far and not world.is_lost:  # a laser with a blind side then sees what it was taught
                self.turn_by(wrap_angle(docked.theta - world.robot.theta))
            return self.running("looking for the charger")
        return self._approach(charger, self._docked.compose(charger.entry))

    def _match(self, charger: Charger) -> None:
        world = self.world
        if (stamps := [scan.stamp for scan in world.scans]) == self._stamps or world.is_lost:
            return
        self._stamps = stamps
        guess = self._docked or world.odometry_frame.step_to(charger.pose)
        if found := locate_outline(charger.outline, world.obstacles, guess):
            self._docked = self._docked.towards(found, _MATCH_GAIN) if self._docked else found
            self._matched_at = world.time

    def _approach(self, charger: Charger, goal: Pose) -> Status:
        world, radius = self.world, self.context.body.radius
        travel = world.robot.compose(charger.entry)
        here, stalled = goal.step_to(travel), self.stalled_for()
        remaining, is_in_berth = -here.x, -here.x < BERTH_LENGTH
        if is_in_berth:
            self.board[HAS_LEFT_CHARGER] = False
        if remaining < BERTH_LENGTH / 2 and abs(here.y) > _MAX_OFFSET:
            return self.failure(f"it came in {100 * abs(here.y):.0f} cm to the side")
        is_pressing = remaining < _MIN_PROGRESS and stalled > _PRESSING_TIME
        if remaining < (_CONTACT_DISTANCE if world.is_charging else 0.0) or is_pressing:
            self._arrived_at = world.time
            return self.running("waiting for the current")
        if stalled > self.settings.blocked_patience:
            return self.failure("something is in front of the charger")
        if person := self.person_towards(travel, reach=remaining + radius):
            self.ask_to_pass(person)
            return self.running(f"waiting for person {person.id} to make room")
        intercept = -math.atan(here.y / (_FINAL_LOOKAHEAD if is_in_berth else _LOOKAHEAD))
        error = wrap_angle(min(max(intercept, -_MAX_INTERCEPT), _MAX_INTERCEPT) - here.theta)
        speed = min(_CREEP_SPEED + _SLOWING_GAIN * max(remaining - BERTH_LENGTH, 0.0), _APPROACH_SPEED)
        speed *= max(1 - (error / (_FINAL_DRIVING_ANGLE if is_in_berth else _DRIVING_ANGLE)) ** 2, 0.0)
        turn = min(max(_TURN_GAIN * error, -_MAX_TURN_RATE), _MAX_TURN_RATE)
        self.drive(-speed if charger.is_backwards else speed, turn)
        self.board[BERTH] = Berth(world.robot.step_to(goal), min(charger.clearance or radius, radius))
        return self.running(f"{remaining:.2f} m to go, {100 * abs(here.y):.0f} cm to the side")

    def _confirm(self, waited: float) -> Status:
        if self.world.is_charging is None:
            return self.success("on the charger; the base does not tell whether it charges")
        if waited > _CONFIRM_TIME:
            return self.failure("it stands on the charger, but does not charge")
        return self.running("waiting for the current")


class Undock(_ChargerLeaf):
    """Leaves the charger in a straight line. Succeeds at once if the robot is not on it, and fails if it is shut in."""

    @override
    def initialise(self) -> None:
        super().initialise()
        self._start = self.world.robot if self._is_on_charger() else None

    @override
    def update(self) -> Status:
        world, charger = self.world, self.context.shop.charger
        if charger is None or self._start is None:
            return self.success("not on the charger")
        distance, stalled = world.robot.distance_to(self._start.position), self.stalled_for()
        if distance > _BACK_OFF_DISTANCE or (distance > _MIN_BACK_OFF and stalled > _PRESSING_TIME):
            self.board[HAS_LEFT_CHARGER] = True
            return self.success()
        if stalled > self.settings.blocked_patience:
            return self.failure("the way off the charger is blocked")
        if person := self.person_towards(world.robot.compose(charger.entry).compose(Pose(theta=math.pi))):
            self.ask_to_pass(person)
            return self.running(f"waiting for person {person.id} to make room")
        self.drive(_BACK_OFF_SPEED if charger.is_backwards else -_BACK_OFF_SPEED, 0.0)
        return self.running("leaving the charger")

    def _is_on_charger(self) -> bool:
        world, charger, has_left = self.world, self.context.shop.charger, self.board[HAS_LEFT_CHARGER]
        if charger is None or world.is_lost:
            return False
        distance = world.map_pose.distance_to(charger.pose.position)
        if world.is_charging or has_left is False:
            return distance < _CABLE_DISTANCE
        return has_left is None and distance < _ON_CHARGER_DISTANCE
