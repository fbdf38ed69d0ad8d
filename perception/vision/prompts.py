"""Where the lasers tell the cameras to look."""

import math
from collections.abc import Sequence

import numpy as np

from hardware.geometry import Point
from hardware.messages import Scan
from perception.cues.leg_model import LegModel
from perception.cues.legs import detect_legs

_HALF_BODY = 0.25  # m
_LEG_CONFIDENCE, _REACH, _APART, _MOST = 0.15, 4.0, 0.7, 3  # a share, m, m and a count


def worth_a_look(scans: Sequence[Scan], people: list[Point], model: LegModel) -> tuple[Point, ...]:
    """In the robot's frame: the people in plain view, and the likeliest legs that are nobody's yet.

    A face can then confirm somebody whose legs alone did not convince.
    """
    maybe: list[Point] = []
    for scan in scans:
        clusters, confidence = detect_legs(scan.beams, model, _REACH)
        for index in np.argsort(-confidence)[: np.count_nonzero(confidence > _LEG_CONFIDENCE)]:
            place = scan.mount.pose.point_to_parent(tuple(clusters.centroids[index].tolist()))
            is_new = all(math.dist(place, other) > _APART for other in (*people, *maybe))
            if is_new and math.hypot(*place) < _REACH and len(maybe) < _MOST:
                maybe.append(place)
    return tuple(place for place in (*people, *maybe) if not any(_is_screened(scan, place) for scan in scans))


def _is_screened(scan: Scan, person: Point) -> bool:
    """Whether a shelf's edge or a door frame hides part of their body, so that its colour would pass for theirs."""
    beams, (x, y) = scan.beams, scan.mount.pose.point_to_local(person)
    distance = max(math.hypot(x, y), 0.3)
    middle, half = (math.atan2(y, x) - beams.first_angle) % math.tau / beams.step, _HALF_BODY / distance / beams.step
    ranges = beams.ranges[max(0, int(middle - half)) : int(middle + half) + 1]
    return bool(np.count_nonzero(ranges < distance - 0.5) > 0.25 * len(ranges))
