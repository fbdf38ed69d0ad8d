"""A mission as plain data. YAML and XML files are read into this, and written from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hardware.errors import InputError

MAX_DEPTH = 64  # levels of nodes, with subtrees expanded
MAX_NODES = 5000  # with subtrees expanded
FIRST_PORT = ""  # stands for a port's name where YAML gives a node a value alone


class Origin(NamedTuple):
    path: Path | None = None
    line: int | None = None

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)


NOWHERE = Origin()


@dataclass(frozen=True)
class Element:
    """One node. A port's value is text, as in BehaviorTree.CPP: a constant, or a {variable}."""

    kind: str  # a node of the catalogue, or the ID of a subtree
    name: str = ""
    ports: Mapping[str, str] = field(default_factory=dict)
    children: tuple["Element", ...] = ()
    is_subtree: bool = False
    shares_variables: bool = False  # a subtree's with those around it
    origin: Origin = field(default=NOWHERE, compare=False)
    port_origins: Mapping[str, Origin] = field(default_factory=dict, compare=False)

    def origin_of(self, port: str) -> Origin:
        return self.port_origins.get(port, self.origin)

    def walk(self) -> Iterator["Element"]:
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(frozen=True)
class Parameter:
    default: str | None = None
    meaning: str = ""
    origin: Origin = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Tree:
    root: Element
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    origin: Origin = field(default=NOWHERE, compare=False)


@dataclass(frozen=True)
class Description:
    trees: Mapping[str, Tree]
    main: str | None  # None for a library of subtrees, or a palette
    palette: tuple[Element, ...] = field(default=(), compare=False)  # the nodes that the file declares for an editor

    @property
    def outermost(self) -> list[str]:
        """The main tree, and all that no other one uses."""
        used = {node.kind for tree in self.trees.values() for node in tree.root.walk() if node.is_subtree}
        return [name for name in self.trees if name == self.main or name not in used]

    def refuse_endless(self) -> None:
        """A subtree that holds itself, or too many or too deep nodes once the subtrees are expanded."""
        known: dict[str, tuple[int, int]] = {}

        def measure(element: Element, within: tuple[str, ...], level: int) -> tuple[int, int]:
            """Returns the number of nodes and of levels."""
            refuse_depth(level, element.origin)
            below = [measure(child, within, level + 1) for child in element.children]
            if element.is_subtree and element.kind in self.trees:
                if element.kind in within:
                    ring = " → ".join((*within[within.index(element.kind) :], element.kind))
                    raise element.origin.error(f"a subtree holds itself: {ring}. Use Repeat for a loop.")
                if element.kind not in known:
                    known[element.kind] = measure(self.trees[element.kind].root, (*within, element.kind), level + 1)
                below.append(known[element.kind])
            count, levels = 1 + sum(count for count, _ in below), 1 + max((levels for _, levels in below), default=0)
            refuse_depth(level + levels - 1, element.origin)
            refuse_size(count, element.origin)
            return count, levels

        counts = {name: measure(tree.root, (name,), 1)[0] for name, tree in self.trees.items()}
        for name in (outermost := self.outermost)[:1]:
            refuse_size(sum(counts[other] for other in outermost), self.trees[name].origin)


def refuse_depth(level: int, origin: Origin) -> None:
    if level > MAX_DEPTH:
        raise origin.error(f"is nested deeper than the limit of {MAX_DEPTH} nodes. Flatten the tree.")


def refuse_size(count: int, origin: Origin) -> None:
    if count > MAX_NODES:
        raise origin.error(f"has more than the limit of {MAX_NODES:,} nodes, with subtrees expanded. Split it up.")
