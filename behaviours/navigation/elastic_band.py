"""Eases a path away from obstacles. People cut corners more finely than a round robot can."""

import math

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats

_ROUNDS = 12
_ROOM = 0.35  # m beyond the robot's radius within which obstacles push
_STEP = 0.04  # m that a point moves in a round, at most


def relaxed(path: Floats, obstacles: Floats, radius: float) -> Floats:
    """The first point stays. Between two obstacles the path settles in the middle."""
    return _relax(np.array(path, dtype=np.float64, order="C"), np.ascontiguousarray(obstacles), radius + _ROOM)


@compiled
def _relax(path: Floats, obstacles: Floats, reach: float) -> Floats:
    for _ in range(_ROUNDS):
        has_moved = False
        for index in range(1, len(path)):
            x, y, after = path[index, 0], path[index, 1], min(index + 1, len(path) - 1)
            along_x, along_y = path[after, 0] - path[index - 1, 0], path[after, 1] - path[index - 1, 1]
            length = math.hypot(along_x, along_y) + 1e-9
            left = right = reach**2  # squared distances to the nearest obstacle on each side
            for other in range(len(obstacles)):
                dx, dy = obstacles[other, 0] - x, obstacles[other, 1] - y
                if along_x * dy > along_y * dx:
                    left = min(left, dx * dx + dy * dy)
                else:
                    right = min(right, dx * dx + dy * dy)
            shift = min(max(0.4 * (math.sqrt(left) - math.sqrt(right)), -_STEP), _STEP)
            has_moved |= abs(shift) > 0.003
            path[index, 0], path[index, 1] = x - shift * along_y / length, y + shift * along_x / length
        if not has_moved:
            break
        for index in range(1, len(path) - 1):
            for axis in range(2):
                path[index, axis] = 0.5 * path[index, axis] + 0.25 * (path[index - 1, axis] + path[index + 1, axis])
    return path
