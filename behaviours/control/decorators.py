"""The decorators of BehaviorTree.CPP that py_trees cannot stand in for.

- Repeat, RetryUntilSuccessful: py_trees' Repeat and Retry fix their count when the tree is built, so it cannot be a
  variable, and they always wait a tick between iterations.
- ForEach: py_trees' own works on the process-wide blackboard, not on one mission's variables.
- Timeout, Delay: py_trees' Timeout and Timer read the wall clock, which a simulation, a replay or a pause must not.
- RunOnce: py_trees' OneShot can only repeat the first result, and cannot be skipped.
- SubTree: py_trees' PassThrough ticks alike, but drawings and the console show a node's class name.

Inverter, ForceSuccess, ForceFailure, KeepRunningUntilFailure and WaitUntil are py_trees' own classes.
"""

from typing import ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from py_trees.composites import Selector
from typing_extensions import override

from behaviours.core.node import ONE_CHILD, TIME_TOLERANCE, Control
from behaviours.core.ports import In, Out, output, port

_UNLIMITED = -1  # as a number of iterations
_SKIPPED = "skipped"  # the reason of a node that is passed over


class Decorator(Control):
    """A control node with exactly one child."""

    child_counts: ClassVar[range] = ONE_CHILD

    @property
    def child(self) -> Behaviour:
        """The node that `around` was given."""
        return self.children[0]


class _LoopDecorator(Decorator):
    """Runs its child repeatedly.

    After an iteration that ends in the tick in which it began, the next waits for the next tick, so that no loop can
    freeze the robot.
    """

    @override
    def initialise(self) -> None:
        super().initialise()
        self._iterations = 0

    def loop(self, limit: int, goes_on_after: Status) -> Status:
        """Runs up to `limit` iterations, for as long as the child ends with the status `goes_on_after`."""
        while self._iterations < limit or limit == _UNLIMITED:
            was_running = self.child.status is Status.RUNNING
            if not was_running:
                self.begin_turn(self._iterations)
            self.feedback_message = f"turn {self._iterations + 1}" + ("" if limit == _UNLIMITED else f" of {limit}")
            if (status := self.run(self.child)) is not goes_on_after:
                return status
            self._iterations += 1
            if not was_running and self._iterations != limit:
                return Status.RUNNING
        return goes_on_after

    def begin_turn(self, index: int) -> None:
        """Called before each iteration, which `index` counts from 0."""


class Repeat(_LoopDecorator):
    """Runs its child a number of times. Fails when the child does."""

    title = "repeat {num_cycles}"
    num_cycles: In[int] = port("How often; -1 for ever.", ge=-1)

    @override
    def update(self) -> Status:
        return self.loop(self.num_cycles, Status.SUCCESS)


class RetryUntilSuccessful(_LoopDecorator):
    """Runs its child again after each failure, up to a number of attempts."""

    title = "try {num_attempts} times"
    num_attempts: In[int] = port("How often at most; -1 for ever.", ge=-1)

    @override
    def update(self) -> Status:
        return self.loop(self.num_attempts, Status.FAILURE)


class ForEach(_LoopDecorator):
    """Runs its child once for each item of a list. Fails when the child does."""

    title = "for each {item}"
    items: In[list[str]] = port("The list.")
    item: Out[str] = output("The present item.", source="items", is_required=True)

    @override
    def initialise(self) -> None:
        super().initialise()
        self._items = self.items

    @override
    def begin_turn(self, index: int) -> None:
        self.item.write(self._items[index])

    @override
    def update(self) -> Status:
        return self.loop(len(self._items), Status.SUCCESS)


class Timeout(Decorator):
    """Stops its child and fails if the child takes too long."""

    title = "within {msec} ms"
    msec: In[int] = port("The time allowed; 0 for no limit.", unit="ms", ge=0, le=2**32)

    @override
    def update(self) -> Status:
        if 0 < self.msec / 1000 <= self.elapsed + TIME_TOLERANCE:
            return self.failure(f"out of time after {self.msec / 1000:g} s")
        return self.run(self.child)


class Delay(Decorator):
    """Waits, and then runs its child."""

    title = "after {delay_msec} ms"
    delay_msec: In[int] = port("The wait.", unit="ms", ge=0, le=2**32)

    @override
    def update(self) -> Status:
        return (
            self.running("waiting") if self.elapsed + TIME_TOLERANCE < self.delay_msec / 1000 else self.run(self.child)
        )


class RunOnce(Decorator):
    """Runs its child only the first time in a mission."""

    then_skip: In[bool] = port("Whether it is skipped afterwards, or repeats the first result.", default=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._result: Status | None = None

    @override
    def update(self) -> Status:
        if self._result is None:
            status = self.run(self.child)
            self._result = None if status is Status.RUNNING else status
            return status
        if not self.then_skip:
            return self._result
        # py_trees has no status for being skipped. To a fallback it is a failure, and to a sequence a success.
        return self.failure(_SKIPPED) if isinstance(self.parent, Selector) else self.success(_SKIPPED)


def is_skipped(node: Behaviour) -> bool:
    """Whether the node's last result stands for BehaviorTree.CPP's status SKIPPED."""
    return isinstance(node, RunOnce) and node.feedback_message == _SKIPPED


class SubTree(Decorator):
    """Marks where a subtree of a mission file stands in the running tree."""

    @override
    def update(self) -> Status:
        return self.run(self.child)
