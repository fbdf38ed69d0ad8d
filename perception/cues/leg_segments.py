"""The candidates that the leg detector scores: clusters, cut where two things touch, and no wider than a person."""

import math

import numpy as np

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Bools, Floats, Ints
from hardware.messages import Beams
from perception.cues.clusters import UNBOUNDED_ZONE, Clusters, find_clusters, is_sparse
from perception.cues.leg_features import MAX_WIDTH

_MIN_CUT_WIDTH = 0.19  # m; a narrower cluster is one leg
_MAX_GROUP_WIDTH = 2.2  # m; a hole in a wider cluster is a dropout in a wall, not the gap between two legs
_MIN_HOLE = 0.04  # m between two neighbouring points, beyond the spacing of the beams
_BEND_TOLERANCE = 0.035  # m from a straight line at which an outline has a corner
_WALL_BEND_TOLERANCE = 0.055  # m; the same for a wider cluster, which noise must not cut to pieces
_MAX_BEAM_SPACING = 0.2  # m; farther away, most legs fall between the beams


def find_segments(beams: Beams) -> Clusters:
    """The parts of a scan that could be a leg, two legs, a skirt or a wheel.

    Clusters are cut at holes and at concave corners. That separates the legs of neighbours, and a leg from the shelf
    that it touches.
    """
    points, beam_indices, starts, _, widths = find_clusters(beams, UNBOUNDED_ZONE)
    is_start, room = np.zeros(len(points) + 1, np.bool_), Clusters.room_for(len(points))
    return room.first(_segments(beams.ranges, beams.step, points, beam_indices, starts, widths, is_start, *room))


@compiled
def _segments(
    ranges: Floats,
    step: float,
    points: Floats,
    beam_indices: Ints,
    starts: Ints,
    widths: Floats,
    is_start: Bools,
    kept_points: Floats,
    kept_beams: Ints,
    kept_starts: Ints,
    centroids: Floats,
    kept_widths: Floats,
) -> int:
    """Marks where segments start, fills in the last five arrays with those that are kept, and returns how many."""
    is_start[len(points)] = True
    for cluster in range(len(widths)):
        first, last = starts[cluster], starts[cluster + 1] - 1
        is_start[first] = True
        if widths[cluster] <= _MIN_CUT_WIDTH:
            continue
        is_wall = widths[cluster] > _MAX_GROUP_WIDTH
        _cut_at_concave_corners(points, first, last, _WALL_BEND_TOLERANCE if is_wall else _BEND_TOLERANCE, is_start)
        for point in range(first + 1, 0 if is_wall else last + 1):
            skipped = (beam_indices[point] - beam_indices[point - 1]) % len(ranges) - 1
            is_start[point] |= skipped * step * ranges[beam_indices[point]] > _MIN_HOLE
    count = first = 0
    for end in range(1, len(points) + 1):
        if not is_start[end]:
            continue
        width = math.hypot(points[first, 0] - points[end - 1, 0], points[first, 1] - points[end - 1, 1])
        if width <= MAX_WIDTH and _stands_out(ranges, step, beam_indices[first], beam_indices[end - 1], end - first):
            for point in range(first, end):
                place = kept_starts[count] + point - first
                kept_beams[place] = beam_indices[point]
                for axis in range(2):
                    kept_points[place, axis] = points[point, axis]
                    centroids[count, axis] += points[point, axis] / (end - first)
            kept_starts[count + 1], kept_widths[count] = kept_starts[count] + end - first, width
            count += 1
        first = end
    return count


@subroutine
def _cut_at_concave_corners(points: Floats, first: int, last: int, tolerance: float, is_start: Bools) -> None:
    """Find the outline's corners by iterative end-point fitting, and start a segment at each that points away."""
    pending = np.empty(last - first + 1, np.int64)  # the corners ahead, the nearest last
    pending[0], depth = last, 1
    before, corner = first, first
    while depth:
        end = pending[depth - 1]
        dx, dy = points[end, 0] - points[corner, 0], points[end, 1] - points[corner, 1]
        farthest, most = -1, tolerance * math.hypot(dx, dy)
        for point in range(corner + 1, end):
            offset = abs((points[point, 0] - points[corner, 0]) * dy - (points[point, 1] - points[corner, 1]) * dx)
            if offset > most:
                farthest, most = point, offset
        if farthest >= 0:
            pending[depth], depth = farthest, depth + 1
        else:
            left_turn = (points[corner, 0] - points[before, 0]) * dy - (points[corner, 1] - points[before, 1]) * dx
            is_start[corner] |= left_turn > 0
            before, corner, depth = corner, end, depth - 1


@subroutine
def _stands_out(ranges: Floats, step: float, first_beam: int, last_beam: int, points: int) -> bool:
    """Whether a segment is worth scoring. A point or two beside something nearer are a wall or a mixed pixel."""
    distance = ranges[first_beam]
    if distance * step > _MAX_BEAM_SPACING:
        return False
    if points > 2 or (points == 2 and not is_sparse(points, distance * step)):
        return True
    return bool(ranges[first_beam - 1] > distance and ranges[(last_beam + 1) % len(ranges)] > ranges[last_beam])
