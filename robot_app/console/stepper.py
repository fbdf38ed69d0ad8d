"""Holds simulated or recorded time. The loop of a real robot is never held."""

import time
from collections.abc import Collection
from contextlib import suppress
from threading import Condition

from typing_extensions import TypedDict

from robot_app.console.state import NodeState, walk


class Breakpoint(TypedDict):
    """Both must match, so that a breakpoint does not strike a stranger in the next mission's tree."""

    id: int
    name: str


class Stepper:
    """The loop calls `check` and `wait`; any thread calls the rest."""

    def __init__(self, names: Collection[str] = ()) -> None:
        """Every node with one of these names gets a breakpoint, in the first tree that has one."""
        self.is_held = False
        self.held_at: str | None = None  # the breakpoint's node
        self.breakpoints: list[Breakpoint] = []
        self._names, self._steps = set(names), 0
        self._before: dict[int, str] = {}
        self._changed = Condition()

    def hold(self, is_held: bool) -> None:
        with self._changed:
            self.is_held, self.held_at, self._steps = is_held, None, 0
            self._changed.notify()

    def step(self) -> None:
        with self._changed:
            self._steps += self.is_held
            self.is_held, self.held_at = True, None
            self._changed.notify()

    def check(self, tree: NodeState) -> None:
        """Holds when a breakpoint's node has taken a new status other than idle."""
        nodes = walk(tree)
        if named := [Breakpoint(id=node["id"], name=node["name"]) for node in nodes if node["name"] in self._names]:
            self.breakpoints = [*self.breakpoints, *named]
            self._names -= {point["name"] for point in named}
        for point in self.breakpoints:
            node = nodes[point["id"]] if 0 <= point["id"] < len(nodes) else None
            if node and node["name"] == point["name"] and node["status"] not in ("idle", self._before.get(node["id"])):
                self.hold(True)
                self.held_at = node["name"]
        self._before = {node["id"]: node["status"] for node in nodes}

    def wait(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._steps or not self.is_held)
            self._steps = max(self._steps - 1, 0)


def wait_for_interrupt() -> None:
    """Keeps a console up that has no more ticks to show."""
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(3600)
