"""Ways that need no planning."""

import numpy as np

from behaviours.navigation.obstacles import gaps_to, standing_obstacles
from behaviours.navigation.planner import CELL
from behaviours.navigation.route import AHEAD, SIGHT
from hardware.geometry import Floats, Point
from perception.snapshot import Snapshot


def line_to(world: Snapshot, goal: Point) -> Floats:
    """Points about a cell apart, whatever stands between."""
    return np.linspace(world.robot.position, goal, 2 + int(world.robot.distance_to(goal) / CELL))


def straight_line(world: Snapshot, goal: Point, radius: float, margin: float) -> Floats | None:
    """The way to a person if nothing stands within `margin` of it."""
    line = line_to(world, goal)
    # The last half metre is the person's own, and they may stand against a shelf.
    return line[:AHEAD] if is_clear(world, line[2:-5], radius + margin, goal) else None


def is_clear(world: Snapshot, path: Floats, width: float, person: Point) -> bool:
    """Whether nothing but this person stands within `width` of the path."""
    return bool((gaps_to(path, standing_obstacles(world, SIGHT, [person])) > width).all())
