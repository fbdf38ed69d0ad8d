"""Extracts the obstacle points that planning needs from laser returns."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from behaviours.navigation.planner import Planner
from hardware.common.compiled import compiled
from hardware.geometry import Floats, Point, as_points, distances, rows_where
from perception.snapshot import Snapshot
from perception.user_model.person import Person

LEG_REACH = 0.5  # m from a person's centre within which laser returns are their legs
OBSTACLE_RANGE = 5.0  # m within which obstacles block a path
_COSTMAP_RANGE = 7.0  # m from the robot within which returns enter the local planner's costmap
_TRAILING_TIME = 0.15  # s
_SPACING = 0.05  # m between the returns that are kept
_DOUBTFUL_WEIGHT = 0.5  # w up to which a track is likelier not to be a person
_STANCE_REACH = 0.3  # m from a standing person's centre within which their legs are


def static_obstacles(world: Snapshot, reach: float, excluded_people: Iterable[Point] = ()) -> Floats:
    """The returns within `reach` (m) of the robot, downsampled, in the odometry frame.

    The legs of walking people are left out, since they will soon be elsewhere. So are those of `excluded_people`.
    """
    people = as_points([*_walkers_strides(world), *excluded_people])
    return _thin(world.obstacles, world.robot.x, world.robot.y, reach, people)


@lru_cache(maxsize=1)  # the follower and the local planner both ask, in each tick
def obstacles_without_people(world: Snapshot) -> Floats:
    """The `static_obstacles` round the robot, without anybody's legs. The array is shared: do not write to it."""
    return static_obstacles(world, _COSTMAP_RANGE, [p.position for p in world.in_sight if not p.is_walking])


@lru_cache(maxsize=1)
def _walkers_strides(world: Snapshot) -> tuple[Point, ...]:
    """The points of `stride_of` for everybody in sight who walks."""
    return tuple([point for person in world.in_sight if person.is_walking for point in stride_of(person)])


def is_false_track(world: Snapshot, person: Person, planner: Planner | None) -> bool:
    """Whether the lasers show that a track which stands is nobody.

    Either the map explains all its returns, as when a walker's id has stayed on a chair. Or it is a doubtful track on
    free floor, which a camera's false cues keep alive.
    """
    if person.is_walking:
        return False
    gaps = distances(world.obstacles, person.position)
    if not (person.has_shown_life or person.weight > _DOUBTFUL_WEIGHT or (gaps < LEG_REACH).any()):
        return bool(world.free_space_at(as_points([person.position]))[0] > 0)
    if planner is None or world.is_lost:
        return False
    returns = rows_where(world.obstacles, gaps < _STANCE_REACH)
    return len(returns) > 0 and not len(planner.unmapped(world.odometry_frame.to_parent(returns)))


def stride_of(person: Person, trailing_time: float = _TRAILING_TIME) -> tuple[Point, Point]:
    """Two points within `LEG_REACH` of which their legs are. A brisk walker's rear foot trails beyond the first."""
    (x, y), (vx, vy) = person.position, person.velocity
    return (x, y), (x - trailing_time * vx, y - trailing_time * vy)


def nearest_distances(points: Floats, others: Floats) -> Floats:
    """For each point, the distance to the nearest of the others; inf if there are none."""
    # A read-only or strided array would be compiled for separately, while the wheels turn.
    return _nearest_distances(np.array(points, order="C"), np.array(others, order="C"))


def least_distance(points: Floats, others: Floats) -> float:
    """The distance between the nearest two; inf if either set is empty. It is quickest with the larger set first."""
    return float(nearest_distances(points, others).min()) if len(points) and len(others) else math.inf


@compiled
def _thin(points: Floats, x: float, y: float, reach: float, people: Floats) -> Floats:
    kept = np.empty(points.shape)
    count = 0
    for index in range(len(points)):
        px, py = points[index, 0], points[index, 1]
        is_kept = (px - x) ** 2 + (py - y) ** 2 < reach**2
        is_kept &= count == 0 or (px - kept[count - 1, 0]) ** 2 + (py - kept[count - 1, 1]) ** 2 > _SPACING**2
        for person in range(len(people) if is_kept else 0):
            is_kept &= (px - people[person, 0]) ** 2 + (py - people[person, 1]) ** 2 > LEG_REACH**2
        if is_kept:
            kept[count, 0], kept[count, 1] = px, py
            count += 1
    return kept[:count]


@compiled
def _nearest_distances(points: Floats, others: Floats) -> Floats:
    xs, ys, squares = points[:, 0].copy(), points[:, 1].copy(), np.full(len(points), np.inf)
    for other in range(len(others)):
        x, y = others[other, 0], others[other, 1]
        for index in range(len(points)):  # the inner loop has no reduction, so that it is vectorised
            squares[index] = min(squares[index], (xs[index] - x) ** 2 + (ys[index] - y) ** 2)
    nearest: Floats = np.sqrt(squares)
    return nearest
