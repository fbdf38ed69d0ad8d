"""What a scan's outlines suggest beyond its returns: tops that overhang thin legs, and corners that hide people."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from behaviours.navigation.obstacles import LEG_REACH, nearest_distances, stride_of
from hardware.common.compiled import compiled
from hardware.geometry import Floats, as_points, rows_where
from perception.snapshot import Snapshot

LEG_OVERHANG = 0.2  # m by which a table top may reach beyond a thin leg
COLUMN_OVERHANG = 0.35  # m by which a round top may reach beyond its one column

_RANGE = 5.0  # m from the laser
_SCAN_LAG = 0.35  # s of walking by which a rear foot in a scan, which is in the past, may be behind its track
_SEGMENT_GAP = 0.2  # m between neighbouring returns of two different objects
_MAX_LEG_WIDTH = 0.07  # m
_MAX_COLUMN_WIDTH = 0.17  # m
_MIN_SCREEN_WIDTH = 0.5  # m; something narrower hides nobody
_OCCLUSION_DEPTH = 0.5  # m; a larger jump in range between neighbouring returns can hide a person
# The kinds of outline.
_LEG = 0
_COLUMN = 1
_CORNER = 2
_RING = np.array([(math.cos(angle), math.sin(angle)) for angle in np.arange(8) * math.tau / 8])


class Outlines(NamedTuple):
    """Points in the odometry frame."""

    legs: Floats  # thin and free-standing, as those of tables, chairs and trolleys
    columns: Floats  # as thick as the foot of a bistro table, or the leg of somebody who has no track
    corners: Floats  # and door frames, from behind which somebody may step out

    def tops(self, inset: float = 0.0) -> Floats:
        """Points round each leg and column, as far out as a top may reach, less `inset` (m)."""
        round_legs = self.legs[:, None] + (LEG_OVERHANG - inset) * _RING
        round_columns = self.columns[:, None] + (COLUMN_OVERHANG - inset) * _RING
        return np.concatenate((round_legs, round_columns)).reshape(-1, 2)


@lru_cache(maxsize=1)  # the planner and the controller both ask, in each tick
def find_outlines(world: Snapshot) -> Outlines:
    """The outlines in the newest scans. The legs of people who have shown life are none."""
    points, kinds = as_points([]), np.empty(0)
    for scan in world.scans:
        found = _classify(scan.beams.points(), scan.beams.step)
        points = np.concatenate((points, world.robot.compose(scan.mount.pose).to_parent(found[:, :2])))
        kinds = np.concatenate((kinds, found[:, 2]))
    people = [person for person in world.in_sight if person.has_shown_life or person.is_walking]
    strides = as_points([point for person in people for point in stride_of(person, _SCAN_LAG)])
    kinds[nearest_distances(points, strides) < LEG_REACH] = -1
    return Outlines(*(rows_where(points, kinds == kind) for kind in (_LEG, _COLUMN, _CORNER)))


@compiled
def _classify(points: Floats, beam_step: float) -> Floats:
    """Rows of x, y and kind, for the returns of one scan in anticlockwise order."""
    count = len(points)
    found, used, first = np.empty((2 * count, 3)), 0, 0
    for last in range(count):
        x, y, after = points[last, 0], points[last, 1], (last + 1) % count
        if after and (points[after, 0] - x) ** 2 + (points[after, 1] - y) ** 2 < _SEGMENT_GAP**2:
            continue
        width = math.hypot(x - points[first, 0], y - points[first, 1]) + beam_step * math.hypot(x, y)
        open_ends = 0
        for end, neighbour in ((first, (first - 1) % count), (last, after)):
            own = math.hypot(points[end, 0], points[end, 1])
            depth = math.hypot(points[neighbour, 0], points[neighbour, 1]) - own
            # Beams without a return lie between two returns that are far apart in bearing.
            turn = points[end, 0] * points[neighbour, 1] - points[end, 1] * points[neighbour, 0]
            facing = points[end, 0] * points[neighbour, 0] + points[end, 1] * points[neighbour, 1]
            is_apart = abs(math.atan2(turn, facing)) * own > _SEGMENT_GAP or first <= neighbour <= last
            open_ends += own < _RANGE and (depth > 0 or is_apart)
            if own < _RANGE and width > _MIN_SCREEN_WIDTH and (depth > _OCCLUSION_DEPTH or is_apart):
                found[used, 0], found[used, 1], found[used, 2] = points[end, 0], points[end, 1], _CORNER
                used += 1
        if open_ends == 2 and width < _MAX_COLUMN_WIDTH:
            found[used, 0], found[used, 1] = (x + points[first, 0]) / 2, (y + points[first, 1]) / 2
            found[used, 2] = _LEG if width < _MAX_LEG_WIDTH else _COLUMN
            used += 1
        first = last + 1
    return found[:used]
