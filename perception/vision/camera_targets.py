"""The positions, found by the lasers, at which the cameras look for faces and clothing."""

import math
from collections.abc import Sequence

import numpy as np

from hardware.geometry import Point
from hardware.messages import Scan
from perception.cues.leg_model import LegModel
from perception.cues.legs import detect_legs
from perception.vision.surroundings import BODY_HALF_WIDTH, MIN_DISTANCE

_MIN_LEG_CONFIDENCE = 0.15  # the forest's, from 0 to 1
_MAX_LEG_RANGE = 4.0  # m
_MIN_SEPARATION = 0.7  # m from other targets, for legs to be a new one
_MAX_UNTRACKED = 3  # targets from legs alone
_OCCLUDER_DEPTH = 0.5  # m in front of a person, from which a return is something else
_MAX_OCCLUDED_SHARE = 0.25  # of the beams across a body


def select_camera_targets(scans: Sequence[Scan], people: list[Point], model: LegModel) -> tuple[Point, ...]:
    """The unoccluded `people`, and the likeliest leg detections that have no track yet, in the robot's frame.

    A face can then confirm somebody whose legs alone were not enough to start a track.
    """
    legs: list[Point] = []
    for scan in scans:
        clusters, confidence = detect_legs(scan.beams, model, _MAX_LEG_RANGE)
        for index in np.argsort(-confidence)[: np.count_nonzero(confidence > _MIN_LEG_CONFIDENCE)]:
            position = scan.mount.pose.point_to_parent(tuple(clusters.centroids[index].tolist()))
            is_new = all(math.dist(position, other) > _MIN_SEPARATION for other in (*people, *legs))
            if is_new and math.hypot(*position) < _MAX_LEG_RANGE and len(legs) < _MAX_UNTRACKED:
                legs.append(position)
    return tuple(
        position for position in (*people, *legs) if not any(_is_partly_occluded(scan, position) for scan in scans)
    )


def _is_partly_occluded(scan: Scan, person: Point) -> bool:
    """Whether a shelf's edge or a door frame hides part of their body, so that its colour would pass for theirs."""
    beams, (x, y) = scan.beams, scan.mount.pose.point_to_local(person)
    distance = max(math.hypot(x, y), MIN_DISTANCE)
    middle = (math.atan2(y, x) - beams.first_angle) % math.tau / beams.step
    half = BODY_HALF_WIDTH / distance / beams.step
    ranges = beams.ranges[max(0, int(middle - half)) : int(middle + half) + 1]
    return bool(np.count_nonzero(ranges < distance - _OCCLUDER_DEPTH) > _MAX_OCCLUDED_SHARE * len(ranges))
