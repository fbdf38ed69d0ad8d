"""A tree as the console shows it."""

from collections.abc import Iterator
from itertools import compress, count
from operator import ne

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from missions.drawing.outline import OutlineNode, outline
from robot_app.telemetry.state import NodeState, NodeStatus
from robot_app.telemetry.values import MAX_TEXT_LENGTH

_STATUSES: dict[Status, NodeStatus] = {
    Status.INVALID: "idle",
    Status.RUNNING: "running",
    Status.SUCCESS: "success",
    Status.FAILURE: "failure",
}


def tree_state(node: OutlineNode, ids: Iterator[int] | None = None) -> NodeState:
    """Converts an outline for JSON, numbering its nodes depth first. `ids` is for the recursion."""
    ids = ids or count()
    return {
        "id": next(ids),
        "name": node.name,
        "kind": node.kind,
        "status": _STATUSES[node.status],
        "reason": str(node.reason)[:MAX_TEXT_LENGTH],
        "ports": node.ports,
        "reads": list(node.reads),
        "writes": list(node.writes),
        "children": [tree_state(child, ids) for child in node.children],
    }


class TreeStateCache:
    """Reuses all of a tree's last state that has not changed: looking up types and ports takes much of a tick.

    The states share their unchanged nodes, so nobody may write to them.
    """

    def __init__(self) -> None:
        # All by the nodes' places, breadth first.
        self._nodes: list[Behaviour] = []
        self._states: list[NodeState] = []
        self._results: list[tuple[Status, str]] = []
        self._parents: list[int] = []
        self._first_children: list[int] = []

    def state(self, tree: Behaviour) -> NodeState:
        """The tree with each node's present status and reason."""
        nodes = [tree]
        for node in nodes:
            nodes += node.children
        results = [(node.status, str(node.feedback_message)) for node in nodes]
        if nodes != self._nodes:
            self._rebuild(nodes)
            stale = set(range(len(nodes)))
        else:
            stale = set(compress(count(), map(ne, results, self._results)))
        for place in list(stale):
            while place and (place := self._parents[place]) not in stale:
                stale.add(place)
        for place in sorted(stale, reverse=True):
            state, (status, reason), first = self._states[place].copy(), results[place], self._first_children[place]
            state["status"], state["reason"] = _STATUSES[status], reason[:MAX_TEXT_LENGTH]
            state["children"] = self._states[first : first + len(state["children"])]
            self._states[place] = state
        self._results = results
        return self._states[0]

    def _rebuild(self, nodes: list[Behaviour]) -> None:
        self._nodes, self._states = nodes, [tree_state(outline(nodes[0]))]
        self._parents, self._first_children = [0], []
        for place, state in enumerate(self._states):
            self._first_children.append(len(self._states))
            self._states += state["children"]
            self._parents += [place] * len(state["children"])
