"""The rule by which somebody in front of the robot becomes its partner."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from hardware.geometry import Pose
from perception.snapshot import Snapshot
from perception.user_model.person import Person

_MAX_DISTANCE = 3.5  # m
_FRONT_HALF_ANGLE = math.radians(60)  # rad either side of the heading
_MIN_DEPARTURE_SHARE = 0.5  # of a walker's speed that must point away from the robot, for them to be setting off
_PASSING_TIME = 1.5  # s for which somebody who walks by must stay the nearest
_NEARER_MARGIN = 0.3  # m by which somebody must be nearer than another to be preferred
_CLOSE_DISTANCE = 2.0  # m; somebody who sets off from farther away may be a bystander
_SET_OFF_TIME = 0.5  # s that a nearer track is given to set off too
_STEP_TIME = 4.0  # s that a nearer track is given to take the step that it was asked for


class FrontChoice(NamedTuple):
    """The state of the choice at one tick."""

    chosen: Person | None
    reason: str
    lifeless: Person | None = None  # the nearest of all, if they have not shown life


@dataclass
class _Visitor:
    has_walked_in: bool  # from the side or from afar, and has not stood since
    start_distance: float  # m, when they last stood or were first seen
    nearest_since: float | None = None  # among those who have shown life


class PersonInFront:
    """Chooses the nearest person in front who has shown life.

    Somebody who stands there, or sets off from there, is chosen at once. Somebody who walks by is not.
    """

    def __init__(self) -> None:
        self._visitors: dict[int, _Visitor] = {}
        self._time = -math.inf

    def update(self, time: float, robot: Pose, people: list[Person]) -> FrontChoice:
        """Take this tick's people in sight. After a pause in the calls it starts afresh."""
        known = self._visitors if time - self._time < _PASSING_TIME else {}
        self._time, self._visitors = time, {person.id: v for person in people if (v := known.get(person.id))}
        in_front = []
        for person in people:
            distance = robot.distance_to(person.position)
            visitor = self._visitors.setdefault(person.id, _Visitor(False, distance))
            if not _is_in_front(person, robot):
                visitor.has_walked_in, visitor.nearest_since = True, None
                continue
            if not person.is_walking:
                visitor.has_walked_in, visitor.start_distance = False, distance
            in_front.append((distance, person))
        in_front.sort(key=lambda entry: entry[0])
        living = [entry for entry in in_front if entry[1].has_shown_life]
        for _, person in living[1:]:
            self._visitors[person.id].nearest_since = None
        lifeless = None
        if in_front and (not living or in_front[0][0] < living[0][0] - _NEARER_MARGIN):
            lifeless = in_front[0][1]
        if living:
            return self._consider(living[0][1], lifeless, robot)
        if lifeless:
            return FrontChoice(None, f"person {lifeless.id} has not moved, and may be furniture", lifeless)
        return FrontChoice(None, "waiting for somebody to step in front")

    def _consider(self, person: Person, lifeless: Person | None, robot: Pose) -> FrontChoice:
        visitor = self._visitors[person.id]
        if visitor.nearest_since is None:
            visitor.nearest_since = self._time
        waited = self._time - visitor.nearest_since
        is_setting_off = person.is_walking and not visitor.has_walked_in and _is_leaving(person, robot)
        if person.is_walking and not is_setting_off and waited < _PASSING_TIME:
            return FrontChoice(None, f"person {person.id} may just be passing", lifeless)
        is_leading = is_setting_off and visitor.start_distance < _CLOSE_DISTANCE
        if lifeless and waited < (_SET_OFF_TIME if is_leading else _STEP_TIME):
            return FrontChoice(None, f"person {person.id} may not be the nearest", lifeless)
        return FrontChoice(person, f"turning to person {person.id}")


def nearest_in_front(world: Snapshot) -> Person | None:
    """Whom the robot's words reach first, of those who have shown life."""
    robot, living = world.robot, (person for person in world.in_sight if person.has_shown_life)
    in_front = (person for person in living if _is_in_front(person, robot))
    return min(in_front, key=lambda person: robot.distance_to(person.position), default=None)


def _is_in_front(person: Person, robot: Pose) -> bool:
    is_near = robot.distance_to(person.position) <= _MAX_DISTANCE
    return is_near and abs(robot.bearing_to(person.position)) < _FRONT_HALF_ANGLE


def is_clearly_nearer(person: Person, other: Person, robot: Pose) -> bool:
    """Whether `person` is nearer to the robot than `other`, by more than the error of tracking."""
    return robot.distance_to(person.position) < robot.distance_to(other.position) - _NEARER_MARGIN


def _is_leaving(person: Person, robot: Pose) -> bool:
    dx, dy = person.position[0] - robot.x, person.position[1] - robot.y
    return dx * person.velocity[0] + dy * person.velocity[1] > _MIN_DEPARTURE_SHARE * person.speed * math.hypot(dx, dy)
