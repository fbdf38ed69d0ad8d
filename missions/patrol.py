"""Patrol the shop."""

from py_trees.behaviour import Behaviour

from behaviours.composites import again_and_again, at_best, first_of, in_order
from behaviours.leaves.driving import ChoosePatrolStop, CountPatrolStop, GoToDestination, Pause, RoundsAreDone


def patrol(rounds: int | None = 1, pause: float = 1.0) -> Behaviour:
    """Visit the shop's patrol places in order, skipping those that cannot be reached. No `rounds` means for ever."""
    visit = at_best(in_order("visit", GoToDestination(), Pause(pause)))
    stops = again_and_again(in_order("patrol stop", ChoosePatrolStop(), visit, CountPatrolStop()))
    return stops if rounds is None else first_of("patrol", RoundsAreDone(rounds), stops)
