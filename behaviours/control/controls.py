"""The control nodes of BehaviorTree.CPP that py_trees cannot stand in for.

- SequenceWithMemory: py_trees' Sequence with memory goes back to its first child after a failure or an interruption.
- Parallel, ParallelAll: py_trees' Parallel has no thresholds, and fails as soon as any child does.
- TryCatch, IfThenElse, WhileDoElse, Switch2 to Switch6: py_trees has no such composites.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

from py_trees.behaviour import Behaviour
from py_trees.common import Status
from typing_extensions import override

from behaviours.control.decorators import is_skipped
from behaviours.core.blackboard import PATH, VELOCITY
from behaviours.core.node import ONE_OR_MORE_CHILDREN, Control
from behaviours.core.ports import In, PortError, port
from behaviours.leaves.variables import are_equal


class SequenceWithMemory(Control):
    """Runs its children in order. After a failure or an interruption it resumes at the same child.

    After a child that succeeds at once, the next starts at the next tick, so that a reactive parent can interrupt.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self._index = 0

    @override
    def update(self) -> Status:
        while self._index < len(self.children):
            child = self.children[self._index]
            was_running = child.status is Status.RUNNING
            if (status := self.run(child)) is not Status.SUCCESS:
                return status
            self._index += 1
            if not was_running and not is_skipped(child) and self._index < len(self.children):
                return Status.RUNNING
        self._index = 0
        return Status.SUCCESS


class TryCatch(Control):
    """Runs all children but the last in order. If one fails, the last runs to clean up, and the node fails."""

    child_counts: ClassVar[range] = ONE_OR_MORE_CHILDREN[1:]

    catch_on_halt: In[bool] = port("Also tick the last child once if the others are interrupted.", default=False)

    @override
    def initialise(self) -> None:
        super().initialise()
        self._cleans_up_on_halt = self.catch_on_halt
        self._failed: Behaviour | None = None

    @override
    def update(self) -> Status:
        *steps, catch = self.children
        for step in steps if self._failed is None else ():
            if step.status is not Status.SUCCESS and self.run(step) is not Status.SUCCESS:
                if step.status is Status.RUNNING:
                    return Status.RUNNING
                self._failed = step
                break
        if self._failed is None:
            return Status.SUCCESS
        if self.run(catch) is Status.RUNNING:
            return Status.RUNNING
        self._current = self._failed  # its reason is the one to report
        return Status.FAILURE

    @override
    def terminate(self, new_status: Status) -> None:
        is_interrupted = new_status is Status.INVALID and self.status is Status.RUNNING
        if is_interrupted and self._cleans_up_on_halt and self._failed is None:
            self.halt(*self.children)
            request = self.board[VELOCITY], self.board[PATH]  # of the branch that has taken over, if any
            self.children[-1].tick_once()
            self.board[VELOCITY], self.board[PATH] = request
        super().terminate(new_status)


class _ParallelBase(Control):
    """Counts the results of children that run at the same time."""

    def count(self, status: Status) -> int:
        return sum(child.status is status for child in self.children)

    def threshold(self, given: int) -> int:
        """The number of children that a port means: -1 stands for all, -2 for all but one."""
        return given if given >= 0 else max(len(self.children) + given + 1, 0)

    @classmethod
    @override
    def objection(cls, constants: Mapping[str, Any], children: int) -> str:
        too_high = [f"'{name}' is {value}" for name, value in constants.items() if value > children]
        return f"{too_high[0]}, but it has {children} children. Lower it." if too_high else ""


class Parallel(_ParallelBase):
    """Runs all children at once, until enough have succeeded or failed. It then stops the others."""

    success_count: In[int] = port("Successes at which it succeeds; -1 for all.", default=-1)
    failure_count: In[int] = port("Failures at which it fails; -1 for all.", default=1)

    @override
    def update(self) -> Status:
        needed, max_failures = self.threshold(self.success_count), self.threshold(self.failure_count)
        successes, failures = self.count(Status.SUCCESS), self.count(Status.FAILURE)
        for child in self.children:
            if child.status in (Status.INVALID, Status.RUNNING):
                status = self.run(child)
                successes, failures = successes + (status is Status.SUCCESS), failures + (status is Status.FAILURE)
            if successes >= needed:
                return Status.SUCCESS
            if failures == max_failures or len(self.children) - failures < needed:
                return Status.FAILURE
        self._current = next(child for child in self.children if child.status is Status.RUNNING)
        return Status.RUNNING


class ParallelAll(_ParallelBase):
    """Runs all children at once, each to its end."""

    max_failures: In[int] = port("Failures at which it fails in the end; -1 for all.", default=1)

    @override
    def update(self) -> Status:
        for child in self.children:
            if child.status in (Status.INVALID, Status.RUNNING):
                self.run(child)
        if running := [child for child in self.children if child.status is Status.RUNNING]:
            self._current = running[0]
            return Status.RUNNING
        return Status.FAILURE if self.count(Status.FAILURE) >= self.threshold(self.max_failures) else Status.SUCCESS


class IfThenElse(Control):
    """The first child decides once between the second and the third. With no third, its failure is the result."""

    child_counts: ClassVar[range] = range(2, 4)

    @override
    def update(self) -> Status:
        condition = self.children[0]
        if condition.status in (Status.INVALID, Status.RUNNING) and self.run(condition) is Status.RUNNING:
            return Status.RUNNING
        branch = self.children[1:2] if condition.status is Status.SUCCESS else self.children[2:]
        return self.run(branch[0]) if branch else Status.FAILURE


class WhileDoElse(Control):
    """As IfThenElse, but the first child decides again at every tick, and may interrupt a branch."""

    child_counts: ClassVar[range] = range(2, 4)

    @override
    def update(self) -> Status:
        condition, *branches = self.children
        if (result := self.run(condition)) is Status.RUNNING:
            return Status.RUNNING
        chosen = branches[:1] if result is Status.SUCCESS else branches[1:]
        self.halt(*(branch for branch in branches if branch not in chosen))
        return self.run(chosen[0]) if chosen else Status.FAILURE


class Switch2(Control):
    """Runs the child of the first case that equals the variable, or else the last. It decides at every tick."""

    child_counts: ClassVar[range] = range(3, 4)

    variable: In[object] = port("What is compared, as in {answer}.")
    case_1: In[object] = port("Chooses the first child.")
    case_2: In[object] = port("Chooses the second child.")

    @override
    def update(self) -> Status:
        cases = (getattr(self, f"case_{number}") for number in range(1, len(self.children)))
        chosen = self.children[next((i for i, case in enumerate(cases) if are_equal(self._value(), case)), -1)]
        self.halt(*(child for child in self.children if child is not chosen))
        return self.run(chosen)

    def _value(self) -> object:
        try:
            return self.variable
        except PortError:  # a variable without a value selects the last child
            return None


class Switch3(Switch2):
    """As Switch2, with three cases."""

    child_counts: ClassVar[range] = range(4, 5)
    case_3: In[object] = port("Chooses the third child.")


class Switch4(Switch3):
    """As Switch2, with four cases."""

    child_counts: ClassVar[range] = range(5, 6)
    case_4: In[object] = port("Chooses the fourth child.")


class Switch5(Switch4):
    """As Switch2, with five cases."""

    child_counts: ClassVar[range] = range(6, 7)
    case_5: In[object] = port("Chooses the fifth child.")


class Switch6(Switch5):
    """As Switch2, with six cases."""

    child_counts: ClassVar[range] = range(7, 8)
    case_6: In[object] = port("Chooses the sixth child.")
