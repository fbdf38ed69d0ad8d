"""Laser returns, made ready for planning."""

from collections.abc import Iterable

import numpy as np

from hardware.geometry import Floats, Point, distances
from perception.snapshot import Snapshot

_WALKING = 0.35  # m/s
_LEG_REACH = 0.5  # m from a person's centre
_SPACING = 0.06  # m


def standing_obstacles(world: Snapshot, reach: float, also_without: Iterable[Point] = ()) -> Floats:
    """The returns near the robot, thinned, without the legs of walkers: they will be elsewhere soon."""
    points: Floats = world.obstacles[distances(world.obstacles, world.robot.position) < reach]
    cells = np.floor(points / _SPACING)
    points = points[np.any(cells != np.roll(cells, 1, axis=0), axis=1) | (np.arange(len(points)) == 0)]
    walkers = [person.position for person in world.in_sight if person.speed > _WALKING]
    for position in (*walkers, *also_without):
        points = points[distances(points, position) > _LEG_REACH]
    return points
