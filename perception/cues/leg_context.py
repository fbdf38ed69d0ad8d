"""What surrounds a cluster, measured in metres so that it does not depend on the beam spacing.

One leg looks much like a post. A second leg beside it and open floor around the two tell them apart.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hardware.compiled import compiled
from hardware.geometry import Floats
from hardware.messages import Beams
from perception.cues.clusters import Clusters
from perception.cues.leg_features import FEATURE_COUNT, MAX_WIDTH, Feature

# Depth profiles across the cluster: samples, metres a sample, and the depth at which they saturate.
_CLOSE_UP = (20, 0.02, 0.15)
_OVERVIEW = (28, 0.06, 0.8)
_NEIGHBOURS = 3
_NEIGHBOUR_FEATURES = 6
_NEIGHBOUR_REACH = 1.2  # m
_DROPOUT_WIDTH = 0.035  # m; a narrower hole in a surface is filled
CONTEXT_COUNT = FEATURE_COUNT + _CLOSE_UP[0] + _OVERVIEW[0] + _NEIGHBOURS * _NEIGHBOUR_FEATURES


def leg_context(beams: Beams, clusters: Clusters, features: Floats) -> NDArray[np.float32]:
    """For each cluster: its own features, two depth profiles, and its nearest neighbours."""
    return _context(*beams, clusters.centroids, features)


@compiled
def _context(
    ranges: Floats, first_angle: float, step: float, full_circle: bool, centroids: Floats, features: Floats
) -> NDArray[np.float32]:
    context = np.zeros((len(centroids), CONTEXT_COUNT), np.float32)
    filled = _fill_dropouts(ranges, step)
    for cluster in range(len(centroids)):
        if features[cluster, Feature.WIDTH.value] > MAX_WIDTH:
            continue
        row, distance = context[cluster], features[cluster, Feature.DISTANCE.value]
        for index in range(FEATURE_COUNT):
            row[index] = features[cluster, index]
        # What grows with the number of beams is restated in metres, or bounded.
        row[Feature.POINTS.value] = min(row[Feature.POINTS.value] * distance * step, 1.0)
        row[Feature.DISTANCE.value] = min(distance, 8.0)
        row[Feature.BOUNDARY_LENGTH.value] = min(row[Feature.BOUNDARY_LENGTH.value], 1.0)
        row[Feature.MEAN_CURVATURE.value] = math.tanh(row[Feature.MEAN_CURVATURE.value] / 30)
        row[Feature.BEAM_SPACING.value] = math.log(min(max(distance * step, 0.003), 0.15))
        bearing = math.atan2(centroids[cluster, 1], centroids[cluster, 0])
        centre = ((bearing - first_angle + step) % math.tau - step) / step
        column = FEATURE_COUNT
        for samples, pitch, depth in (_CLOSE_UP, _OVERVIEW):
            low = centre + math.atan(-samples / 2 * pitch / distance) / step
            for sample in range(samples):
                high = centre + math.atan((sample + 1 - samples / 2) * pitch / distance) / step
                behind = _nearest(filled, low, high, full_circle) - distance
                row[column] = min(max(behind / depth, -1.0), 1.0)
                low, column = high, column + 1
        _add_neighbours(row[column:], cluster, centroids, features)
    return context


@compiled
def _fill_dropouts(ranges: Floats, step: float) -> Floats:
    filled = ranges.copy()
    last = -1
    for beam in range(len(ranges)):
        if ranges[beam] < np.inf:
            narrow = (beam - last - 1) * step * ranges[beam] < _DROPOUT_WIDTH
            if last >= 0 and narrow and abs(ranges[beam] - ranges[last]) < 0.1:
                for hole in range(last + 1, beam):
                    filled[hole] = (ranges[beam] + ranges[last]) / 2
            last = beam
    return filled


@compiled
def _nearest(ranges: Floats, low: float, high: float, full_circle: bool) -> float:
    """The least range between two fractional beam numbers, or that of the beam nearest to them."""
    first, last = math.ceil(low), math.floor(high)
    if first > last:
        first = last = math.floor((low + high + 1) / 2)
    least = np.inf
    for beam in range(first, last + 1):
        if 0 <= beam < len(ranges):
            least = min(least, ranges[beam])
        elif full_circle:
            least = min(least, ranges[beam % len(ranges)])
    return least


@compiled
def _add_neighbours(row: NDArray[np.float32], cluster: int, centroids: Floats, features: Floats) -> None:
    count, passed = len(centroids), 0.0
    for column in range(0, len(row), _NEIGHBOUR_FEATURES):
        best, gap = -1, _NEIGHBOUR_REACH
        for offset in range(-min(14, count), min(14, count) + 1):  # neighbours in space are near in bearing
            other = (cluster + offset) % count
            dx, dy = centroids[other, 0] - centroids[cluster, 0], centroids[other, 1] - centroids[cluster, 1]
            apart = math.sqrt(dx * dx + dy * dy)
            if passed < apart < gap and not features[other, Feature.IS_FAINT.value]:
                best, gap = other, apart
        if best < 0:
            return
        passed, theirs = gap, features[best]
        row[column] = _NEIGHBOUR_REACH - gap
        row[column + 1] = min(theirs[Feature.WIDTH.value], MAX_WIDTH)
        row[column + 2] = min(abs(theirs[Feature.WIDTH.value] - features[cluster, Feature.WIDTH.value]), 0.2)
        row[column + 3] = theirs[Feature.LINEARITY.value]
        row[column + 4] = theirs[Feature.INSCRIBED_ANGLE.value]
        row[column + 5] = theirs[Feature.HIDDEN_ENDS.value]
