"""The surfaces seen so far, and the alignment of a scan with them."""

import math

import numpy as np
from numpy.typing import NDArray

from hardware.compiled import compiled
from hardware.geometry import Floats, Pose
from perception.localisation.elimination import eliminate

REACH = 100.0  # m from the start, along x and y
_CELL = 0.1  # m
_SETTLED = 30.0  # returns after which a patch stays put, so that old surfaces pull a drifting robot back
_SAMPLES = 300  # points of a scan that are matched
_POINT_INFORMATION = 200.0  # 1/m² for each metre of range; modest, since neighbouring points err together
_EVEN_RANGE = 10.0  # m beyond which a return gains no more weight
_FACING = 0.7  # least cosine between two normals of one surface; keeps the two sides of a wall apart
_X, _Y, _NORMAL_X, _NORMAL_Y, _COUNT = range(5)  # a patch holds the sums of these

Patches = NDArray[np.float32]


class SurfaceMap:
    """One small straight patch a cell, placed more finely than the cell. Scans are rows of x, y and a normal."""

    def __init__(self) -> None:
        self._patches: Patches = np.zeros((round(2 * REACH / _CELL),) * 2 + (5,), np.float32)

    def add(self, laser: Pose, facets: Floats) -> None:
        placed = np.column_stack((laser.to_parent(facets[:, :2]), Pose(0.0, 0.0, laser.theta).to_parent(facets[:, 2:])))
        _add(self._patches, placed)

    def align(self, facets: Floats, prior: Pose, shift_error: float, turn_error: float) -> tuple[Pose, float]:
        """The laser's pose, and the share of the scan that lies on known surfaces there."""
        pose, chosen = np.array(prior, np.float64), facets[:: 1 + len(facets) // _SAMPLES].copy()
        fitting = _align(self._patches, chosen, pose, np.array((shift_error, shift_error, turn_error)))
        return Pose(*pose.tolist()), fitting / max(len(chosen), 1)


@compiled
def _add(patches: Patches, facets: Floats) -> None:
    for facet in facets:
        if max(abs(facet[_X]), abs(facet[_Y])) < REACH - _CELL:
            patch = patches[int((facet[_Y] + REACH) / _CELL), int((facet[_X] + REACH) / _CELL)]
            agrees = patch[_NORMAL_X] * facet[_NORMAL_X] + patch[_NORMAL_Y] * facet[_NORMAL_Y] >= 0
            if agrees and patch[_COUNT] < _SETTLED:
                for column in range(_COUNT):
                    patch[column] += facet[column]
                patch[_COUNT] += 1


@compiled
def _nearest(patches: Patches, x: float, y: float, normal_x: float, normal_y: float, gate: float) -> tuple[int, int]:
    """Row and column of the nearest patch within `gate` that faces the same way, or -1."""
    best, least, span = (-1, -1), gate * gate, math.ceil(gate / _CELL)
    middle_row, middle_column = int((y + REACH) / _CELL), int((x + REACH) / _CELL)
    for row in range(max(0, middle_row - span), min(len(patches), middle_row + span + 1)):
        for column in range(max(0, middle_column - span), min(len(patches), middle_column + span + 1)):
            count = patches[row, column, _COUNT]
            facing = patches[row, column, _NORMAL_X] * normal_x + patches[row, column, _NORMAL_Y] * normal_y
            if facing > _FACING * count:
                gap = (patches[row, column, _X] / count - x) ** 2 + (patches[row, column, _Y] / count - y) ** 2
                if gap < least:
                    best, least = (row, column), gap
    return best


@compiled
def _align(patches: Patches, facets: Floats, pose: Floats, errors: Floats) -> int:
    """Point-to-line Gauss-Newton on `pose`, from a wide gate to a narrow one. Returns how many points fit."""
    prior, fitting = pose.copy(), 0
    for gate in (0.6, 0.45, 0.3, 0.2, 0.15, 0.15):
        system = np.zeros((3, 4))  # the normal equations, with their right side as the last column
        for axis in range(3):
            system[axis, axis], system[axis, 3] = 1 / errors[axis] ** 2, (prior[axis] - pose[axis]) / errors[axis] ** 2
        cos, sin, fitting = math.cos(pose[2]), math.sin(pose[2]), 0
        for facet in facets:
            arm_x, arm_y = cos * facet[_X] - sin * facet[_Y], sin * facet[_X] + cos * facet[_Y]
            x, y = pose[0] + arm_x, pose[1] + arm_y
            own_x, own_y = (
                cos * facet[_NORMAL_X] - sin * facet[_NORMAL_Y],
                sin * facet[_NORMAL_X] + cos * facet[_NORMAL_Y],
            )
            row, column = _nearest(patches, x, y, own_x, own_y, gate)
            if row < 0:
                continue
            patch = patches[row, column]
            count = np.float64(patch[_COUNT])
            normal_x, normal_y = patch[_NORMAL_X] / count, patch[_NORMAL_Y] / count
            residual = normal_x * (patch[_X] / count - x) + normal_y * (patch[_Y] / count - y)
            # Each metre of surface counts alike. Otherwise the many returns from near by would set the heading.
            stretch = min(math.sqrt(arm_x * arm_x + arm_y * arm_y), _EVEN_RANGE)
            weight = _POINT_INFORMATION * stretch / (1 + (5 * residual / gate) ** 2)
            terms = (normal_x, normal_y, normal_y * arm_x - normal_x * arm_y, residual)
            for axis in range(3):
                for other in range(4):
                    system[axis, other] += weight * terms[axis] * terms[other]
            fitting += abs(residual) < 0.05
        eliminate(system)
        for axis in range(3):
            pose[axis] += system[axis, 3]
    return fitting
