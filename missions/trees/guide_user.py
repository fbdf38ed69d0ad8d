"""Guide a customer to articles."""

from py_trees.behaviour import Behaviour

from behaviours.control.composites import in_order, only_while, or_else, then_fail, until
from behaviours.dialog import DialogStage
from behaviours.leaves.conversation import DialogIs, SayPhrase, TakeRequest
from behaviours.leaves.destination import Pause
from behaviours.leaves.front_selection import WaitForPerson
from behaviours.leaves.guide import (
    AllArticlesShown,
    ChooseNextArticle,
    PartnerIsNear,
    SensesBehind,
    TickArticleOff,
    WaitForPartner,
)
from behaviours.leaves.leading import LeadToDestination
from behaviours.leaves.partner_selection import ExpectPartner
from behaviours.shop.phrases import Phrase
from perception.user_model.person import Role


def lead_partner(face: bool = False) -> Behaviour:
    """Lead the dialog partner to the destination, waiting whenever they fall behind. `face` ends on its heading."""
    together = or_else("stay together", PartnerIsNear(), WaitForPartner())
    return only_while("lead or wait", together, LeadToDestination(face))


def guide_partner() -> Behaviour:
    """Lead the dialog partner to each article that they asked for."""
    set_off, arrive = SayPhrase(Phrase.FOLLOW_ME), SayPhrase(Phrase.ARRIVED)
    show = in_order("show one", ChooseNextArticle(), set_off, lead_partner(), arrive, Pause(2), TickArticleOff())
    tour = in_order("tour", ExpectPartner(Role.GUIDED), until(AllArticlesShown(), show))
    return only_while("guide partner", DialogIs(DialogStage.GUIDING), tour)


def guide_user() -> Behaviour:
    """Ask the person in front what they are looking for, and take them there."""
    visit = or_else(
        "guide or apologise", in_order("serve", TakeRequest(), guide_partner()), then_fail(SayPhrase(Phrase.SORRY))
    )
    return in_order("guide", SensesBehind(), WaitForPerson(), visit)
