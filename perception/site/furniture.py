"""Lets things fade into the background, and never a person."""

import numpy as np
from scipy.spatial.distance import cdist

from hardware.geometry import Bools, Floats
from perception.site.background import on_straight_stretches
from perception.site.lasers import Lasers
from perception.site.segments import OWN_SPACE

_STEADY_TIME = 3.0  # s after which a return's mean is exact enough to judge a shape by
_FLAT_SHARE = 0.5  # of an entity's steady outline, from which it is a thing


def fade_things(lasers: Lasers, bodies: Floats, may_be_things: Bools, fade_time: float) -> Bools:
    """Fades every return that has been steady for `fade_time`, unless it is the curved outline of one of the bodies.

    Returns which of the bodies (x, y, radius) have turned out to be flat, like the end of a shelf.
    """
    flat, steady = np.zeros(len(bodies)), np.zeros(len(bodies))
    for row in range(len(lasers.table)):
        beams, points, times = lasers.steady_returns(row, _STEADY_TIME)
        if not len(beams):
            continue
        is_flat = on_straight_stretches(points, beams.astype(np.float64))
        is_kept = np.zeros(len(beams), np.bool_)
        if len(bodies):
            gaps = cdist(points, bodies[:, :2]) - bodies[:, 2]
            owners, is_owned = gaps.argmin(axis=1), gaps.min(axis=1) < OWN_SPACE
            np.add.at(steady, owners[is_owned], 1)
            np.add.at(flat, owners[is_owned & is_flat], 1)
            is_kept = is_owned & ~(is_flat & (may_be_things[owners] | (gaps.min(axis=1) > OWN_SPACE / 2)))
        lasers.fade(row, beams[(times >= fade_time) & ~is_kept])
    return may_be_things & (flat > _FLAT_SHARE * steady)
