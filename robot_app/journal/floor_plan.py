"""A coarse copy of the shop's map. The journal holds it, so that a report needs no other file."""

import hashlib
import json
import math
import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from behaviours.shop import Shop
from hardware.common.printable import printable
from hardware.geometry import Point, Pose

UNKNOWN_CELL = 0
FREE_CELL = 1
OCCUPIED_CELL = 2
_MAX_SIDE = 400  # cells


class FloorPlan(NamedTuple):
    """Cells are indexed [row, column], with row 0 at the origin."""

    cells: NDArray[np.uint8]
    resolution: float  # m a cell
    origin: Pose
    places: dict[str, Point]  # on the map

    @classmethod
    def of(cls, shop: Shop) -> "FloorPlan | None":
        """The known part of the shop's map, if it has one."""
        if (grid := shop.grid) is None or not grid.free.any():
            return None
        cells = np.full(grid.free.shape, UNKNOWN_CELL, np.uint8)
        cells[grid.free], cells[grid.occupied] = FREE_CELL, OCCUPIED_CELL
        rows, columns = (np.flatnonzero(cells.any(axis=axis)) for axis in (1, 0))
        cells = cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        step = math.ceil(max(cells.shape) / _MAX_SIDE)
        for axis in (0, 1):
            cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], step), axis)
        origin = grid.origin.compose(Pose(float(columns[0] * grid.resolution), float(rows[0] * grid.resolution)))
        places = {printable(name): place.pose.position for name, place in shop.places.items()}
        return cls(cells, grid.resolution * step, origin, places)

    @property
    def id(self) -> str:
        """The same for the same map, whatever its places."""
        layout = repr((self.cells.shape, self.resolution, *map(float, self.origin)))
        return hashlib.sha256(layout.encode() + self.cells.tobytes()).hexdigest()[:12]

    def to_row(self) -> tuple[str, bytes]:
        """Its layout as JSON, and its cells, deflated."""
        layout = {"shape": self.cells.shape, "resolution": self.resolution, "origin": self.origin}
        return json.dumps({**layout, "places": self.places}), zlib.compress(self.cells.tobytes())

    @classmethod
    def from_row(cls, layout: str, cells: bytes) -> "FloorPlan":
        """The inverse of `to_row`. Raises ValueError for damaged data."""
        try:
            plain = json.loads(layout)
            unpacked = np.frombuffer(zlib.decompressobj().decompress(cells, _MAX_SIDE**2), np.uint8)
            rows, columns = plain["shape"]
            places = {name: (float(x), float(y)) for name, (x, y) in plain["places"].items()}
            resolution, origin = float(plain["resolution"]), Pose(*map(float, plain["origin"]))
            plan = cls(unpacked.reshape(rows, columns), resolution, origin, places)
            if not (plan.resolution > 0 and plan.cells.size):
                raise TypeError("it is empty")
        except (TypeError, LookupError, AttributeError, OverflowError, zlib.error) as error:
            raise ValueError("it is not a valid floor plan") from error
        return plan
