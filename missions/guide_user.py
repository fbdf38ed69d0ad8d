"""Guide a customer to an article."""

from py_trees.behaviour import Behaviour

from behaviours.composites import in_order, only_while, or_else
from behaviours.dialog import Stage
from behaviours.leaves.accompanying import PartnerIsNear, WaitForPartner
from behaviours.leaves.choosing import ChooseNearestInFront, ExpectPartner
from behaviours.leaves.driving import LeadToDestination
from behaviours.leaves.talking import DialogIs, Say, TakeRequest
from behaviours.phrases import Phrase
from perception.user_model.person import Role


def guide_partner() -> Behaviour:
    """Lead the dialog partner to the article that they asked for, waiting whenever they fall behind."""
    together = or_else("stay together", PartnerIsNear(), WaitForPartner())
    lead = only_while("lead or wait", together, LeadToDestination())
    tour = in_order("tour", ExpectPartner(Role.GUIDED), Say(Phrase.FOLLOW_ME), lead, Say(Phrase.ARRIVED))
    return only_while("guide partner", DialogIs(Stage.GUIDING), tour)


def guide_user() -> Behaviour:
    """Ask the person in front what they are looking for, and take them there."""
    return in_order("guide", ChooseNearestInFront(), TakeRequest(), guide_partner())
