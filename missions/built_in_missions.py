"""The built-in missions by name."""

from dataclasses import replace

from hardware.common.errors import InputError, suggest
from missions.mission import Mission
from missions.trees.charging import dock
from missions.trees.day import day
from missions.trees.find_customer import find_customer
from missions.trees.follow_person import follow_person
from missions.trees.guide_user import guide_user
from missions.trees.patrol import patrol
from missions.trees.shopping import shopping
from missions.trees.teleop import teleop

MISSIONS = {
    "patrol": Mission("patrol", patrol),
    "find-customer": Mission("find-customer", find_customer),
    "guide": Mission("guide", guide_user),
    "follow": Mission("follow", follow_person),
    "shopping": Mission("shopping", shopping),
    "day": Mission("day", day),
    "dock": Mission("dock", dock),
    "teleop": Mission("teleop", teleop),
}


def repeated(mission: Mission) -> Mission:
    """A copy of the mission that starts again after each success."""
    return replace(mission, repeats=True)


def mission_name(given: str) -> str:
    """The key in MISSIONS for a name in any case and spacing. Raises InputError if there is none."""
    name = given.strip().lower().replace("_", "-").replace(" ", "-")
    if name not in MISSIONS:
        raise InputError(f"There is no mission '{given}'. {suggest(name, MISSIONS)}")
    return name
