"""The beams of a scan that are compared with a map."""

from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats, Point, as_complex, rows_where
from hardware.messages import Scan, beam_directions
from perception.maps.proximity import centre_within

_EVEN_RANGES = (0.5, 4.0)  # m between which beams are chosen evenly along surfaces, not evenly by angle
_NO_RETURN_WEIGHT = 1.0  # m; a beam with no return is chosen as often as one of this range
_RELIABLE_RANGE = 6.0  # m within which a laser rarely misses a wall
_RELIABLE_SHARE = 0.8  # of its maximum range, if that is less


class BeamSample(NamedTuple):
    """A subset of one scan's beams, in the robot's frame. `laser` is where they start."""

    laser: Point
    points: Floats  # the returns
    no_return_ends: Floats  # for beams without a return: the points up to which they show free space

    def subsampled(self, count: int) -> "BeamSample":
        """An evenly spaced subset of about `count` beams at most."""
        stride = max(1, -(-(len(self.points) + len(self.no_return_ends)) // count))
        return BeamSample(self.laser, self.points[::stride].copy(), self.no_return_ends[::stride].copy())


def sample_beams(scan: Scan, people: Floats, person_radius: float, count: int) -> BeamSample:
    """Choose up to `count` beams, none on `people`, who are given in the robot's frame.

    They are spread evenly along surfaces, so that something close by, which fills many beams, does not dominate.
    """
    beams = scan.beams
    has_no_return = np.isinf(beams.ranges)
    clear_range = min(_RELIABLE_RANGE, _RELIABLE_SHARE * scan.range_max) if scan.range_max > 0 else _RELIABLE_RANGE
    lengths = np.where(has_no_return, clear_range, beams.ranges)
    directions = as_complex(beam_directions(beams.first_angle, beams.step, len(lengths)))
    ends = scan.mount.pose.to_parent((directions * lengths[:, None]).view(np.float64))
    weights = np.where(has_no_return, _NO_RETURN_WEIGHT, lengths.clip(*_EVEN_RANGES))
    if len(people):
        weights[(centre_within(ends, people, person_radius) >= 0) & ~has_no_return] = 0
    along = weights.cumsum()
    chosen = np.zeros(len(weights), dtype=bool)
    chosen[along.searchsorted(np.arange(0.5, count) * (along[-1] / count))] = along[-1] > 0
    returns, misses = rows_where(ends, chosen & ~has_no_return), rows_where(ends, chosen & has_no_return)
    return BeamSample(scan.mount.pose.position, returns, misses)
