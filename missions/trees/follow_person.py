"""Follow a person."""

from py_trees.behaviour import Behaviour

from behaviours.control.composites import again_and_again, at_best, in_order, only_while, or_else
from behaviours.leaves.conversation import SayPhrase
from behaviours.leaves.follow import FollowPartner, SearchForPartner
from behaviours.leaves.front_selection import ReconsiderLeader, WaitForPerson
from behaviours.leaves.partner_selection import ExpectPartner, ReleasePartner
from behaviours.shop.phrases import Phrase
from perception.user_model.person import Role


def follow_partner() -> Behaviour:
    """Follow the dialog partner and search when they vanish. Fails when a search does."""
    stay = again_and_again(or_else("follow or search", FollowPartner(), SearchForPartner()))
    return in_order("follow partner", ExpectPartner(Role.LEADING), SayPhrase(Phrase.FOLLOWING), stay)


def follow_person() -> Behaviour:
    """Follow whoever stands in front; after giving up on them, whoever stands in front next."""
    follow = only_while("follow the leader", ReconsiderLeader(), follow_partner())
    return again_and_again(in_order("follow", WaitForPerson(), at_best(follow), ReleasePartner()))
