"""A rolling occupancy grid of recent laser and sonar readings, and its virtual scan (Müller et al., section III-A)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.common.compiled import compiled
from hardware.common.settings import Settings, setting
from hardware.geometry import Bools, Floats, Pose
from hardware.messages import Scan, SonarRing, beam_directions

SECTORS = 72  # of a virtual scan
SECTOR_WIDTH = math.tau / SECTORS  # rad
FIRST_BEARING = -math.pi + SECTOR_WIDTH / 2  # rad, the middle of sector 0

_EVIDENCE_THRESHOLD = math.exp(-1)  # evidence is ±1 when fresh, and counts until it has decayed to this
_MIN_EVIDENCE = np.float32(1e-3)  # set to zero from here, since subnormal numbers are slow
_CLEARING_MARGIN = 1.5  # cells in front of an echo that a sonar does not clear

# The grid's layers.
_LASER = 0  # evidence: positive for occupied, negative for free
_SONAR = 1  # evidence for occupied
_ARC_RIGHT = 2  # cells that the arc of a sonar's echo extends to the right of this cell
_ARC_LEFT = 3  # and to the left

Cells = NDArray[np.float32]


class LocalGridSettings(Settings):
    """The size of the local grid, and how fast its evidence decays."""

    resolution: float = setting(0.08, "m", "Side of a cell.", ge=0.02, le=0.5)
    reach: float = setting(5.0, "m", "How far the grid extends from the robot.", ge=1, le=20)
    memory: float = setting(0.35, "s", "How long a cell counts with no new reading.", gt=0, le=60)
    sonar_reach: float = setting(3.0, "m", "Farther echoes only clear cells: their arcs are too wide.", gt=0, le=20)
    sonar_clearing: float = setting(0.2, "s", "How long sonar cones must pass a cell to clear it.", gt=0, le=60)


class VirtualScan(NamedTuple):
    """One entry a sector, anticlockwise from `FIRST_BEARING` in the robot's frame."""

    ranges: Floats  # m from the robot's centre; inf for none
    arcs: Floats  # 72 × 2: rad to the right and left that a sonar's echo may have come from; zeros for the laser


class LocalGrid:
    """An occupancy grid that is aligned with the odometry frame and stays centred on the robot.

    A walker enters a new cell with every reading, so one reading fills a cell, and evidence decays with time. Laser and
    sonar have a layer each: the laser overrules a sonar's arc, and never the other way round.
    """

    def __init__(self, settings: LocalGridSettings) -> None:
        self._settings = settings
        self._half = math.ceil(settings.reach / settings.resolution)
        self._layers = np.zeros((4, 2 * self._half + 1, 2 * self._half + 1), np.float32)  # each [y, x]
        self._centre = (0, 0)  # the middle cell, counted from the odometry frame's origin
        self._last_ring = -math.inf
        self.time = -math.inf

    def decay_until(self, time: float) -> None:
        """Decay all evidence exponentially up to this time. An earlier time changes nothing."""
        if time > self.time:
            _decay(
                self._layers[:_ARC_RIGHT].reshape(-1), np.float32(math.exp((self.time - time) / self._settings.memory))
            )
            self.time = time

    def add_scan(self, time: float, scan: Scan, robot: Pose) -> None:
        """Clear the cells that the beams pass and mark those where they end. `robot` is in the odometry frame."""
        self._recentre(time, robot)
        beams, size = scan.beams, self._settings.resolution
        directions = beam_directions(beams.first_angle, beams.step, len(beams.ranges))
        stride = max(1, round(1 / (self._half * beams.step)))  # rays a cell apart at the edge clear everything
        laser = self._in_cells(robot).compose(Pose(scan.mount.pose.x / size, scan.mount.pose.y / size))
        heading = laser.theta + scan.mount.pose.theta
        _add_beams(self._layers[_LASER], laser.x, laser.y, heading, directions, beams.ranges / size, stride)

    def add_sonar(self, time: float, ring: SonarRing, robot: Pose) -> None:
        """Clear each sonar's cone and mark the arc of its echo. Raises ValueError unless each sonar has a range."""
        if len(ring.ranges) != len(ring.mounts):
            raise ValueError(f"{len(ring.mounts)} sonars cannot give {len(ring.ranges)} ranges")
        self._recentre(time, robot)
        settings, size = self._settings, self._settings.resolution
        decay = math.exp(min(self._last_ring - time, 0.0) / settings.sonar_clearing)
        self._last_ring = max(time, self._last_ring)
        ranges = np.asarray(ring.ranges, dtype=np.float64)
        echoes = np.where((ranges > 0) & (ranges < ring.range_max), ranges, np.inf) / size
        mounts = _mounts_in_cells(tuple(ring.mounts), size)
        reach = min(settings.sonar_reach, ring.range_max) / size
        is_free = np.zeros(self._layers.shape[1:], np.bool_)
        _add_echoes(self._layers, is_free, *self._in_cells(robot), mounts, echoes, ring.cone, reach, decay)

    def virtual_scan(self, robot: Pose) -> VirtualScan:
        """The nearest occupied cell in each sector round this pose."""
        ranges, arcs = np.full(SECTORS, np.inf), np.zeros((SECTORS, 2))
        _nearest_cells(self._layers, *self._in_cells(robot), float(self._half), ranges, arcs)
        return VirtualScan(ranges * self._settings.resolution, arcs)

    def _in_cells(self, pose: Pose) -> Pose:
        """Cell [row, column] has its centre at x = column + 0.5 and y = row + 0.5."""
        size, (column, row) = self._settings.resolution, self._centre
        return Pose(pose.x / size - column + self._half, pose.y / size - row + self._half, float(pose.theta))

    def _recentre(self, time: float, robot: Pose) -> None:
        self.decay_until(time)
        centre = math.floor(robot.x / self._settings.resolution), math.floor(robot.y / self._settings.resolution)
        if centre != self._centre:
            side = self._layers.shape[1]
            (old_x, new_x), (old_y, new_y) = (_overlap(centre[axis] - self._centre[axis], side) for axis in range(2))
            rolled = np.zeros_like(self._layers)
            rolled[:, new_y, new_x] = self._layers[:, old_y, old_x]
            self._layers, self._centre = rolled, centre


@lru_cache(maxsize=4)
def _mounts_in_cells(mounts: tuple[Pose, ...], size: float) -> Floats:
    return np.array([(x / size, y / size, theta) for x, y, theta in mounts], dtype=np.float64).reshape(-1, 3)


def _overlap(shift: int, side: int) -> tuple[slice, slice]:
    """The cells that a row keeps when it moves: where they were, and where they are."""
    kept = max(0, side - abs(shift))
    start, end = slice(0, kept), slice(side - kept, side)
    return (end, start) if shift > 0 else (start, end)


@compiled
def _decay(cells: Cells, factor: np.float32) -> None:
    for cell in range(len(cells)):
        cells[cell] = cells[cell] * factor if abs(cells[cell]) > _MIN_EVIDENCE else np.float32(0)


@compiled
def _add_beams(
    layer: Cells, x: float, y: float, heading: float, directions: Floats, ranges: Floats, stride: int
) -> None:
    """Lengths are in cells. A beam with no return only erases: dark cloth may have absorbed it."""
    cos, sin, side = math.cos(heading), math.sin(heading), len(layer)
    for beam in range(0, len(ranges), stride):
        dx, dy = (
            cos * directions[beam, 0] - sin * directions[beam, 1],
            sin * directions[beam, 0] + cos * directions[beam, 1],
        )
        ceiling = -1.0 if ranges[beam] < np.inf else 0.0
        for step in range(int(min(ranges[beam], side / 2))):
            column, row = int(x + step * dx), int(y + step * dy)
            if 0 <= row < side and 0 <= column < side:
                layer[row, column] = min(layer[row, column], ceiling)
    for beam in range(len(ranges)):
        end_x = x + ranges[beam] * (cos * directions[beam, 0] - sin * directions[beam, 1])
        end_y = y + ranges[beam] * (sin * directions[beam, 0] + cos * directions[beam, 1])
        if 0 <= end_x < side and 0 <= end_y < side:
            layer[int(end_y), int(end_x)] = 1.0


@compiled
def _add_echoes(
    layers: Cells,
    is_free: Bools,
    x: float,
    y: float,
    heading: float,
    mounts: Floats,
    echoes: Floats,
    cone: float,
    reach: float,
    decay: float,
) -> None:
    """Lengths are in cells. An echo marks only the part of its arc that no other cone of the ring passed through."""
    cos, sin, side = math.cos(heading), math.sin(heading), layers.shape[1]
    rays = int(cone * reach) + 2
    for filling in range(2):
        for sonar in range(len(mounts)):
            start_x = x + cos * mounts[sonar, 0] - sin * mounts[sonar, 1]
            start_y = y + sin * mounts[sonar, 0] + cos * mounts[sonar, 1]
            # The margin spares a neighbour's echo of the same thing, which noise puts a little nearer.
            first, end = 0.0, min(echoes[sonar] - _CLEARING_MARGIN, reach)
            if filling:
                first, end = echoes[sonar], min(echoes[sonar] + 1, reach)
            for ray in range(rays if first < end else 0):
                swept = cone * ray / (rays - 1)
                angle = heading + mounts[sonar, 2] - cone / 2 + swept
                dx, dy, along = math.cos(angle), math.sin(angle), first
                while along < end:
                    column, row = int(start_x + along * dx), int(start_y + along * dy)
                    along += 1
                    if not (0 <= row < side and 0 <= column < side) or is_free[row, column]:
                        continue
                    if filling:
                        layers[_SONAR, row, column] = 1.0
                        layers[_ARC_RIGHT, row, column] = first * swept
                        layers[_ARC_LEFT, row, column] = first * (cone - swept)
                    else:
                        is_free[row, column] = True
                        layers[_SONAR, row, column] *= decay


@compiled
def _nearest_cells(
    layers: Cells, x: float, y: float, heading: float, reach: float, ranges: Floats, arcs: Floats
) -> None:
    """Lengths are in cells. A near cell is wider than a sector, and shows in each one that it covers."""
    for row in range(layers.shape[1]):
        for column in range(layers.shape[2]):
            laser = layers[_LASER, row, column]
            if laser < _EVIDENCE_THRESHOLD and (
                layers[_SONAR, row, column] < _EVIDENCE_THRESHOLD or laser < -_EVIDENCE_THRESHOLD
            ):
                continue
            dx, dy = column + 0.5 - x, row + 0.5 - y
            distance = math.sqrt(dx * dx + dy * dy)
            if not 1 < distance <= reach:
                continue
            middle = (math.atan2(dy, dx) - heading + math.pi) / SECTOR_WIDTH
            half_width = 0.5 / (distance * SECTOR_WIDTH)
            for turn in range(math.floor(middle - half_width), math.floor(middle + half_width) + 1):
                sector = turn % SECTORS
                if distance < ranges[sector]:
                    ranges[sector] = distance
                    for way in range(2):
                        arcs[sector, way] = (
                            layers[_ARC_RIGHT + way, row, column] / distance if laser < _EVIDENCE_THRESHOLD else 0.0
                        )
