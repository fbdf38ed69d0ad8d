"""Detects motion that no track shows: somebody just round a corner, a trolley, or the first step of a stander."""

import math
from collections import deque

import numpy as np

from behaviours.navigation.obstacles import LEG_REACH, nearest_distances, stride_of
from hardware.geometry import Point, as_points, distances, rows_where
from perception.snapshot import Snapshot
from perception.user_model.person import Person

_MIN_AGE = 0.15  # s, of the earlier snapshot with which the present one is compared
_MAX_AGE = 0.6  # s
_KEPT_SNAPSHOTS = 12
_RANGE = 3.0  # m from the robot
_STRIDE_REACH = 1.0  # m from a person's centre, beyond which no return can be their foot
_MIN_FREE_SHARE = 0.8  # of the earlier beams round a point, which must have passed through it
_MIN_RETURNS = 3  # in a cluster; fewer are dust or sunlight
_CLUSTER_RADIUS = 0.12  # m
_MEMORY = 0.35  # s for which a mover is kept, since a foot stands still for half of each step
_MAX_MOVERS = 3  # reported in one tick


class UntrackedMovers:
    """Finds clusters of laser returns in space that was free a moment ago, away from all tracked walkers."""

    def __init__(self) -> None:
        self._earlier: deque[Snapshot] = deque(maxlen=_KEPT_SNAPSHOTS)
        self._found: list[tuple[float, Point]] = []  # each with the time at which it was

    def observe(self, world: Snapshot) -> None:
        """Takes every tick's snapshot, once or more."""
        if not self._earlier or self._earlier[0] is not world:
            self._earlier.appendleft(world)

    def find(self, with_first_steps: bool = True) -> list[Point]:
        """One point for each mover in the newest snapshots, in the odometry frame.

        `with_first_steps` adds the moving legs of bystanders who stand: their tracks show no speed for half a second.
        """
        world = self._earlier[0]
        people = [p for p in world.in_sight if not with_first_steps or p.is_walking or p is world.partner]
        new = self._detect(world, people)
        known = [*new, *(person.position for person in people)]
        self._found = [(world.time, point) for point in new] + [
            (time, point)
            for time, point in self._found
            if 0 <= world.time - time < _MEMORY and all(math.dist(point, other) > LEG_REACH for other in known)
        ]
        return [point for _, point in self._found]

    def _detect(self, world: Snapshot, people: list[Person]) -> list[Point]:
        before = next((old for old in self._earlier if _MIN_AGE < world.time - old.time < _MAX_AGE), None)
        if before is None:
            return []
        points = rows_where(world.obstacles, distances(world.obstacles, world.robot.position) < _RANGE)
        near = [person for person in people if world.robot.distance_to(person.position) < _RANGE + _STRIDE_REACH]
        strides = as_points([point for person in near for point in stride_of(person)])
        points = rows_where(points, nearest_distances(points, strides) > LEG_REACH)
        if len(points) < _MIN_RETURNS:
            return []
        points = rows_where(points, before.free_space_at(points) > _MIN_FREE_SHARE)
        if len(points) < _MIN_RETURNS:
            return []
        found: list[Point] = []
        for x, y in points[distances(points, world.robot.position).argsort()].tolist():
            is_new = len(found) < _MAX_MOVERS and all(math.dist((x, y), other) > LEG_REACH for other in found)
            if is_new and np.count_nonzero(distances(points, (x, y)) < _CLUSTER_RADIUS) >= _MIN_RETURNS:
                found.append((x, y))
        return found
