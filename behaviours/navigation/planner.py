"""Shortest paths that keep clear of things: A* on a coarse copy of the map."""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from hardware.compiled import compiled
from hardware.geometry import Floats, Ints, Point, Pose, as_points
from perception.maps.occupancy import OccupancyMap

CELL = 0.1  # m, about
TIGHTEST = 0.12  # m between the robot and an obstacle
_COMFORT, _DISCOMFORT_COST = 0.6, 4.0  # m of gap from which there is no extra cost; the extra at no gap

Field = NDArray[np.float32]


class Planner:
    def __init__(self, grid: OccupancyMap, radius: float) -> None:
        stride = max(1, round(CELL / grid.resolution))
        self._clearance = grid.clearance[stride // 2 :: stride, stride // 2 :: stride] - grid.resolution / 2
        self._cell = grid.resolution * stride
        first_centre = (stride // 2 + 0.5) * grid.resolution
        self._frame = grid.origin.compose(Pose(first_centre, first_centre))  # cell centres are whole numbers here
        self._radius = radius

    @classmethod
    def on_open_floor(cls, centre: Point, half_size: float, radius: float) -> "Planner":
        """For a robot without a map, to which only what it sees is an obstacle."""
        free = np.ones((round(2 * half_size / CELL),) * 2, dtype=bool)
        return cls(OccupancyMap(~free, free, CELL, Pose(centre[0] - half_size, centre[1] - half_size)), radius)

    def plan(self, start: Point, goal: Point, tolerance: float, obstacles: Floats | None = None) -> Floats | None:
        """Points about a cell apart, from the start to within `tolerance` of the goal; None if there is no way."""
        clearance = np.array(self._clearance, dtype=np.float32)
        if obstacles is not None:
            _stamp(clearance, self._frame.to_local(obstacles) / self._cell, self._cell, self._radius + _COMFORT)
        (x, y), (goal_x, goal_y) = (self._frame.to_local(as_points([start, goal])) / self._cell).tolist()
        if not (0 <= round(y) < clearance.shape[0] and 0 <= round(x) < clearance.shape[1]):
            return None
        reach = max(tolerance / self._cell, 0.75)
        cells = _search(clearance, round(x), round(y), goal_x, goal_y, reach, self._radius)
        if not len(cells):
            return None
        rows, columns = np.divmod(cells[::-1], clearance.shape[1])
        return _smooth(self._frame.to_parent(np.column_stack((columns, rows)) * self._cell))


def _smooth(path: Floats) -> Floats:
    """Takes the grid's corners off."""
    for _ in range(4):
        path[1:-1] = (path[:-2] + path[1:-1] + path[2:]) / 3
    return path


@compiled
def _stamp(clearance: Field, obstacles: Floats, cell: float, reach: float) -> None:
    span = math.ceil(reach / cell)
    for index in range(len(obstacles)):
        x, y = obstacles[index, 0], obstacles[index, 1]
        for row in range(max(0, round(y) - span), min(clearance.shape[0], round(y) + span + 1)):
            for column in range(max(0, round(x) - span), min(clearance.shape[1], round(x) + span + 1)):
                gap = math.sqrt((column - x) ** 2 + (row - y) ** 2) * cell
                clearance[row, column] = min(clearance[row, column], gap)


@compiled
def _search(clearance: Field, x: int, y: int, goal_x: float, goal_y: float, reach: float, radius: float) -> Ints:
    """The path's cells as flat indices, last first. From too tight a spot, only ways outwards are open."""
    height, width = clearance.shape
    costs, parents = np.full(height * width, np.inf), np.full(height * width, -1)
    done = np.zeros(height * width, np.bool_)
    costs[y * width + x] = 0.0
    queue = [(0.0, y * width + x)]
    while queue:
        cell = heapq.heappop(queue)[1]
        if done[cell]:
            continue
        done[cell] = True
        y, x = cell // width, cell % width
        if math.hypot(x - goal_x, y - goal_y) <= reach:
            path = [cell]
            while parents[path[-1]] >= 0:
                path.append(parents[path[-1]])
            return np.array(path)
        for row in range(max(y - 1, 0), min(y + 2, height)):
            for column in range(max(x - 1, 0), min(x + 2, width)):
                gap, neighbour = clearance[row, column] - radius, row * width + column
                if done[neighbour] or (gap < TIGHTEST and clearance[row, column] <= clearance[y, x]):
                    continue
                discomfort = _DISCOMFORT_COST * max(0.0, 1 - gap / _COMFORT) ** 2
                cost = costs[cell] + (1.0 if row == y or column == x else math.sqrt(2)) * (1 + discomfort)
                if cost < costs[neighbour]:
                    costs[neighbour], parents[neighbour] = cost, cell
                    heapq.heappush(queue, (cost + math.hypot(column - goal_x, row - goal_y), neighbour))
    return np.empty(0, np.int64)
