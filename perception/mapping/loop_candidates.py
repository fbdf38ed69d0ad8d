"""Matches that may be loops or look-alikes, and the tests that tell these apart."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hardware.geometry import Floats, Pose
from perception.mapping.conflicts import Overlap
from perception.mapping.loop_matching import SubmapMatch
from perception.mapping.pose_graph import Constraint, information_of

_OUTLIER_SCALE = 9.0  # squared Mahalanobis error
_MIN_SUPPORTERS = 3  # submaps that must agree on a correction
_MIN_LAST_SUPPORTERS = 2  # the same, once no more are coming
_MIN_SUPPORT_RATIO = 1.5  # times the support of any other correction
_AGREED_SHIFT = 0.3  # m by which two candidates may differ
_AGREED_SHIFT_SHARE = 0.03  # of the distance between them, on top
_AGREED_TURN = 0.04  # rad
_AGREED_TURN_RATE = 0.002  # rad/m on top
_MAX_REPETITIVE_DISTANCE = 4.0  # squared Mahalanobis distance of a likely correction, where the place repeats itself
_TOLERATED_CONFLICT = 3.5  # m of conflicting surface that a likely correction may leave
_SMALL_DISTANCE = 2.0  # squared Mahalanobis distance within which it may leave twice that, in a distinctive place
_MIN_MENDED_CONFLICT = 8.0  # m of conflicting surface that call for a correction
_MAX_KEPT_CONFLICT = 0.5  # share of that which the correction may leave
_MAX_DISPLACED = 0.075  # m of displaced surface for each shared metre


class LoopCandidate(NamedTuple):
    """A match of a submap with an earlier one."""

    submap: int
    other: int
    match: SubmapMatch
    is_plausible: bool = True  # within the gate round what the graph expected

    def constraint(self, outlier_scale: float = _OUTLIER_SCALE) -> Constraint:
        """The match as an edge of the graph."""
        information = information_of(self.match.covariance)
        return Constraint(self.submap, self.other, self.match.pose, information, outlier_scale)


def leading_group(candidates: Sequence[LoopCandidate], poses: Floats, newest: int | None) -> list[LoopCandidate]:
    """Candidates that agree on one correction, if they are enough and no other has nearly as much support.

    `newest` is the submap that was searched last, or None if no more will follow.
    """
    groups = [[other for other in candidates if _agree(one, other, poses)] for one in candidates]
    group = max(groups, key=_support, default=[])
    supporters = {candidate.submap for candidate in group}
    if len(supporters) < (_MIN_SUPPORTERS if newest in supporters else _MIN_LAST_SUPPORTERS):
        return []
    members, is_plausible = set(map(id, group)), any(candidate.is_plausible for candidate in group)
    rivals = [[one for one in other if id(one) not in members and one.is_plausible >= is_plausible] for other in groups]
    return group if _support(group) > _MIN_SUPPORT_RATIO * max(map(_support, rivals)) else []


def is_consistent(
    group: Sequence[LoopCandidate], is_distinctive: bool, before: Sequence[Overlap], after: Sequence[Overlap]
) -> bool:
    """Whether the two passes that a group joins agree well enough, from their overlaps without and with it.

    A correction that is unlikely for its place must also mend a conflict. Otherwise the robot was somewhere new.
    """
    squared_distance = min((one.match.squared_distance for one in group if one.is_plausible), default=math.inf)
    is_likely = squared_distance < (math.inf if is_distinctive else _MAX_REPETITIVE_DISTANCE)
    old, new = (max((pair.conflict for pair in pairs), default=0.0) for pairs in (before, after))
    mends = old > _MIN_MENDED_CONFLICT and new < _MAX_KEPT_CONFLICT * old
    tolerated = _TOLERATED_CONFLICT * (2 if is_distinctive and squared_distance < _SMALL_DISTANCE else 1)
    shared = sum(pair.agreement.shared_length for pair in after)
    displaced = sum(pair.agreement.displaced_length for pair in after)
    return (mends or (is_likely and new < tolerated)) and displaced <= _MAX_DISPLACED * shared


def _agree(one: LoopCandidate, other: LoopCandidate, poses: Floats) -> bool:
    """Whether both would move the newer part of the map alike."""
    new, old, other_new, other_old = (Pose(*poses[submap].tolist()) for submap in (*one[:2], *other[:2]))
    between = other_new.step_to(new)
    error = old.compose(one.match.pose.inverse()).step_to(
        other_old.compose(other.match.pose.inverse()).compose(between)
    )
    distance = math.hypot(between.x, between.y) + old.distance_to(other_old.position)
    return (
        math.hypot(error.x, error.y) < _AGREED_SHIFT + _AGREED_SHIFT_SHARE * distance
        and abs(error.theta) < _AGREED_TURN + _AGREED_TURN_RATE * distance
    )


def _support(group: Sequence[LoopCandidate]) -> float:
    """The sum over the newer submaps of each one's best score."""
    best = {one.submap: one.match.score for one in sorted(group, key=lambda one: one.match.score)}
    return sum(best.values())
