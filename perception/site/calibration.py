"""The lasers' poses, from one person who walks where their views overlap.

Each laser tracks alone. Two that see somebody at the same moments give a rigid fit, by RANSAC, so that a passer-by or a
door does no harm. The best pairs chain all lasers together, and least squares over all pairs settles the poses.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from hardware.errors import InputError
from hardware.geometry import ORIGIN, Floats, Pose, wrap_angle
from hardware.messages import Scan
from perception.site.settings import SiteTrackerSettings
from perception.site.tracker import SiteTracker
from perception.site.trails import Places, align

_PERIOD, _LONGEST_GAP = 0.1, 0.35  # s between samples, and between two sightings with a sample between them
_AGREEMENT = 0.2  # m
_FEWEST_SAMPLES, _LEAST_SHARE = 15, 0.6  # that agree: in all, and of the moments when both lasers see somebody
_LEAST_SPREAD = 0.4  # m, root mean square, of those samples
_TRIALS = 200
_NOISE, _DEPTH_DOUBT = 0.05, 0.02  # m


class Placement(NamedTuple):
    pose: Pose
    samples: int  # sightings shared with other lasers
    error: float  # m, root mean square, between its sightings and theirs


class _Overlap(NamedTuple):
    one: str
    other: str
    own: Places  # in the frame of `one`
    theirs: Places


class Calibration:
    def __init__(self, names: list[str], settings: SiteTrackerSettings) -> None:
        self._trackers = {name: SiteTracker({name: ORIGIN}, settings) for name in names}
        self._sightings: dict[str, dict[int, list[tuple[float, float, float]]]] = {name: {} for name in names}

    def add(self, time: float, name: str, scan: Scan) -> None:
        for track in self._trackers[name].update(time, {name: scan}):
            if track.seen:
                self._sightings[name].setdefault(track.id, []).append((time, *track.position))

    def solve(self, first: Pose = ORIGIN) -> dict[str, Placement]:
        """The first laser stays at `first`."""
        samples = {name: _sampled(tracks) for name, tracks in self._sightings.items()}
        if blind := [name for name, by_moment in samples.items() if not by_moment]:
            raise InputError(f"The laser '{blind[0]}' saw nobody. Walk through the view of every laser.")
        overlaps = [found for pair in combinations(samples, 2) for found in _overlap(*pair, samples)]
        poses = _chained(list(samples), overlaps)
        overlaps = [overlap for overlap in overlaps if np.median(np.abs(_misses(overlap, poses, 0.0))) < 1.0]
        poses, depth = _refined(poses, overlaps)
        placements = {}
        for name, pose in poses.items():
            misses = np.concatenate([_misses(o, poses, depth) for o in overlaps if name in (o.one, o.other)])
            placements[name] = Placement(first.compose(pose), len(misses), float(np.sqrt(np.mean(abs(misses) ** 2))))
        return {name: placements[name] for name in samples}


def _sampled(tracks: Mapping[int, list[tuple[float, float, float]]]) -> dict[int, list[complex]]:
    """The places of all tracks at each moment, by the moment's number."""
    samples: dict[int, list[complex]] = {}
    for sightings in tracks.values():
        times, x, y = np.array(sightings).T
        moments = np.arange(np.floor(times[0] / _PERIOD) + 1, times[-1] / _PERIOD)
        after = np.clip(np.searchsorted(times, moments * _PERIOD), 1, len(times) - 1)
        moments = moments[times[after] - times[after - 1] < _LONGEST_GAP]
        for moment, place in zip(moments.tolist(), np.interp(moments * _PERIOD, times, x + 1j * y), strict=True):
            samples.setdefault(round(moment), []).append(complex(place))
    return samples


def _overlap(one: str, other: str, samples: Mapping[str, dict[int, list[complex]]]) -> Iterator[_Overlap]:
    moments = sorted(samples[one].keys() & samples[other].keys())
    if len(moments) < _FEWEST_SAMPLES:
        return
    own, theirs = np.array([(a, b) for m in moments for a in samples[one][m] for b in samples[other][m]]).T
    best = np.zeros(len(own), np.bool_)
    for chosen in np.random.default_rng(0).integers(len(own), size=(_TRIALS, 2)):
        for _ in range(2):  # once more, on all that agree
            fit = align(theirs[chosen], own[chosen][None])
            chosen = np.abs(fit.turns[0] * theirs + fit.shifts[0] - own) < _AGREEMENT
        if chosen.sum() > best.sum() and own[chosen].std() > _LEAST_SPREAD:
            best = chosen
    if best.sum() >= max(_FEWEST_SAMPLES, _LEAST_SHARE * len(moments)):
        yield _Overlap(one, other, own[best], theirs[best])


def _chained(names: list[str], overlaps: list[_Overlap]) -> dict[str, Pose]:
    poses = {names[0]: ORIGIN}
    while links := [overlap for overlap in overlaps if (overlap.one in poses) != (overlap.other in poses)]:
        one, other, own, theirs = max(links, key=lambda overlap: len(overlap.own) * overlap.own.var())
        step = align(theirs, own[None]).frame(0)
        poses |= {other: poses[one].compose(step)} if one in poses else {one: poses[other].compose(step.inverse())}
    if loose := [name for name in names if name not in poses]:
        raise InputError(
            f"The walk does not tie '{loose[0]}' to '{names[0]}'. Walk alone, for some metres and in a curve, wherever "
            "two lasers' views overlap. Check also that they share a clock, and 'upside_down'."
        )
    return poses


def _misses(overlap: _Overlap, poses: Mapping[str, Pose], depth: float) -> Places:
    """`depth` is how much farther the walker's centre is than each laser alone takes it to be."""
    own, theirs = (
        places * (1 + depth / np.abs(places)) * np.exp(1j * pose.theta) + complex(pose.x, pose.y)
        for places, pose in ((overlap.own, poses[overlap.one]), (overlap.theirs, poses[overlap.other]))
    )
    misses: Places = own - theirs
    return misses


def _refined(poses: dict[str, Pose], overlaps: list[_Overlap]) -> tuple[dict[str, Pose], float]:
    first, *others = poses

    def unpacked(values: Floats) -> dict[str, Pose]:
        rows = zip(others, values[1:].reshape(-1, 3).tolist(), strict=True)
        return {first: ORIGIN} | {name: Pose(x, y, wrap_angle(theta)) for name, (x, y, theta) in rows}

    def residuals(values: Floats) -> Floats:
        trial = unpacked(values)
        misses = np.concatenate([_misses(overlap, trial, values[0]) for overlap in overlaps]) / _NOISE
        return np.concatenate((misses.real, misses.imag, values[:1] / _DEPTH_DOUBT))

    solution = least_squares(residuals, np.append(0.0, [poses[name] for name in others]), loss="soft_l1").x
    return unpacked(solution), float(solution[0])
