"""Shortest paths that keep clear of things: A* on a coarse copy of the map."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hardware.compiled import compiled
from hardware.geometry import Floats, Ints, Point, Pose, as_points
from hardware.messages import beam_directions
from perception.maps.occupancy import OccupancyMap

CELL = 0.1  # m, about
TIGHTEST = 0.12  # m between the robot and an obstacle
_COMFORT, _DISCOMFORT_COST = 0.6, 4.0  # m of gap from which there is no extra cost; the extra at no gap
_STRAIGHT, _DIAGONAL = 10, 14  # whole-number costs of a step, so that the queue can be a ring of buckets
_BUCKETS = 256  # more than one step can add to cost and estimate
_AROUND, _LIMITS_REACH = np.linspace(0, math.tau, 72, endpoint=False), 2.5  # rad and m
_UNREACHED = 2**31 - 1

Field = NDArray[np.float32]


class Planner:
    def __init__(self, grid: OccupancyMap, radius: float) -> None:
        stride = max(1, round(CELL / grid.resolution))
        self._cell = grid.resolution * stride
        # With a border of blocked cells, so that the search needs no bounds checks.
        self._gaps = (
            np.pad(grid.clearance[stride // 2 :: stride, stride // 2 :: stride], 1) - grid.resolution / 2 - radius
        )
        first_centre = (stride // 2 + 0.5) * grid.resolution - self._cell
        self._frame = grid.origin.compose(Pose(first_centre, first_centre))  # cell centres are whole numbers here
        self._radius = radius
        self._barred = replace(grid, occupied=~grid.free)

    @classmethod
    def on_open_floor(cls, centre: Point, half_size: float, radius: float) -> "Planner":
        """For a robot without a map, to which only what it sees is an obstacle."""
        free = np.ones((round(2 * half_size / CELL),) * 2, dtype=bool)
        return cls(OccupancyMap(~free, free, CELL, Pose(centre[0] - half_size, centre[1] - half_size)), radius)

    def limits_around(self, position: Point) -> Floats:
        """Points of the nearest cells where the robot may not go. A laser shows neither glass nor a keep-out zone."""
        ranges = self._barred.cast(Pose(*position), _AROUND, _LIMITS_REACH)
        hit = np.isfinite(ranges) & (ranges > 0)
        points: Floats = position + beam_directions(0.0, _AROUND[1], len(_AROUND))[hit] * ranges[hit, None]
        return points

    def plan(self, start: Point, goal: Point, tolerance: float, obstacles: Floats | None = None) -> Floats | None:
        """Points about a cell apart, from the start to within `tolerance` of the goal; None if there is no way."""
        gaps = np.array(self._gaps, dtype=np.float32)
        if obstacles is not None:
            _stamp(gaps, self._frame.to_local(obstacles) / self._cell, self._cell, self._radius)
        (x, y), (goal_x, goal_y) = (
            np.rint(self._frame.to_local(as_points([start, goal])) / self._cell).astype(int).tolist()
        )
        if not (0 < y < gaps.shape[0] - 1 and 0 < x < gaps.shape[1] - 1):
            return None
        cells = _search(gaps.ravel(), gaps.shape[1], y * gaps.shape[1] + x, goal_x, goal_y, tolerance / self._cell)
        if not len(cells):
            return None
        rows, columns = np.divmod(cells, gaps.shape[1])
        return _smooth(self._frame.to_parent(np.column_stack((columns, rows)) * self._cell))


def path_length(path: Floats) -> float:
    steps = path[1:] - path[:-1]
    return float(np.hypot(steps[:, 0], steps[:, 1]).sum())


def _smooth(path: Floats) -> Floats:
    """Takes the grid's corners off."""
    for _ in range(4):
        path[1:-1] = (path[:-2] + path[1:-1] + path[2:]) / 3
    return path


@compiled
def _stamp(gaps: Field, obstacles: Floats, cell: float, radius: float) -> None:
    span = math.ceil((radius + _COMFORT) / cell)
    for index in range(len(obstacles)):
        x, y = obstacles[index, 0], obstacles[index, 1]
        for row in range(max(0, round(y) - span), min(gaps.shape[0], round(y) + span + 1)):
            for column in range(max(0, round(x) - span), min(gaps.shape[1], round(x) + span + 1)):
                gaps[row, column] = min(
                    gaps[row, column], math.sqrt((column - x) ** 2 + (row - y) ** 2) * cell - radius
                )


@compiled
def _estimate(dx: int, dy: int) -> int:
    return _STRAIGHT * max(abs(dx), abs(dy)) + (_DIAGONAL - _STRAIGHT) * min(abs(dx), abs(dy))


@compiled
def _search(gaps: Field, width: int, start: int, goal_x: int, goal_y: int, reach: float) -> Ints:
    """The path's cells as flat indices. From too tight a spot, only ways outwards are open.

    A cell is queued once, when it is first reached from a cheapest cell: its cost depends on it alone
    and not on the way in, bar the diagonal, so the path is within a few percent of the best.
    """
    costs = np.full(len(gaps), _UNREACHED, np.int32)
    parents, next_in_bucket = np.empty(len(gaps), np.int32), np.empty(len(gaps), np.int32)
    heads = np.full(_BUCKETS, -1, np.int32)
    level = _estimate(start % width - goal_x, start // width - goal_y)
    costs[start], next_in_bucket[start], heads[level % _BUCKETS], queued = 0, -1, start, 1
    while queued:
        cell = heads[level % _BUCKETS]
        if cell < 0:
            level += 1
            continue
        heads[level % _BUCKETS], queued = next_in_bucket[cell], queued - 1
        x, y = cell % width - goal_x, cell // width - goal_y
        if x * x + y * y <= reach * reach:
            return _trace_back(parents, start, cell)
        for dy in range(-1, 2):
            for dx in range(-1, 2):
                neighbour = cell + dy * width + dx
                gap = gaps[neighbour]
                if gap < TIGHTEST and gap <= gaps[cell]:
                    continue
                discomfort = _DISCOMFORT_COST * min(1.0, max(0.0, 1 - gap / _COMFORT)) ** 2
                cost = costs[cell] + int((_DIAGONAL if dx and dy else _STRAIGHT) * (1 + discomfort))
                if cost < costs[neighbour]:
                    if costs[neighbour] == _UNREACHED:
                        bucket = max(level, cost + _estimate(x + dx, y + dy)) % _BUCKETS
                        next_in_bucket[neighbour], heads[bucket], queued = heads[bucket], neighbour, queued + 1
                    costs[neighbour], parents[neighbour] = cost, cell
    return np.empty(0, np.int64)


@compiled
def _trace_back(parents: NDArray[np.int32], start: int, end: int) -> Ints:
    count, cell = 1, end
    while cell != start:
        count, cell = count + 1, parents[cell]
    path = np.empty(count, np.int64)
    path[-1] = end
    for index in range(count - 1, 0, -1):
        path[index - 1] = parents[path[index]]
    return path
