"""Recognises the people whom the robot has dealt with lately, by their track or else by where they last stood."""

import math
from collections.abc import Iterable

from behaviours.core.blackboard import Encounter
from behaviours.leaves.person_in_front import nearest_in_front
from hardware.geometry import Point, as_points, distances
from perception.snapshot import Snapshot
from perception.user_model.person import SAME_PERSON_DISTANCE, Person

_DOUBLE_TAP_TIME = 3.0  # s after an encounter in which a touch still belongs to it
_SIGHT_RANGE = 5.0  # m within which a laser would show somebody's legs
_BODY_RADIUS = 0.35  # m
_NOWHERE = (math.inf, math.inf)


def updated(encounters: Iterable[Encounter], world: Snapshot, is_touched: bool) -> tuple[Encounter, ...]:
    """Without those that have expired, and that of somebody who touches the screen again.

    The spot moves with a person in sight, and is forgotten once the lasers show it empty. So the next one who stands
    there is welcome.
    """
    current = [met for met in encounters if world.time < met.no_offer_until]
    if is_touched and (toucher := nearest_in_front(world)):
        older = [met for met in current if world.time - met.ended_at > _DOUBLE_TAP_TIME]
        current = [met for met in current if not (met in older and was_met(toucher, (met,), world))]
    positions = {person.id: person.position for person in world.in_sight}
    return tuple(met._replace(position=positions.get(met.person) or _spot_of(met, world)) for met in current)


def _spot_of(met: Encounter, world: Snapshot) -> Point:
    if world.robot.distance_to(met.position) > _SIGHT_RANGE or not len(world.obstacles):
        return met.position
    is_empty = distances(world.obstacles, met.position).min() > _BODY_RADIUS
    is_empty &= all(math.dist(person.position, met.position) > SAME_PERSON_DISTANCE for person in world.people)
    return _NOWHERE if is_empty and world.free_space_at(as_points([met.position]))[0] > 0 else met.position


def was_met(person: Person, encounters: Iterable[Encounter], world: Snapshot, by_spot: bool = True) -> bool:
    """Whether this is the person of an encounter, or stands where that one was when their track ended."""
    seen = {other.id for other in world.people if not other.unseen}
    return any(
        met.person == person.id
        or (by_spot and met.person not in seen and math.dist(met.position, person.position) < SAME_PERSON_DISTANCE)
        for met in encounters
    )
