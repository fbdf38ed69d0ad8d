"""Geometric features of a cluster (Leigh et al., table I).

The printed table is incomplete. The other features come from the set that it extends: the fitted radius, the inscribed
angles, and whether either end is occluded by something nearer.
"""

import math
from enum import IntEnum

import numpy as np

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats, Ints
from hardware.messages import Beams
from perception.cues.clusters import Clusters, is_sparse

MAX_WIDTH = 0.75  # m; a wider cluster is neither a leg, nor two, nor a coat
_MAX_RADIUS = 1.0  # m; a straight cluster gets this radius


class Feature(IntEnum):
    """The columns of `leg_features`, in metres and radians. Trained models depend on the order."""

    POINTS = 0
    DISTANCE = 1
    WIDTH = 2
    STANDARD_DEVIATION = 3
    MEDIAN_DEVIATION = 4
    LINEARITY = 5
    CIRCULARITY = 6
    RADIUS = 7
    BOUNDARY_LENGTH = 8
    BOUNDARY_REGULARITY = 9
    MEAN_CURVATURE = 10
    MEAN_ANGULAR_DIFFERENCE = 11
    INSCRIBED_ANGLE = 12
    INSCRIBED_ANGLE_DEVIATION = 13
    OCCLUDED_ENDS = 14
    BEAM_SPACING = 15
    IS_SPARSE = 16


FEATURE_COUNT = len(Feature)


def leg_features(beams: Beams, clusters: Clusters) -> Floats:
    """A row of features for each cluster; only the first three for those wider than MAX_WIDTH."""
    return _features(beams.ranges, beams.step, *clusters)


@compiled
def _features(
    ranges: Floats, step: float, points: Floats, beam_indices: Ints, starts: Ints, centroids: Floats, widths: Floats
) -> Floats:
    features = np.zeros((len(widths), FEATURE_COUNT))
    for cluster in range(len(widths)):
        row, cluster_points = features[cluster], points[starts[cluster] : starts[cluster + 1]]
        x, y = centroids[cluster, 0], centroids[cluster, 1]
        row[Feature.POINTS.value] = len(cluster_points)
        row[Feature.DISTANCE.value] = math.hypot(x, y)
        row[Feature.WIDTH.value] = widths[cluster]
        if widths[cluster] > MAX_WIDTH:
            continue
        row[Feature.BEAM_SPACING.value] = math.hypot(x, y) * step
        row[Feature.IS_SPARSE.value] = is_sparse(len(cluster_points), math.hypot(x, y) * step)
        for end, outwards in ((beam_indices[starts[cluster]], -1), (beam_indices[starts[cluster + 1] - 1], 1)):
            row[Feature.OCCLUDED_ENDS.value] += ranges[(end + outwards) % len(ranges)] < ranges[end]
        _add_spread(row, cluster_points, x, y)
        _add_boundary(row, cluster_points)
    return features


@subroutine
def _median(values: Floats) -> float:
    """The median by insertion sort, which suits nearly sorted coordinates and compiles much faster than np.median."""
    ordered = np.empty(len(values))
    rising = values[0] <= values[-1]
    for count in range(len(values)):
        value, place = values[count if rising else len(values) - 1 - count], count
        while place > 0 and ordered[place - 1] > value:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = value
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


@subroutine
def _add_spread(row: Floats, points: Floats, mean_x: float, mean_y: float) -> None:
    """Deviations, and the residuals of the best line and the best circle, as root mean squares."""
    count = len(points)
    median_x, median_y = _median(points[:, 0]), _median(points[:, 1])
    xx = xy = yy = x_squares = y_squares = 0.0
    for index in range(count):
        x, y = points[index, 0] - mean_x, points[index, 1] - mean_y
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
        x_squares, y_squares = x_squares + x * (x * x + y * y), y_squares + y * (x * x + y * y)
        off_median = math.hypot(points[index, 0] - median_x, points[index, 1] - median_y)
        row[Feature.MEDIAN_DEVIATION.value] += off_median / count
    row[Feature.STANDARD_DEVIATION.value] = math.sqrt((xx + yy) / count)
    row[Feature.LINEARITY.value] = math.sqrt(max((xx + yy) / 2 - math.hypot((xx - yy) / 2, xy), 0.0) / count)
    determinant = 2 * (xx * yy - xy * xy)
    if count < 3 or determinant < 1e-16:
        row[Feature.RADIUS.value] = _MAX_RADIUS
        return
    centre_x = (x_squares * yy - y_squares * xy) / determinant
    centre_y = (y_squares * xx - x_squares * xy) / determinant
    radius = math.sqrt(centre_x**2 + centre_y**2 + (xx + yy) / count)
    residual = 0.0
    for index in range(count):
        residual += (
            math.hypot(points[index, 0] - mean_x - centre_x, points[index, 1] - mean_y - centre_y) - radius
        ) ** 2
    row[Feature.CIRCULARITY.value] = math.sqrt(residual / count)
    row[Feature.RADIUS.value] = min(radius, _MAX_RADIUS)


@subroutine
def _add_boundary(row: Floats, points: Floats) -> None:
    """Features of the polyline through the points. A bulge towards the laser gives an inscribed angle under π."""
    count = len(points)
    length = length_squares = curvature = turning = inscribed = inscribed_squares = 0.0
    for index in range(1, count):
        x, y = points[index, 0], points[index, 1]
        ax, ay = x - points[index - 1, 0], y - points[index - 1, 1]
        length, length_squares = length + math.hypot(ax, ay), length_squares + ax * ax + ay * ay
        if index == count - 1:
            break
        bx, by = points[index + 1, 0] - x, points[index + 1, 1] - y
        cross = ay * bx - ax * by
        curvature += 2 * cross / (math.hypot(ax, ay) * math.hypot(bx, by) * math.hypot(ax + bx, ay + by) + 1e-12)
        turning += abs(math.atan2(cross, ax * bx + ay * by))
        ax, ay, bx, by = points[0, 0] - x, points[0, 1] - y, points[-1, 0] - x, points[-1, 1] - y
        angle = math.atan2(ax * by - ay * bx, ax * bx + ay * by) % math.tau
        inscribed, inscribed_squares = inscribed + angle, inscribed_squares + angle * angle
    segments, corners = max(count - 1, 1), max(count - 2, 1)
    row[Feature.BOUNDARY_LENGTH.value] = length
    row[Feature.BOUNDARY_REGULARITY.value] = math.sqrt(max(length_squares / segments - (length / segments) ** 2, 0.0))
    row[Feature.MEAN_CURVATURE.value] = curvature / corners
    row[Feature.MEAN_ANGULAR_DIFFERENCE.value] = turning / corners
    row[Feature.INSCRIBED_ANGLE.value] = inscribed / corners if count > 2 else math.pi
    deviation = math.sqrt(max(inscribed_squares / corners - (inscribed / corners) ** 2, 0.0))
    row[Feature.INSCRIBED_ANGLE_DEVIATION.value] = deviation
