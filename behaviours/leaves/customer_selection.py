"""Chooses the customer to offer help to, by their need for interaction."""

from collections.abc import Callable

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import (
    ENCOUNTERS,
    ENGAGEMENT,
)
from behaviours.leaves.partner_selection import PartnerSelector
from behaviours.leaves.past_encounters import was_met
from perception.user_model.person import Person


class CustomerSelector(PartnerSelector):
    """Base of the leaves that look for somebody to offer help to."""

    def most_in_need(self, min_need: float, is_allowed: Callable[[Person], bool] = lambda _: True) -> Person | None:
        """The person with the highest need for interaction who was not asked lately and has no other robot."""
        self.update_encounters()
        free = (p for p in self.candidates() if p.id not in self.world.fleet.taken and is_allowed(p))
        wanting = [p for p in free if p.need >= min_need and not self._was_met(p)]
        return max(wanting, key=lambda person: person.need, default=None)

    def _was_met(self, person: Person) -> bool:
        """Whether this person, or somebody on the same spot, was dealt with lately.

        The spot does not count for a customer whom the fleet has assigned: its server tracks people for longer, and
        knows whether somebody else now stands there.
        """
        return was_met(person, self.board[ENCOUNTERS], self.world, by_spot=person.id != self.world.fleet.customer)


class NoticeCustomer(CustomerSelector):
    """Makes whoever most wants help the partner, if they have shown life. Fails if nobody does."""

    title = "somebody wants help?"
    writes = (ENGAGEMENT,)

    @override
    def update(self) -> Status:
        may_offer = self.world.fleet.may_offer
        customer = self.most_in_need(self.settings.offer_need, lambda p: p.has_shown_life and may_offer(p.id))
        if customer is None:
            return self.failure("nobody")
        self.engage(customer)
        return self.success(f"person {customer.id}")
