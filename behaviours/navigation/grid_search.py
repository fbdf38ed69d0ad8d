"""Cheapest paths on a cost grid: A*, and shortcuts that free its path from the grid's eight directions.

`costs[row, column]` is the cost of moving one cell's width there, at least 1. Points are (column, row), and the cells'
centres are whole numbers. The search is ours because libraries' searches take no escape rule and no goal region.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats, Ints, Point

Costs = NDArray[np.float32]

_STRAIGHT_COST = 10  # of one step on a cell of cost 1; integers let the priority queue be a ring of buckets
_DIAGONAL_COST = 14  # of one diagonal step
_UNREACHED = 2**31 - 1  # the cost of a cell that the search has not reached
_MAX_COST = 1000.0  # of a cell; a higher one counts as this
_BUCKETS = 2**14  # more than one step can add to cost plus heuristic
_SMOOTHING_PASSES = 4


def cheapest_path(costs: Costs, start: Point, goal: Point, reach: float, lethal: float = math.inf) -> Floats | None:
    """The cells from `start` to within `reach` cells of `goal`; None if there is no path.

    A cell that costs more than `lethal` is entered only from a costlier one, so a path can leave an obstacle but never
    enter it. Paths neither start on the outermost cells nor run along them.
    """
    height, width = costs.shape
    x, y = round(start[0]), round(start[1])
    if not (0 < x < width - 1 and 0 < y < height - 1):
        return None
    cells = _search(costs.ravel(), width, y * width + x, round(goal[0]), round(goal[1]), float(reach), float(lethal))
    rows, columns = np.divmod(cells, width)
    return np.column_stack((columns, rows)).astype(np.float64) if len(cells) else None


def shortcut(costs: Costs, path: Floats) -> Floats:
    """The cheapest chain of straight lines between points of `path`, in points at most a cell apart.

    The lines run at any angle. The time grows with the cube of the path's length, so this is for short paths.
    """
    corners = path[_cheapest_chain(costs, path)]
    along = np.concatenate(([0.0], np.hypot(*np.diff(corners, axis=0).T).cumsum()))
    samples = np.linspace(0.0, along[-1], math.ceil(along[-1]) + 1)
    return np.column_stack([np.interp(samples, along, axis) for axis in corners.T])


def smooth(path: Floats) -> Floats:
    """Rounds the corners off with a moving average, in place. The ends stay."""
    for _ in range(_SMOOTHING_PASSES):
        path[1:-1] = (path[:-2] + path[1:-1] + path[2:]) / 3
    return path


@subroutine
def _octile_distance(dx: int, dy: int) -> int:
    return _STRAIGHT_COST * max(abs(dx), abs(dy)) + (_DIAGONAL_COST - _STRAIGHT_COST) * min(abs(dx), abs(dy))


@compiled
def _search(costs: Costs, width: int, start: int, goal_x: int, goal_y: int, reach: float, lethal: float) -> Ints:
    """The path's cells as flat indices.

    A cell is queued once, when it is first reached from a cheapest cell: its cost depends on it alone
    and not on the step into it, except for diagonals, so the path is within a few percent of the best.
    """
    totals, height = np.full(len(costs), _UNREACHED, np.int32), len(costs) // width
    parents, next_in_bucket = np.empty(len(costs), np.int32), np.empty(len(costs), np.int32)
    heads = np.full(_BUCKETS, -1, np.int32)
    level = _octile_distance(start % width - goal_x, start // width - goal_y)
    totals[start], next_in_bucket[start], heads[level % _BUCKETS], queued = 0, -1, start, 1
    while queued:
        cell = heads[level % _BUCKETS]
        if cell < 0:
            level += 1
            continue
        heads[level % _BUCKETS], queued = next_in_bucket[cell], queued - 1
        row, column = divmod(cell, width)
        if not (0 < row < height - 1 and 0 < column < width - 1):
            continue
        x, y = column - goal_x, row - goal_y
        if x * x + y * y <= reach * reach:
            return _trace_back(parents, start, cell)
        for dy in range(-1, 2):
            for dx in range(-1, 2):
                neighbour = cell + dy * width + dx
                cost = costs[neighbour]
                if cost > lethal and cost >= costs[cell]:
                    continue
                total = totals[cell] + int((_DIAGONAL_COST if dx and dy else _STRAIGHT_COST) * min(cost, _MAX_COST))
                if total < totals[neighbour]:
                    if totals[neighbour] == _UNREACHED:
                        bucket = max(level, total + _octile_distance(x + dx, y + dy)) % _BUCKETS
                        next_in_bucket[neighbour], heads[bucket], queued = heads[bucket], neighbour, queued + 1
                    totals[neighbour], parents[neighbour] = total, cell
    return np.empty(0, np.int64)


@subroutine
def _trace_back(parents: NDArray[np.int32], start: int, end: int) -> Ints:
    count, node = 1, end
    while node != start:
        count, node = count + 1, parents[node]
    path = np.empty(count, np.int64)
    path[-1] = end
    for index in range(count - 1, 0, -1):
        path[index - 1] = parents[path[index]]
    return path


@compiled
def _cheapest_chain(costs: Costs, points: Floats) -> Ints:
    """The indices of the corners, by dynamic programming over all pairs of points."""
    totals, parents = np.full(len(points), np.inf), np.zeros(len(points), np.int32)
    totals[0] = 0.0
    for end in range(1, len(points)):
        for begin in range(end):
            x, y = points[begin, 0], points[begin, 1]
            dx, dy = points[end, 0] - x, points[end, 1] - y
            length, total = math.hypot(dx, dy), totals[begin]
            steps = int(length) + 1
            for step in range(steps):
                share = (step + 0.5) / steps
                total += length / steps * _cost_at(costs, x + share * dx, y + share * dy)
                if total >= totals[end]:
                    break
            if total < totals[end]:
                totals[end], parents[end] = total, begin
    return _trace_back(parents, 0, len(points) - 1)


@subroutine
def _cost_at(costs: Costs, x: float, y: float) -> float:
    """Bilinear interpolation, for a point inside the outermost cells' centres."""
    row, column = int(y), int(x)
    down, across = y - row, x - column
    upper = (1 - across) * costs[row, column] + across * costs[row, column + 1]
    lower = (1 - across) * costs[row + 1, column] + across * costs[row + 1, column + 1]
    return float((1 - down) * upper + down * lower)
