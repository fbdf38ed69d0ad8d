"""The base classes of all behaviour tree nodes, built-in ones and your own.

- `Action` and `Condition` are leaves. Write `update`.
- `Control` has children, and decides which of them to tick.
- `Routine` wraps a whole tree as one node. Write `steps`.

All derive from `Node`, a py_trees `Behaviour` with typed ports and access to the robot.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import field
from enum import Enum, StrEnum
from typing import TYPE_CHECKING, Any, ClassVar, Self, dataclass_transform, get_args, get_type_hints

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import LAST_COMMAND, PATH, VELOCITY, WORLD, Blackboard, BlackboardKey
from behaviours.core.context import NodeContext
from behaviours.core.port_types import as_text, port_type
from behaviours.core.ports import REQUIRED, Port, PortError, port
from behaviours.core.settings import BehaviourSettings
from behaviours.navigation.guidance import Guidance
from behaviours.shop import Place
from behaviours.shop.phrases import Phrase
from hardware.common.errors import InputError, suggest
from hardware.geometry import Floats, Twist
from perception.snapshot import Snapshot
from perception.user_model.person import Person

# Values for `Node.child_counts`.
NO_CHILD = range(1)
ONE_CHILD = range(1, 2)
ONE_OR_MORE_CHILDREN = range(1, 1_000_000)

TIME_TOLERANCE = 1e-6  # s; a sum of tick periods falls just short of the time that it stands for
_BLOCKING_BEARING = 1.2  # rad either side of the heading, within which a standing person blocks the robot
_BLOCKING_DISTANCE = 1.8  # m
_ASK_TO_PASS_INTERVAL = 6.0  # s
_WALKER_RANGE = 5.0  # m within which a waiting robot watches out for walkers
_MAX_NAME_LENGTH = 48  # characters of a default name
_RESERVED_PORT_NAMES = frozenset({"id", "name", "status", "children", "parent", "context", "ports", "bound", "logger"})
_LATER_METHODS = frozenset({"drive", "stand_by", "steer"})  # a port could have these names before the methods came


class Need(StrEnum):
    """Something that a node requires of the shop or the robot. The value is how error messages name it."""

    PATROL = "'patrol'"
    ARTICLES = "'articles'"
    SENSOR_BEHIND = "a laser or sonar that looks behind, or such a camera"
    CAMERA = "a camera"
    BATTERY = "a base that reports its battery"


@dataclass_transform(eq_default=False, field_specifiers=(port, field))
class _PortsAsArguments(Behaviour):
    """Tells type checkers that a subclass's ports are its constructor's arguments."""

    context: NodeContext  # from `setup` on; declared here so that it is not taken for such an argument


class Node(_PortsAsArguments):
    """A behaviour with typed ports, which runs on the robot's clock and gives a reason with every status.

    Ports are class attributes made with `port` and `output`. The constructor's arguments, the checks of mission files,
    the Groot2 palette and the node reference all come from them. The first paragraph of a subclass's docstring is its
    description in `robot-app nodes`.
    """

    title: ClassVar[str] = ""  # the default name; {port} in it stands for that port's value
    needs: ClassVar[tuple[Need, ...]] = ()  # checked before a mission starts
    reads: ClassVar[tuple[BlackboardKey[Any], ...]] = ()  # blackboard keys that an earlier node must have written
    writes: ClassVar[tuple[BlackboardKey[Any], ...]] = ()
    declared: ClassVar[dict[str, Port]] = {}  # the ports by name, inherited ones included
    child_counts: ClassVar[range] = NO_CHILD

    def __init_subclass__(cls) -> None:
        own = {name: value for name, value in vars(cls).items() if isinstance(value, Port)}
        hints = get_type_hints(cls) if own else {}
        for name, declared in own.items():
            if name in _RESERVED_PORT_NAMES or (hasattr(Action, name) and name not in _LATER_METHODS):
                raise TypeError(f"{cls.__name__}: a port cannot be called '{name}', since every node has that.")
            declared.name = name
            declared.type = port_type(next(iter(get_args(hints.get(name))), object), declared.limits)
        cls.declared = {**cls.declared, **own}

    if TYPE_CHECKING:
        name: str = field(default="", kw_only=True)
    else:

        def __init__(self, *values, name="", **given):
            self._bind_ports(values, name, given)

    def _bind_ports(self, values: tuple[object, ...], name: str, given: dict[str, object]) -> None:
        node_type = type(self).__name__
        if len(values) > len(self.declared):
            raise InputError(f"{node_type} has {len(self.declared)} ports, and was given {len(values)} values.")
        given = dict(zip(self.declared, values, strict=False)) | given
        if unknown := [key for key in given if key not in self.declared]:
            raise InputError(f"{node_type} has no port '{unknown[0]}'. {suggest(unknown[0], self.declared)}")
        self.bound: dict[str, object] = {}  # each port's constant or variable
        for key, declared in self.declared.items():
            if (value := given.get(key, declared.default)) is REQUIRED:
                raise InputError(f"{node_type} needs '{key}'. {declared.meaning}")
            try:
                self.bound[key] = declared.bind(value)
            except ValueError as error:
                raise InputError(f"'{key}' of {node_type} is {as_text(value)[:60]!r}. {error}") from None
        Behaviour.__init__(self, name or self._default_name())
        self._started = 0.0
        # The ports that were given, as text, for drawings and export.
        self.ports = {key: as_text(value) for key, value in given.items() if value is not None}
        self.__post_init__()

    def __post_init__(self) -> None:
        """Override this to create the node's own state. `context` is not set yet: use it from `initialise` on."""

    @classmethod
    def objection(cls, constants: Mapping[str, Any], children: int) -> str:
        """Override this to check several ports together before the mission starts.

        `constants` has the ports that hold no variable, and `children` is the number of children. Returns an error
        message, or "" if all is well.
        """
        return ""

    @override
    def setup(self, **kwargs: Any) -> None:
        """Takes the robot's `context`, once before the mission's first tick."""
        self.context = kwargs["context"]

    @override
    def initialise(self) -> None:
        """Restarts `elapsed`. It runs at the start of each run of the node, and an override must call it."""
        self._started = self.world.time

    @property
    def board(self) -> Blackboard:
        """This robot's blackboard."""
        return self.context.board

    @property
    def settings(self) -> BehaviourSettings:
        """The `missions` section of the robot's settings."""
        return self.context.settings

    @property
    def world(self) -> Snapshot:
        """What perception knows at this tick: the robot, the people, the obstacles and the battery."""
        return self.board[WORLD]

    @property
    def elapsed(self) -> float:
        """Seconds since this run of the node began, on the robot's clock, which stops while a mission is paused."""
        return self.world.time - self._started

    def running(self, reason: str) -> Status:
        """RUNNING, for `update` to return. The reason is shown beside the node in the terminal and the console."""
        self.feedback_message = reason
        return Status.RUNNING

    def success(self, reason: str = "") -> Status:
        """SUCCESS, for `update` to return, with an optional reason."""
        self.feedback_message = reason
        return Status.SUCCESS

    def failure(self, reason: str) -> Status:
        """FAILURE, for `update` to return. If the mission fails because of it, this reason is reported."""
        self.feedback_message = reason
        return Status.FAILURE

    @override
    def tick(self) -> Iterator[Behaviour]:
        """Ticks as py_trees does, but a port without a usable value fails the node instead of raising."""
        try:
            yield from super().tick()
        except PortError as error:
            self.stop(self.failure(str(error)))
            yield self

    def _default_name(self) -> str:
        shown = {key: _display_text(value) for key, value in self.bound.items()}
        name = self.title.format_map(shown) or re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(self).__name__).lower()
        return name if len(name) <= _MAX_NAME_LENGTH else f"{name[: _MAX_NAME_LENGTH - 1]}…"


class Leaf(Node):
    """What actions and conditions share: the means to move the robot.

    A velocity request lasts for one tick, and no request means stop, so a leaf never has to stop the robot.
    """

    _asked_at = -math.inf

    def ask_to_pass(self, blocker: Person | None = None) -> None:
        """Says "may I pass?" if somebody other than the partner stands in the way, at most once in six seconds.

        That is somebody just ahead, or a `blocker` whom the caller has found on its path.
        """
        world, robot = self.world, self.world.robot
        standing = [p for p in world.in_sight if p is not world.partner and not p.is_walking]
        ahead = (p for p in standing if abs(robot.bearing_to(p.position)) < _BLOCKING_BEARING)
        is_blocked = any(robot.distance_to(p.position) < _BLOCKING_DISTANCE for p in ahead)
        is_blocked |= any(p is blocker for p in standing)
        if is_blocked and world.time - self._asked_at > _ASK_TO_PASS_INTERVAL:
            self._asked_at = world.time
            self.context.dialog.say(Phrase.MAY_I_PASS)

    def drive_along(self, path: Floats, top_speed: float, is_hurried: bool = False) -> None:
        """Requests the local controller's velocity along `path` (N x 2, odometry frame), at up to `top_speed` m/s.

        With `is_hurried` the controller accepts more risk near people, so as to keep up with somebody.
        """
        Leaf.steer(self, Guidance(path, top_speed, is_hurried=is_hurried))  # a port may be called 'steer'

    def stand_by(self, turn: float = 0.0) -> None:
        """Stays on the spot for this tick and turns by `turn` (rad), but steps out of the way of a walker."""
        robot = self.world.robot
        if any(p.is_walking and robot.distance_to(p.position) < _WALKER_RANGE for p in self.world.in_sight):
            self.steer(Guidance.standing(robot, turn))
            self.board[PATH] = None
        elif turn:
            self.turn_by(turn)

    def steer(self, guidance: Guidance) -> None:
        """Requests the local controller's velocity for this guidance."""
        controller, planner = self.context.controller, self.context.planner
        self.board[VELOCITY] = controller.steer(self.world, self.board[LAST_COMMAND], guidance, planner)
        self.board[PATH] = guidance.path

    def turn_by(self, angle: float) -> None:
        """Requests a turn on the spot for this tick. `angle` is what remains to be turned, in radians to the left."""
        self.board[VELOCITY] = self.context.controller.turn(angle)


class Action(Leaf):
    """A leaf that does something, and may take many ticks to finish. Write `update`."""

    def drive(self, linear: float, angular: float) -> None:
        """Requests a velocity for this tick, in m/s forwards and rad/s to the left. The guard may allow less."""
        self.board[VELOCITY] = Twist(float(linear), float(angular))


class Condition(Leaf):
    """A leaf that succeeds or fails at once. Write `update`."""

    def verdict(self, holds: bool, reason: str = "") -> Status:
        """SUCCESS if `holds`, else FAILURE, with the same reason for both."""
        return self.success(reason) if holds else self.failure(reason)


class Control(Node):
    """A node with children. Its `update` ticks them with `run`; those still running when it ends are stopped."""

    child_counts: ClassVar[range] = ONE_OR_MORE_CHILDREN

    def __post_init__(self) -> None:
        self._current: Behaviour | None = None
        self._visited: list[Behaviour] = []

    def around(self, *children: Behaviour) -> Self:
        """Adds the children and returns this node, as in `Timeout(5000).around(GoTo("tools"))`."""
        for child in children:
            child.parent = self
            self.children.append(child)
        return self

    def run(self, child: Behaviour) -> Status:
        """Ticks one child and returns its status."""
        self._current = child
        self._visited += child.tick()
        return child.status

    def halt(self, *children: Behaviour) -> None:
        """Interrupts these children if they are running, and resets their status."""
        for child in children:
            if child.status is not Status.INVALID:
                child.stop(Status.INVALID)

    @override
    def tick(self) -> Iterator[Behaviour]:
        self._current, self._visited, self.feedback_message = None, [], ""
        if self.status is not Status.RUNNING:
            self.halt(*self.children)  # resets the children's results from the previous run
        own = list(super().tick())
        yield from self._visited
        yield from own

    @override
    def terminate(self, new_status: Status) -> None:
        self.halt(*(c for c in self.children if c.status is Status.RUNNING or new_status is Status.INVALID))

    @override
    def tip(self) -> Behaviour | None:
        return (self._current and self._current.tip()) or super().tip()


class Routine(Control):
    """A tree under one name. Mission files use it as a leaf, and the console shows its inside. Write `steps`."""

    child_counts: ClassVar[range] = NO_CHILD

    def __post_init__(self) -> None:
        super().__post_init__()
        self.around(self.steps())

    def steps(self) -> Behaviour:
        """Builds the inner tree, before there is a robot. Hand a port on to an inner node with `self.given`."""
        raise NotImplementedError

    def given(self, port_name: str) -> Any:
        """The constant or the variable that a port was given."""
        return self.bound[port_name]

    @override
    def update(self) -> Status:
        return self.run(self.children[0])


def _display_text(value: object) -> str:
    if isinstance(value, Place):
        return value.name
    return as_text(value).replace("_", " ") if isinstance(value, Enum) else " ".join(as_text(value).split())
