"""What earlier scans saw where a cluster is now. Something that stands in space seen free has moved there."""

import math
from typing import NamedTuple

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Ints, Pose
from hardware.messages import Beams
from perception.cues.clusters import Clusters
from perception.cues.line_of_sight import MARGIN, look_at

_VIEWS = 14
_VIEW_PERIOD = 0.19  # s between remembered scans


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
                margin = MARGIN + 0.02 * (time - then)  # m; the pose drifts
                seen = look_at(ranges[view], first_angle, step, point_x - view_x, point_y - view_y, margin)
                if seen > 0:
                    free, taken_before_free = free + seen * trust, taken
                elif seen < 0:
                    taken += 1
            # A thin or dark thing flickers: taken, free, taken. That is no arrival.
            arrived[cluster] += free / (free + 0.5 + 3 * taken_before_free) / samples
            stayed[cluster] += taken / (taken + 3 * free + 1.5) / samples
    return arrived, stayed
