"""Leaves that drive to places on the map."""

import math
from typing import Any, ClassVar, NamedTuple

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import BLOCKER, DESTINATION, LAST_COMMAND, PATH, VELOCITY, BlackboardKey
from behaviours.core.node import Action
from behaviours.core.ports import In, port
from behaviours.navigation.blockage import Blocker
from behaviours.navigation.guidance import Guidance, PathGoal
from behaviours.navigation.headway import guard_braking, reaction_time
from behaviours.navigation.progress import ASK_TO_PASS_AFTER, BACK_OFF_VELOCITY, ProgressMonitor
from behaviours.navigation.route import Route
from behaviours.shop import Place
from behaviours.shop.phrases import Phrase
from hardware.geometry import Point, wrap_angle

FACE_MEANING = "On arrival, turn to the place's heading."

_GOAL_TOLERANCES = (0.15, 1.0)  # m from the goal at which a path may end; the second if the first gives no path
_OCCUPIED_GOAL_DISTANCE = 1.3  # m from the place within which a blocked robot counts as arrived
_OCCUPIED_GOAL_TIMEOUT = 4.0  # s without progress before it does
_WAITING_SPOT_TOLERANCE = 0.25  # m from the spot where the fleet tells it to wait
_WAITING_GAP = 0.4  # m short of touching somebody who blocks the way, at which it waits for them
_ASK_FOR_HELP_AFTER = 20.0  # s without localisation
_HEADING_TOLERANCE = 0.1  # rad
_SETTLED_RATE = 0.3  # rad/s below which a turn has ended, so that the robot does not swing past the heading
_TURN_TIMEOUT = 15.0  # s

# Recovery behaviours, by the time without progress at which each starts. Asking to pass comes first.
_DETOUR_AFTER = 8.0  # s
_BACK_OFF_AFTER = 13.0  # s
_CLEAR_OBSTACLES_AFTER = 15.0  # s
_TOTAL_BLOCKED_FACTOR = 3  # times `blocked_patience`: the limit on all blockages of one drive together


class _Arrival(NamedTuple):
    place: Place
    time: float  # s
    reason: str


class GoToDestination(Action):
    """Drives to the destination. Fails if the way stays blocked, and says by what.

    Its recovery behaviours are, in order: wait, ask to pass, plan round people, back off, and forget remembered
    obstacles. It stands still while the robot is not localised, and yields when the fleet tells it to.
    """

    title = "go there"
    reads: ClassVar[tuple[BlackboardKey[Any], ...]] = (DESTINATION,)
    face: In[bool] = port(FACE_MEANING, default=False)

    def __post_init__(self) -> None:
        self._ticked_at = self._total_blocked = 0.0
        self._lost_since, self._has_asked_for_help = math.inf, False
        self._last_blocker: Blocker | None = None  # of the present blockage
        self._arrival: _Arrival | None = None

    @override
    def initialise(self) -> None:
        super().initialise()
        self._reset()

    @override
    def update(self) -> Status:
        world, place = self.world, self.board[DESTINATION]
        if place is None:
            return self.failure("no destination")
        if world.is_lost:
            self._reset()
            self._lost_since = min(self._lost_since, world.time)
            if not self._has_asked_for_help and world.time - self._lost_since > _ASK_FOR_HELP_AFTER:
                self._has_asked_for_help = True
                self.context.dialog.say(Phrase.LOST)
            return self.running("standing until it knows where it is")
        self._lost_since, self._has_asked_for_help = math.inf, False
        if world.fleet.wait_at is not None:
            return self.running(self._yield_at(world.fleet.wait_at))
        if self._is_yielding:
            self._reset()
        goal = world.odometry_frame.point_to_local(self.goal_for(place))
        distance, stalled = world.robot.distance_to(goal), self._progress.stalled_for(world)
        if self._arrival is None or self._arrival.place != place:
            self._arrival = None
            is_beside = world.map_pose.distance_to(place.pose.position) < _OCCUPIED_GOAL_DISTANCE
            if distance < self.settings.arrival_distance:
                self._arrival = _Arrival(place, world.time, f"at {place.name}")
            elif is_beside and stalled > _OCCUPIED_GOAL_TIMEOUT:
                self._arrival = _Arrival(place, world.time, f"beside {place.name}; the spot is taken")
        if self._arrival:
            return self._finish(self._arrival)
        self._total_blocked += (world.time - self._ticked_at) * (stalled > ASK_TO_PASS_AFTER)
        self._ticked_at = world.time
        is_held_up = stalled > ASK_TO_PASS_AFTER or self._route.leads_through_people
        blocker = self.board[BLOCKER] = self._route.blocker(world, goal) if is_held_up else None
        self._last_blocker = blocker or (self._last_blocker if is_held_up else None)
        cause = f" by {self._last_blocker.name}" if self._last_blocker else ""
        timeout = self.settings.blocked_patience
        if stalled > timeout or self._total_blocked > _TOTAL_BLOCKED_FACTOR * timeout:
            cause = cause or (": the map shows no way there" if self._route.is_off_the_map else "")
            return self.failure(f"the way to {place.name} is blocked{cause}")
        self.ask_for_room(blocker, stalled)
        reason = self._recover(blocker, stalled) or self._drive(goal, f"{distance:.1f} m to {place.name}", blocker)
        return self.running(f"{reason}, blocked{cause}" if blocker else reason)

    def goal_for(self, place: Place) -> Point:
        """Where on the map to stop for this place."""
        return place.pose.position

    def ask_for_room(self, blocker: Blocker | None, stalled: float) -> None:
        """Speaks up when the robot has made no progress for `stalled` seconds, so that it is never stuck in silence."""
        if stalled > ASK_TO_PASS_AFTER:
            self.ask_to_pass(blocker.person if blocker else None)
        if self._is_due(_DETOUR_AFTER, stalled) and not (blocker and blocker.person):
            self.context.dialog.say(Phrase.BLOCKED)

    def settle(self) -> str:
        """Runs on every tick after the arrival, before the turn to the heading. Returns a reason until it is done."""
        return ""

    def top_speed(self) -> float:
        """The speed limit for this tick, in m/s."""
        return self.settings.cruise_speed

    def _reset(self) -> None:
        self._route, self._progress = Route(self.context.planner, self.context.body.radius), ProgressMonitor()
        self._tried: set[float] = set()
        self._is_yielding = False
        self._last_blocker = self._arrival = None
        self._ticked_at, self._total_blocked = self.world.time, 0.0

    def _finish(self, arrival: _Arrival) -> Status:
        if reason := self.settle():
            self._arrival = arrival._replace(time=self.world.time)
            return self.running(reason)
        turn = wrap_angle(arrival.place.pose.theta - self.world.map_pose.theta)
        if not self.face or (abs(turn) < _HEADING_TOLERANCE and abs(self.board[LAST_COMMAND].angular) < _SETTLED_RATE):
            return self.success(arrival.reason)
        if self.world.time - arrival.time > _TURN_TIMEOUT:
            return self.failure(f"cannot turn to the heading of {arrival.place.name}")
        self.turn_by(turn)
        return self.running(f"{arrival.reason}, turning to its heading")

    def _yield_at(self, spot: Point) -> str:
        reason = "making way for another robot"
        if not self._is_yielding:
            self._reset()
            self._is_yielding = True
        return reason if self.world.robot.distance_to(spot) < _WAITING_SPOT_TOLERANCE else self._drive(spot, reason)

    def _is_due(self, threshold: float, stalled: float) -> bool:
        """True once in each blockage, when the time without progress first reaches the threshold."""
        if stalled < threshold:
            self._tried.discard(threshold)
        elif threshold not in self._tried:
            self._tried.add(threshold)
            return True
        return False

    def _recover(self, blocker: Blocker | None, stalled: float) -> str:
        """Runs the recovery behaviours that are due. Returns a reason if one of them drives in this tick, else ""."""
        world = self.world
        # A detour round the partner is no use, since they would come along.
        is_partner = bool(blocker and blocker.person and blocker.person is world.partner)
        self._route.waits_for_people = stalled < _DETOUR_AFTER or is_partner
        if self._is_due(_CLEAR_OBSTACLES_AFTER, stalled):
            self._route.reset()
        if _BACK_OFF_AFTER < stalled < _CLEAR_OBSTACLES_AFTER and self._progress.can_reverse(
            world, self.context.body.radius
        ):
            self.board[VELOCITY] = BACK_OFF_VELOCITY
            return "backing off"
        return ""

    def _drive(self, goal: Point, reason: str, blocker: Blocker | None = None) -> str:
        path = self._route.path_to(self.world, goal, tolerances=_GOAL_TOLERANCES)
        if path is None:
            self.stand_by()
            return "waiting for a way to open"
        stop = PathGoal(blocker.distance - _WAITING_GAP) if blocker and self._route.leads_through_people else None
        self.steer(Guidance(path, self.top_speed(), stop))
        self.board[PATH] = self._route.remaining_path(self.world)
        return reason


class Pause(Action):
    """Stands at a stop of a patrol, and steps aside for walkers."""

    seconds: In[float | None] = port("Seconds; by default the setting patrol_pause.", default=None)

    @override
    def initialise(self) -> None:
        super().initialise()
        # A drive ends while the robot still rolls.
        body, speed = self.context.body, abs(self.board[LAST_COMMAND].linear)
        self._braking_time = reaction_time(body) + speed / guard_braking(body) if speed else 0.0

    @override
    def update(self) -> Status:
        seconds = self.settings.patrol_pause if self.seconds is None else self.seconds
        if self.elapsed < self._braking_time:
            return self.running("stopping")
        if self.elapsed >= self._braking_time + seconds:
            return self.success()
        self.stand_by()
        return self.running("standing")
