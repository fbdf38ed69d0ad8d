"""The nodes that come with the robot."""

from collections.abc import Iterator

from py_trees import decorators as py_decorators
from py_trees.behaviour import Behaviour
from py_trees.composites import Selector, Sequence

from behaviours.control.controls import (
    IfThenElse,
    Parallel,
    ParallelAll,
    SequenceWithMemory,
    Switch2,
    Switch3,
    Switch4,
    Switch5,
    Switch6,
    TryCatch,
    WhileDoElse,
)
from behaviours.control.decorators import Delay, ForEach, Repeat, RetryUntilSuccessful, RunOnce, Timeout
from behaviours.control.escalation import CallForHelpOnFailure
from behaviours.core.node import Node
from behaviours.leaves.approach import ApproachPartner
from behaviours.leaves.charging import StayOnCharger, WaitForCharge
from behaviours.leaves.conversation import (
    Ask,
    CustomerHasFinished,
    DialogIs,
    EnterStage,
    FacePartner,
    OfferHelp,
    Say,
    SayPhrase,
    ShowPicture,
    TakeRequest,
)
from behaviours.leaves.customer_selection import NoticeCustomer
from behaviours.leaves.customer_watching import LookCloser, LookForLife, WatchLingerer
from behaviours.leaves.destination import GoToDestination, Pause
from behaviours.leaves.docking import DriveOntoCharger, GoToCharger, IsCharging, Undock
from behaviours.leaves.follow import FollowPartner, SearchForPartner
from behaviours.leaves.front_selection import ReconsiderLeader, WaitForPerson
from behaviours.leaves.guide import (
    AllArticlesShown,
    ChooseNextArticle,
    PartnerIsNear,
    SensesBehind,
    TickArticleOff,
    WaitForPartner,
)
from behaviours.leaves.help import CallForHelp, ClearCallForHelp
from behaviours.leaves.leading import LeadToDestination
from behaviours.leaves.lookout import ChooseLookout, NoteWaitingSpot, TickLookoutOff
from behaviours.leaves.observation import IsAt, PersonIsNear, Report, ShopIsOpen, TimeIsBetween, WaitForNewPerson
from behaviours.leaves.partner_selection import ChoosePerson, ExpectPartner, ReleasePartner
from behaviours.leaves.patrol import (
    BatteryIsLow,
    ChooseHome,
    ChoosePatrolStop,
    ChoosePlace,
    CountPatrolStop,
    NeedsCharging,
    RoundsAreDone,
)
from behaviours.leaves.recovery import CallForHelpIfStuck, IsLost, Relocalise
from behaviours.leaves.teleoperation import Teleoperate
from behaviours.leaves.variables import AlwaysFailure, AlwaysSuccess, Equals, SetBlackboard, Sleep, Wait
from missions.registry.node_spec import NodeGroup, NodeSpec, spec_of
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

_OWN_NODES: dict[NodeGroup, tuple[type[Node], ...]] = {
    NodeGroup.MISSIONS: (Patrol, FindCustomer, Guide, Follow, Shopping, Day, Teleoperate),
    NodeGroup.ACTIONS: (
        GoTo, GuideTo, GoHome, RechargeIfLow, Say, Ask, SayPhrase, ShowPicture, Report, Wait,
        Dock, Undock, WaitForPerson, FacePartner, ReleasePartner, WaitForNewPerson,
        MeetCustomer, ServeCustomer, LookForCustomers, RestWhileClosed, CallForHelp, ClearCallForHelp,
    ),
    NodeGroup.CONDITIONS: (
        PersonIsNear, CustomerHasFinished, BatteryIsLow, IsCharging, ShopIsOpen, TimeIsBetween, IsAt, IsLost, Equals,
    ),
    NodeGroup.DECORATORS: (ForEach, CallForHelpOnFailure),
    NodeGroup.PARTS: (
        ChoosePlace, ChooseHome, ChoosePatrolStop, CountPatrolStop, RoundsAreDone, NeedsCharging, WaitForCharge,
        NoticeCustomer, LookCloser, ChoosePerson, ReconsiderLeader, ExpectPartner, OfferHelp, TakeRequest,
        DialogIs, EnterStage, GoToCharger, DriveOntoCharger, StayOnCharger, Relocalise, CallForHelpIfStuck,
        ChooseLookout, TickLookoutOff, NoteWaitingSpot, LookForLife, WatchLingerer,
    ),
}  # fmt: skip
# BehaviorTree.CPP has these built in.
_STANDARD_NODES: dict[NodeGroup, tuple[type[Node], ...]] = {
    NodeGroup.ACTIONS: (SetBlackboard, Sleep, AlwaysSuccess, AlwaysFailure),
    NodeGroup.CONTROLS: (
        SequenceWithMemory, TryCatch, Parallel, ParallelAll, IfThenElse, WhileDoElse,
        Switch2, Switch3, Switch4, Switch5, Switch6,
    ),
    NodeGroup.DECORATORS: (Repeat, RetryUntilSuccessful, Timeout, Delay, RunOnce),
}  # fmt: skip
_NAVIGATION_NODES: tuple[type[Node], ...] = (
    GoToDestination, LeadToDestination, ApproachPartner, FollowPartner, SearchForPartner, WaitForPartner,
    TickArticleOff, Pause, ChooseNextArticle, SensesBehind,
)  # fmt: skip

# py_trees' composites, by class and memory, under the names that BehaviorTree.CPP has for the same meaning.
COMPOSITES: dict[tuple[type[Sequence | Selector], bool], tuple[str, str]] = {
    (Sequence, True): ("Sequence", "Runs its children in order. Fails when one fails, and then starts afresh."),
    (Sequence, False): ("ReactiveSequence", "As Sequence, but starts over at every tick, which may interrupt a child."),
    (Selector, True): ("Fallback", "Runs its children in order until one succeeds. Fails if all do."),
    (Selector, False): ("ReactiveFallback", "As Fallback, but starts over at every tick, which may interrupt a child."),
}
_PY_DECORATORS = (
    (py_decorators.Inverter, "Inverter", "Swaps success and failure."),
    (py_decorators.FailureIsSuccess, "ForceSuccess", "Succeeds when its child ends, however it ends."),
    (py_decorators.SuccessIsFailure, "ForceFailure", "Fails when its child ends, however it ends."),
    (
        py_decorators.SuccessIsRunning,
        "KeepRunningUntilFailure",
        "Repeats its child. Fails when the child does.",
    ),
)


def _composite(composite: type[Sequence | Selector], memory: bool) -> NodeSpec:
    def make(name: str, children: list[Behaviour]) -> Behaviour:
        return composite(name, memory, children)

    return spec_of(make, *COMPOSITES[composite, memory], group=NodeGroup.CONTROLS, is_standard=True)


def built_in_specs() -> Iterator[NodeSpec]:
    """The spec of every built-in node, in the order of `robot-app nodes --json` and the Groot2 palette."""
    yield from (_composite(*key) for key in COMPOSITES)
    for decorator, name, meaning in _PY_DECORATORS:
        yield spec_of(decorator, name, meaning, group=NodeGroup.DECORATORS, is_standard=True)
    yield spec_of(
        py_decorators.FailureIsRunning, "WaitUntil", "Repeats its child until it succeeds.", group=NodeGroup.DECORATORS
    )
    for table in (_OWN_NODES, _STANDARD_NODES):
        for group, nodes in table.items():
            yield from (spec_of(node, group=group, is_standard=table is _STANDARD_NODES) for node in nodes)
    yield from (spec_of(node, group=NodeGroup.PARTS) for node in _NAVIGATION_NODES)
    yield spec_of(PartnerIsNear, group=NodeGroup.CONDITIONS)
    yield spec_of(AllArticlesShown, group=NodeGroup.PARTS)
