"""Find a customer who wants help."""

from py_trees.behaviour import Behaviour

from behaviours.composites import first_of, in_order, or_else, then_fail
from behaviours.leaves.accompanying import ApproachPartner
from behaviours.leaves.choosing import NoticeCustomer, ReleasePartner
from behaviours.leaves.talking import OfferHelp
from missions.patrol import patrol


def find_customer() -> Behaviour:
    """Patrol until somebody accepts an offer of help. They are then the dialog partner."""
    offer = or_else(
        "win or leave them", in_order("make contact", ApproachPartner(), OfferHelp()), then_fail(ReleasePartner())
    )
    return first_of("find customer", in_order("meet", NoticeCustomer(), offer), patrol(rounds=None))
