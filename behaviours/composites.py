"""py_trees' composites under names that let a mission read like its description."""

from py_trees.behaviour import Behaviour
from py_trees.composites import Selector, Sequence
from py_trees.decorators import FailureIsSuccess, SuccessIsFailure, SuccessIsRunning


def in_order(name: str, *steps: Behaviour) -> Behaviour:
    """One step after another; fails with the first that fails."""
    return Sequence(name, memory=True, children=list(steps))


def only_while(name: str, condition: Behaviour, task: Behaviour) -> Behaviour:
    """The condition is ticked first every time, and the task is interrupted unless it succeeds."""
    return Sequence(name, memory=False, children=[condition, task])


def first_of(name: str, *options: Behaviour) -> Behaviour:
    """The first option that does not fail. An earlier one interrupts a later one at any tick."""
    return Selector(name, memory=False, children=list(options))


def or_else(name: str, *options: Behaviour) -> Behaviour:
    """Each option once the one before has failed, without going back."""
    return Selector(name, memory=True, children=list(options))


def again_and_again(task: Behaviour) -> Behaviour:
    """Until it fails."""
    return SuccessIsRunning("again and again", task)


def until(is_done: Behaviour, task: Behaviour) -> Behaviour:
    """The task again and again, until the condition succeeds. Fails if the task does."""
    return first_of("until done", is_done, again_and_again(task))


def at_best(task: Behaviour) -> Behaviour:
    """Succeeds also when the task fails."""
    return FailureIsSuccess("at best", task)


def then_fail(task: Behaviour) -> Behaviour:
    """For tidying up after a failure that still has to count as one."""
    return SuccessIsFailure("then fail", task)
