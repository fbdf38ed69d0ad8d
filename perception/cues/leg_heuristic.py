"""Legs as short, even segments of a scan, and people as pairs of them (Müller et al., section III-B)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from hardware.common.compiled import compiled
from hardware.common.settings import Settings, setting
from hardware.geometry import Floats, Pose
from hardware.messages import Beams
from perception.cues.sightings import Cue, Sighting

_DROPOUT_WIDTH = 0.05  # m; a run of lost beams no wider than this ends no segment, nor does a single one
_MAX_JUMP = 1.0  # m; a larger jump in range, or no return, counts as this
_LEG_DEPTH = 0.04  # m from the mean of a leg's visible side to its axis


class LegHeuristicSettings(Settings):
    """Limits on the segments that count as legs, and the weights of the sightings made from them."""

    range_step: float = setting(0.07, "m", "Jump in range that ends a segment.", gt=0, le=1)
    min_length: float = setting(0.08, "m", "Shortest segment that may be a leg.", ge=0, le=1)
    max_length: float = setting(0.2, "m", "Longest segment that may be a leg.", gt=0, le=1)
    max_deviation: float = setting(0.04, "m", "Largest standard deviation of a leg's ranges.", gt=0, le=1)
    min_relief: float = setting(0.2, "m", "How far the two sides together lie behind a leg.", ge=-2, le=2)
    max_spacing: float = setting(0.5, "m", "Two legs closer than this are a pair.", gt=0, le=2)
    pair_weight: float = setting(0.6, "", "Weight of a pair as evidence of a person.", gt=0, le=1)
    pair_error: float = setting(0.1, "m", "Error of a person's position from a pair.", gt=0, le=2)
    single_weight: float = setting(0.15, "", "Weight of a single leg as evidence; 0 in the paper.", ge=0, le=1)
    single_error: float = setting(0.2, "m", "Error of a person's position from one leg.", gt=0, le=2)


class LegSightings(NamedTuple):
    """The people that the leg heuristic finds in one scan."""

    pairs: tuple[Sighting, ...]
    singles: tuple[Sighting, ...]  # not in the paper; good for keeping someone whose other leg is hidden


def find_leg_sightings(beams: Beams, laser: Pose, period: float, settings: LegHeuristicSettings) -> LegSightings:
    """Find legs and pair them, the closest first; each leg is used once.

    The sightings are in the frame that `laser` is given in. `period` is the time between this laser's scans.
    """
    limits = settings.range_step, settings.min_length, settings.max_length, settings.max_deviation, settings.min_relief
    legs = laser.to_parent(_find_legs(beams.ranges, beams.first_angle, beams.step, beams.full_circle, *limits))
    gaps = cdist(legs, legs)
    ones, others = np.nonzero(gaps < settings.max_spacing)
    unpaired = dict(enumerate(legs.tolist()))
    middles = []
    for _, one, other in sorted(zip(gaps[ones, others].tolist(), ones.tolist(), others.tolist(), strict=True)):
        if one < other and one in unpaired and other in unpaired:
            (x, y), (other_x, other_y) = unpaired.pop(one), unpaired.pop(other)
            middles.append([(x + other_x) / 2, (y + other_y) / 2])

    def sightings(points: list[list[float]], error: float, weight: float) -> tuple[Sighting, ...]:
        covariance, sensor_position = error**2 * np.eye(2), laser.position
        return tuple(
            Sighting(Cue.LEGS, (x, y), covariance, weight, period, sensor_position) for x, y in points if weight > 0
        )

    return LegSightings(
        sightings(middles, settings.pair_error, settings.pair_weight),
        sightings(list(unpaired.values()), settings.single_error, settings.single_weight),
    )


@compiled
def _find_legs(
    ranges: Floats,
    first_angle: float,
    step: float,
    full_circle: bool,
    range_step: float,
    min_length: float,
    max_length: float,
    max_deviation: float,
    min_relief: float,
) -> Floats:
    """The centres of leg-like segments, in the laser's frame.

    A full circle is traversed twice, and only segments that end in the second lap count, so the wrap-around splits
    none. Unlike in the paper, a leg must stand in front of its background (`min_relief`): a slanted wall, or one seen
    through gaps, also falls into short segments.
    """
    count = len(ranges)
    legs = np.empty((count + 1, 2))
    found = first = last = points = 0
    total = squares = 0.0
    relief = _MAX_JUMP  # of the side where the segment starts
    for beam in range(2 * count if full_circle else count + 1):
        here = ranges[beam % count] if full_circle or beam < count else np.inf
        previous = ranges[last % count]
        is_gap = beam - last > max(1.0, _DROPOUT_WIDTH / (previous * step)) or (beam == count and not full_circle)
        if points and (abs(here - previous) > range_step if here < np.inf else is_gap):
            mean, start = total / points, ranges[first % count]
            # The outline lies half a beam beyond each end.
            length = math.sqrt((start - previous) ** 2 + (mean * step * (last - first + 1)) ** 2)
            is_leg = min_length <= length <= max_length and squares / points - mean**2 <= max_deviation**2
            step_back = max(-_MAX_JUMP, min(here - previous, _MAX_JUMP))
            if is_leg and relief + step_back >= min_relief and (beam >= count or not full_circle):
                bearing = first_angle + step * (first % count + (last - first) / 2)
                legs[found, 0] = (mean + _LEG_DEPTH) * math.cos(bearing)
                legs[found, 1] = (mean + _LEG_DEPTH) * math.sin(bearing)
                found += 1
            points, relief = 0, -step_back if here < np.inf else _MAX_JUMP
        if here < np.inf:
            if not points:
                first, total, squares = beam, 0.0, 0.0
            last, points, total, squares = beam, points + 1, total + here, squares + here * here
    return legs[:found]
