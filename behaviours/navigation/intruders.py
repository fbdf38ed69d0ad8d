"""Whatever moves into free space and has no track: somebody just round a corner, a trolley, a dog."""

import math
from collections import deque

import numpy as np

from behaviours.navigation.obstacles import gaps_to
from hardware.geometry import Point, as_points, distances
from perception.snapshot import Snapshot

_SINCE = 0.15, 0.6  # s; the ages of a scan that is fit to compare with
_REACH, _OWN_REACH = 2.5, 0.5  # m from the robot, and from somebody's centre to their feet
_SEEN_THROUGH = 0.8  # by most of the beams round a point
_LEAST_RETURNS, _LEG = 3, 0.12  # within so many metres; fewer are dust or sunlight
_MOST = 3


class Intruders:
    def __init__(self) -> None:
        self._earlier: deque[Snapshot] = deque(maxlen=12)

    def around(self, world: Snapshot) -> list[Point]:
        """In the odometry frame, nearest first. Call it every tick."""
        before = next((old for old in self._earlier if _SINCE[0] < world.time - old.time < _SINCE[1]), None)
        self._earlier.appendleft(world)
        if before is None:
            return []
        points = world.obstacles[distances(world.obstacles, world.robot.position) < _REACH]
        points = points[gaps_to(points, as_points([person.position for person in world.in_sight])) > _OWN_REACH]
        points = points[before.seen(points) > _SEEN_THROUGH]
        found: list[Point] = []
        for x, y in points[distances(points, world.robot.position).argsort()].tolist():
            is_new = len(found) < _MOST and all(math.dist((x, y), other) > _OWN_REACH for other in found)
            if is_new and np.count_nonzero(distances(points, (x, y)) < _LEG) >= _LEAST_RETURNS:
                found.append((x, y))
        return found
