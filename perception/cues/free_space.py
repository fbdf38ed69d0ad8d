"""What earlier scans saw where a cluster is now. Something that stands in space seen free has moved there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Ints, Point, Pose
from hardware.messages import Beams, Scan
from perception.cues.clusters import Clusters

_VIEWS = 14
_VIEW_PERIOD = 0.19  # s between remembered scans
_SAME_DEPTH, _MARGIN = 0.12, 0.05  # m along a beam, and to its sides
_SILENT_BEAMS = 0.35  # the weight of beams without a return, which dark or slanted surfaces give too


class History(NamedTuple):
    """Numbers from 0 to 1 for each cluster; all are 0 where nothing is known."""

    arrived: Floats  # its place was seen free
    stayed: Floats  # its place was seen taken
    carried: Floats  # the same beams had the same ranges, though the laser has moved


class FreeSpace:
    """The last few seconds of one laser."""

    def __init__(self) -> None:
        self._ranges = np.empty((0, 0))
        self._views = np.empty((0, 6))  # time, x, y, the first beam's direction, step, trust; oldest first

    def remember(self, time: float, beams: Beams, laser: Pose, trust: float) -> None:
        """`trust`, from 0 to 1, is how well the laser's motion is known."""
        if len(self._views) and time - self._views[-1, 0] < _VIEW_PERIOD:
            return
        width = max(len(beams.ranges), self._ranges.shape[1])  # some lasers vary their beam count
        kept = self._ranges[1 - _VIEWS :]
        self._ranges = np.full((len(kept) + 1, width), -1.0)
        self._ranges[:-1, : kept.shape[1]] = kept
        self._ranges[-1, : len(beams.ranges)] = beams.ranges
        view = time, laser.x, laser.y, laser.theta + beams.first_angle, beams.step, trust
        self._views = np.concatenate((self._views[1 - _VIEWS :], (view,)))

    def history(self, time: float, clusters: Clusters, laser: Pose, beams: Beams) -> History:
        arrived, stayed = _history(self._ranges, self._views, time, clusters.points, clusters.starts, *laser)
        middles = clusters.beam_indices[(clusters.starts[:-1] + clusters.starts[1:]) // 2]
        return History(arrived, stayed, _carried(self._ranges, self._views, beams.ranges, middles, laser.x, laser.y))


@compiled
def _carried(ranges: Floats, views: Floats, present: Floats, beams: Ints, x: float, y: float) -> Floats:
    carried = np.zeros(len(beams))
    elsewhere = 0
    for view in range(len(views)):
        if math.hypot(views[view, 1] - x, views[view, 2] - y) > 0.12:
            elsewhere += 1
            for cluster in range(len(beams)):
                beam = min(beams[cluster], ranges.shape[1] - 1)
                carried[cluster] += abs(ranges[view, beam] - present[beams[cluster]]) < 0.04
    for cluster in range(len(beams)):
        carried[cluster] /= elsewhere + 0.5
    return carried


@compiled
def _history(
    ranges: Floats, views: Floats, time: float, points: Floats, starts: Ints, x: float, y: float, theta: float
) -> tuple[Floats, Floats]:
    arrived, stayed = np.zeros(len(starts) - 1), np.zeros(len(starts) - 1)
    cos, sin = math.cos(theta), math.sin(theta)
    for cluster in range(len(starts) - 1):
        samples = 1 if starts[cluster + 1] - starts[cluster] == 1 else 3
        for sample in range(samples):
            share = (sample + 1) / 4
            point = points[int(starts[cluster] + share * (starts[cluster + 1] - starts[cluster]))]
            point_x, point_y = x + cos * point[0] - sin * point[1], y + sin * point[0] + cos * point[1]
            free = taken = taken_before_free = 0.0
            for view in range(len(views)):
                then, view_x, view_y, first_angle, step, trust = views[view]
                margin = _MARGIN + 0.02 * (time - then)  # m; the pose drifts
                seen = _look(ranges[view], first_angle, step, point_x - view_x, point_y - view_y, margin)
                if seen > 0:
                    free, taken_before_free = free + seen * trust, taken
                elif seen < 0:
                    taken += 1
            # A thin or dark thing flickers: taken, free, taken. That is no arrival.
            arrived[cluster] += free / (free + 0.5 + 3 * taken_before_free) / samples
            stayed[cluster] += taken / (taken + 3 * free + 1.5) / samples
    return arrived, stayed


@compiled
def _look(ranges: Floats, first_angle: float, step: float, x: float, y: float, margin: float) -> float:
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
    return _look(beams.ranges, beams.first_angle, beams.step, *point, _MARGIN)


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
        seen[index] = _look(ranges, first_angle, step, points[index, 0], points[index, 1], _MARGIN)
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
