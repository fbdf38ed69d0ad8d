"""Nodes whose constructor, checks, export and reference entry all come from the ports that they declare."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import field
from enum import Enum, StrEnum
from typing import TYPE_CHECKING, Any, ClassVar, Self, dataclass_transform, get_args, get_type_hints

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from behaviours.blackboard import Key
from behaviours.leaf import Leaf, RobotBehaviour
from behaviours.port_types import as_text, port_type
from behaviours.ports import REQUIRED, Port, PortError, port
from behaviours.shop import Place
from hardware.errors import InputError, suggest

ANY_NUMBER = range(1, 1_000_000)  # of children
_TAKEN = frozenset({"id", "name", "status", "children", "parent", "context", "ports", "bound", "logger"})


class Need(StrEnum):
    """What a node cannot work without."""

    PATROL = "'patrol'"
    ARTICLES = "'articles'"
    SENSOR_BEHIND = "a laser or sonar that looks behind"
    CAMERA = "a camera"
    BATTERY = "a base that reports its battery"


@dataclass_transform(eq_default=False, field_specifiers=(port, field))
class _Declaring(RobotBehaviour):
    """Tells type checkers that a subclass's ports are its constructor's arguments."""


class Node(_Declaring):
    title: ClassVar[str] = ""  # the name unless one is given; it may hold {port}
    needs: ClassVar[tuple[Need, ...]] = ()
    reads: ClassVar[tuple[Key[Any], ...]] = ()  # keys that an earlier node must have written
    writes: ClassVar[tuple[Key[Any], ...]] = ()
    declared: ClassVar[dict[str, Port]] = {}
    child_counts: ClassVar[range] = range(1)

    def __init_subclass__(cls) -> None:
        own = {name: value for name, value in vars(cls).items() if isinstance(value, Port)}
        hints = get_type_hints(cls) if own else {}
        for name, declared in own.items():
            if name in _TAKEN or hasattr(Action, name):
                raise TypeError(f"{cls.__name__}: a port cannot be called '{name}', since every node has that.")
            declared.name = name
            declared.type = port_type(next(iter(get_args(hints.get(name))), object), declared.limits)
        cls.declared = {**cls.declared, **own}

    if TYPE_CHECKING:
        name: str = field(default="", kw_only=True)
    else:

        def __init__(self, *values, name="", **given):
            self._take(values, name, given)

    def _take(self, values: tuple[object, ...], name: str, given: dict[str, object]) -> None:
        kind = type(self).__name__
        if len(values) > len(self.declared):
            raise InputError(f"{kind} has {len(self.declared)} ports, and was given {len(values)} values.")
        given = dict(zip(self.declared, values, strict=False)) | given
        if unknown := [key for key in given if key not in self.declared]:
            raise InputError(f"{kind} has no port '{unknown[0]}'. {suggest(unknown[0], self.declared)}")
        self.bound: dict[str, object] = {}
        for key, declared in self.declared.items():
            if (value := given.get(key, declared.default)) is REQUIRED:
                raise InputError(f"{kind} needs '{key}'. {declared.meaning}")
            try:
                self.bound[key] = declared.bind(value)
            except ValueError as error:
                raise InputError(f"'{key}' of {kind} is {as_text(value)[:60]!r}. {error}") from None
        RobotBehaviour.__init__(self, name or self._default_name())
        self.ports = {key: as_text(value) for key, value in given.items() if value is not None}
        self.__post_init__()

    def __post_init__(self) -> None:
        """The place for a node's own state. The robot is not there yet: `setup` and `initialise` have it."""

    @classmethod
    def objection(cls, constants: Mapping[str, Any], children: int) -> str:
        """What is wrong with these ports taken together, if anything. Those that hold a variable are left out."""
        return ""

    def tick(self) -> Iterator[Behaviour]:
        try:
            yield from super().tick()
        except PortError as error:
            self.stop(self.failure(str(error)))
            yield self

    def _default_name(self) -> str:
        shown = {key: _in_a_name(value) for key, value in self.bound.items()}
        name = self.title.format_map(shown) or re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(self).__name__).lower()
        return name if len(name) <= 48 else f"{name[:47]}…"


class Action(Node, Leaf):
    """A leaf that does something, and may take many ticks over it. Write `update`."""


class Condition(Node, Leaf):
    """A leaf that succeeds or fails at once. Write `update`."""

    def verdict(self, holds: bool, reason: str = "") -> Status:
        return self.success(reason) if holds else self.failure(reason)


class Control(Node):
    """A node with children. Its `update` ticks them with `run`; those still running when it ends are stopped."""

    child_counts: ClassVar[range] = ANY_NUMBER

    def __post_init__(self) -> None:
        self._current: Behaviour | None = None
        self._visited: list[Behaviour] = []

    def around(self, *children: Behaviour) -> Self:
        for child in children:
            child.parent = self
            self.children.append(child)
        return self

    def run(self, child: Behaviour) -> Status:
        self._current = child
        self._visited += child.tick()
        return child.status

    def halt(self, *children: Behaviour) -> None:
        for child in children:
            if child.status is not Status.INVALID:
                child.stop(Status.INVALID)

    def tick(self) -> Iterator[Behaviour]:
        self._current, self._visited, self.feedback_message = None, [], ""
        if self.status is not Status.RUNNING:
            self.halt(*self.children)  # forgets the results of the last time
        own = list(super().tick())
        yield from self._visited
        yield from own

    def terminate(self, new_status: Status) -> None:
        self.halt(*(c for c in self.children if c.status is Status.RUNNING or new_status is Status.INVALID))

    def tip(self) -> Behaviour | None:
        return (self._current and self._current.tip()) or super().tip()


class Routine(Control):
    """A tree under one name: a leaf in mission files, and open to view while it runs. Write `steps`."""

    child_counts: ClassVar[range] = range(1)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.around(self.steps())

    def steps(self) -> Behaviour:
        """Called before there is a robot. Hand a port on to an inner node with `self.given`."""
        raise NotImplementedError

    def given(self, port_name: str) -> Any:
        """The constant or the variable that a port was given."""
        return self.bound[port_name]

    def update(self) -> Status:
        return self.run(self.children[0])


def _in_a_name(value: object) -> str:
    if isinstance(value, Place):
        return value.name
    return as_text(value).replace("_", " ") if isinstance(value, Enum) else " ".join(as_text(value).split())
