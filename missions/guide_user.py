"""Guide a customer to articles."""

from py_trees.behaviour import Behaviour

from behaviours.composites import in_order, only_while, or_else, then_fail, until
from behaviours.dialog import Stage
from behaviours.leaves.choosing import ChooseNearestInFront, ExpectPartner
from behaviours.leaves.driving import LeadToDestination, Pause
from behaviours.leaves.guiding import (
    AllArticlesShown,
    ChooseNextArticle,
    PartnerIsNear,
    SensesBehind,
    TickArticleOff,
    WaitForPartner,
)
from behaviours.leaves.talking import DialogIs, Say, TakeRequest
from behaviours.phrases import Phrase
from perception.user_model.person import Role


def guide_partner() -> Behaviour:
    """Lead the dialog partner to each article that they asked for, waiting whenever they fall behind."""
    together = or_else("stay together", PartnerIsNear(), WaitForPartner())
    lead = only_while("lead or wait", together, LeadToDestination())
    show = in_order(
        "show one", ChooseNextArticle(), Say(Phrase.FOLLOW_ME), lead, Say(Phrase.ARRIVED), Pause(2), TickArticleOff()
    )
    tour = in_order("tour", ExpectPartner(Role.GUIDED), until(AllArticlesShown(), show))
    return only_while("guide partner", DialogIs(Stage.GUIDING), tour)


def guide_user() -> Behaviour:
    """Ask the person in front what they are looking for, and take them there."""
    visit = or_else(
        "guide or apologise", in_order("serve", TakeRequest(), guide_partner()), then_fail(Say(Phrase.SORRY))
    )
    return in_order("guide", SensesBehind(), ChooseNearestInFront(), visit)
