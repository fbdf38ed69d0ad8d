"""Nodes with one child, with BehaviorTree.CPP's meaning and on the robot's clock."""

from typing import ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector

from behaviours.leaf import ROUNDING
from behaviours.node import Control
from behaviours.ports import In, Out, output, port

_WITHOUT_END = -1


class Decorator(Control):
    child_counts: ClassVar[range] = range(1, 2)

    @property
    def child(self) -> Behaviour:
        return self.children[0]


class _Loop(Decorator):
    """A turn that ends in the tick in which it began is the last of that tick, so no loop can freeze the robot."""

    def initialise(self) -> None:
        super().initialise()
        self._turns = 0

    def loop(self, limit: int, goes_on_after: Status) -> Status:
        while self._turns < limit or limit == _WITHOUT_END:
            was_running = self.child.status is Status.RUNNING
            if not was_running:
                self.begin_turn(self._turns)
            self.feedback_message = f"turn {self._turns + 1}" + ("" if limit == _WITHOUT_END else f" of {limit}")
            if (status := self.run(self.child)) is not goes_on_after:
                return status
            self._turns += 1
            if not was_running and self._turns != limit:
                return Status.RUNNING
        return goes_on_after

    def begin_turn(self, index: int) -> None:
        """Before the child starts again."""


class Repeat(_Loop):
    """Its child so many times. Fails when the child does."""

    title = "repeat {num_cycles}"
    num_cycles: In[int] = port("How often; -1 for ever.", ge=-1)

    def update(self) -> Status:
        return self.loop(self.num_cycles, Status.SUCCESS)


class RetryUntilSuccessful(_Loop):
    """Its child again after each failure, up to so many times in all."""

    title = "try {num_attempts} times"
    num_attempts: In[int] = port("How often at most; -1 for ever.", ge=-1)

    def update(self) -> Status:
        return self.loop(self.num_attempts, Status.FAILURE)


class ForEach(_Loop):
    """Its child once for each item of a list. Fails when the child does."""

    title = "for each {item}"
    items: In[list[str]] = port("The list.")
    item: Out[str] = output("The present item.", source="items", is_required=True)

    def initialise(self) -> None:
        super().initialise()
        self._items = self.items

    def begin_turn(self, index: int) -> None:
        self.item.write(self._items[index])

    def update(self) -> Status:
        return self.loop(len(self._items), Status.SUCCESS)


class Timeout(Decorator):
    """Stops its child and fails if the child takes too long."""

    title = "within {msec} ms"
    msec: In[int] = port("The time allowed; 0 for no limit.", unit="ms", ge=0, le=2**32)

    def update(self) -> Status:
        if 0 < self.msec / 1000 <= self.elapsed + ROUNDING:
            return self.failure(f"out of time after {self.msec / 1000:g} s")
        return self.run(self.child)


class Delay(Decorator):
    """Waits, and then runs its child."""

    title = "after {delay_msec} ms"
    delay_msec: In[int] = port("The wait.", unit="ms", ge=0, le=2**32)

    def update(self) -> Status:
        return self.running("waiting") if self.elapsed + ROUNDING < self.delay_msec / 1000 else self.run(self.child)


class RunOnce(Decorator):
    """Its child only the first time in a mission."""

    then_skip: In[bool] = port("Later, be passed over; if false, repeat the first result.", default=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._result: Status | None = None

    def update(self) -> Status:
        if self._result is None:
            status = self.run(self.child)
            self._result = None if status is Status.RUNNING else status
            return status
        if not self.then_skip:
            return self._result
        # py_trees has no status for being skipped. To a fallback it is a failure, and to a sequence a success.
        return self.failure("skipped") if isinstance(self.parent, Selector) else self.success("skipped")


class SubTree(Decorator):
    """Marks where a subtree of a mission file stands in the running tree."""

    def update(self) -> Status:
        return self.run(self.child)
