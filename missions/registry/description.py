"""A mission as plain data. YAML and XML files are read into this, and written from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hardware.common.errors import InputError

MAX_DEPTH = 64  # levels of nodes, with subtrees expanded
MAX_NODES = 5000  # with subtrees expanded
MAX_CHARACTERS = 1_000_000  # in names and ports, with subtrees expanded
FIRST_PORT = ""  # stands for a port's name where YAML gives a node a value alone


class Origin(NamedTuple):
    """The file and line where something was written. Both are None for a tree that was built in Python."""

    path: Path | None = None
    line: int | None = None

    def error(self, cause: str) -> InputError:
        """An InputError that points here, for the caller to raise or collect."""
        return InputError(cause, self.path, self.line)


UNKNOWN_ORIGIN = Origin()


@dataclass(frozen=True)
class NodeDescription:
    """One node. A port's value is text, as in BehaviorTree.CPP: a constant, or a {variable}."""

    node_type: str  # a registered node, or the ID of a subtree
    name: str = ""
    ports: Mapping[str, str] = field(default_factory=dict)
    children: tuple[NodeDescription, ...] = ()
    is_subtree: bool = False
    shares_variables: bool = False  # a subtree that sees all of its caller's variables
    origin: Origin = field(default=UNKNOWN_ORIGIN, compare=False)
    port_origins: Mapping[str, Origin] = field(default_factory=dict, compare=False)

    def origin_of(self, port: str) -> Origin:
        """Where a port was given; the node's own origin if that is not known."""
        return self.port_origins.get(port, self.origin)

    def walk(self) -> Iterator[NodeDescription]:
        """This node and all below it, depth first. Subtrees are not expanded."""
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(frozen=True)
class MissionParameter:
    """A variable of a tree that is set from outside. Without a default, it must be given."""

    default: str | None = None
    meaning: str = ""
    origin: Origin = field(default=UNKNOWN_ORIGIN, compare=False)


@dataclass(frozen=True)
class TreeDescription:
    """The main tree or one subtree, with the parameters that it declares."""

    root: NodeDescription
    parameters: Mapping[str, MissionParameter] = field(default_factory=dict)
    origin: Origin = field(default=UNKNOWN_ORIGIN, compare=False)


@dataclass(frozen=True)
class MissionDescription:
    """All of a mission's trees by name, included ones too, and which of them is run."""

    trees: Mapping[str, TreeDescription]
    main: str | None  # None for a library of subtrees, or a palette
    palette: tuple[NodeDescription, ...] = field(default=(), compare=False)  # nodes declared for an editor

    @property
    def top_level_trees(self) -> list[str]:
        """The names of the main tree and of every tree that no other one calls."""
        used = {node.node_type for tree in self.trees.values() for node in tree.root.walk() if node.is_subtree}
        return [name for name in self.trees if name == self.main or name not in used]

    def check_expansion(self) -> None:
        """Raises InputError if a subtree calls itself, or if expanding the subtrees would exceed a size limit."""
        known: dict[str, _Size] = {}

        def of_tree(name: str, within: tuple[str, ...], level: int) -> _Size:
            if name not in known:
                size, parameters = of_node(self.trees[name].root, (*within, name), level), self.trees[name].parameters
                defaults = {key: parameter.default or "" for key, parameter in parameters.items()}
                known[name] = size._replace(characters=size.characters + _character_count(defaults))
            return known[name]

        def of_node(element: NodeDescription, within: tuple[str, ...], level: int) -> _Size:
            check_depth(level, element.origin)
            below = [of_node(child, within, level + 1) for child in element.children]
            if element.is_subtree and element.node_type in self.trees:
                if element.node_type in within:
                    cycle = " → ".join((*within[within.index(element.node_type) :], element.node_type))
                    raise element.origin.error(f"a subtree holds itself: {cycle}. Use Repeat for a loop.")
                below.append(of_tree(element.node_type, within, level + 1))
            own = _Size(1, 0, len(element.node_type + element.name) + _character_count(element.ports))
            size = _total_size([own, *below], element.origin)
            check_depth(level + size.levels, element.origin)
            return size._replace(levels=size.levels + 1)

        sizes = {name: of_tree(name, (), 1) for name in self.trees}
        if outermost := self.top_level_trees:
            _total_size([sizes[name] for name in outermost], self.trees[outermost[0]].origin)


class _Size(NamedTuple):
    nodes: int
    levels: int
    characters: int


def _character_count(ports: Mapping[str, str]) -> int:
    return sum(len(name) + len(value) + len(' =""') for name, value in ports.items())


def _total_size(sizes: list[_Size], origin: Origin) -> _Size:
    nodes, levels, characters = zip(*sizes, strict=True)
    check_node_count(sum(nodes), origin)
    if sum(characters) > MAX_CHARACTERS:
        raise origin.error(
            f"has more than the limit of {MAX_CHARACTERS:,} letters, with subtrees expanded. Split it up."
        )
    return _Size(sum(nodes), max(levels), sum(characters))


def check_depth(level: int, origin: Origin) -> None:
    """Raises InputError if a node at this level of nesting exceeds MAX_DEPTH."""
    if level > MAX_DEPTH:
        raise origin.error(f"is nested deeper than the limit of {MAX_DEPTH} nodes. Flatten the tree.")


def check_node_count(count: int, origin: Origin) -> None:
    """Raises InputError if so many nodes exceed MAX_NODES."""
    if count > MAX_NODES:
        raise origin.error(f"has more than the limit of {MAX_NODES:,} nodes, with subtrees expanded. Split it up.")
