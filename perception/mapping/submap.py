"""Submaps: some ten metres of the drive, taken as rigid, and how well two of them agree."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.geometry import Bools, Floats, Pose
from perception.mapping.key_scan import KeyScan
from perception.mapping.oriented_points import NORMAL_X, NORMAL_Y, WEIGHT, evenly_chosen, transformed
from perception.mapping.rasteriser import Rasteriser
from perception.mapping.surface_map import SurfaceMap

SURFEL_LENGTH = 0.1  # m of surface that a surfel stands for, roughly
_CELL = 0.1  # m
_OCCUPIED_SHARE = 0.15  # of the scans; low, so that glass and grazed walls do not pass for free floor
_FREE_MARGIN = 0.25  # m from anything that is not free
_MIN_WEIGHT = 0.5  # of a surfel; less is a single stray return
_TOLERANCE = 0.08  # m between two views of one surface
_MIN_DISPLACEMENT = 0.12  # m between two surfaces that are not one
_SAMPLE_SIZE = 200  # points for the correlative search
_SAMPLE_DIRECTIONS = 12  # bins of their normals
_MAX_ALIGNED_POINTS = 600


class Agreement(NamedTuple):
    """The surfaces of two submaps that coincide, and those of either that stand on the other's free floor."""

    shared: Floats  # oriented points, in the first submap's frame
    conflicting: Floats  # the same
    displaced_length: float  # m of surface just in front of the other's, as a wall is before a recessed door

    @property
    def shared_length(self) -> float:
        """Metres of surface."""
        return SURFEL_LENGTH * float(self.shared[:, WEIGHT].sum())

    @property
    def conflicting_length(self) -> float:
        """Metres of surface."""
        return SURFEL_LENGTH * float(self.conflicting[:, WEIGHT].sum())


class Submap:
    """The surfaces and the free floor that some key scans show, in the frame of the one that is its `anchor`."""

    def __init__(self, keys: Sequence[KeyScan], poses: Sequence[Pose]) -> None:
        """`poses` are those of the key scans in the submap's frame."""
        self.scans = keys[0].number, keys[-1].number
        everything, rasteriser = SurfaceMap(), Rasteriser(_CELL)
        for key, pose in zip(keys, poses, strict=True):
            everything.add(transformed(key.points, pose))
        rasteriser.draw(keys, poses)
        grid = rasteriser.grid(_OCCUPIED_SHARE)
        self.corner = np.array(grid.origin.position)  # of the area that it covers
        self.size = _CELL * np.array(grid.free.shape[::-1])  # m along x and y
        self._free = np.packbits(grid.clearance > _FREE_MARGIN, axis=1, bitorder="little")
        self._crossed = np.packbits(grid.free, axis=1, bitorder="little")  # by beams, right up to the surfaces
        surfels = everything.surfels
        self.points = surfels[(surfels[:, WEIGHT] > _MIN_WEIGHT) & ~self.is_free(surfels)]  # without what moved
        self.surfaces = SurfaceMap(self.points)
        self.points[:, WEIGHT] = np.minimum(self.points[:, WEIGHT], 1.0)
        self.aligned_points = evenly_chosen(self.points, _MAX_ALIGNED_POINTS)
        self.sample = _balanced_sample(self.points)  # for the correlative search

    def is_free(self, points: Floats) -> Bools:
        """Which points lie well inside the floor that was seen to be free."""
        return self._look_up(self._free, points)

    def agreement(self, other: "Submap", pose: Pose) -> Agreement:
        """Compare with another submap that lies at `pose` in this one's frame."""
        theirs, ours = transformed(other.points, pose), transformed(self.points, pose.inverse())
        conflicting = np.concatenate((theirs[self.is_free(theirs)], self.points[other.is_free(ours)]))
        offsets = self.surfaces.offsets(theirs)
        displaced = self._displaced_length(theirs, offsets) + other._displaced_length(
            ours, other.surfaces.offsets(ours)
        )
        return Agreement(theirs[np.abs(offsets) < _TOLERANCE], conflicting, displaced)

    def _displaced_length(self, points: Floats, offsets: Floats) -> float:
        in_front = points[offsets > _MIN_DISPLACEMENT]
        return SURFEL_LENGTH * float(in_front[self._look_up(self._crossed, in_front), WEIGHT].sum())

    def _look_up(self, bits: NDArray[np.uint8], points: Floats) -> Bools:
        """Points off the grid get its edge, where no bit is set."""
        columns = ((points[:, 0] - self.corner[0]) / _CELL).astype(np.int64)
        rows = ((points[:, 1] - self.corner[1]) / _CELL).astype(np.int64)
        columns, rows = (
            np.minimum(np.maximum(columns, 0), 8 * bits.shape[1] - 1),
            np.minimum(np.maximum(rows, 0), len(bits) - 1),
        )
        return np.asarray(bits[rows, columns >> 3] >> (columns & 7) & 1, dtype=bool)


def _balanced_sample(points: Floats) -> Floats:
    """Favours rare normals, so that the few door frames of a corridor count beside its walls."""
    if len(points) <= _SAMPLE_SIZE:
        return points
    turns = np.arctan2(points[:, NORMAL_Y], points[:, NORMAL_X]) / (2 * np.pi)
    directions = np.round(turns * _SAMPLE_DIRECTIONS).astype(np.int64) % _SAMPLE_DIRECTIONS
    along = np.cumsum(points[:, WEIGHT] / np.sqrt(np.bincount(directions)[directions]))
    return np.asarray(points[along.searchsorted(np.arange(0.5, _SAMPLE_SIZE) * along[-1] / _SAMPLE_SIZE)])
