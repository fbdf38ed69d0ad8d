"""The built-in missions by name."""

from dataclasses import replace

from behaviours.composites import again_and_again, in_order
from behaviours.leaves.choosing import ReleasePartner
from behaviours.leaves.talking import Say
from behaviours.phrases import Phrase
from hardware.errors import InputError, suggest
from missions.find_customer import find_customer
from missions.follow_person import follow_person
from missions.guide_user import guide_user
from missions.mission import Mission
from missions.patrol import patrol
from missions.shopping import shopping

MISSIONS = {
    mission.name: mission
    for mission in (
        Mission("patrol", patrol, needs_patrol=True),
        Mission("find-customer", find_customer, needs_patrol=True),
        Mission("guide", guide_user, needs_articles=True),
        Mission("follow", follow_person),
        Mission("shopping", shopping, needs_patrol=True, needs_articles=True),
    )
}


def repeated(mission: Mission) -> Mission:
    """A mission that starts again after each success, with a goodbye to whoever it dealt with."""
    return replace(
        mission,
        make=lambda: again_and_again(in_order("once more", mission.make(), Say(Phrase.GOODBYE), ReleasePartner())),
    )


def mission_name(given: str) -> str:
    """The catalogue's spelling of a mission's name."""
    name = given.strip().lower().replace("_", "-").replace(" ", "-")
    if name not in MISSIONS:
        raise InputError(f"There is no mission '{given}'. {suggest(name, MISSIONS)}")
    return name
