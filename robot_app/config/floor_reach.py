"""Which places a robot can drive to, as far as the map and the keep-out mask tell."""

import numpy as np

from behaviours.navigation.planner import TIGHTEST
from behaviours.shop import Place, Shop
from hardware.geometry import Bools, Floats, as_points
from perception.maps.occupancy import OccupancyMap, distance_field

NEAR_ENOUGH = 1.0  # m; a drive ends this near a place that it cannot get to
STANDING_ROOM, _SHELF_DEPTH = 0.5, 2.0  # m


class Reach:
    """From the shop's home. A shop without a home or a map reaches everything."""

    def __init__(self, shop: Shop, radius: float) -> None:
        from scipy import ndimage

        self._grid = grid = shop.allowed_floor
        self._reached: Bools | None = None
        if grid and shop.home:
            fits = grid.clearance - grid.resolution / 2 - radius >= TIGHTEST
            regions = ndimage.label(fits, np.ones((3, 3)))[0]
            (start,), (gap,) = nearest_where(grid, fits, as_points([shop.home.pose.position]))
            rows, columns, _ = grid.cells(start[None])
            ours = (regions == regions[rows[0], columns[0]]) & fits & (gap <= NEAR_ENOUGH)
            self._reached = distance_field(ours, grid.resolution) <= NEAR_ENOUGH

    def of_all(self, positions: Floats) -> Bools:
        if self._grid is None or self._reached is None:
            return np.ones(len(positions), dtype=bool)
        rows, columns, is_on_map = self._grid.cells(positions)
        return np.asarray(self._reached[rows, columns] & is_on_map)

    def __call__(self, place: Place) -> bool:
        return bool(self.of_all(as_points([place.pose.position]))[0])


def nearest_where(grid: OccupancyMap, wanted: Bools, positions: Floats) -> tuple[Floats, Floats]:
    """Each position itself if its cell is wanted, or else the nearest cell that is; and how far that is."""
    from scipy import ndimage

    rows, columns, is_on_map = grid.cells(positions)
    stays = wanted[rows, columns] & is_on_map
    if stays.all() or not wanted.any():
        return positions, np.where(stays, 0.0, np.inf)
    nearest = ndimage.distance_transform_edt(~wanted, return_distances=False, return_indices=True)
    spots = np.where(stays[:, None], positions, grid.centres(nearest[0][rows, columns], nearest[1][rows, columns]))
    return spots, np.hypot(*(spots - positions).T)


def standing_spots(grid: OccupancyMap, positions: Floats) -> tuple[Floats, Bools]:
    """An article lies on a shelf, and the robot stands before it. Also returns which have any floor near them."""
    spots, gaps = nearest_where(grid, grid.clearance >= STANDING_ROOM, positions)
    return spots, gaps <= _SHELF_DEPTH
