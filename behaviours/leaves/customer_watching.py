"""Leaves that stop to look at somebody, until the user model can tell whether they want help."""

import math

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import (
    COVERAGE,
)
from behaviours.leaves.customer_selection import CustomerSelector
from hardware.geometry import Point
from perception.user_model.person import Person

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


class LookCloser(CustomerSelector):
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


class LookForLife(CustomerSelector):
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


class WatchLingerer(CustomerSelector):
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
