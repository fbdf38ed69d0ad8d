"""A working day with nobody watching."""

from py_trees.behaviour import Behaviour
from py_trees.decorators import Inverter

from behaviours.control.composites import (
    again_and_again,
    at_best,
    first_of,
    in_order,
    only_while,
    or_else,
    then_fail,
)
from behaviours.leaves.charging import StayOnCharger
from behaviours.leaves.conversation import SayPhrase
from behaviours.leaves.customer_watching import LookCloser, LookForLife, WatchLingerer
from behaviours.leaves.destination import GoToDestination, Pause
from behaviours.leaves.guide import SensesBehind
from behaviours.leaves.lookout import ChooseLookout, NoteWaitingSpot, TickLookoutOff
from behaviours.leaves.observation import ShopIsOpen
from behaviours.leaves.partner_selection import ReleasePartner
from behaviours.leaves.patrol import BatteryIsLow
from behaviours.leaves.recovery import CallForHelpIfStuck, IsLost, Relocalise
from behaviours.shop.phrases import Phrase
from missions.trees.charging import charge, recharge_when_low
from missions.trees.find_customer import meet_customer
from missions.trees.shopping import serve_customer

_RESERVE = 0.1  # of a full charge, at which even a visit is broken off


def day() -> Behaviour:
    """Serve customers while the shop is open, and charge when it is closed or the battery is low."""
    attend = meet_customer(), LookCloser(), LookForLife(), WatchLingerer(), look_for_customers()
    find = first_of("find work", rest_while_closed(), recharge_when_low(), *attend)
    within_reserve = only_while("serve", Inverter("charge left?", BatteryIsLow(_RESERVE)), serve_customer())
    visit = or_else("serve or break off", within_reserve, SayPhrase(Phrase.SORRY))
    work = in_order("one customer", find, NoteWaitingSpot(), visit, SayPhrase(Phrase.GOODBYE), ReleasePartner())
    return in_order("day", SensesBehind(), first_of("work", recover_when_lost(), again_and_again(work)))


def rest_while_closed() -> Behaviour:
    """Stay on the charger outside the opening hours. It ends in failure, so that a fallback goes on."""
    return only_while(
        "rest", Inverter("closed?", ShopIsOpen()), in_order("retire", ReleasePartner(), charge(StayOnCharger()))
    )


def recover_when_lost() -> Behaviour:
    """Find the robot's pose again once it has been lost for a while. It ends in failure, so that a fallback goes on."""
    return then_fail(in_order("recover", IsLost(), ReleasePartner(), Relocalise()))


def look_for_customers() -> Behaviour:
    """Drive from lookout to lookout for ever, and call for help when stuck."""
    visit = in_order("visit", at_best(GoToDestination()), TickLookoutOff())
    drive = again_and_again(or_else("drive or stand", only_while("next lookout", ChooseLookout(), visit), Pause(5)))
    return only_while("look for customers", CallForHelpIfStuck(), drive)
