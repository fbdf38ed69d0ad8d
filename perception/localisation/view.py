"""The beams of a scan that are compared with a map."""

from typing import NamedTuple

import numpy as np

from hardware.geometry import Bools, Floats, Point
from hardware.messages import Scan, beam_directions

_EVEN_RANGES = (0.5, 4.0)  # m between which beams are chosen evenly along surfaces, not evenly by angle
_SILENT_WEIGHT = 1.0  # m; a beam with no return is chosen as often as one of this range
_SURE_REACH, _SURE_SHARE = 6.0, 0.8  # m, and share of its reach, within which a laser rarely misses a wall


class View(NamedTuple):
    """All in the robot's frame."""

    laser: Point
    points: Floats
    silent: Floats  # for beams with no return: how far they show the way to be clear

    def thinned(self, count: int) -> "View":
        """With at most `count` beams."""
        stride = max(1, -(-(len(self.points) + len(self.silent)) // count))
        return View(self.laser, self.points[::stride].copy(), self.silent[::stride].copy())


def near_people(points: Floats, people: Floats, radius: float) -> Bools:
    dx, dy = points[:, 0, None] - people[:, 0], points[:, 1, None] - people[:, 1]
    return np.asarray((dx * dx + dy * dy < radius**2).any(axis=1))


def view_of(scan: Scan, people: Floats, person_radius: float, count: int) -> View:
    """Up to `count` beams, none on `people`. Something close by fills many beams and gets few of these."""
    beams = scan.beams
    is_silent = np.isinf(beams.ranges)
    reach = min(_SURE_REACH, _SURE_SHARE * scan.range_max) if scan.range_max > 0 else _SURE_REACH
    lengths = np.where(is_silent, reach, beams.ranges)
    ends = scan.mount.pose.to_parent(beam_directions(beams.first_angle, beams.step, len(lengths)) * lengths[:, None])
    weights = np.where(is_silent, _SILENT_WEIGHT, lengths.clip(*_EVEN_RANGES))
    if len(people):
        weights[near_people(ends, people, person_radius) & ~is_silent] = 0
    along = weights.cumsum()
    chosen = np.zeros(len(weights), dtype=bool)
    chosen[along.searchsorted(np.arange(0.5, count) * (along[-1] / count))] = along[-1] > 0
    return View(scan.mount.pose.position, ends[chosen & ~is_silent], ends[chosen & is_silent])
