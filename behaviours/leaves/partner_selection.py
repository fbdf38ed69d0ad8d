"""Leaves that choose a dialog partner, and let them go."""

import math
from collections.abc import Callable

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import (
    COVERAGE,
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
from behaviours.leaves.past_encounters import updated, was_met
from behaviours.leaves.person_in_front import PersonInFront, is_clearly_nearer
from behaviours.shop.phrases import Phrase
from hardware.geometry import Point
from perception.user_model.person import Engagement, Person, Role

_RETRY_AFTER = 10.0  # s until the robot tries again with somebody whom it never got to ask
_LOOK_NEED_DIVISOR = 5  # it looks closer when the need for interaction exceeds `offer_need` divided by this
_LOOK_DURATION = 5.0  # s
_LOOK_AGAIN_AFTER = 20.0  # s from the start of one look at a person to the next
_WATCH_AFTER = 8.0  # s for which somebody must have stood; most who browse move on sooner
_WATCH_AT_ONCE = 18.0  # s for which the lasers have shown something on their spot
_WATCH_UNTIL = 30.0  # s of standing, by which the user model has decided
_STAY_RADIUS = 0.5  # m
_PASSED_BEARING = 1.3  # rad off the heading, beyond which the robot is leaving somebody behind
_LIFE_DISTANCE = 3.0  # m within which it turns to a track that has shown no life
_FACING_BEARING = 0.5  # rad off the heading, within which a front camera sees somebody
_FACING_TIME = 1.5  # s that the camera needs
_MIN_WEIGHT_TO_ASK = 0.25  # w of somebody who is asked to take a step
_ASK_FOR_STEP_AFTER = 1.0  # s for which somebody who has not shown life must be the nearest
_ASK_FOR_STEP_EVERY = 15.0  # s, at most
_WALKED_DISTANCE = 1.5  # m that a leader must walk, after which the choice is final


class _PartnerSelector(Action):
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


class _CustomerSelector(_PartnerSelector):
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


class NoticeCustomer(_CustomerSelector):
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


class LookCloser(_CustomerSelector):
    """Stops for a moment and faces somebody who may want help, since a passing camera sees too little to tell."""

    def __post_init__(self) -> None:
        self._looked: dict[int, float] = {}  # when the look at each person began

    @override
    def update(self) -> Status:
        if self.world.fleet.needs_heading_measurement:
            return self.failure("the site must first see it drive")
        now, person = self.world.time, self.most_in_need(self.settings.offer_need / _LOOK_NEED_DIVISOR)
        self._looked = {number: time for number, time in self._looked.items() if now - time < _LOOK_AGAIN_AFTER}
        if person is None or person.is_walking or now - self._looked.setdefault(person.id, now) > _LOOK_DURATION:
            return self.failure("nobody")
        self.stand_by(self.world.robot.bearing_to(person.position))
        return self.running(f"person {person.id}, I {person.need:.1f}")


class LookForLife(_CustomerSelector):
    """Turns to a near track that it is about to pass and that has shown no life, once for each spot. Fails otherwise.

    Somebody who stands quite still is told from furniture only by a camera, and that may look only ahead.
    """

    def __post_init__(self) -> None:
        self._looks: list[tuple[float, Point]] = []  # when each began, and where on the map
        self._faced_at = math.inf

    @override
    def update(self) -> Status:
        world, robot, coverage = self.world, self.world.robot, self.board[COVERAGE]
        self._looks = [look for look in self._looks if world.time - look[0] < self.settings.offer_pause]
        for person in self.candidates():
            if person.has_shown_life or robot.distance_to(person.position) > _LIFE_DISTANCE:
                continue
            spot, bearing = world.odometry_frame.point_to_parent(person.position), robot.bearing_to(person.position)
            began = next((time for time, other in self._looks if math.dist(other, spot) < _STAY_RADIUS), None)
            is_furniture = coverage is not None and math.isinf(coverage.things.stay_at(spot))
            if began is None and abs(bearing) > _PASSED_BEARING and not is_furniture:
                began, self._faced_at = world.time, math.inf
                self._looks.append((began, spot))
            if began is not None and world.time < min(began + _LOOK_DURATION, self._faced_at + _FACING_TIME):
                self._faced_at = min(self._faced_at, world.time if abs(bearing) < _FACING_BEARING else math.inf)
                self.stand_by(bearing)
                return self.running(f"track {person.id}")
        return self.failure("nobody")


class WatchLingerer(_CustomerSelector):
    """Stops when it is about to pass somebody who has stood for a while, to see whether they stay. Fails otherwise.

    Somebody who waits with their back to the robot shows their need only by lingering, which takes longer than a pass.
    """

    title = "watch who lingers"

    def __post_init__(self) -> None:
        self._stays: dict[int, tuple[float, Point]] = {}  # since when each person has stood, and where
        self._watched: int | None = None

    @override
    def update(self) -> Status:
        world, now = self.world, self.world.time
        places = {person.id: person.position for person in world.people}
        kept = {
            k: stay for k, stay in self._stays.items() if k in places and math.dist(stay[1], places[k]) < _STAY_RADIUS
        }
        self._stays = {number: kept.get(number, (now, position)) for number, position in places.items()}
        worth_it = (p for p in world.in_sight if now - self._stays[p.id][0] < _WATCH_UNTIL)
        person = next(filter(self._is_to_watch, worth_it), None)
        self._watched = person.id if person else None
        if person is None or world.fleet.needs_heading_measurement:
            return self.failure("nobody")
        bearing = world.robot.bearing_to(person.position)
        self.stand_by(0.0 if world.laser_covers(math.pi) else bearing)
        return self.running(f"person {person.id} has stood for {now - self._stays[person.id][0]:.0f} s")

    def _is_to_watch(self, person: Person) -> bool:
        is_passed = person.id == self._watched or abs(self.world.robot.bearing_to(person.position)) > _PASSED_BEARING
        is_free = person.id not in self.world.fleet.taken and not self._was_met(person)
        if not (is_passed and is_free and person.has_shown_life and person.weight >= self.settings.offer_weight):
            return False
        coverage, position = self.board[COVERAGE], self.world.odometry_frame.point_to_parent(person.position)
        earlier = coverage.things.stay_at(position) if coverage else 0.0  # also before this track began
        tracked = self.world.time - self._stays[person.id][0]
        return not person.is_walking and math.isfinite(earlier) and (tracked > _WATCH_AFTER or earlier > _WATCH_AT_ONCE)


class WaitForPerson(_PartnerSelector):
    """Waits for somebody in front of the robot, and makes them the partner. A partner in sight stays it.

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


class ReconsiderLeader(_PartnerSelector):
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


class ChoosePerson(_PartnerSelector):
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
