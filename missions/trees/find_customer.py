"""Find a customer who wants help."""

from py_trees.behaviour import Behaviour

from behaviours.control.composites import first_of, in_order, or_else, then_fail
from behaviours.leaves.approach import ApproachPartner
from behaviours.leaves.conversation import OfferHelp
from behaviours.leaves.customer_selection import NoticeCustomer
from behaviours.leaves.customer_watching import LookCloser
from behaviours.leaves.partner_selection import ReleasePartner
from missions.trees.charging import recharge_when_low
from missions.trees.patrol import keep_patrolling


def find_customer() -> Behaviour:
    """Patrol until somebody accepts an offer of help. They are then the dialog partner."""
    return first_of("find customer", recharge_when_low(), meet_customer(), LookCloser(), keep_patrolling())


def meet_customer() -> Behaviour:
    """Approach somebody who seems to want help, and offer it. Fails if nobody does, or they decline."""
    contact = in_order("make contact", ApproachPartner(), OfferHelp())
    return in_order("meet", NoticeCustomer(), or_else("win or leave them", contact, then_fail(ReleasePartner())))
