"""Patrol the shop."""

from py_trees.behaviour import Behaviour

from behaviours.control.composites import again_and_again, at_best, first_of, in_order
from behaviours.leaves.destination import GoToDestination, Pause
from behaviours.leaves.patrol import ChoosePatrolStop, CountPatrolStop, RoundsAreDone
from missions.trees.charging import recharge_when_low


def patrol(rounds: int | None = None) -> Behaviour:
    """Make a number of rounds; by default as many as the setting says."""
    return first_of("patrol", RoundsAreDone(rounds), recharge_when_low(), keep_patrolling())


def keep_patrolling() -> Behaviour:
    """Visit the shop's patrol places in order for ever, skipping those that cannot be reached."""
    visit = at_best(in_order("visit", GoToDestination(), Pause()))
    return again_and_again(in_order("patrol stop", ChoosePatrolStop(), visit, CountPatrolStop()))
