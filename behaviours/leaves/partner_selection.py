"""Begins and ends a visit: makes somebody the dialog partner, and lets them go."""

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import (
    ENCOUNTERS,
    ENGAGEMENT,
    IS_TOUCHED,
    LAST_SIGHTING,
    TRAIL,
    WORLD,
    Encounter,
)
from behaviours.core.context import NodeContext
from behaviours.core.node import Action
from behaviours.core.ports import In, port
from behaviours.leaves.past_encounters import updated
from perception.user_model.person import Engagement, Person, Role

_RETRY_AFTER = 10.0  # s until the robot tries again with somebody whom it never got to ask


class PartnerSelector(Action):
    """Base of the leaves that choose a partner."""

    def candidates(self) -> list[Person]:
        """The people in sight who are likely enough to be real people."""
        return [p for p in self.world.people if not p.unseen and p.weight >= self.settings.offer_weight]

    def update_encounters(self) -> None:
        """Keeps up with where the people are whom it has dealt with. A touch of the screen takes a no back."""
        self.board[ENCOUNTERS] = updated(self.board[ENCOUNTERS], self.world, self.board[IS_TOUCHED])

    def engage(self, person: Person) -> None:
        """Makes this person the partner. The user model takes that up at the next tick."""
        self.board[ENGAGEMENT] = Engagement(person.id, self.world.time)
        self.board[LAST_SIGHTING] = person


class ChoosePerson(PartnerSelector):
    """Makes the person with this id the partner."""

    title = "take person {person}"
    writes = (ENGAGEMENT,)
    person: In[int] = port("The id.")

    @override
    def initialise(self) -> None:
        super().initialise()
        self._is_engaged = False

    @override
    def update(self) -> Status:
        person = next((person for person in self.world.people if person.id == self.person), None)
        if person is None:
            return self.failure("they are gone")
        if self._is_engaged:
            return self.success(f"person {person.id}")
        self.engage(person)
        self._is_engaged = True
        return self.running(f"turning to person {person.id}")  # the user model takes the choice up next tick


class ExpectPartner(Action):
    """Tells the user model what the partner is about to do."""

    title = "partner is {role}"
    reads = (ENGAGEMENT,)
    role: In[Role] = port("What they do.")

    @override
    def update(self) -> Status:
        engagement = self.board[ENGAGEMENT]
        if engagement is None:
            return self.failure("no partner")
        self.board[ENGAGEMENT] = engagement._replace(role=self.role)
        return self.success()


class ReleasePartner(Action):
    """Ends the visit, and notes who it was so that they are not asked again soon."""

    title = "let them go"

    @override
    def update(self) -> Status:
        release_partner(self.context)
        return self.success()


def release_partner(context: NodeContext) -> None:
    """Ends the dialog, clears the partner from the blackboard, and remembers not to approach them again soon."""
    board = context.board
    now, person = board[WORLD].time, board[WORLD].partner or board[LAST_SIGHTING]
    recent = tuple(met for met in board[ENCOUNTERS] if now < met.no_offer_until)
    until = now + (context.settings.offer_pause if context.dialog.has_begun else _RETRY_AFTER)
    met = (Encounter(person.id, person.position, until, context.dialog.has_declined, now),) if person else ()
    board[ENCOUNTERS] = recent + met
    board[ENGAGEMENT] = board[LAST_SIGHTING] = board[TRAIL] = None
    context.dialog.end()
