"""The global planner: A* on a coarse copy of the map, with a cost for passing close to obstacles."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from behaviours.navigation.grid_search import Costs, cheapest_path, smooth
from hardware.common.compiled import compiled
from hardware.geometry import ORIGIN, Floats, Point, Pose, as_points, rows_where
from perception.maps.occupancy import OccupancyMap, PlacedMap

CELL_SIZE = 0.1  # m; a map's planning grid takes the nearest multiple of its resolution
LOOKAHEAD_POINTS = 40  # path points handed to the controller
MIN_CLEARANCE = 0.12  # m between the robot's rim and an obstacle
_PREFERRED_CLEARANCE = 0.6  # m from which there is no extra cost
_PROXIMITY_COST = 4.0  # extra cost at zero clearance, as a multiple of the step's own
_MAP_TOLERANCE = 0.15  # m from an occupied cell within which a laser return is taken to be that cell
_BOUNDARY_BEARINGS = np.linspace(0, math.tau, 72, endpoint=False)  # rad, of the rays that find boundary points
_BOUNDARY_DIRECTIONS = np.exp(1j * _BOUNDARY_BEARINGS)  # the same, as x + iy
_BOUNDARY_RANGE = 2.5  # m, the length of those rays


class Planner:
    """Plans for a round robot of `radius` (m) on `grid`. All points are in the map's frame."""

    def __init__(self, grid: OccupancyMap, radius: float) -> None:
        stride = max(1, round(CELL_SIZE / grid.resolution))
        self._cell = grid.resolution * stride
        # With a border, since the search keeps off the outermost cells.
        clearances = np.pad(grid.clearance[stride // 2 :: stride, stride // 2 :: stride], 1)
        self._costs = _cost(clearances - grid.resolution / 2 - radius)
        first_centre = (stride // 2 + 0.5) * grid.resolution - self._cell
        self._frame = grid.origin.compose(Pose(first_centre, first_centre))  # cell centres are whole numbers here
        self._grid, self._radius = grid, radius
        self._forbidden = replace(grid, occupied=~grid.free)

    def boundary_points(self, position: Point) -> Floats:
        """The nearest points all round where the map forbids driving. No laser shows glass or a keep-out zone."""
        ranges = self._forbidden.cast_rays(Pose(*position), _BOUNDARY_BEARINGS, _BOUNDARY_RANGE)
        hit = (ranges < math.inf) & (ranges > 0)
        return np.asarray(complex(*position) + _BOUNDARY_DIRECTIONS[hit] * ranges[hit]).view(np.float64).reshape(-1, 2)

    def unmapped(self, points: Floats, tolerance: float = _MAP_TOLERANCE) -> Floats:
        """The laser returns that the map does not explain. The others would only narrow its passages by their noise."""
        return rows_where(points, PlacedMap(self._grid, ORIGIN).obstacle_distance(points) > tolerance)

    def plan(self, start: Point, goal: Point, tolerance: float, obstacles: Floats | None = None) -> Floats | None:
        """A path from `start` to within `tolerance` (m) of `goal`, in points about a cell apart; None if none exists.

        `obstacles` are points to avoid in addition to the map, for this call only.
        """
        costs = self._costs
        if obstacles is not None:
            clearances = np.full(costs.shape, _PREFERRED_CLEARANCE, np.float32)
            _add_obstacles(clearances, self._frame.to_local(obstacles) / self._cell, self._cell, self._radius)
            costs, is_near = costs.copy(), clearances < _PREFERRED_CLEARANCE
            costs[is_near] = np.maximum(costs[is_near], _cost(clearances[is_near]))
        first, last = (self._frame.to_local(as_points([start, goal])) / self._cell).tolist()
        cells = cheapest_path(costs, first, last, tolerance / self._cell, lethal=_cost(np.array(MIN_CLEARANCE)).item())
        return None if cells is None else smooth(self._frame.to_parent(cells * self._cell))


def path_length(path: Floats) -> float:
    """The sum of the distances between consecutive points."""
    steps = path[1:] - path[:-1]
    return float(np.hypot(steps[:, 0], steps[:, 1]).sum())


def _cost(clearances: NDArray[np.float32]) -> Costs:
    """The cost of cells with these clearances (m). It rises on inside obstacles, which shows the way out of them."""
    shortfall = np.maximum(1 - clearances.astype(np.float64) / _PREFERRED_CLEARANCE, 0.0)
    return np.asarray(1 + _PROXIMITY_COST * shortfall**2, dtype=np.float32)


@compiled
def _add_obstacles(clearances: NDArray[np.float32], obstacles: Floats, cell: float, radius: float) -> None:
    span = math.ceil((radius + _PREFERRED_CLEARANCE) / cell)
    for index in range(len(obstacles)):
        x, y = obstacles[index, 0], obstacles[index, 1]
        for row in range(max(0, round(y) - span), min(clearances.shape[0], round(y) + span + 1)):
            for column in range(max(0, round(x) - span), min(clearances.shape[1], round(x) + span + 1)):
                clearances[row, column] = min(
                    clearances[row, column], math.sqrt((column - x) ** 2 + (row - y) ** 2) * cell - radius
                )
