"""A tree as plain data, from which every drawing is made."""

from collections.abc import Iterator
from typing import NamedTuple

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector, Sequence
from py_trees.decorators import FailureIsSuccess, SuccessIsFailure, SuccessIsRunning

from behaviours.leaf import Leaf

# BehaviorTree.CPP's names, where it has the node.
_DECORATORS: dict[type, str] = {
    SuccessIsRunning: "KeepRunningUntilFailure",
    FailureIsSuccess: "ForceSuccess",
    SuccessIsFailure: "ForceFailure",
}
_SIGNS = {"Sequence": "→", "ReactiveSequence": "→↻", "Fallback": "?", "ReactiveFallback": "?↻"}


class Node(NamedTuple):
    name: str
    kind: str
    ports: dict[str, str]
    status: Status
    reason: str
    children: tuple["Node", ...]

    @property
    def label(self) -> str:
        sign = _SIGNS.get(self.kind, "◇" if self.children else "")
        return f"{sign} {self.name}".strip()

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()


def outline(behaviour: Behaviour) -> Node:
    ports = {name: str(value) for name, value in behaviour.ports.items()} if isinstance(behaviour, Leaf) else {}
    children = tuple(outline(child) for child in behaviour.children)
    return Node(behaviour.name, _kind(behaviour), ports, behaviour.status, behaviour.feedback_message, children)


def _kind(behaviour: Behaviour) -> str:
    if isinstance(behaviour, Sequence):
        return "Sequence" if behaviour.memory else "ReactiveSequence"
    if isinstance(behaviour, Selector):
        return "Fallback" if behaviour.memory else "ReactiveFallback"
    return _DECORATORS.get(type(behaviour), type(behaviour).__name__)
