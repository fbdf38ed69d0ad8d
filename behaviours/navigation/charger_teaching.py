"""Learns a charger from the scans of a robot that stands on it."""

import math
from collections.abc import Sequence

import numpy as np

from behaviours.navigation.charger_outline import extract_outline, fixes_position
from behaviours.shop.charger import APPROACH_DISTANCE, Charger
from hardware.common.errors import InputError
from hardware.geometry import Floats, Pose, as_points, distances
from hardware.messages import Scan

TEACHING_SCANS = 20  # of each laser
_BIN = math.radians(1)  # rad of bearing, of which one range is kept
_MIN_SEEN_SHARE = 0.5  # of the scans that must have a return in a bin
_MIN_CLEARANCE_SHARE = 0.5  # of the robot's radius; anything nearer is taken for a part of the robot


def teach_charger(scans: Sequence[Scan], pose: Pose, radius: float) -> Charger:
    """The charger on which a robot of this `radius` (m) stands at the map `pose`. Raises InputError.

    It is on the side, ahead or behind, that has no room to leave by. If no laser sees either side closed, it is ahead.
    """
    points = _median_returns(scans)
    points = points[distances(points, (0.0, 0.0)) > _MIN_CLEARANCE_SHARE * radius]
    in_lane = points[(np.abs(points[:, 1]) < radius) & (np.abs(points[:, 0]) < APPROACH_DISTANCE + radius), 0]
    is_closed_ahead, is_closed_behind = bool((in_lane > 0).any()), bool((in_lane < 0).any())
    if is_closed_ahead and is_closed_behind:
        raise InputError(f"The robot has no room to leave the charger. Clear {APPROACH_DISTANCE:g} m, and step back.")
    outline = extract_outline(points)
    if not fixes_position(outline):
        raise InputError(
            "The lasers see too little to line up by. They need straight surfaces that face two ways, such as a wall "
            "and the end of a shelf, within 6 m. Move the charger, or fix a box beside it."
        )
    clearance = min(float(distances(points, (0.0, 0.0)).min()), radius)
    return Charger(pose, is_closed_behind, outline, round(clearance, 3))


def _median_returns(scans: Sequence[Scan]) -> Floats:
    """For each bearing from the robot's centre, the return of median range. That leaves out whoever walks by."""
    points = np.concatenate([as_points([]), *(scan.points for scan in scans)])
    bins = np.floor(np.arctan2(points[:, 1], points[:, 0]) / _BIN + 0.5)
    needed = _MIN_SEEN_SHARE * len(scans) / max(len({scan.laser for scan in scans}), 1)
    kept = []
    for bearing in np.unique(bins):
        if len(group := points[bins == bearing]) >= needed:
            kept.append(group[np.argsort(distances(group, (0.0, 0.0)))[len(group) // 2]])
    return as_points(kept)
