"""What one scan says about a position: free, occupied or occluded."""

import math
from collections.abc import Sequence

import numpy as np

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats, Pose
from hardware.messages import Beams, Scan

LATERAL_MARGIN = 0.05  # m to each side of a point within which beams count
_SAME_DEPTH = 0.12  # m along a beam within which a return is at the point
_ANGULAR_MARGIN = 0.004  # rad added to the lateral margin
_MAX_HALF_WINDOW = 0.3  # rad; limits the margin close to the laser
_NO_RETURN_WEIGHT = 0.35  # the weight of beams without a return, which dark or slanted surfaces give too
_SAMPLE_SPACING = 0.06  # m between the beams that are sampled across a person
_NEAR_OFFSET = 0.1  # m added to a distance, to bound the angle between samples close to the laser
_BODY_DEPTH = 0.3  # m along a beam within which a return may be the person's
_NO_RETURN_ABSENCE = 0.8  # the weight of a beam without a return as evidence that nobody is there
_OCCLUDER_GAP = 0.2  # m; a return at least this far in front of a person occludes them
_PASSED_EXPONENT = 4  # on the fraction of beams that pass: nearly all must, for open floor
_ENDED_EXPONENT = 8  # on the fraction of beams that end there: nearly all must, for a wall
_VISIBLE_EXPONENT = 3  # on the fraction of beams that reach a person


@subroutine
def free_space_score(ranges: Floats, first_angle: float, step: float, x: float, y: float, margin: float) -> float:
    """Up to 1 if all beams within `margin` m of (x, y) pass it, -1 if one ends there, and 0 if it is not in view."""
    distance = math.sqrt(x * x + y * y)
    centre = round((math.atan2(y, x) - first_angle) % math.tau / step)
    window = 1 + int(min(margin / (distance + 1e-9) + _ANGULAR_MARGIN, _MAX_HALF_WINDOW) / step)
    per_turn = round(math.tau / step)
    returned = occluded = 0
    beam = (centre - window - 1) % per_turn
    for _ in range(2 * window + 1):
        beam = beam + 1 if beam + 1 < per_turn else 0
        measured = ranges[beam] if beam < len(ranges) else -1.0
        if abs(measured - distance) < _SAME_DEPTH:
            return -1.0
        occluded += measured < distance
        returned += measured < np.inf
    return 0.0 if occluded else _NO_RETURN_WEIGHT + (1 - _NO_RETURN_WEIGHT) * returned / (2 * window + 1)


def free_space_of_points(beams: Beams, points: Floats) -> Floats:
    """The `free_space_score` of points in the laser's frame: up to 1 if free, -1 if occupied, 0 if unknown."""
    return _free_space_scores(beams.ranges, beams.first_angle, beams.step, points)


def free_space_in_scans(scans: Sequence[Scan], robot: Pose, points: Floats) -> Floats:
    """As `free_space_of_points`, in the odometry frame and for all of a robot's lasers. Occupied overrules free."""
    by_scan = [free_space_of_points(scan.beams, robot.compose(scan.mount.pose).to_local(points)) for scan in scans]
    scores = by_scan[0] if scans else np.zeros(len(points))
    for of_scan in by_scan[1:]:
        scores = np.where((of_scan < 0) | (scores < 0), -1.0, np.maximum(scores, of_scan))
    return scores


@compiled
def _free_space_scores(ranges: Floats, first_angle: float, step: float, points: Floats) -> Floats:
    scores = np.empty(len(points))
    for index in range(len(points)):
        scores[index] = free_space_score(ranges, first_angle, step, points[index, 0], points[index, 1], LATERAL_MARGIN)
    return scores


def absence_probability(scans: Sequence[Scan], robot: Pose, points: Floats) -> Floats:
    """For points in the odometry frame, 0 to 1: how sure it is that nobody is there, because it is floor or wall."""
    probability = np.zeros(len(points))
    for scan in scans:
        beams = scan.beams
        of_scan = _absence_probability(
            beams.ranges, beams.first_angle, beams.step, robot.compose(scan.mount.pose).to_local(points)
        )
        probability = np.maximum(probability, of_scan)
    return probability


@compiled
def _absence_probability(ranges: Floats, first_angle: float, step: float, points: Floats) -> Floats:
    probability = np.empty(len(points))
    for index in range(len(points)):
        distance, bearing = (
            math.hypot(points[index, 0], points[index, 1]),
            math.atan2(points[index, 1], points[index, 0]),
        )
        passed = ended = 0.0
        for sample in range(-5, 6):  # across 0.6 m, which no legs fill
            beam = round(
                (bearing + _SAMPLE_SPACING * sample / (distance + _NEAR_OFFSET) - first_angle) % math.tau / step
            )
            measured = ranges[beam] if beam < len(ranges) else -1.0
            ended += (abs(measured - distance) < _BODY_DEPTH) / 11
            passed += (measured >= distance + _BODY_DEPTH) * (1.0 if measured < np.inf else _NO_RETURN_ABSENCE) / 11
        probability[index] = max(passed**_PASSED_EXPONENT, ended**_ENDED_EXPONENT)
    return probability


@subroutine
def person_visibility(ranges: Floats, first_angle: float, step: float, x: float, y: float) -> float:
    """From 0 to 1: how likely a person at (x, y) in the laser's frame is to show in the scan."""
    passed = returned = 0.0
    distance = math.sqrt(x * x + y * y)
    for sample in range(-4, 5):  # across half a metre
        bearing = math.atan2(y, x) + math.atan2(_SAMPLE_SPACING * sample, distance)
        beam = round((bearing - first_angle) % math.tau / step)
        if beam < len(ranges) and ranges[beam] > distance - _OCCLUDER_GAP:
            passed += 1 / 9
            returned += (ranges[beam] < np.inf) / 9
    # One narrow shadow hides both legs, and beams without a return may have met dark cloth.
    return passed**_VISIBLE_EXPONENT * (1 + returned) / 2
