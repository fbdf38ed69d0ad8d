"""An occupancy map from scans whose poses are known."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.compiled import compiled
from hardware.errors import InputError
from hardware.geometry import Bools, Point, Pose
from perception.maps.occupancy import OccupancyMap
from perception.maps.ros_map import MAX_CELLS

_MARGIN = 0.5  # m of unknown round the map
_SHORT_OF_RETURN = 0.08  # m before its end at which a beam stops clearing, since ranges and poses err
_MIN_HITS = 2  # scans
_SOLID_SHARE = 0.3  # of the scans that reach a cell; below a half, since beams graze walls and miss thin legs

Counts = NDArray[np.uint16]


class PlacedScan(NamedTuple):
    laser: Point
    ends: NDArray[np.float32]  # of the beams with a return, on the map
    is_solid: Bools  # False for a beam on a person, which only shows the floor before them to be free


def draw_map(scans: Sequence[PlacedScan], resolution: float) -> OccupancyMap:
    """Each scan has one vote on each cell that it reaches, so whoever walks on is outvoted. Up to 65,535 scans."""
    corners = np.array([corner for scan in scans for corner in (scan.laser, scan.ends.min(0), scan.ends.max(0))])
    low = np.floor((corners.min(axis=0) - _MARGIN) / resolution) * resolution
    columns, rows = np.ceil((corners.max(axis=0) + _MARGIN - low) / resolution).astype(int).tolist()
    if rows * columns > MAX_CELLS:
        raise InputError(f"gives a map of more than the limit of {MAX_CELLS:,} cells. Use a coarser resolution.")
    hits, passes, voters = np.zeros((3, rows, columns), np.uint16)
    for number, scan in enumerate(scans, 1):
        x, y = ((scan.laser - low) / resolution).tolist()
        ends = ((scan.ends - low) / resolution).astype(np.float32)
        _vote(hits, passes, voters, number, x, y, ends, scan.is_solid, _SHORT_OF_RETURN / resolution)
    is_solid = hits > np.float32(_SOLID_SHARE) * (hits + passes)
    free = ~is_solid & (passes > 0)
    free |= _with_specks_filled(free) & ~is_solid
    return OccupancyMap(is_solid & (hits >= _MIN_HITS), free, resolution, Pose(*low.tolist()))


def _with_specks_filled(free: Bools) -> Bools:
    """Cells that happened to lie between beams would stand in a planner's way as unknown."""
    import cv2  # late, so that tracking without a map starts sooner

    return np.asarray(cv2.morphologyEx(free.astype(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8)), dtype=bool)


@compiled
def _vote(
    hits: Counts,
    passes: Counts,
    voters: Counts,
    number: int,
    x: float,
    y: float,
    ends: NDArray[np.float32],
    is_solid: Bools,
    short: float,
) -> None:
    """`voters` holds the number of the last scan that voted on each cell. All lengths are in cells."""
    for beam in range(len(ends)):
        row, column = int(ends[beam, 1]), int(ends[beam, 0])
        if is_solid[beam] and voters[row, column] != number:
            hits[row, column] += 1
            voters[row, column] = number
    for beam in range(len(ends)):
        dx, dy = ends[beam, 0] - x, ends[beam, 1] - y
        length = math.sqrt(dx * dx + dy * dy)
        for step in range(int(length - short) + 1 if length > short else 0):
            row, column = int(y + step * dy / length), int(x + step * dx / length)
            if voters[row, column] != number:
                passes[row, column] += 1
                voters[row, column] = number
