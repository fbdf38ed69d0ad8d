"""Finds where one submap may lie in another, and how far each answer can be believed."""

import math
from typing import NamedTuple

import numpy as np

from hardware.geometry import ORIGIN, Floats, Pose
from perception.mapping.correlative_search import CorrelativeSearch
from perception.mapping.oriented_points import NORMAL_X, WEIGHT
from perception.mapping.pose_graph import difference
from perception.mapping.submap import SURFEL_LENGTH, Submap
from perception.mapping.surface_map import COARSE_TO_FINE

GATE = 4.0  # standard deviations from the expected pose within which a match is believed
_PEAK_ERRORS = (0.3, 0.05)  # m and rad; standard deviations of a peak of the search
_MIN_SHARED = 4.0  # m of surface
_MAX_CONFLICT = 0.25  # m of conflicting surface for each shared metre
_MIN_FACING = 0.4  # m of shared surface that must face a direction, to fix the pose along it
_MAX_FACING_CONFLICT = 0.6  # m of conflicting surface that faces it, for each such metre
_MIN_FACING_COSINE = 0.5  # between a normal and the direction that it faces
_AMPLE_SHARED = 8.0  # m of surface; much more adds little to the score, as a look-alike may overlap more than the truth
_MISMATCH_SCALE = 0.1  # m of conflicting or displaced surface a shared metre, which divides the score by e
_DISTANCE_SCALE = 12.0  # the squared Mahalanobis distance from the expected pose that does the same
_RIVAL_SHARE = 0.5  # of the best score that a rival needs
_SAME_SHIFT = 0.15  # m within which two matches are one
_MATCH_COVARIANCE = np.diag((0.03**2, 0.03**2, 0.005**2))  # m² and rad²; submaps are not quite rigid
_REPEAT_COVARIANCE = np.diag((1.6**2, 1.6**2, 0.002**2))  # m² and rad², of the search of a submap in itself
_MIN_REPEAT = 1.0  # m
_REPEAT_SCORE = 0.6  # that a shifted match needs
_UNKNOWN = 100.0  # m; the standard deviation along a direction that a match does not fix


class SubmapMatch(NamedTuple):
    """One pose at which two submaps agree."""

    pose: Pose  # of the second in the frame of the first
    covariance: Floats
    score: float  # up to 1: much shared surface, no conflicting, and near to the expected pose
    is_complete: bool  # it fixes the position in both directions, unlike one of two plain walls
    squared_distance: float = 0.0  # Mahalanobis, from the expected pose


def find_matches(
    submap: Submap, search: CorrelativeSearch, other: Submap, expected: Pose, covariance: Floats
) -> list[SubmapMatch]:
    """The best pose of `other` in `submap` within the gate round the expected one, and then its rivals."""
    matches: list[SubmapMatch] = []
    for peak in search.peaks(other, expected, covariance, GATE):
        match = _verify(submap, other, peak)
        if match and (distance := squared_distance(match, expected, covariance)) < GATE**2:
            matches.append(
                match._replace(score=match.score * math.exp(-distance / _DISTANCE_SCALE), squared_distance=distance)
            )
    matches.sort(key=lambda match: -match.score)
    distinct: list[SubmapMatch] = []
    for match in matches:
        is_new = all(match.pose.distance_to(known.pose.position) > _SAME_SHIFT for known in distinct)
        if is_new and match.score >= _RIVAL_SHARE * matches[0].score:
            distinct.append(match)
    return distinct


def is_repetitive(submap: Submap) -> bool:
    """Whether a submap also matches itself when shifted, as aisles and plain corridors do."""
    peaks = CorrelativeSearch(submap).peaks(submap, ORIGIN, _REPEAT_COVARIANCE, GATE)
    matches = (_verify(submap, submap, peak) for peak in peaks)
    return any(
        not match.is_complete or match.pose.distance_to(ORIGIN.position) > _MIN_REPEAT
        for match in matches
        if match and match.score > _REPEAT_SCORE
    )


def squared_distance(match: SubmapMatch, expected: Pose, covariance: Floats) -> float:
    """The squared Mahalanobis distance of a match from the expected pose, which has this covariance."""
    offset = difference(match.pose, expected)
    return float(offset @ np.linalg.solve(covariance + match.covariance, offset))


def merge_rivals(matches: list[SubmapMatch]) -> SubmapMatch:
    """The best match, made to say nothing about the directions in which its rivals differ from it."""
    best = matches[0]
    covariance = best.covariance.copy()
    for rival in matches[1:]:
        offset = difference(rival.pose, best.pose)
        covariance += GATE**2 * np.outer(offset, offset)
    return best._replace(covariance=covariance, is_complete=best.is_complete and len(matches) == 1)


def _verify(submap: Submap, other: Submap, start: Pose) -> SubmapMatch | None:
    pose, information, *_ = submap.surfaces.align(other.aligned_points, start, _PEAK_ERRORS, COARSE_TO_FINE)
    agreement = submap.agreement(other, pose)
    shared, conflicting = agreement.shared_length, agreement.conflicting_length
    if shared < _MIN_SHARED or conflicting > _MAX_CONFLICT * shared:
        return None
    covariance = np.linalg.inv(information + np.eye(3) / _UNKNOWN**2) + _MATCH_COVARIANCE
    weakest = np.linalg.eigh(information[:2, :2])[1][:, 0]
    facing = _facing_length(agreement.shared, weakest)
    is_complete = facing > max(_MIN_FACING, _facing_length(agreement.conflicting, weakest) / _MAX_FACING_CONFLICT)
    if not is_complete:
        covariance[:2, :2] += _UNKNOWN**2 * np.outer(weakest, weakest)
    mismatch = (conflicting + agreement.displaced_length) / shared
    score = (1 - math.exp(-shared / _AMPLE_SHARED)) * math.exp(-mismatch / _MISMATCH_SCALE)
    return SubmapMatch(pose, covariance, score, is_complete)


def _facing_length(points: Floats, direction: Floats) -> float:
    is_facing = np.abs(points[:, NORMAL_X:WEIGHT] @ direction) > _MIN_FACING_COSINE
    return SURFEL_LENGTH * float(points[is_facing, WEIGHT].sum())
