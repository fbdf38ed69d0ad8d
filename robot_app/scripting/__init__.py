"""All that a mission script needs, in one import. docs/reference/python.md describes it."""

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from behaviours.control.composites import (
    Fallback,
    ForceFailure,
    ForceSuccess,
    KeepRunningUntilFailure,
    ReactiveFallback,
    ReactiveSequence,
    Sequence,
    again_and_again,
    at_best,
    first_of,
    in_order,
    only_while,
    or_else,
    then_fail,
    until,
)
from behaviours.control.controls import IfThenElse, Parallel, ParallelAll, SequenceWithMemory, TryCatch, WhileDoElse
from behaviours.control.decorators import Delay, ForEach, Repeat, RetryUntilSuccessful, RunOnce, Timeout
from behaviours.control.escalation import CallForHelpOnFailure
from behaviours.core.node import Action, Condition, Need, Routine
from behaviours.core.port_types import Text
from behaviours.core.ports import In, Out, output, port
from behaviours.leaves.conversation import Ask, CustomerHasFinished, FacePartner, Say, SayPhrase, ShowPicture
from behaviours.leaves.docking import IsCharging, Undock
from behaviours.leaves.front_selection import WaitForPerson
from behaviours.leaves.guide import PartnerIsNear
from behaviours.leaves.help import CallForHelp, ClearCallForHelp
from behaviours.leaves.observation import IsAt, PersonIsNear, Report, ShopIsOpen, TimeIsBetween, WaitForNewPerson
from behaviours.leaves.partner_selection import ReleasePartner
from behaviours.leaves.patrol import BatteryIsLow
from behaviours.leaves.recovery import IsLost
from behaviours.leaves.teleoperation import Teleoperate
from behaviours.leaves.variables import Equals, SetBlackboard, Wait
from behaviours.shop import Place
from hardware.common.errors import DeviceError, InputError
from hardware.geometry import Pose
from missions.executive.mission_control import Ending
from missions.executive.modes import Mode
from missions.loading import load_mission
from missions.registry.node_registry import node
from missions.registry.routines import (
    Day,
    Dock,
    FindCustomer,
    Follow,
    GoHome,
    GoTo,
    Guide,
    GuideTo,
    LookForCustomers,
    MeetCustomer,
    Patrol,
    RechargeIfLow,
    RestWhileClosed,
    ServeCustomer,
    Shopping,
)
from perception.people_tracker import PeopleTracker
from robot_app.scripting.backends import on_devices, on_recording, on_simulator, simulate
from robot_app.scripting.events import Event, EventKind, Result, State
from robot_app.scripting.session import Session, as_mission
from robot_app.scripting.stepped import SteppedRobot

__all__ = [  # noqa: RUF022
    # Running
    "Session", "SteppedRobot", "on_devices", "on_recording", "on_simulator", "simulate", "as_mission", "load_mission",
    "Ending", "Event", "EventKind", "Mode", "Result", "State", "Pose", "PeopleTracker", "DeviceError", "InputError",
    # Leaves
    "FindCustomer", "Follow", "Guide", "Patrol", "Shopping", "GoHome", "GoTo", "GuideTo", "RechargeIfLow",
    "Ask", "Report", "Say", "SayPhrase", "SetBlackboard", "ShowPicture", "Teleoperate", "Wait",
    "FacePartner", "ReleasePartner", "WaitForNewPerson", "WaitForPerson", "CallForHelp", "ClearCallForHelp",
    "BatteryIsLow", "CustomerHasFinished", "Equals", "IsAt", "PartnerIsNear", "PersonIsNear", "TimeIsBetween",
    "Day", "Dock", "Undock", "LookForCustomers", "MeetCustomer", "ServeCustomer", "RestWhileClosed",
    "IsCharging", "IsLost", "ShopIsOpen",
    # Control nodes and decorators
    "again_and_again", "at_best", "first_of", "in_order", "only_while", "or_else", "then_fail", "until",
    "IfThenElse", "Parallel", "ParallelAll", "SequenceWithMemory", "TryCatch", "WhileDoElse",
    "Delay", "ForEach", "Repeat", "RetryUntilSuccessful", "RunOnce", "Timeout", "CallForHelpOnFailure",
    # `in_order` and its kin by their BehaviorTree.CPP names; `until` has none
    "KeepRunningUntilFailure", "ForceSuccess", "ReactiveFallback", "Sequence", "ReactiveSequence", "Fallback",
    "ForceFailure",
    # Nodes of your own
    "Action", "Behaviour", "Condition", "Routine", "Status", "node",
    "In", "Out", "output", "port", "Need", "Place", "Text",
]  # fmt: skip
