"""What one scan says of a place: free, taken or hidden."""

import math
from collections.abc import Sequence

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Point, Pose
from hardware.messages import Beams, Scan

_SAME_DEPTH, MARGIN = 0.12, 0.05  # m along a beam, and to its sides
_SILENT_BEAMS = 0.35  # the weight of beams without a return, which dark or slanted surfaces give too


@compiled
def look_at(ranges: Floats, first_angle: float, step: float, x: float, y: float, margin: float) -> float:
    """Up to 1 if the beams round a point all passed it, -1 if one ended there, 0 if it was not in view."""
    distance = math.sqrt(x * x + y * y)
    centre = round((math.atan2(y, x) - first_angle) % math.tau / step)
    window = 1 + int(min(margin / (distance + 1e-9) + 0.004, 0.3) / step)
    per_turn = round(math.tau / step)
    returned = hidden = 0
    beam = (centre - window - 1) % per_turn
    for _ in range(2 * window + 1):
        beam = beam + 1 if beam + 1 < per_turn else 0
        found = ranges[beam] if beam < len(ranges) else -1.0
        if abs(found - distance) < _SAME_DEPTH:
            return -1.0
        hidden += found < distance
        returned += found < np.inf
    return 0.0 if hidden else _SILENT_BEAMS + (1 - _SILENT_BEAMS) * returned / (2 * window + 1)


def is_free(beams: Beams, point: Point) -> float:
    """Up to 1 if the scan passes this point of the laser's frame, -1 if it ends there, 0 if it cannot tell."""
    return look_at(beams.ranges, beams.first_angle, beams.step, *point, MARGIN)


def seen_by(scans: Sequence[Scan], robot: Pose, points: Floats) -> Floats:
    """As `is_free`, for points of the odometry frame and all of a robot's lasers."""
    seen = np.zeros(len(points))
    for scan in scans:
        beams = scan.beams
        own = _look_at_all(beams.ranges, beams.first_angle, beams.step, robot.compose(scan.mount.pose).to_local(points))
        seen = np.where((own < 0) | (seen < 0), -1.0, np.maximum(seen, own))
    return seen


@compiled
def _look_at_all(ranges: Floats, first_angle: float, step: float, points: Floats) -> Floats:
    seen = np.empty(len(points))
    for index in range(len(points)):
        seen[index] = look_at(ranges, first_angle, step, points[index, 0], points[index, 1], MARGIN)
    return seen


def emptiness(scans: Sequence[Scan], robot: Pose, points: Floats) -> Floats:
    """For points of the odometry frame, from 0 to 1: how surely nobody stands there, on open floor or in a wall."""
    surely = np.zeros(len(points))
    for scan in scans:
        beams = scan.beams
        own = _emptiness(beams.ranges, beams.first_angle, beams.step, robot.compose(scan.mount.pose).to_local(points))
        surely = np.maximum(surely, own)
    return surely


@compiled
def _emptiness(ranges: Floats, first_angle: float, step: float, points: Floats) -> Floats:
    surely = np.empty(len(points))
    for index in range(len(points)):
        distance, bearing = (
            math.hypot(points[index, 0], points[index, 1]),
            math.atan2(points[index, 1], points[index, 0]),
        )
        passed = ended = 0.0
        for sample in range(-5, 6):  # across 0.6 m, which no legs fill
            beam = round((bearing + 0.06 * sample / (distance + 0.1) - first_angle) % math.tau / step)
            found = ranges[beam] if beam < len(ranges) else -1.0
            ended += (abs(found - distance) < 0.3) / 11
            passed += (found >= distance + 0.3) * (1.0 if found < np.inf else 0.8) / 11
        surely[index] = max(passed**4, ended**8)
    return surely


def exposure(beams: Beams, point: Point) -> float:
    """From 0 to 1: how surely a person at this point of the laser's frame would have shown in the scan."""
    return _exposure(beams.ranges, beams.first_angle, beams.step, *point)


@compiled
def _exposure(ranges: Floats, first_angle: float, step: float, x: float, y: float) -> float:
    passed = returned = 0.0
    distance = math.sqrt(x * x + y * y)
    for sample in range(-4, 5):  # across half a metre
        bearing = math.atan2(y, x) + math.atan2(0.06 * sample, distance)
        beam = round((bearing - first_angle) % math.tau / step)
        if beam < len(ranges) and ranges[beam] > distance - 0.2:
            passed += 1 / 9
            returned += (ranges[beam] < np.inf) / 9
    # One narrow shadow hides both legs, and beams without a return may have met dark cloth.
    return passed**3 * (1 + returned) / 2
