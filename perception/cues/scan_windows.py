"""The leg detector's input: windows of raw ranges round a segment, in the present scan and in four earlier ones.

As in DROW (Beyer et al., 2018) and DR-SPAAM (Jia et al., 2020), a window has a fixed width in metres and holds depths
relative to its centre, so that it looks the same at any distance and beam spacing. The earlier windows are cut round
the same place on the floor, wherever the laser then was. A change to this file needs a newly trained model.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats, Pose
from hardware.messages import Beams
from perception.cues.clusters import Clusters
from perception.cues.line_of_sight import LATERAL_MARGIN, free_space_score

Inputs = NDArray[np.float32]

_AGES = (0.2, 0.45, 1.0, 2.0)  # s before the present, of the earlier windows
_MIN_AGE_SHARE = 0.6  # of its age that a scan needs to fill an earlier window, except the first
_KEPT_SCAN_PERIOD = 0.09  # s between the scans in the history, at least
_KEPT_SCANS = 24
_MAX_AGE = 3.0  # s
_NEIGHBOURS = 3
_NEIGHBOUR_RADIUS = 1.0  # m
_NEIGHBOUR_SEARCH = 12  # segments to each side; neighbours in space are near in bearing
_NO_RETURN = 1.3  # a bin's value; depths lie between -1 and 1
_OUT_OF_VIEW = -1.0  # the same
_OPEN_DEPTH = 0.6  # the same, from which a bin counts as open
_OUTER_BINS = 10  # on each side: those beyond the reach of the other leg
_SAME_RANGE = 0.05  # m of change along one beam that give half of the input's range
_SPECKLE_GAP = 0.1  # m from its neighbours at which a return is isolated
_SPECKLE_SPACING = 0.04  # m between beams, up to which a leg would catch several
_SPECKLE_PRIOR = 20  # returns added to the count, so that a nearly empty scan gives a low ratio
_SPECKLE_GAIN = 0.1  # weight of each scan in the mean ratio


def _edges(*outwards: float) -> Floats:
    return np.array([*(-edge for edge in reversed(outwards)), 0.0, *outwards])


# The bins' edges, in m to the side of the segment. Narrow bins show its shape, and wide ones its surroundings.
_EDGES = _edges(*np.round(np.cumsum(0.02 * np.maximum(1, 1.165 ** np.arange(-4, 18))), 3))
_PAST_EDGES = _edges(0.04, 0.08, 0.13, 0.19, 0.27, 0.37, 0.5, 0.7, 1.0)
_BINS = len(_EDGES) - 1
_PAST_BINS = len(_PAST_EDGES) - 1
_DEPTH_SCALE = 0.08  # m of depth that give half of the range of a bin at the centre
_DEPTH_SCALE_GROWTH = 0.45  # m more for each metre to the side


class SegmentInput(IntEnum):
    """The first columns of the input. The present window follows them."""

    LOG_DISTANCE = 0
    LOG_BEAM_SPACING = 1
    WIDTH = 2
    LOG_POINTS = 3
    POSE_IS_MEASURED = 4
    SPECKLE_RATIO = 5  # of the laser's recent returns that are isolated, as in sunlight


class NeighbourInput(IntEnum):
    """The columns for each of the nearest other segments, which follow the last window. They are 0 if there is none."""

    CLOSENESS = 0
    BEHIND = 1  # m along the beam
    LEFT = 2  # m across it
    WIDTH = 3


class PastInput(IntEnum):
    """The columns before each earlier window. They and the window are 0 while the history is too short."""

    AGE = 0  # as a share of the window's nominal age
    FREE_SPACE = 1  # 1 if the segment's place was free then, and -1 if it was occupied
    RANGE_CHANGE = 2  # along the same beam; small for the robot's own parts and for glints that travel with it
    LASER_SHIFT = 3  # how far the laser has moved since


_SEGMENT_INPUTS = len(SegmentInput)
_PAST_INPUTS = len(PastInput)
PAST_COLUMNS = _SEGMENT_INPUTS + _BINS + (_PAST_INPUTS + _PAST_BINS) * np.arange(len(_AGES))  # where each begins
_NEIGHBOUR_INPUTS = len(NeighbourInput)
_NEIGHBOUR_COLUMNS = PAST_COLUMNS[-1] + _PAST_INPUTS + _PAST_BINS + _NEIGHBOUR_INPUTS * np.arange(_NEIGHBOURS)
INPUT_COUNT = int(_NEIGHBOUR_COLUMNS[-1]) + _NEIGHBOUR_INPUTS


@subroutine
def openness(inputs: Inputs) -> float:
    """From 0 to 1: the share of the outer bins of a segment's present window that show nothing close to it."""
    count = 0
    for outer in range(_OUTER_BINS):
        for column in (_SEGMENT_INPUTS + outer, _SEGMENT_INPUTS + _BINS - 1 - outer):
            count += abs(inputs[column]) > _OPEN_DEPTH
    return count / (2 * _OUTER_BINS)


def mirrored(inputs: Inputs) -> Inputs:
    """The inputs that the mirror image of the scene would give."""
    order = np.arange(INPUT_COUNT)
    past_windows = [(int(column) + _PAST_INPUTS, _PAST_BINS) for column in PAST_COLUMNS]
    for first, bins in [(_SEGMENT_INPUTS, _BINS), *past_windows]:
        order[first : first + bins] = order[first : first + bins][::-1]
    result = inputs[:, order]
    result[:, _NEIGHBOUR_COLUMNS + NeighbourInput.LEFT] *= -1
    return result


class ScanWindows:
    """Keeps the last seconds of one laser's scans, and cuts the windows from them."""

    def __init__(self) -> None:
        self._ranges = np.empty((_KEPT_SCANS, 0))  # a ring buffer
        self._scans = np.full((_KEPT_SCANS, 7), -math.inf)  # time, x, y, heading, first angle, step, beam count
        self._newest = 0
        self._speckle_ratio: float | None = None

    def cut(self, time: float, beams: Beams, laser: Pose, pose_is_measured: bool, segments: Clusters) -> Inputs:
        """A row of input for each segment of this scan, taken from the pose `laser`. The scan is then kept."""
        ratio, mean = _speckle_ratio(beams.ranges, beams.step), self._speckle_ratio
        self._speckle_ratio = ratio if mean is None else mean + _SPECKLE_GAIN * (ratio - mean)
        scan = np.array((time, *laser, beams.first_angle, beams.step, len(beams.ranges)))
        inputs = np.zeros((len(segments.widths), INPUT_COUNT), np.float32)
        _fill_inputs(
            inputs, beams.ranges, scan, self._ranges, self._scans, *segments[1:], pose_is_measured, self._speckle_ratio
        )
        if time - self._scans[self._newest, 0] >= _KEPT_SCAN_PERIOD:
            if (missing := len(beams.ranges) - self._ranges.shape[1]) > 0:  # some lasers vary their beam count
                self._ranges = np.pad(self._ranges, ((0, 0), (0, missing)))
            self._newest = (self._newest + 1) % _KEPT_SCANS
            self._ranges[self._newest, : len(beams.ranges)], self._scans[self._newest] = beams.ranges, scan
        return inputs


@compiled
def _speckle_ratio(ranges: Floats, step: float) -> float:
    returns, isolated = _SPECKLE_PRIOR, 0
    for beam in range(2, len(ranges) - 2):
        if ranges[beam] * step < _SPECKLE_SPACING:
            returns += 1
            gap = np.inf
            for offset in (-2, -1, 1, 2):
                gap = min(gap, abs(ranges[beam + offset] - ranges[beam]))
            isolated += gap > _SPECKLE_GAP
    return isolated / returns


@compiled
def _fill_inputs(
    inputs: Inputs,
    ranges: Floats,
    scan: Floats,
    past_ranges: Floats,
    past_scans: Floats,
    beam_indices: NDArray[np.int64],
    starts: NDArray[np.int64],
    centroids: Floats,
    widths: Floats,
    pose_is_measured: bool,
    speckle_ratio: float,
) -> None:
    borders = np.empty(len(_EDGES))
    time, laser_x, laser_y, heading, first_angle, step = scan[0], scan[1], scan[2], scan[3], scan[4], scan[5]
    for segment in range(len(widths)):
        row, x, y = inputs[segment], centroids[segment, 0], centroids[segment, 1]
        distance = max(math.hypot(x, y), LATERAL_MARGIN)
        row[SegmentInput.LOG_DISTANCE.value] = math.log(distance / 2)
        row[SegmentInput.LOG_BEAM_SPACING.value] = math.log(max(distance * step, 0.003) / 0.02)
        row[SegmentInput.WIDTH.value] = 5 * widths[segment]
        row[SegmentInput.LOG_POINTS.value] = math.log(min(starts[segment + 1] - starts[segment], 30)) / 2
        row[SegmentInput.POSE_IS_MEASURED.value] = pose_is_measured
        row[SegmentInput.SPECKLE_RATIO.value] = min(10 * speckle_ratio, 2.0)
        _fill_window(row[_SEGMENT_INPUTS:], _EDGES, ranges, first_angle, step, x, y, borders)
        _fill_neighbours(row, segment, centroids, widths)
    cos, sin = math.cos(heading), math.sin(heading)
    for window in range(len(_AGES)):
        past = _scan_of_age(past_scans, time, _AGES[window], _MIN_AGE_SHARE if window else 0.1)
        if past < 0:
            continue
        then, then_x, then_y = past_scans[past, 0], past_scans[past, 1], past_scans[past, 2]
        angle, then_step = past_scans[past, 3] + past_scans[past, 4], past_scans[past, 5]
        earlier = past_ranges[past, : int(past_scans[past, 6])]
        for segment in range(len(widths)):
            row = inputs[segment, PAST_COLUMNS[window] :]
            # From where the laser then was, along the axes of the odometry frame.
            x = laser_x + cos * centroids[segment, 0] - sin * centroids[segment, 1] - then_x
            y = laser_y + sin * centroids[segment, 0] + cos * centroids[segment, 1] - then_y
            beam = beam_indices[(starts[segment] + starts[segment + 1]) // 2]
            change = abs(earlier[min(beam, len(earlier) - 1)] - ranges[beam])
            row[PastInput.AGE.value] = (time - then) / _AGES[window]
            row[PastInput.FREE_SPACE.value] = free_space_score(earlier, angle, then_step, x, y, LATERAL_MARGIN)
            row[PastInput.RANGE_CHANGE.value] = 1 - _SAME_RANGE / (_SAME_RANGE + change)
            row[PastInput.LASER_SHIFT.value] = math.sqrt(min(math.hypot(laser_x - then_x, laser_y - then_y), 2.0))
            _fill_window(row[_PAST_INPUTS:], _PAST_EDGES, earlier, angle, then_step, x, y, borders)


@subroutine
def _fill_neighbours(row: Inputs, segment: int, centroids: Floats, widths: Floats) -> None:
    x, y, count = centroids[segment, 0], centroids[segment, 1], len(widths)
    distance, previous_gap = math.hypot(x, y) + 1e-9, 0.0
    for column in _NEIGHBOUR_COLUMNS:
        least = _NEIGHBOUR_RADIUS
        for offset in range(-min(_NEIGHBOUR_SEARCH, count // 2), min(_NEIGHBOUR_SEARCH, count // 2) + 1):
            other = (segment + offset) % count
            dx, dy = centroids[other, 0] - x, centroids[other, 1] - y
            gap = math.sqrt(dx * dx + dy * dy)
            if previous_gap < gap < least:
                least = gap
                row[column + NeighbourInput.CLOSENESS.value] = _NEIGHBOUR_RADIUS - gap
                row[column + NeighbourInput.BEHIND.value] = (dx * x + dy * y) / distance
                row[column + NeighbourInput.LEFT.value] = (dy * x - dx * y) / distance
                row[column + NeighbourInput.WIDTH.value] = 5 * widths[other]
        previous_gap = least


@subroutine
def _scan_of_age(scans: Floats, time: float, age: float, min_share: float) -> int:
    """The kept scan that is nearest to this age, or -1 if none is between `min_share` of it and `_MAX_AGE` old."""
    best, least = -1, np.inf
    for scan in range(len(scans)):
        actual = time - scans[scan, 0]
        if min_share * age <= actual <= _MAX_AGE and abs(actual - age) < least:
            best, least = scan, abs(actual - age)
    return best


@subroutine
def _fill_window(
    row: Inputs, edges: Floats, ranges: Floats, first_angle: float, step: float, x: float, y: float, borders: Floats
) -> None:
    """Each bin gets the depth of its nearest return behind the point (x, y), squashed to lie between -1 and 1.

    `borders` is scratch space: for the edges in beams, and then for the bins' ranges. The compiler can vectorise the
    first loop and the last.
    """
    distance, per_turn = math.hypot(x, y), round(math.tau / step)
    centre = (math.atan2(y, x) - first_angle) % math.tau / step
    for edge in range(len(edges)):
        side = edges[edge]
        angle = side / math.sqrt(distance * distance + 0.4 * side * side + 1e-9)  # close to an arctangent
        borders[edge] = centre + angle / step
    for index in range(len(edges) - 1):
        low, high = borders[index], borders[index + 1]
        first, last, middle = math.ceil(low), math.floor(high), math.floor((low + high + 1) / 2)
        first, last = min(first, middle), max(last, middle)  # a bin between two beams takes the nearer
        if first >= 0 and last < min(len(ranges), per_turn):
            nearest = min(ranges[np.uint64(first)], ranges[np.uint64(last)])  # unsigned: no check for wrapping
            for beam in range(first + 1, last):
                nearest = min(nearest, ranges[np.uint64(beam)])
        else:
            nearest, is_in_view = np.inf, False
            for unwrapped in range(first, last + 1):
                beam = unwrapped + per_turn * ((unwrapped < 0) - (unwrapped >= per_turn))
                if 0 <= beam < len(ranges):
                    nearest, is_in_view = min(nearest, ranges[beam]), True
            nearest = nearest if is_in_view else -np.inf
        borders[index] = nearest
    for index in range(len(edges) - 1):
        depth = borders[index] - distance
        scale = _DEPTH_SCALE + _DEPTH_SCALE_GROWTH * abs(edges[index] + edges[index + 1]) / 2
        no_depth = _NO_RETURN if depth > 0 else _OUT_OF_VIEW
        row[index] = depth / (abs(depth) + scale) if abs(depth) < np.inf else no_depth
