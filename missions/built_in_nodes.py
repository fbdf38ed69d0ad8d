"""The nodes that come with the robot."""

from collections.abc import Iterator
from dataclasses import replace

from py_trees import decorators as py_decorators
from py_trees.behaviour import Behaviour
from py_trees.composites import Selector, Sequence

from behaviours import controls, decorators
from behaviours.blackboard import DESTINATION, ENGAGEMENT
from behaviours.leaves import (
    approaching,
    choosing,
    driving,
    following,
    guiding,
    patrolling,
    talking,
    variables,
    watching,
)
from behaviours.node import Need, Node
from missions import routines
from missions.kinds import Group, Kind, kind_of

_STANDARD: dict[Group, tuple[type[Node], ...]] = {
    Group.ACTIONS: (variables.SetBlackboard, variables.Sleep, variables.AlwaysSuccess, variables.AlwaysFailure),
    Group.CONTROLS: (
        *(controls.SequenceWithMemory, controls.Parallel, controls.ParallelAll),
        *(controls.IfThenElse, controls.WhileDoElse),
        *(controls.Switch2, controls.Switch3, controls.Switch4, controls.Switch5, controls.Switch6),
    ),
    Group.DECORATORS: (
        *(decorators.Repeat, decorators.RetryUntilSuccessful),
        *(decorators.Timeout, decorators.Delay, decorators.RunOnce),
    ),
}
_OURS: dict[Group, tuple[type[Node], ...]] = {
    Group.MISSIONS: (routines.Patrol, routines.FindCustomer, routines.Guide, routines.Follow, routines.Shopping),
    Group.ACTIONS: (
        *(routines.GoTo, routines.GuideTo, routines.GoHome, routines.RechargeIfLow),
        *(talking.Say, talking.Ask, talking.SayPhrase, watching.Report, variables.Wait),
        *(choosing.WaitForPerson, talking.FacePartner, choosing.ReleasePartner, watching.WaitForNewPerson),
    ),
    Group.CONDITIONS: (
        *(watching.PersonIsNear, talking.CustomerHasFinished, patrolling.BatteryIsLow),
        *(watching.TimeIsBetween, watching.IsAt, variables.Equals),
    ),
    Group.DECORATORS: (decorators.ForEach,),
    Group.PARTS: (
        *(patrolling.ChoosePlace, patrolling.ChooseHome, patrolling.ChoosePatrolStop, patrolling.CountPatrolStop),
        *(patrolling.RoundsAreDone, patrolling.NeedsCharging, patrolling.WaitForCharge),
        *(choosing.NoticeCustomer, choosing.LookCloser, choosing.ChoosePerson, choosing.ExpectPartner),
        *(talking.OfferHelp, talking.TakeRequest, talking.DialogIs, talking.EnterStage),
    ),
}

# py_trees' composites, by class and memory, under the names that BehaviorTree.CPP has for the same meaning.
COMPOSITES: dict[tuple[type[Sequence | Selector], bool], tuple[str, str]] = {
    (Sequence, True): ("Sequence", "Children in order. Fails with the first that fails, and then starts afresh."),
    (Sequence, False): ("ReactiveSequence", "As Sequence, but starts over at every tick, which may interrupt a child."),
    (Selector, True): ("Fallback", "Children in order until one succeeds. Fails if all do."),
    (Selector, False): ("ReactiveFallback", "As Fallback, but starts over at every tick, which may interrupt a child."),
}
_PY_DECORATORS = (
    (py_decorators.Inverter, "Inverter", "Swaps success and failure."),
    (py_decorators.FailureIsSuccess, "ForceSuccess", "Succeeds when its child ends, however it ends."),
    (py_decorators.SuccessIsFailure, "ForceFailure", "Fails when its child ends, however it ends."),
    (
        py_decorators.SuccessIsRunning,
        "KeepRunningUntilFailure",
        "Its child again and again. Fails when the child does.",
    ),
)


def _composite(composite: type[Sequence | Selector], memory: bool) -> Kind:
    def make(name: str, children: list[Behaviour]) -> Behaviour:
        return composite(name, memory, children)

    return kind_of(make, *COMPOSITES[composite, memory], group=Group.CONTROLS, is_standard=True)


def _navigation() -> Iterator[Kind]:
    """These leaves declare nothing themselves."""
    for leaf, meaning, reads in (
        (driving.GoToDestination, "Drives to the destination. Fails if the way stays blocked.", (DESTINATION,)),
        (driving.LeadToDestination, "Drives to the destination at the partner's pace.", (DESTINATION, ENGAGEMENT)),
        (approaching.ApproachPartner, "Drives up to the partner, from the front if there is room.", (ENGAGEMENT,)),
        (following.FollowPartner, "Keeps up with the partner. Fails once they are out of sight.", (ENGAGEMENT,)),
        (following.SearchForPartner, "Looks for the partner where they vanished.", (ENGAGEMENT,)),
        (guiding.WaitForPartner, "Stands, turns and calls until the partner has caught up.", (ENGAGEMENT,)),
        (guiding.TickArticleOff, "Takes the article that was shown off the customer's list.", ()),
    ):
        yield kind_of(leaf, meaning=meaning, group=Group.PARTS, reads=reads)
    pause = kind_of(driving.Pause, meaning="Stands at a stop of a patrol.", group=Group.PARTS)
    yield replace(pause, ports={"seconds": replace(pause.ports["seconds"], meaning="Seconds; by default the setting.")})
    yield kind_of(
        guiding.ChooseNextArticle,
        meaning="Makes the next article on the customer's list the destination.",
        group=Group.PARTS,
        needs=(Need.ARTICLES,),
        writes=(DESTINATION,),
    )
    yield kind_of(
        guiding.SensesBehind,
        meaning="Fails unless a laser or a sonar looks behind the robot.",
        group=Group.PARTS,
        needs=(Need.SENSOR_BEHIND,),
    )
    yield kind_of(
        guiding.PartnerIsNear,
        meaning="Whether the partner is in sight, and near enough to be guided.",
        group=Group.CONDITIONS,
        is_condition=True,
        reads=(ENGAGEMENT,),
    )
    meaning = "Whether the customer's list is empty."
    yield kind_of(guiding.AllArticlesShown, meaning=meaning, group=Group.PARTS, is_condition=True)


def built_in_kinds() -> Iterator[Kind]:
    yield from (_composite(*key) for key in COMPOSITES)
    for decorator, name, meaning in _PY_DECORATORS:
        yield kind_of(decorator, name, meaning, group=Group.DECORATORS, is_standard=True)
    yield kind_of(
        py_decorators.FailureIsRunning, "WaitUntil", "Its child again until it succeeds.", group=Group.DECORATORS
    )
    for table in (_OURS, _STANDARD):
        for group, nodes in table.items():
            yield from (kind_of(node, group=group, is_standard=table is _STANDARD) for node in nodes)
    yield from _navigation()
