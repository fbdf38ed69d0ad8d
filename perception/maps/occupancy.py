"""The occupancy grid, with its distance fields and ray casting."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.common.compiled import compiled
from hardware.geometry import ORIGIN, Bools, Floats, Ints, Point, Pose

_DIAGONAL = 1.42  # cells; a point may be nearer to an obstacle than its cell's centre is to the obstacle's
_OUTLINE_DEPTH = 1.5  # cells; an occupied cell this near to an unoccupied one is on the outline
_MAX_DISTANCE = 1e4  # cells; keeps the field finite when nothing is blocked


def distance_field(blocked: Bools, resolution: float) -> NDArray[np.float32]:
    """Metres from each cell to the nearest blocked one."""
    import cv2  # late, so that tracking without a map starts sooner

    cells = cv2.distanceTransform((~blocked).astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    # On one thread OpenCV's last digit varies from call to call, which would break replays. The squares are whole.
    cells = np.sqrt(np.rint(np.square(np.minimum(cells, _MAX_DISTANCE))))
    return np.asarray(cells * resolution, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """An occupancy grid. A cell that is neither occupied nor free is unknown.

    Cells are indexed [row, column], with rows along y and row 0 at the origin. Points and poses are in the map frame.
    """

    occupied: Bools
    free: Bools
    resolution: float  # m a cell
    origin: Pose = ORIGIN  # the outer corner of cell [0, 0]

    @cached_property
    def obstacle_distance(self) -> NDArray[np.float32]:
        """Metres from each cell to the nearest occupied one."""
        return distance_field(self.occupied, self.resolution)

    @cached_property
    def surface_distance(self) -> NDArray[np.float32]:
        """Metres to an obstacle's outline, which also grows towards the inside of a solid shelf."""
        outline = self.occupied & (distance_field(~self.occupied, 1.0) < _OUTLINE_DEPTH)
        return distance_field(outline, self.resolution)

    @cached_property
    def clearance(self) -> NDArray[np.float32]:
        """Metres to anything that is not known to be free, the map's edge included."""
        return distance_field(np.pad(~self.free, 1, constant_values=True), self.resolution)[1:-1, 1:-1]

    @cached_property
    def _cell_distance(self) -> NDArray[np.uint8]:
        """Whole cells to the nearest occupied one, which a ray may skip."""
        return np.minimum(distance_field(self.occupied, 1.0), 255).astype(np.uint8)

    def cells(self, points: Floats) -> tuple[Ints, Ints, Bools]:
        """Rows, columns, and which points are on the map. The others get the nearest edge cell."""
        cells = np.floor(self.origin.to_local(points) / self.resolution).astype(np.int64)
        clipped = np.clip(cells, 0, (self.free.shape[1] - 1, self.free.shape[0] - 1))
        return clipped[:, 1], clipped[:, 0], (cells == clipped).all(axis=1)

    def centres(self, rows: Ints, columns: Ints) -> Floats:
        """The centres of these cells, as rows of (x, y)."""
        return self.origin.to_parent((np.column_stack((columns, rows)) + 0.5) * self.resolution)

    def clearance_at(self, point: Point) -> float:
        """The `clearance` at a point, or 0 off the map."""
        x, y = self.origin.point_to_local(point)
        row, column = math.floor(y / self.resolution), math.floor(x / self.resolution)
        rows, columns = self.free.shape
        return self.clearance.item(row, column) if 0 <= row < rows and 0 <= column < columns else 0.0

    def cast_rays(self, pose: Pose, angles: Floats, max_range: float) -> Floats:
        """Metres to the first occupied cell at each angle from the pose's heading; inf if none is within range."""
        local = self.origin.step_to(pose)
        size = self.resolution
        start = np.array(((local.x / size, local.y / size),))
        return _cast(self._cell_distance, start, angles + local.theta, max_range / size) * size

    def cast_rays_from(self, starts: Floats, angles: Floats, max_range: float) -> Floats:
        """As `cast_rays`, but each ray has its own start, and the angles are from the map's x axis."""
        size = self.resolution
        on_grid = self.origin.to_local(starts) / size
        return _cast(self._cell_distance, on_grid, angles - self.origin.theta, max_range / size) * size

    def has_line_of_sight(self, start: Point, end: Point) -> bool:
        """Whether the straight line between two points crosses no occupied cell."""
        viewpoint = Pose(*start)
        return bool(
            np.isinf(self.cast_rays(viewpoint, np.array([viewpoint.bearing_to(end)]), viewpoint.distance_to(end))[0])
        )


class PlacedMap(NamedTuple):
    """A map, and where the odometry frame lies on it."""

    grid: OccupancyMap
    odometry_frame: Pose

    def obstacle_distance(self, points: Floats) -> Floats:
        """Metres from points of the odometry frame to the map's nearest obstacle; inf off the map."""
        grid = self.grid
        on_grid = grid.origin.step_to(self.odometry_frame).to_parent(points)
        return _look_up(grid.obstacle_distance, on_grid, float(grid.resolution))


@compiled
def _look_up(field: NDArray[np.float32], points: Floats, resolution: float) -> Floats:
    values = np.full(len(points), np.inf)
    for index in range(len(points)):
        row, column = points[index, 1] / resolution, points[index, 0] / resolution
        if 0 <= row < field.shape[0] and 0 <= column < field.shape[1]:
            values[index] = field[int(row), int(column)]
    return values


@compiled
def _cast(cell_distance: NDArray[np.uint8], starts: Floats, angles: Floats, max_range: float) -> Floats:
    """Rays skip across open floor, and near obstacles step from one cell border to the next. Lengths are in cells.

    `starts` has one row for each ray, or one for all. The rays take their steps in turn, since the processor can
    overlap the steps of different rays but not those of one.
    """
    count = len(angles)
    ranges, travelled = np.full(count, np.inf), np.full(count, 0.0)
    directions, strides, under_way = np.empty((count, 2)), np.empty((count, 2)), np.empty(count, np.int64)
    for ray in range(count):
        dx, dy = math.cos(angles[ray]), math.sin(angles[ray])
        # A ray along a cell border, which leans over it by a rounding error, would creep on for millions of steps.
        dx, dy = dx if abs(dx) > 1e-9 else 0.0, dy if abs(dy) > 1e-9 else 0.0
        directions[ray, 0], directions[ray, 1], under_way[ray] = dx, dy, ray
        strides[ray, 0], strides[ray, 1] = 1 / max(abs(dx), 1e-12), 1 / max(abs(dy), 1e-12)
    while count and max_range >= 0:
        turn, count = under_way[:count], 0
        for ray in turn:
            dx, dy = directions[ray, 0], directions[ray, 1]
            start = min(ray, len(starts) - 1)
            at_x, at_y = starts[start, 0] + travelled[ray] * dx, starts[start, 1] + travelled[ray] * dy
            if 0 <= at_y < cell_distance.shape[0] and 0 <= at_x < cell_distance.shape[1]:
                column, row = int(at_x), int(at_y)
                free_cells = cell_distance[row, column]
                to_x = abs(column + (dx >= 0) - at_x) * strides[ray, 0]
                to_y = abs(row + (dy >= 0) - at_y) * strides[ray, 1]
                ranges[ray] = np.inf if free_cells else travelled[ray]
                travelled[ray] += max(min(to_x, to_y) + 1e-7, free_cells - _DIAGONAL)
                under_way[count] = ray
                count += (free_cells > 0) & (travelled[ray] <= max_range)
    return ranges
