"""All fixed lasers in a few arrays, as the compiled loops want them."""

import math
from collections.abc import Mapping
from enum import Enum, auto

import numpy as np

from hardware.geometry import Floats, Ints, Point, Pose, distances
from hardware.messages import Scan
from perception.site.background import BACKGROUND, NEARER, NEARER_FOR, free_standing, learn, new_memory

# The columns of the table of lasers. Angles are on the site. PERIOD is 0 for one that has no scan in this round.
X, Y, FIRST_ANGLE, STEP, BEAMS, REACH, PERIOD = range(7)
_LONGEST_PERIOD = 0.3  # s; a scan after a gap says no more than this much
_LIFETIME = 1.0  # s after its last scan for which a laser counts as working


class View(Enum):
    """Of a place, as in Glas et al., figure 5."""

    UNOBSERVABLE = auto()
    SHADOW = auto()
    OPEN = auto()


class Lasers:
    def __init__(self, poses: Mapping[str, Pose], foreground_gap: float) -> None:
        self.poses, self._gap = dict(poses), foreground_gap
        self._rows = {name: row for row, name in enumerate(poses)}
        self.table = np.zeros((len(poses), 7))
        self.edges = np.zeros((len(poses), 0))  # see `learn`
        self.backgrounds = np.zeros((len(poses), 0))
        self._memories: dict[int, Floats] = {}
        self._geometries: dict[int, tuple[float, float, int]] = {}
        self._heard = [-math.inf] * len(poses)
        self._now = 0.0

    def take(self, now: float, scans: Mapping[str, Scan]) -> None:
        self._now = now
        self.table[:, PERIOD] = 0.0
        for name, scan in scans.items():
            row, (ranges, first_angle, step, _) = self._rows[name], scan.beams
            if self._geometries.get(row) != (first_angle, step, len(ranges)):
                self._start(row, self.poses[name], scan)
            period = self.table[row, PERIOD] = min(max(now - self._heard[row], 1e-3), _LONGEST_PERIOD)
            self._heard[row] = now
            learn(self._memories[row], ranges, period, self._gap, self.edges[row])
            self.backgrounds[row, : len(ranges)] = self._memories[row][BACKGROUND]

    def is_working(self, name: str) -> bool:
        return self._now - self._heard[self._rows[name]] < _LIFETIME

    def view_of(self, point: Point) -> View:
        """Open if a laser looks through the point and a hand's breadth to either side."""
        view = View.UNOBSERVABLE
        for name, row in self._rows.items():
            x, y, first_angle, step, beams, reach, _ = self.table[row].tolist()
            distance = max(math.dist(point, (x, y)), 0.1)
            if distance > reach or not self.is_working(name):
                continue
            beam = round((math.atan2(point[1] - y, point[0] - x) - first_angle) % math.tau / step)
            if beam < beams and distance < self.backgrounds[row, beam]:
                aside = round(0.1 / distance / step)
                if self.edges[row, max(beam - aside, 0) : min(beam + aside + 1, int(beams))].min() > distance + 0.1:
                    return View.OPEN
                view = View.SHADOW
        return view

    def steady_returns(self, row: int, least_time: float) -> tuple[Ints, Floats, Floats]:
        """The beams that have ended at one place before the background for so long, those places, and how long."""
        memory = self._memories.get(row, np.zeros((5, 0)))
        beams = np.flatnonzero(memory[NEARER_FOR] >= least_time)
        return beams, self._ends(row, beams, memory[NEARER, beams]), memory[NEARER_FOR, beams]

    def widths(self, rows: Ints, points: Floats) -> Floats:
        """Of the beams of these lasers at these points."""
        widths: Floats = np.hypot(*(points - self.table[rows][:, [X, Y]]).T) * self.table[rows, STEP]
        return widths

    def fade(self, row: int, beams: Ints) -> None:
        """These steady returns are background from now on."""
        memory = self._memories[row]
        memory[BACKGROUND, beams], memory[NEARER_FOR, beams] = memory[NEARER, beams], 0.0

    def uncover(self, centre: Point, reach: float) -> None:
        """Takes what stands within `reach` out of the background. What is behind it is learnt once it has left."""
        for row, memory in self._memories.items():
            background = memory[BACKGROUND]
            is_open = self.edges[row, : len(background)] == np.inf
            beams = np.flatnonzero(is_open & (np.abs(background - math.dist(centre, self.table[row, [X, Y]])) < reach))
            is_near = np.zeros(len(background), np.bool_)
            is_near[beams] = distances(self._ends(row, beams, background[beams]), centre) < reach
            if is_near.any():
                background[free_standing(background, self.table[row, STEP], is_near)] += 2 * self._gap

    def _ends(self, row: int, beams: Ints, ranges: Floats) -> Floats:
        angles = self.table[row, FIRST_ANGLE] + self.table[row, STEP] * beams
        ends: Floats = self.table[row, [X, Y]] + np.column_stack((np.cos(angles), np.sin(angles))) * ranges[:, None]
        return ends

    def _start(self, row: int, pose: Pose, scan: Scan) -> None:
        ranges, first_angle, step, _ = scan.beams
        self._geometries[row], self._memories[row] = (first_angle, step, len(ranges)), new_memory(ranges)
        reach = scan.range_max if 0 < scan.range_max < 1000 else 1000.0
        self.table[row] = pose.x, pose.y, pose.theta + first_angle, step, len(ranges), reach, 0.0
        wider = ((0, 0), (0, max(0, len(ranges) - self.edges.shape[1])))
        self.edges, self.backgrounds = np.pad(self.edges, wider), np.pad(self.backgrounds, wider)
