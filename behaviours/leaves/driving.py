"""Leaves that drive to places on the map."""

import math

from py_trees.common import Status

from behaviours.blackboard import DESTINATION, PATH, VELOCITY
from behaviours.leaf import Leaf
from behaviours.navigation.progress import Progress
from behaviours.navigation.route import Route
from behaviours.phrases import Phrase
from hardware.geometry import Point, Twist

_TAKEN_SPOT_DISTANCE, _TAKEN_SPOT_PATIENCE = 1.3, 4.0  # m and s
# Seconds without headway at which each remedy is tried.
_ASK_AT, _GO_ROUND_AT, _BACK_OFF_AT, _LOOK_AGAIN_AT = 3.5, 8.0, 13.0, 15.0
_BACK_OFF = Twist(-0.15, 0.0)
_LOST_PATIENCE = 20.0  # s
_FACING = 0.5  # rad
_GOOD_LOOK = 1.0  # s in which the camera can object, if a stranger took their place behind the robot
_AT_LAY_BY = 0.25  # m


class GoToDestination(Leaf):
    """When blocked it waits, asks to pass, goes round, backs off, and then fails."""

    def __init__(self, name: str = "go there") -> None:
        super().__init__(name)
        self._ticked_at = self._held_up = 0.0
        self._lost_since, self._has_asked_for_help = math.inf, False

    def initialise(self) -> None:
        super().initialise()
        self._start_afresh()

    def update(self) -> Status:
        world, place = self.world, self.board[DESTINATION]
        if place is None:
            return self.failure("no destination")
        if world.is_lost:
            self._start_afresh()
            self._lost_since = min(self._lost_since, world.time)
            if not self._has_asked_for_help and world.time - self._lost_since > _LOST_PATIENCE:
                self._has_asked_for_help = True
                self.context.dialog.say(Phrase.LOST)
            return self.running("standing until it knows where it is")
        self._lost_since, self._has_asked_for_help = math.inf, False
        if world.fleet.wait_at is not None:
            return self.running(self._make_way(world.fleet.wait_at))
        if self._is_making_way:
            self._start_afresh()
        goal = world.odometry_frame.point_to_local(place.pose.position)
        distance, stalled = world.robot.distance_to(goal), self._progress.stalled_for(world)
        if distance < self.settings.arrival_distance:
            return self.success(f"at {place.name}")
        if distance < _TAKEN_SPOT_DISTANCE and stalled > _TAKEN_SPOT_PATIENCE:
            return self.success(f"beside {place.name}; the spot is taken")
        self._held_up += (world.time - self._ticked_at) * (stalled > _ASK_AT)
        self._ticked_at = world.time
        if stalled > self.settings.blocked_patience or self._held_up > 3 * self.settings.blocked_patience:
            return self.failure(f"the way to {place.name} is blocked")
        return self.running(self._remedy(stalled) or self._drive(goal, f"{distance:.1f} m to {place.name}"))

    def top_speed(self) -> float:
        return self.settings.cruise_speed

    def _start_afresh(self) -> None:
        self._route, self._progress = Route(self.context.planner, self.context.body.radius), Progress()
        self._tried: set[float] = set()
        self._is_making_way = False
        self._ticked_at, self._held_up = self.world.time, 0.0

    def _make_way(self, spot: Point) -> str:
        reason = "making way for another robot"
        if not self._is_making_way:
            self._start_afresh()
            self._is_making_way = True
        return reason if self.world.robot.distance_to(spot) < _AT_LAY_BY else self._drive(spot, reason)

    def _is_due(self, remedy_at: float, stalled: float) -> bool:
        """Once in each hold-up."""
        if stalled < remedy_at:
            self._tried.discard(remedy_at)
        elif remedy_at not in self._tried:
            self._tried.add(remedy_at)
            return True
        return False

    def _remedy(self, stalled: float) -> str:
        """Returns a reason if the remedy takes this tick's driving."""
        world = self.world
        self._route.waits_for_people = stalled < _GO_ROUND_AT
        if self._is_due(_ASK_AT, stalled):
            self.ask_to_pass()
        if self._is_due(_LOOK_AGAIN_AT, stalled):
            self._route.forget()
        if _BACK_OFF_AT < stalled < _LOOK_AGAIN_AT and self._progress.may_back_off(world, self.context.body.radius):
            self.board[VELOCITY] = _BACK_OFF
            return "backing off"
        return ""

    def _drive(self, goal: Point, reason: str) -> str:
        path = self._route.towards(self.world, goal, tolerances=(0.15, 1.0))
        if path is None:
            return "waiting for a way to open"
        self.drive_along(path, self.top_speed())
        self.board[PATH] = self._route.way_left(self.world)
        return reason


class LeadToDestination(GoToDestination):
    """At the partner's pace: the farther back they are, the slower. At the end it turns to them."""

    def __init__(self) -> None:
        super().__init__("lead the way")

    def initialise(self) -> None:
        super().initialise()
        self._faced_at = math.inf

    def update(self) -> Status:
        status, partner = super().update(), self.world.partner
        if status is not Status.SUCCESS or partner is None:
            return status
        bearing = self.world.robot.bearing_to(partner.position)
        if abs(bearing) <= _FACING:
            self._faced_at = min(self._faced_at, self.world.time)
            if self.world.time - self._faced_at >= _GOOD_LOOK:
                return status
        self.turn_by(bearing)
        return self.running("turning to them")

    def top_speed(self) -> float:
        partner = self.world.partner
        gap = self.world.robot.distance_to(partner.position) if partner else self.settings.guide_wait_distance
        return self.settings.guide_speed * min(1.0, max(0.25, 0.25 + 1.2 * (self.settings.guide_wait_distance - gap)))


class Pause(Leaf):
    def __init__(self, seconds: float | None = None) -> None:
        """Without `seconds`, as long as the patrol's setting says."""
        super().__init__("pause", **({} if seconds is None else {"seconds": seconds}))
        self._seconds = seconds

    def update(self) -> Status:
        seconds = self.settings.patrol_pause if self._seconds is None else self._seconds
        return self.success() if self.elapsed >= seconds else self.running("standing")
