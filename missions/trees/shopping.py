"""The shopping assistant: all four missions in one."""

from py_trees.behaviour import Behaviour

from behaviours.control.composites import again_and_again, in_order, only_while, or_else
from behaviours.dialog import DialogStage
from behaviours.leaves.conversation import DialogIs, SayPhrase, TakeRequest
from behaviours.leaves.guide import SensesBehind
from behaviours.leaves.partner_selection import ReleasePartner
from behaviours.shop.phrases import Phrase
from missions.trees.find_customer import find_customer
from missions.trees.follow_person import follow_partner
from missions.trees.guide_user import guide_partner


def shopping() -> Behaviour:
    """Patrol, serve whoever wants help, say goodbye, and go on patrolling where it stopped."""
    goodbye = SayPhrase(Phrase.GOODBYE)
    one_customer = in_order("one customer", find_customer(), serve_customer(), goodbye, ReleasePartner())
    return in_order("shopping", SensesBehind(), again_and_again(one_customer))


def serve_customer() -> Behaviour:
    """Take the partner's request, and guide or follow them. It apologises for a failure, and always succeeds."""
    follow = only_while("follow on request", DialogIs(DialogStage.FOLLOWING), follow_partner())
    serve = in_order("serve", TakeRequest(), or_else("guide or follow", guide_partner(), follow))
    # A dialog that is idle again was ended by the customer, which needs no apology.
    return or_else("serve or apologise", serve, DialogIs(DialogStage.IDLE), SayPhrase(Phrase.SORRY))
