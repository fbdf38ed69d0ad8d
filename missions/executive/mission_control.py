"""Starts, pauses and ends missions, as the orders say."""

from collections.abc import Mapping
from dataclasses import replace
from enum import StrEnum
from inspect import signature
from typing import NamedTuple

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.decorators import Inverter

from behaviours.core.blackboard import BLOCKER, ENGAGEMENT, NOTICES, OPERATOR_VELOCITY, PATH, VELOCITY, WORLD, Notice
from behaviours.core.context import NodeContext
from behaviours.core.help_calls import HelpChange, HelpEvent
from behaviours.core.node import Control
from behaviours.leaves.keep_out import LeaveKeepOutZone
from behaviours.leaves.partner_selection import release_partner
from behaviours.shop import Place
from hardware.common.errors import InputError, suggest
from hardware.geometry import Pose, Twist
from missions.built_in_missions import MISSIONS
from missions.executive.dead_man import DeadMansSwitch, is_teleoperated
from missions.executive.modes import Mode, OperatingMode, Transition
from missions.executive.operator_tasks import follow_this_person, go_to_spot, idle
from missions.executive.orders import (
    AcknowledgeCall,
    AnswerStaffCall,
    Cancel,
    DriveByHand,
    EmergencyStop,
    FollowPerson,
    GoToPose,
    NamePlace,
    Order,
    PauseMission,
    ReportProblem,
    ResetStop,
    Resume,
    Start,
)
from missions.executive.staff_call import CUSTOMER_TOPIC, StaffCalls
from missions.executive.supervisor import Supervisor
from missions.mission import Mission
from perception.snapshot import Snapshot

_MAX_PLACES = 2000  # named places in a shop
_MAX_CUSTOMER_WAIT = 180.0  # s for which a customer's "wait" holds the mission
_LANGUAGE_LIFETIME = 60.0  # s for which a chosen language lasts without a conversation


class Ending(StrEnum):
    """The three ways in which a mission can end."""

    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Outcome(NamedTuple):
    """How a mission ended."""

    mission: str
    ending: Ending
    reason: str
    duration: float  # s, without pauses


class MissionControl:
    """Owns the current mission's tree and the operating mode.

    The tree has its own clock, which stops during a pause, so that no leaf times out meanwhile.
    """

    def __init__(self, context: NodeContext, supervisor: Supervisor | None = None) -> None:
        """A `supervisor` is told when a mission starts or fails."""
        self._supervisor = supervisor
        self._was_cancelled = False  # by an order, and no mission has started since
        self.missions: Mapping[str, Mission] = MISSIONS
        self.tree = idle()  # the present mission's, or the last one's
        self.mission: str | None = None  # the one under way
        self._context, self._mode = context, OperatingMode()
        self._outcomes: list[Outcome] = []
        self._dead_man = DeadMansSwitch()
        self._zone_exit = LeaveKeepOutZone()
        self._zone_exit.setup(context=context)
        self.duration = 0.0  # s for which the mission has run, without pauses
        self._paused_time = 0.0  # s by which the tree's clock is behind the loop's
        self._time: float | None = None
        self._waited = 0.0  # s since the customer asked the robot to wait
        self._language_unused = 0.0  # s
        self.staff_calls = StaffCalls(context)
        self.help_events: tuple[HelpEvent, ...] = ()  # of the last tick

    @property
    def mode(self) -> Mode:
        """Whether the robot is idle, running, paused or stopped."""
        return self._mode.state

    @property
    def leaf(self) -> Behaviour:
        """The leaf that decided the last tick."""
        return _deciding_leaf(self.tree) if self._zone_exit.status is Status.INVALID else self._zone_exit

    @property
    def result(self) -> Status:
        """How the last mission ended: SUCCESS, FAILURE, or INVALID if it was cancelled."""
        return Status.FAILURE if self._zone_exit.status is Status.FAILURE else self.tree.status

    @property
    def is_halted_by_operator(self) -> bool:
        """Whether the mission is paused, or was cancelled and not replaced."""
        return self.mode is Mode.PAUSED or self._was_cancelled

    @property
    def is_leaving_zone(self) -> bool:
        """Whether the mission waits while the robot drives out of a keep-out zone."""
        return self._zone_exit.status is Status.RUNNING

    def start(self, mission: Mission, parameters: Mapping[str, object] | None = None) -> None:
        """Checks the mission against the shop and starts it, cancelling any that is under way."""
        if self.mode is Mode.STOPPED:
            raise InputError("The emergency stop is on. Reset it first.")
        mission.require(self._context.shop, parameters)
        tree = mission.build(parameters)
        self.cancel(f"'{mission.name}' was started instead")
        if self._time is not None:
            release_partner(self._context)
        self._context.board.variables.clear()
        self._zone_exit.stop(Status.INVALID)
        for node in tree.iterate():
            _set_up(node, self._context)
        self.tree, self.mission, self.duration = tree, mission.name, 0.0
        self._mode.change("start")
        self._was_cancelled = False
        if self._supervisor:
            self._supervisor.mission_started()

    def cancel(self, reason: str) -> None:
        """Ends the current mission, if there is one, and terminates its running leaves."""
        if self.mission is not None:
            self.tree.stop(Status.INVALID)  # py_trees does not end running leaves by itself
            self._zone_exit.stop(Status.INVALID)
            release_partner(self._context)
            self._end(Ending.CANCELLED, reason)

    def execute(self, order: Order, world: Snapshot) -> None:
        """Carries out an order. Raises InputError, with the reason, if that is not possible now."""
        self._dead_man.release()  # any other order takes the wheels from whoever drives by hand
        match order:
            case DriveByHand(linear, angular):
                if self.mode is not Mode.RUNNING or not is_teleoperated(self.tree):
                    raise InputError("The robot is not being driven by hand. Start or resume the mission 'teleop'.")
                self._dead_man.press(Twist(linear, angular), world.time)
            case Start(name, parameters):
                if name not in self.missions:
                    raise InputError(f"There is no mission '{name}'. {suggest(name, self.missions)}")
                self.start(self.missions[name], parameters)
            case FollowPerson(number):
                if all(person.id != number for person in world.people):
                    raise InputError(f"There is no person {number} in sight.")
                self.start(Mission("follow-person", lambda: follow_this_person(number)))
            case GoToPose(spot):
                self._require_free_floor(spot)
                self.start(Mission("go-to", lambda: go_to_spot(spot)))
            case AnswerStaffCall():
                self.staff_calls.answer()
            case AcknowledgeCall(number):
                if self._context.help_calls.acknowledge(number).topic == CUSTOMER_TOPIC:
                    self.staff_calls.answer()
            case ReportProblem(topic, ""):
                self._context.help_calls.clear(topic)
            case ReportProblem(topic, text):
                self._context.help_calls.call(topic, text)
            case PauseMission():
                self._change("pause")
            case Resume():
                self._change("resume")
            case Cancel():
                if self.mission is None:
                    raise InputError("No mission is under way.")
                self.cancel("cancelled by an order")
                self._was_cancelled = True
            case EmergencyStop():
                self._mode.change("stop")
            case ResetStop():
                self._mode.change("reset to paused" if self.mission else "reset to idle")
            case NamePlace(name, pose):
                if pose is None and world.is_lost:
                    raise InputError("The robot does not know where it is. Set its pose first.")
                self._name_place(Place(name, pose or world.map_pose))

    def tick(self, world: Snapshot, may_run: bool = True) -> None:
        """Ticks the tree, unless the mission is paused or `may_run` is false. Its request is left on the blackboard."""
        board, dialog = self._context.board, self._context.dialog
        step, self._time = 0.0 if self._time is None else world.time - self._time, world.time
        self._context.help_calls.update(world, self._context.shop)
        notices = self.staff_calls.update(world)
        self._expire_language(step)
        self._waited = self._waited + step if dialog.is_waiting else 0.0
        dialog.is_waiting &= board[ENGAGEMENT] is not None and self._waited < _MAX_CUSTOMER_WAIT
        runs = may_run and self.mode is Mode.RUNNING and not dialog.is_waiting
        if runs:
            self.duration += step
        elif self.mission is not None:
            self._paused_time += step
        board[WORLD] = replace(world, time=world.time - self._paused_time) if self._paused_time else world
        if self.mission is None and (board[ENGAGEMENT] or dialog.has_begun):  # as the last mission left them
            release_partner(self._context)
        board[VELOCITY], board[PATH], board[BLOCKER], board[NOTICES] = None, None, None, notices
        board[OPERATOR_VELOCITY] = self._dead_man.velocity(world.time)
        if runs:
            self._run()
        if self.is_leaving_zone and board[OPERATOR_VELOCITY] is None and is_teleoperated(self.tree):
            board[VELOCITY] = None  # a robot that is driven by hand never moves unasked
        self.help_events = self._context.help_calls.take_events()
        raised = (call for change, call in self.help_events if change is HelpChange.RAISED)
        board[NOTICES] += tuple(Notice(call.text, call.position) for call in raised)

    def take_outcomes(self) -> tuple[Outcome, ...]:
        """The outcomes of the missions that have ended since the last call."""
        outcomes, self._outcomes = tuple(self._outcomes), []
        return outcomes

    def _expire_language(self, step: float) -> None:
        dialog, own = self._context.dialog, self._context.shop.languages[0]
        is_unused = dialog.language.code != own.code and not dialog.has_begun
        self._language_unused = self._language_unused + step if is_unused else 0.0
        if self._language_unused > _LANGUAGE_LIFETIME:
            dialog.language = own

    def _run(self) -> None:
        if not self._zone_exit.is_needed:
            self._zone_exit.stop(Status.INVALID)
        root = self._zone_exit if self._zone_exit.is_needed else self.tree
        root.tick_once()
        if root.status is Status.SUCCESS:
            self._end(Ending.SUCCEEDED, "done")
        elif root.status is not Status.RUNNING:
            reason = ": ".join(filter(None, (self.leaf.name, self.leaf.feedback_message)))
            if self.tree.status is Status.RUNNING:
                self.tree.stop(Status.INVALID)
            if self._supervisor:
                self._supervisor.mission_failed(self.mission or "", reason)
            self._end(Ending.FAILED, reason)

    def _end(self, ending: Ending, reason: str) -> None:
        self._outcomes.append(Outcome(self.mission or "", ending, reason, round(self.duration, 3)))
        self.mission = None
        self._mode.change("end")
        for node in self.tree.iterate():
            node.shutdown()

    def _change(self, change: Transition) -> None:
        if not self._mode.change(change):
            is_stopped = self.mode is Mode.STOPPED
            raise InputError("The emergency stop is on. Reset it first." if is_stopped else "No mission is under way.")

    def _require_free_floor(self, pose: Pose) -> None:
        grid = self._context.shop.grid
        if grid and grid.clearance_at(pose.position) == 0:
            raise InputError(f"({pose.x:.2f}, {pose.y:.2f}) is not on free floor of the map.")

    def _name_place(self, place: Place) -> None:
        self._require_free_floor(place.pose)
        if len(self._context.shop.places) >= _MAX_PLACES:
            raise InputError(f"The shop has reached the limit of {_MAX_PLACES:,} places.")
        self._context.shop = self._context.shop.with_place(place)
        self._context.dialog.set_shop(self._context.shop)


def _set_up(node: Behaviour, context: NodeContext) -> None:
    """Calls `setup`, with the context if it takes one: a third party's behaviour may not."""
    if any(
        each.name == "context" or each.kind is each.VAR_KEYWORD for each in signature(node.setup).parameters.values()
    ):
        node.setup(context=context)
    else:
        node.setup()


def _deciding_leaf(tree: Behaviour) -> Behaviour:
    """The running leaf; after a failure the last leaf that failed, rather than the apology that followed it."""
    if tree.status is Status.FAILURE:
        failed = [node for node in tree.iterate() if node.status is Status.FAILURE and _is_a_cause(node)]
        return failed[-1] if failed else tree
    return tree.tip() or tree


def _is_a_cause(failed: Behaviour) -> bool:
    """A leaf, or a node such as a time-out, which fails though no child did."""
    if isinstance(failed, Control | Inverter):
        return all(child.status is not Status.FAILURE for child in failed.children)
    return not failed.children
