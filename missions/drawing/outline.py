"""A tree as plain data, from which every drawing is made."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from behaviours.core.ports import VARIABLE_PATTERN, Out
from missions.files.unsupported import unsupported_node, unsupported_port
from missions.registry.description import MissionDescription, NodeDescription
from missions.registry.introspection import ports_of, spec_of_behaviour
from missions.registry.node_spec import NodeSpec

_SIGNS = {
    "Sequence": "→",
    "ReactiveSequence": "→↻",
    "SequenceWithMemory": "→*",
    "Fallback": "?",
    "ReactiveFallback": "?↻",
    "Parallel": "⇉",
    "ParallelAll": "⇉",
}


class OutlineNode(NamedTuple):
    """One node of a tree, with its subtree. Fleet reports carry it, so its fields are part of the MQTT format."""

    name: str
    kind: str
    ports: dict[str, str]
    status: Status
    reason: str
    children: tuple["OutlineNode", ...]
    reads: tuple[str, ...] = ()  # keys of the blackboard, and the mission's {variables}
    writes: tuple[str, ...] = ()
    mark: str = ""  # why it cannot run here, if it cannot

    @property
    def label(self) -> str:
        """The name, after the sign of its control type if it is not a leaf."""
        sign = _SIGNS.get(self.kind, "◇" if self.children else "")
        return f"{sign} {self.name}".strip()

    def walk(self) -> Iterator["OutlineNode"]:
        """Yields this node and all its descendants, depth first."""
        yield self
        for child in self.children:
            yield from child.walk()


def outline(behaviour: Behaviour) -> OutlineNode:
    """The outline of a live tree, with each node's present status and feedback message."""
    spec, ports = spec_of_behaviour(behaviour), ports_of(behaviour)
    reads, writes = [key.name for key in spec.reads], [key.name for key in spec.writes]
    for name, text in ports.items():
        if "{" in text:
            (writes if isinstance(spec.ports.get(name), Out) else reads).extend(_variables(text))
    children = tuple(outline(child) for child in behaviour.children)
    status, reason = behaviour.status, behaviour.feedback_message
    return OutlineNode(behaviour.name, spec.name, ports, status, reason, children, tuple(reads), tuple(writes))


def outline_description(description: MissionDescription, specs: Mapping[str, NodeSpec]) -> OutlineNode:
    """The outline of a tree as it is written, with subtrees expanded. Unknown and unsupported nodes are marked."""

    def node(element: NodeDescription) -> OutlineNode:
        tree = description.trees.get(element.node_type) if element.is_subtree else None
        children = tuple(map(node, (*([tree.root] if tree else ()), *element.children)))
        if unsupported_node(element.node_type) or any(map(unsupported_port, element.ports)):
            mark = "unsupported"
        else:
            mark = "" if tree or (element.node_type in specs and not element.is_subtree) else "foreign"
        name = element.name or element.node_type
        return OutlineNode(name, element.node_type, dict(element.ports), Status.INVALID, "", children, mark=mark)

    if description.main is not None:
        return node(description.trees[description.main].root)
    calls = [NodeDescription(name, is_subtree=True) for name in description.top_level_trees]
    title = "no main tree" if calls else "palette"
    return OutlineNode(title, title, {}, Status.INVALID, "", tuple(map(node, calls or description.palette)))


def _variables(text: str) -> list[str]:
    """The {variables} in a port's text. A subtree's private variable has a name that the pattern does not match."""
    return [f"{{{name}}}" for name in VARIABLE_PATTERN.findall(text)] or ([text] if text[0] + text[-1] == "{}" else [])
