"""Follow a person."""

from py_trees.behaviour import Behaviour

from behaviours.composites import again_and_again, at_best, in_order, or_else
from behaviours.leaves.choosing import ExpectPartner, ReleasePartner, WaitForPerson
from behaviours.leaves.following import FollowPartner, SearchForPartner
from behaviours.leaves.talking import SayPhrase
from behaviours.phrases import Phrase
from perception.user_model.person import Role


def follow_partner() -> Behaviour:
    """Follow the dialog partner and search when they vanish. Fails when a search does."""
    stay = again_and_again(or_else("follow or search", FollowPartner(), SearchForPartner()))
    return in_order("follow partner", ExpectPartner(Role.LEADING), SayPhrase(Phrase.FOLLOWING), stay)


def follow_person() -> Behaviour:
    """Follow whoever stands in front; after giving up on them, whoever stands in front next."""
    return again_and_again(in_order("follow", WaitForPerson(), at_best(follow_partner()), ReleasePartner()))
