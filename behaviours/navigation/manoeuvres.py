"""The manoeuvres that the controller tries: a fixed lattice, and random variations of the last choice."""

from itertools import product
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats


class Manoeuvre(NamedTuple):
    """Two stages of driving, each in a lane beside the path. It is one row of the array that is rolled out.

    The nominal speed is the one that keeps the gap to the goal. The defaults follow the path at that speed.
    """

    share: float = 1.0  # of the nominal speed
    extra_speed: float = 0.0  # m/s on top of that; a negative sum reverses
    lane: float = 0.0  # m to the left of the path
    duration: float = 0.0  # s of this first stage
    later_share: float = 1.0
    later_lane: float = 0.0


SHARE, EXTRA_SPEED, LANE, DURATION, LATER_SHARE, LATER_LANE = range(len(Manoeuvre._fields))  # array columns
NOMINAL = 0  # the row of the default manoeuvre

_LANES = (0.0, 0.2, -0.2, 0.45, -0.45, 0.8, -0.8, 1.3, -1.3, 2.2, -2.2)  # m
_WIDE_LANES = (0.0, 0.6, -0.6, 2.0, -2.0)  # m
_SHORT = 0.6  # s
_LONG = 1.6  # s
_PASSING_EXTRA_SPEED = 0.6  # m/s above the nominal speed
_CRAWL = 0.2  # m/s
_BACKWARDS = -0.5  # m/s
_VARIATIONS = 64  # of the last choice, each tick
_SPREADS = Manoeuvre(0.2, 0.15, 0.35, 0.4, 0.3, 0.35)  # standard deviations of those variations
_DEVIATIONS = np.outer(np.geomspace(0.2, 2.0, _VARIATIONS), _SPREADS)  # a row for each variation, from fine to bold
_LOWEST = np.array(Manoeuvre(0.0, -1.0, -3.0, 0.3, 0.0, -3.0))
_HIGHEST = np.array(Manoeuvre(1.0, 1.0, 3.0, 3.0, 1.0, 3.0))


def _lattice() -> Floats:
    rows = [Manoeuvre(duration=_SHORT)]
    for lane in _LANES:
        rows += [
            Manoeuvre(1.0, 0.0, lane, _LONG, 1.0, lane),  # changes lanes
            Manoeuvre(1.0, 0.0, lane, _SHORT, 1.0, 0.0),  # swerves
            Manoeuvre(1.0, 0.0, lane, _SHORT, 0.0, lane),  # drives on while there is still time to stop
            Manoeuvre(0.6, 0.0, lane, _LONG, 1.0, lane),  # lets somebody pass
            Manoeuvre(0.3, 0.0, lane, _LONG, 1.0, lane / 2),
            Manoeuvre(1.0, _PASSING_EXTRA_SPEED, lane, _LONG, 1.0, lane),  # passes first
            Manoeuvre(0.0, _PASSING_EXTRA_SPEED, lane, _LONG, 0.0, lane),  # steps aside
        ]
    for lane, duration in product(_WIDE_LANES, (_SHORT, _LONG)):
        rows += [
            Manoeuvre(0.0, 0.0, lane, duration, 1.0, lane / 2),  # waits, and turns meanwhile
            Manoeuvre(0.0, _BACKWARDS, lane, duration, 0.0, lane),
            Manoeuvre(0.0, _BACKWARDS, lane, duration, 1.0, lane),
        ]
    rows += [Manoeuvre(0.0, 0.0, lane, _LONG, 0.0, lane) for lane in _WIDE_LANES]  # stops
    rows += [Manoeuvre(0.0, _CRAWL, lane, 2 * _LONG, 0.0, lane) for lane in _LANES[:5]]
    return np.array(rows)


_LATTICE = _lattice()
_STOPS = np.flatnonzero(~_LATTICE[:, [SHARE, EXTRA_SPEED, LATER_SHARE]].any(axis=1))  # rows


class ManoeuvreSampler:
    """Draws each tick's manoeuvres from a generator with a fixed seed, so that runs repeat."""

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._last = _LATTICE[NOMINAL].copy()

    def sample(self, elapsed: float, sample_share: float = 1.0) -> Floats:
        """One `Manoeuvre` a row. `elapsed` is the seconds since the last choice, which is continued and varied.

        A `sample_share` below 1 keeps the default, the stops, the last choice, and that share of the rest at random.
        """
        self._last[DURATION] -= elapsed
        if self._last[DURATION] <= 0:
            share, lane = self._last[LATER_SHARE], self._last[LATER_LANE]
            self._last = np.array(Manoeuvre(share, 0.0, lane, _SHORT, 1.0, lane))
        noise = self._rng.standard_normal(_DEVIATIONS.shape) * _DEVIATIONS
        varied = np.minimum(np.maximum(self._last + noise, _LOWEST), _HIGHEST)
        rows = np.concatenate((_LATTICE, self._last[None], varied))
        if sample_share >= 1:
            return rows
        is_kept = self._rng.permutation(len(rows)) < sample_share * len(rows)
        is_kept[[NOMINAL, *_STOPS, len(_LATTICE)]] = True
        return rows[is_kept]

    def choose(self, manoeuvre: Floats) -> None:
        """Notes the row that was chosen."""
        self._last = manoeuvre.copy()
