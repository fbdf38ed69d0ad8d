"""Holds and single-steps simulated or recorded time, like a debugger. The loop of a real robot is never held."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from threading import Condition

from typing_extensions import TypedDict

from robot_app.telemetry.state import NodeState, walk


class Breakpoint(TypedDict):
    """A node at which time is held. Both fields must match, since the next mission's tree reuses the ids."""

    id: int
    name: str


class Stepper:
    """Blocks the loop while time is held. The loop calls `check` and `wait`; any thread calls the rest."""

    def __init__(self, names: Collection[str] = ()) -> None:
        """Every node with one of these names gets a breakpoint, in the first tree that has one."""
        self.is_held = False
        self.held_at: str | None = None  # the breakpoint's node
        self.breakpoints: list[Breakpoint] = []
        self._names, self._steps = set(names), 0
        self._last_tree: Callable[[], NodeState] | None = None
        self._changed = Condition()

    def hold(self, is_held: bool) -> None:
        """Holds time or lets it run, and drops any steps that are pending."""
        with self._changed:
            self.is_held, self.held_at, self._steps = is_held, None, 0
            self._changed.notify()

    def step(self) -> None:
        """Holds time if it runs; otherwise allows one more tick."""
        with self._changed:
            self._steps += self.is_held
            self.is_held, self.held_at = True, None
            self._changed.notify()

    def check(self, tree: Callable[[], NodeState]) -> None:
        """Holds when a breakpoint's node has taken a new status other than idle. Without one, `tree` is not called."""
        last_tree, self._last_tree = self._last_tree, tree
        if not (self.breakpoints or self._names):
            return
        before = {node["id"]: node["status"] for node in walk(last_tree())} if last_tree else {}
        nodes = walk(tree())
        if named := [Breakpoint(id=node["id"], name=node["name"]) for node in nodes if node["name"] in self._names]:
            self.breakpoints = [*self.breakpoints, *named]
            self._names -= {break_at["name"] for break_at in named}
        for break_at in self.breakpoints:
            node = nodes[break_at["id"]] if 0 <= break_at["id"] < len(nodes) else None
            if node and node["name"] == break_at["name"] and node["status"] not in ("idle", before.get(node["id"])):
                self.hold(True)
                self.held_at = node["name"]

    def wait(self) -> None:
        """Blocks until time runs or a step is allowed. Call it between ticks."""
        with self._changed:
            self._changed.wait_for(lambda: self._steps or not self.is_held)
            self._steps = max(self._steps - 1, 0)


def wait_for_interrupt() -> None:
    """Sleeps until Ctrl-C, to keep serving a console that has no more ticks to show."""
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(3600)
