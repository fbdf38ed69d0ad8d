"""Notices when the robot gets nowhere, and knows the way back."""

import math
from collections import deque

from hardware.geometry import Point, Pose, distances
from perception.snapshot import Snapshot

_HEADWAY = 0.7  # m; more than backing off and coming forward again
_TRAIL_SPACING, _TRAIL_MEMORY = 0.05, 40.0  # m and s
_BACK_CLEARANCE = 0.15  # m


class Progress:
    def __init__(self) -> None:
        self._since = 0.0
        self._anchor: Point = (math.inf, math.inf)
        self._trail: deque[tuple[float, Point]] = deque(maxlen=40)

    def stalled_for(self, world: Snapshot) -> float:
        """Seconds for which the robot has stayed about one spot. Call it every tick."""
        robot = world.robot
        if not self._trail or robot.distance_to(self._trail[-1][1]) > _TRAIL_SPACING:
            self._trail.append((world.time, robot.position))
        if robot.distance_to(self._anchor) > _HEADWAY:
            self._since, self._anchor = world.time, robot.position
        return world.time - self._since

    def may_back_off(self, world: Snapshot, radius: float) -> bool:
        """Only into space that it has seen: a laser shows it free, or the robot has just come that way."""
        spot = world.robot.compose(Pose(-0.2)).position
        came_that_way = any(
            world.time - time < _TRAIL_MEMORY and math.dist(point, spot) < 0.08 for time, point in self._trail
        )
        if not (came_that_way or all(world.laser_covers(math.pi + side) for side in (-1.0, 0.0, 1.0))):
            return False
        behind = world.obstacles[world.robot.to_local(world.obstacles)[:, 0] < 0]
        is_free = (distances(behind, spot) > radius + _BACK_CLEARANCE).all()
        people_behind = (p for p in world.people if abs(world.robot.bearing_to(p.position)) > math.pi / 2)
        return bool(is_free) and all(math.dist(person.position, spot) > radius + 0.6 for person in people_behind)
