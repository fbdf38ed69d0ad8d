"""Leaves that take whoever stands in front of the robot as the partner, to guide or to follow."""

import math

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import (
    ENCOUNTERS,
    ENGAGEMENT,
    LAST_SIGHTING,
    TRAIL,
)
from behaviours.leaves.partner_selection import PartnerSelector, release_partner
from behaviours.leaves.past_encounters import was_met
from behaviours.leaves.person_in_front import PersonInFront, is_clearly_nearer
from behaviours.shop.phrases import Phrase
from hardware.geometry import Point
from perception.user_model.person import Engagement, Person

_MIN_WEIGHT_TO_ASK = 0.25  # w of somebody who is asked to take a step
_ASK_FOR_STEP_AFTER = 1.0  # s for which somebody who has not shown life must be the nearest
_ASK_FOR_STEP_EVERY = 15.0  # s, at most
_WALKED_DISTANCE = 1.5  # m that a leader must walk, after which the choice is final


class WaitForPerson(PartnerSelector):
    """Waits for somebody in front of the robot, and makes them the partner. A partner in sight is kept.

    It takes only somebody who has shown life. It asks anybody else to take a step, as they may be furniture.
    Somebody who has said no, or given no answer, is left alone for `offer_pause`, unless they touch the screen.
    """

    title = "take nearest in front"
    writes = (ENGAGEMENT,)

    def __post_init__(self) -> None:
        self._front = PersonInFront()
        self._lifeless: tuple[int, float] | None = None  # who is nearest without having shown life, and since when
        self._asked_at = -math.inf
        self._visit_start: float | None = None  # of the partner with whom it last succeeded

    @override
    def update(self) -> Status:
        world = self.world
        engagement = self.board[ENGAGEMENT]
        if engagement and engagement.since == self._visit_start and self.context.dialog.has_declined:
            release_partner(self.context)  # the mission has come round again, and did not let them go
        if (partner := world.partner) and (engagement := self.board[ENGAGEMENT]):
            self._visit_start = engagement.since
            return self.success(f"person {partner.id}")
        self.update_encounters()
        refusals = [met for met in self.board[ENCOUNTERS] if met.has_declined]
        doubtful = [p for p in world.people if not (p.unseen or p.has_shown_life) and p.weight >= _MIN_WEIGHT_TO_ASK]
        people = [p for p in self.candidates() if p.has_shown_life] + doubtful
        people = [person for person in people if not was_met(person, refusals, world)]
        chosen, reason, lifeless = self._front.update(world.time, world.robot, people)
        if chosen:
            self.engage(chosen)  # the user model takes the choice up next tick
        elif lifeless:
            self._ask_for_step(lifeless)
        else:
            self._lifeless = None
        return self.running(reason)

    def _ask_for_step(self, person: Person) -> None:
        now = self.world.time
        if self._lifeless is None or self._lifeless[0] != person.id:
            self._lifeless = person.id, now
        if now - self._lifeless[1] >= _ASK_FOR_STEP_AFTER and now - self._asked_at >= _ASK_FOR_STEP_EVERY:
            self._asked_at = now
            self.context.dialog.say(Phrase.TAKE_A_STEP)


class ReconsiderLeader(PartnerSelector):
    """Until the leader has walked, changes to somebody in front who is nearer. Always succeeds.

    Once the leader has set off, somebody who comes nearer only then has stepped in between, and does not count.
    """

    title = "nearer leader?"
    writes = (ENGAGEMENT,)

    def __post_init__(self) -> None:
        self._front = PersonInFront()
        self._visit_start: float | None = None
        self._start: Point | None = None  # where the leader was chosen, until they have walked
        self._rivals: set[int] = set()  # the ids of all who were nearer before the leader set off

    @override
    def update(self) -> Status:
        world, engagement, leader = self.world, self.board[ENGAGEMENT], self.board[LAST_SIGHTING]
        if engagement is None or leader is None:
            return self.success("no leader")
        if engagement.since != self._visit_start:
            self._visit_start, self._start = engagement.since, leader.position
            self._rivals = self._nearer_than(leader)
        if self._start is None or math.dist(leader.position, self._start) > _WALKED_DISTANCE:
            self._start = None
            return self.success("the leader has walked")
        if not (world.partner or leader).is_walking:
            self._rivals |= self._nearer_than(leader)
        rivals = [person for person in self.candidates() if person.id in self._rivals]
        rival = self._front.update(world.time, world.robot, rivals).chosen
        if rival and world.partner and rival.id != leader.id and is_clearly_nearer(rival, leader, world.robot):
            self.board[ENGAGEMENT] = Engagement(rival.id, world.time, engagement.role)
            self.board[LAST_SIGHTING] = rival
            if trail := self.board[TRAIL]:
                trail.clear()
            return self.success(f"changed to person {rival.id}")
        return self.success("nobody")

    def _nearer_than(self, leader: Person) -> set[int]:
        robot = self.world.robot
        return {p.id for p in self.world.people if robot.distance_to(p.position) < robot.distance_to(leader.position)}
