"""Straight paths, which need no planner. All points are in the odometry frame."""

import math

import numpy as np

from behaviours.navigation.obstacles import OBSTACLE_RANGE, nearest_distances, static_obstacles
from behaviours.navigation.planner import CELL_SIZE, LOOKAHEAD_POINTS
from hardware.geometry import Floats, Point
from perception.snapshot import Snapshot

_OWN_POINTS = 2  # at the line's start, which are under the robot
_PERSON_POINTS = 5  # at its end, which are not checked because the person may stand against a shelf


def line_to(world: Snapshot, goal: Point) -> Floats:
    """Points about a cell apart from the robot to `goal`, ignoring obstacles."""
    return points_between(world.robot.position, goal)


def points_between(start: Point, end: Point) -> Floats:
    """Points about a cell apart on a straight line, with both ends."""
    steps, first, last = 1 + int(math.dist(start, end) / CELL_SIZE), complex(*start), complex(*end)
    line = first + (last - first) / steps * np.arange(steps + 1)  # a fifth of the time of np.linspace
    line[-1] = last
    return line.view(np.float64).reshape(-1, 2)


def straight_line(world: Snapshot, goal: Point, radius: float, margin: float) -> Floats | None:
    """The straight path to a person at `goal`; None if the robot would pass within `margin` (m) of an obstacle."""
    line = line_to(world, goal)
    return (
        line[:LOOKAHEAD_POINTS] if is_clear(world, line[_OWN_POINTS:-_PERSON_POINTS], radius + margin, goal) else None
    )


def is_clear(world: Snapshot, path: Floats, width: float, person: Point) -> bool:
    """Whether nothing but this person stands within `width` of the path."""
    return bool((nearest_distances(path, static_obstacles(world, OBSTACLE_RANGE, [person])) > width).all())
