"""The built-in missions by name."""

from collections.abc import Callable
from typing import NamedTuple

from py_trees.behaviour import Behaviour

from behaviours.composites import again_and_again, in_order
from behaviours.leaves.choosing import ReleasePartner
from behaviours.leaves.talking import Say
from behaviours.phrases import Phrase
from behaviours.shop import Shop
from hardware.errors import InputError, suggest
from missions.find_customer import find_customer
from missions.follow_person import follow_person
from missions.guide_user import guide_user
from missions.patrol import patrol
from missions.shopping import shopping


class Mission(NamedTuple):
    build: Callable[[], Behaviour]
    needs_patrol: bool = False
    needs_articles: bool = False

    def lacks(self, shop: Shop) -> str:
        """The key of the shop file that this mission needs and the shop does not have, if any."""
        if self.needs_patrol and not shop.patrol:
            return "'patrol'"
        return "'articles'" if self.needs_articles and not shop.articles else ""


MISSIONS = {
    "patrol": Mission(patrol, needs_patrol=True),
    "find-customer": Mission(find_customer, needs_patrol=True),
    "guide": Mission(guide_user, needs_articles=True),
    "follow": Mission(follow_person),
    "shopping": Mission(shopping, needs_patrol=True, needs_articles=True),
}


def repeated(mission: Behaviour) -> Behaviour:
    """A mission that starts again after each success, with a goodbye to whoever it dealt with."""
    return again_and_again(in_order("once more", mission, Say(Phrase.GOODBYE), ReleasePartner()))


def mission_name(given: str) -> str:
    """The catalogue's spelling of a mission's name."""
    name = given.strip().lower().replace("_", "-").replace(" ", "-")
    if name not in MISSIONS:
        raise InputError(f"There is no mission '{given}'. {suggest(name, MISSIONS)}")
    return name
