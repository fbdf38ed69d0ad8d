"""Leaves that choose a dialog partner, and let them go."""

import math

from py_trees.common import Status

from behaviours.blackboard import ENCOUNTERS, ENGAGEMENT, LAST_SIGHTING, Encounter
from behaviours.leaf import Leaf
from perception.user_model.person import Engagement, Person, Role

_SAME_SPOT, _SAME_SPOT_TIME = 0.6, 60.0  # m and s within which a new id is taken for the same person
_CHOICE_REACH = 4.0  # m
_IN_FRONT = math.radians(60)


class _Chooser(Leaf):
    def candidates(self) -> list[Person]:
        return [p for p in self.world.people if not p.unseen and p.weight >= self.settings.offer_weight]

    def engage(self, person: Person) -> None:
        self.board[ENGAGEMENT] = Engagement(person.id, self.world.time)
        self.board[LAST_SIGHTING] = person


class NoticeCustomer(_Chooser):
    """Picks whoever wants help most, unless they were asked lately."""

    def __init__(self) -> None:
        super().__init__("somebody wants help?")

    def update(self) -> Status:
        wanting = [p for p in self.candidates() if p.need >= self.settings.offer_need and not self._was_asked(p)]
        if not wanting:
            return self.failure("nobody")
        customer = max(wanting, key=lambda person: person.need)
        self.engage(customer)
        return self.success(f"person {customer.id}")

    def _was_asked(self, person: Person) -> bool:
        for encounter in self.board[ENCOUNTERS]:
            age = self.world.time - encounter.time
            same_spot = age < _SAME_SPOT_TIME and math.dist(encounter.position, person.position) < _SAME_SPOT
            if age < self.settings.offer_pause and (same_spot or encounter.person == person.id):
                return True
        return False


class ChooseNearestInFront(_Chooser):
    def __init__(self) -> None:
        super().__init__("take nearest in front")

    def update(self) -> Status:
        if partner := self.world.partner:
            return self.success(f"person {partner.id}")
        robot = self.world.robot
        in_front = [p for p in self.candidates() if abs(robot.bearing_to(p.position)) < _IN_FRONT]
        nearest = min(in_front, key=lambda person: robot.distance_to(person.position), default=None)
        if nearest is None or robot.distance_to(nearest.position) > _CHOICE_REACH:
            return self.running("waiting for somebody to step in front")
        self.engage(nearest)
        return self.running(f"turning to person {nearest.id}")  # the user model takes the choice up next tick


class ExpectPartner(Leaf):
    """Tells the user model what the partner is about to do."""

    def __init__(self, role: Role) -> None:
        super().__init__(f"partner is {role}", role=role)
        self._role = role

    def update(self) -> Status:
        engagement = self.board[ENGAGEMENT]
        if engagement is None:
            return self.failure("no partner")
        self.board[ENGAGEMENT] = engagement._replace(role=self._role)
        return self.success()


class ReleasePartner(Leaf):
    """Ends the visit, and notes who it was so that they are not asked again soon."""

    def __init__(self) -> None:
        super().__init__("let them go")

    def update(self) -> Status:
        now, person = self.world.time, self.world.partner or self.board[LAST_SIGHTING]
        recent = tuple(met for met in self.board[ENCOUNTERS] if now - met.time < self.settings.offer_pause)
        self.board[ENCOUNTERS] = (*recent, Encounter(person.id, person.position, now)) if person else recent
        self.board[ENGAGEMENT] = self.board[LAST_SIGHTING] = None
        self.context.dialog.end()
        return self.success()
