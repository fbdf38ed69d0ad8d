"""A tree as the console shows it."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import compress, count
from operator import ne
from threading import Lock

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Composite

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
        self._layout: _TreeLayout | None = None

    def capture(self, tree: Behaviour) -> Callable[[], NodeState]:
        """Reads each node's present status and reason. The result makes the state of them, later and in any thread."""
        layout = self._layout
        if layout is None or not layout.fits(tree):
            layout = self._layout = _TreeLayout(tree)
        return partial(layout.state, [(node.status, str(node.feedback_message)) for node in layout.nodes])


class _TreeLayout:
    """One tree while it keeps its nodes. All lists are by the nodes' places, breadth first."""

    def __init__(self, tree: Behaviour) -> None:
        self.nodes, self._states = [tree], [tree_state(outline(tree))]
        self._parents = [0]
        self._first_children: list[int] = []
        for place, (node, state) in enumerate(zip(self.nodes, self._states, strict=True)):
            self._first_children.append(len(self._states))
            self.nodes += node.children
            self._states += state["children"]
            self._parents += [place] * len(state["children"])
        self._branches = [node for node in self.nodes if node.children or isinstance(node, Composite)]
        self._children = [list(node.children) for node in self._branches]
        self._results: list[tuple[Status, str] | None] = [None] * len(self.nodes)  # that `_states` show
        self._lock = Lock()

    def fits(self, tree: Behaviour) -> bool:
        return tree is self.nodes[0] and [node.children for node in self._branches] == self._children

    def state(self, results: list[tuple[Status, str]]) -> NodeState:
        with self._lock:
            stale = set(compress(count(), map(ne, results, self._results)))
            for place in list(stale):
                while place and (place := self._parents[place]) not in stale:
                    stale.add(place)
            for place in sorted(stale, reverse=True):
                state, (status, reason), first = self._states[place].copy(), results[place], self._first_children[place]
                state["status"], state["reason"] = _STATUSES[status], reason[:MAX_TEXT_LENGTH]
                state["children"] = self._states[first : first + len(state["children"])]
                self._states[place] = state
            self._results = list(results)
            return self._states[0]
