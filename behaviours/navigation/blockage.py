"""Names what stands on a path, and measures the room round it."""

import math
from typing import NamedTuple

import numpy as np

from behaviours.navigation.forecast import PERSON_RADIUS
from behaviours.navigation.obstacles import LEG_REACH, is_false_track, nearest_distances
from behaviours.navigation.planner import MIN_CLEARANCE, Planner, path_length
from hardware.geometry import Floats, Point, Pose, as_points, direction, distances, rows_where
from perception.snapshot import Snapshot
from perception.user_model.person import Person

_SECTION_DEPTH = 0.4  # m before and behind a person, of the cross-section in which the width is measured
_PASSING_GAPS = 0.18  # m on both sides of the robot together, when it passes somebody at a crawl
_SAME_BODY_DISTANCE = 0.45  # m within which two tracks are one person, with a track on each leg
_SIDE_RANGE = 2.0  # m; a side with nothing nearer counts as this wide


class Blocker(NamedTuple):
    """The first thing on a path."""

    name: str  # as it reads after "blocked by"
    position: Point  # in the odometry frame
    distance: float  # m along the path, to where the robot would touch it
    person: Person | None = None


def find_blocker(
    world: Snapshot, path: Floats, radius: float, planner: Planner | None, remembered: Floats | None = None
) -> Blocker | None:
    """The first person or obstacle that a robot of this `radius` would meet. `remembered` adds hidden obstacles."""
    in_sight = [person for person in world.in_sight if not is_false_track(world, person, planner)]
    people = as_points([person.position for person in in_sight])
    things = world.obstacles if remembered is None else np.concatenate((world.obstacles, remembered))
    things = rows_where(things, nearest_distances(things, people) > LEG_REACH)
    onwards = path[distances(path, world.robot.position) > radius]
    person_gaps = nearest_distances(onwards, people) - PERSON_RADIUS
    if planner and not world.is_lost:  # the path keeps clear of the map's obstacles, so they are the last to blame
        frame = world.odometry_frame
        unmapped = frame.to_local(planner.unmapped(frame.to_parent(things)))
        if (np.minimum(person_gaps, nearest_distances(onwards, unmapped)) < radius + MIN_CLEARANCE).any():
            things = unmapped
    thing_gaps = nearest_distances(onwards, things)
    blocked = np.flatnonzero(np.minimum(person_gaps, thing_gaps) < radius + MIN_CLEARANCE)
    if not len(blocked):
        return None
    first = blocked[0]
    distance = radius + path_length(onwards[: first + 1])
    if person_gaps[first] < radius + MIN_CLEARANCE:
        person = in_sight[int(distances(people, onwards[first]).argmin())]
        if world.partner and math.dist(world.partner.position, person.position) < _SAME_BODY_DISTANCE:
            person = world.partner
        return Blocker(_name_of(world, person), person.position, distance, person)
    x, y = things[distances(things, onwards[first]).argmin()].tolist()
    return Blocker(f"an obstacle at {_on_map(world, (x, y))}", (x, y), distance)


def has_room_to_pass(world: Snapshot, person: Person, radius: float) -> bool:
    """Whether the robot would fit between this person and the far side, if they stepped to the near one."""
    section = Pose(*person.position, direction(world.robot.position, person.position))
    x, y = section.to_local(world.obstacles[distances(world.obstacles, person.position) > PERSON_RADIUS]).T
    across = y[np.abs(x) < _SECTION_DEPTH]
    width = across[across > 0].min(initial=_SIDE_RANGE) - across[across < 0].max(initial=-_SIDE_RANGE)
    return bool(width > passing_width(radius))


def passing_width(radius: float) -> float:
    """The metres between two walls in which a robot of this `radius` can pass somebody who stands against one."""
    return 2 * (radius + PERSON_RADIUS) + _PASSING_GAPS


def _name_of(world: Snapshot, person: Person) -> str:
    if person is world.partner:
        return "the customer"
    if person.has_shown_life:
        return f"person {person.id}"
    return f"somebody or something that stands at {_on_map(world, person.position)}"


def _on_map(world: Snapshot, point: Point) -> str:
    x, y = world.odometry_frame.point_to_parent(point)
    return f"({x:.1f}, {y:.1f})"
