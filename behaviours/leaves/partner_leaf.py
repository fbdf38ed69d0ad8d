"""What the leaves that deal with a partner share."""

from behaviours.blackboard import LAST_SIGHTING
from behaviours.leaf import Leaf
from behaviours.navigation.route import Route
from behaviours.phrases import Phrase
from perception.user_model.person import Person

_CALL_AFTER, _UNSURE_AFTER = 2.0, 2.0  # s


class PartnerLeaf(Leaf):
    def initialise(self) -> None:
        super().initialise()
        self._said: set[Phrase] = set()
        self._sure_at = self.world.time

    def new_route(self) -> Route:
        return Route(None if self.world.is_lost else self.context.planner, self.context.body.radius)

    def partner(self) -> Person | None:
        """The partner if they are in sight; the sighting is kept for a search."""
        partner = self.world.partner
        if partner and (not partner.unseen or self.board[LAST_SIGHTING] is None):
            self.board[LAST_SIGHTING] = partner
        return partner

    def call_out(self, phrase: Phrase) -> None:
        """Once, after a moment; and once more if somebody may or may not be them."""
        if self.world.maybe_partner is None:
            self._sure_at = self.world.time
        elif self.world.time - self._sure_at > _UNSURE_AFTER:
            phrase = Phrase.UNSURE
        if self.elapsed > _CALL_AFTER and phrase not in self._said:
            self._said.add(phrase)
            self.context.dialog.say(phrase)
