"""Laser returns, made ready for planning."""

from collections.abc import Iterable

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Point, as_points
from perception.snapshot import Snapshot

WALKING = 0.35  # m/s
_LEG_REACH = 0.5  # m from a person's centre
_HIDING_DEPTH = 0.5  # m
_SPACING = 0.05  # m


def standing_obstacles(world: Snapshot, reach: float, also_without: Iterable[Point] = ()) -> Floats:
    """The returns near the robot, thinned, without the legs of walkers: they will be elsewhere soon."""
    walkers = [person.position for person in world.in_sight if person.speed > WALKING]
    return _thin(world.obstacles, world.robot.x, world.robot.y, reach, as_points([*walkers, *also_without]))


def blind_edges(world: Snapshot) -> Floats:
    """Corners and door frames, from behind which somebody may step out. In the robot's frame."""
    edges = [as_points([])]
    for scan in world.scans:
        ranges = scan.beams.ranges
        jumps = np.diff(ranges[np.isfinite(ranges)])
        edges += [scan.points[:-1][jumps > _HIDING_DEPTH], scan.points[1:][jumps < -_HIDING_DEPTH]]
    points, people = np.concatenate(edges), as_points([person.position for person in world.in_sight])
    return np.asarray(points[gaps_to(points, world.robot.to_local(people)) > _LEG_REACH])


def gaps_to(points: Floats, others: Floats) -> Floats:
    """For each point, the distance to the nearest of the others; inf if there are none."""
    return _gaps(np.ascontiguousarray(points), np.ascontiguousarray(others))


@compiled
def _thin(points: Floats, x: float, y: float, reach: float, people: Floats) -> Floats:
    kept = np.empty(points.shape)
    count = 0
    for index in range(len(points)):
        px, py = points[index, 0], points[index, 1]
        is_kept = (px - x) ** 2 + (py - y) ** 2 < reach**2
        is_kept &= count == 0 or (px - kept[count - 1, 0]) ** 2 + (py - kept[count - 1, 1]) ** 2 > _SPACING**2
        for person in range(len(people) if is_kept else 0):
            is_kept &= (px - people[person, 0]) ** 2 + (py - people[person, 1]) ** 2 > _LEG_REACH**2
        if is_kept:
            kept[count, 0], kept[count, 1] = px, py
            count += 1
    return kept[:count]


@compiled
def _gaps(points: Floats, others: Floats) -> Floats:
    gaps = np.empty(len(points))
    for index in range(len(points)):
        least = np.inf
        for other in range(len(others)):
            least = min(least, (points[index, 0] - others[other, 0]) ** 2 + (points[index, 1] - others[other, 1]) ** 2)
        gaps[index] = least**0.5
    return gaps
