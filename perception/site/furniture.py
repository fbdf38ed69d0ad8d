"""Lets things fade into the background, and never a person."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from hardware.geometry import Bools, Floats, Ints
from perception.site.background import on_straight_stretches
from perception.site.lasers import Lasers
from perception.site.segments import OWN_SPACE

_STEADY_TIME = 3.0  # s after which a return's mean is exact enough to judge a shape by
_FLAT_SHARE = 0.5  # of an entity's steady outline, from which it is a thing


class _Steady(NamedTuple):
    """One laser's steady returns."""

    beams: Ints
    times: Floats
    is_flat: Bools
    owners: Ints  # the nearest body
    gaps: Floats  # m to its outline


def fade_things(lasers: Lasers, bodies: Floats, are_robots: Bools, are_still: Bools, fade_time: float) -> Bools:
    """Fades every return that has been steady for `fade_time`, unless it is a robot's or a person's curved outline.

    Returns which of the bodies (x, y, radius) have turned out to be things: still, and flat like the end of a shelf.
    """
    found = {row: steady for row in range(len(lasers.table)) if (steady := _steady(lasers, row, bodies))}
    flat, outline = np.zeros((2, len(bodies)))
    for _, _, is_flat, owners, gaps in found.values():
        np.add.at(outline, owners[gaps < OWN_SPACE / 2], 1)
        np.add.at(flat, owners[(gaps < OWN_SPACE / 2) & is_flat], 1)
    are_things: Bools = are_still & ~are_robots & (flat > _FLAT_SHARE * outline)
    for row, (beams, times, is_flat, owners, gaps) in found.items():
        fades, owned = times >= fade_time, np.flatnonzero(gaps < OWN_SPACE)
        fades[owned] = are_things[owners[owned]] | (fades[owned] & is_flat[owned] & ~are_robots[owners[owned]])
        lasers.fade(row, beams[fades])
    return are_things


def _steady(lasers: Lasers, row: int, bodies: Floats) -> _Steady | None:
    beams, points, times = lasers.steady_returns(row, _STEADY_TIME)
    if not len(beams):
        return None
    gaps = cdist(points, bodies[:, :2]) - bodies[:, 2] if len(bodies) else np.full((len(beams), 1), np.inf)
    is_flat = on_straight_stretches(points, beams.astype(np.float64))
    return _Steady(beams, times, is_flat, gaps.argmin(axis=1), gaps.min(axis=1))
