"""A laser in time: it turns at its own rate, measures one beam after another, and its scans arrive late."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from hardware.geometry import Floats, Pose, as_points, wrap_angle
from hardware.messages import Scan
from perception.maps.occupancy import OccupancyMap
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.scene_history import SceneHistory
from robot_app.simulation.shapes import cast_shapes

_TRANSFER_TIME = 0.05  # s from a scan's last beam until the loop can have it
_PERIOD_JITTER = 0.05  # share by which one revolution may be shorter or longer than the mean
_SECTORS = 10  # of a sweep; at 1.2 m/s and 10 Hz, a beam starts at most 6 mm from its true origin


class SpinningLaser:
    """Gives the scans of a laser that is switched on at time 0, and is not synchronised with the loop.

    A scan waits for the first tick after its transfer. With ticks 0.1 s apart, its last beam is then 50 to 150 ms old.
    """

    def __init__(self, laser: SimulatedLaser, rng: np.random.Generator) -> None:
        self._laser, self._rng = laser, rng
        self._mean_period = 1 / rng.uniform(*laser.rates)
        self._start, self._period = rng.uniform(0, self._mean_period), self._mean_period  # of the next revolution
        self._borders: list[int] = np.unique(np.linspace(0, laser.beam_count, _SECTORS + 1, dtype=int)).tolist()
        self._sector_sizes, self._beams = np.diff(self._borders), np.arange(float(laser.beam_count))
        self._angles = laser.first_angle + laser.step * self._beams

    def poll(self, now: float, grid: OccupancyMap, history: SceneHistory) -> Scan | None:
        """Return the newest scan that has arrived since the last call, if any. Older ones are dropped."""
        laser, newest = self._laser, None
        while True:
            increment = self._period * laser.step / math.tau
            if self._start + increment * (laser.beam_count - 1) + _TRANSFER_TIME > now:
                break
            newest = self._start, increment
            self._start += self._period
            self._period = self._mean_period * (1 + self._rng.uniform(-_PERIOD_JITTER, _PERIOD_JITTER))
        if newest is None:
            return None
        stamp, increment = newest
        scan = laser.measure(stamp, self._trace(stamp, increment, grid, history), self._rng)
        ranges = scan.ranges.astype(np.float32).astype(np.float64)  # as in ROS; a recording then stores them only once
        return replace(scan, ranges=ranges, time_increment=increment)

    def _trace(self, stamp: float, increment: float, grid: OccupancyMap, history: SceneHistory) -> Floats:
        """Return exact ranges. Each beam has its own heading; positions are those at the middle of its sector."""
        laser, borders = self._laser, self._borders
        poses = [history.robot_at(stamp + beam * increment).compose(laser.mount.pose) for beam in borders]
        origins = [((before.x + after.x) / 2, (before.y + after.y) / 2) for before, after in pairwise(poses)]
        turns = (wrap_angle(after.theta - before.theta) for before, after in pairwise(poses))
        headings = list(accumulate(turns, initial=poses[0].theta))
        angles = self._angles + np.interp(self._beams, borders, headings)
        ranges = grid.cast_rays_from(as_points(origins).repeat(self._sector_sizes, axis=0), angles, laser.range_max)
        for (first, end), (before, after), origin in zip(pairwise(borders), pairwise(headings), origins, strict=True):
            shapes = history.shapes_at(stamp + (first + end) / 2 * increment)
            first_angle, step = laser.first_angle + first * laser.step, laser.step + (after - before) / (end - first)
            cast_shapes(shapes, Pose(*origin, before), first_angle, step, ranges[first:end], laser.flattening)
        return ranges
