"""What goes into one tick of the loop, and what comes out."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from py_trees.common import Status

from behaviours.core.blackboard import Notice
from behaviours.core.help_calls import HelpCall, HelpEvent
from behaviours.dialog import DialogStage, Reply, Utterance
from behaviours.shop import Place
from behaviours.shop.article_change import ArticleChange
from hardware.geometry import Floats, Twist
from hardware.health import NO_FAULTS, Faults, Health
from missions.executive.mission_control import Outcome
from missions.executive.modes import Mode
from missions.executive.orders import Order
from missions.executive.staff_call import StaffCall
from perception.sensor_data import SensorData
from perception.snapshot import Snapshot
from perception.user_model.person import Engagement
from perception.vision.surroundings import Surroundings
from robot_app.loop.reduction import FULL_WORK, Reduction


class Input(NamedTuple):
    """All that one tick depends on. A recording stores it, so the same inputs repeat a run exactly."""

    sensed: SensorData
    replies: tuple[Reply, ...] = ()
    orders: tuple[Order, ...] = ()
    time_of_day: float | None = None  # s since local midnight; without it the loop reads the wall clock
    faults: Faults = NO_FAULTS
    health: tuple[Health, ...] = ()
    is_halted: bool = False  # a stop came from another thread while this tick was under way
    article_change: ArticleChange | None = None  # the article list was read again
    reduction: Reduction = FULL_WORK  # what is left out because the computer is too slow
    day: int | None = None  # the local date, as `date.toordinal` counts; read with `time_of_day`


class InputSource(Protocol):
    """Where the loop's inputs come from: the simulator, a recording or real devices."""

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        """Yields one input for each tick. Vision runs in the source, and calls `surroundings` before each picture."""


class Tick(NamedTuple):
    """What the robot perceived, decided and said in one tick."""

    world: Snapshot  # what perception knew
    status: Status  # of the tree; INVALID while there is no mission
    leaf: str  # the leaf that decided the tree's status
    reason: str  # that leaf's own account of what it does
    command: Twist  # what the guard sent to the base
    guard_reason: str  # why the command fell short of the request; empty if it did not
    heard: tuple[Reply, ...]  # as the dialog understood them; `input` has them as they came
    spoken: tuple[Utterance, ...]
    stage: DialogStage
    article: str | None
    engagement: Engagement | None
    destination: Place | None
    input: Input  # with all that came from other threads, so that the same inputs repeat the run
    refused: tuple[tuple[Order, str], ...]  # those of the orders that were not carried out, and why
    mode: Mode
    mission: str | None  # the one under way after this tick
    outcomes: tuple[Outcome, ...]  # of the missions that ended in this tick
    notices: tuple[Notice, ...]  # what the mission reports to its operator
    duration: float  # s on the wall clock that the tick took
    path: Floats | None = None  # that the robot drives along, in the odometry frame
    language: str = "en"  # the code of the one that `spoken` is in
    staff_call: StaffCall | None = None  # while no operator has answered it
    help_calls: tuple[HelpCall, ...] = ()  # that are open, a customer's included
    help_events: tuple[HelpEvent, ...] = ()  # how they changed in this tick

    @property
    def orders(self) -> tuple[Order, ...]:
        """The orders that this tick received, including refused ones."""
        return self.input.orders

    @property
    def health(self) -> tuple[Health, ...]:
        """The state of each device; empty in the simulator."""
        return self.input.health
