"""Data association: which detections belong to which hypothesis, up to two legs each."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from hardware.common.compiled import compiled, subroutine
from hardware.common.records import RecordArray
from hardware.geometry import Bools, Floats, Ints
from perception.cues.leg_detector import Detection
from perception.trackers.default.hypothesis import Hypothesis, rows_of
from perception.trackers.default.regrouping import regroup
from perception.trackers.default.stance import body_by_legs, body_by_side, leg_gap, legs_shown
from perception.trackers.protocol import Observation

_ON_MAP_DISTANCE = 0.1  # m from an obstacle of the map
# Costs are twice a negative log likelihood, like a squared Mahalanobis distance.
_GATE = 16.0
_MAX_GAP = 1.0  # m from a prediction to a vote
_MAX_CUED_GAP = 0.45  # m; the same for a track that other cues place, or it takes whoever enters the scan first
_BODY_VARIANCE = 0.05**2  # m² added to a vote's, for a body that is not quite midway between its legs
_REFERENCE_VARIANCE = 0.1**2  # m² of an innovation that costs nothing for its uncertainty
_VOTE_WEIGHT = 0.3  # of the vote in the cost, beside the position that the stance gives
_TENTATIVE_COST = 1.5  # for a hypothesis that is neither reported nor likely
_DUPLICATE_COST = 1.5  # for one that may be a duplicate
_LIKELY_LOGIT = 2.0  # log odds of a person, up to which a better detection costs less
_LEG_MEMORY = 0.3  # s of being tracked by other cues, after which its last legs say nothing
_JUMP_COST = 3.0  # for a detection that is far from both legs of the last scan
_MAX_JUMP = 0.35  # m at which it counts as far
_SAME_LEG_DISTANCE = 0.15  # m from a leg of the last scan, within which a detection need not have moved
_NON_PERSON_WEIGHT = 0.8  # cost for each unit of log odds against a person, for a detection that is not such a leg
_STILL_WEIGHT = 2.5  # the same for the log odds against having moved
_ON_MAP_COST = 10.0  # for such a detection on an obstacle of the map, unless it clearly moves
_MOVING_LOGIT = 3.0  # log odds of moving, from which it does
_FRAGMENT_COST = 8.0  # for a detection close beside a much wider one
_FRAGMENT_GAP = 0.17  # m
_FRAGMENT_SHARE = 0.6  # of the other's width
_SAME_VOTE_GAP = 0.22  # m between two votes that are taken as one person's, whatever their error
_PAIR_GATE = 11.0  # squared Mahalanobis distance between the votes of two legs of one person
_USUAL_STANCE = 0.35  # m between two legs, within which their votes count for little
_MAX_STANCE_MISMATCH = 2.0  # squared Mahalanobis distance, as they then count
_MAX_STRIDE = 0.95  # m between two legs of somebody who walks
_MAX_STANCE = 0.5  # m; the same if they stand
_MIN_STRIDE_LOGIT = -1.0  # log odds of moving, from which they may be walking
_MAX_PAIR_LOGIT_GAP = 4.0  # log odds by which one leg of a person may be less like a leg than the other


def associate_detections(
    table: Sequence[Hypothesis], hypotheses: list[Hypothesis], found: Floats, observation: Observation, may_start: Bools
) -> tuple[list[Hypothesis], list[Detection]]:
    """Global nearest neighbour association of what the detector `found`, with a left and a right leg a hypothesis.

    Returns the hypotheses that were given new `legs`, best match first, and the detections left over among those that
    `may_start` a track. One that votes for an assigned person, such as a crutch or a wheel, is not left over.
    """
    detections, rows = RecordArray(Detection, found), rows_of(hypotheses)
    if plan := observation.floor_plan:
        detections.fields["is_on_map"] = plan.obstacle_distance(found[:, :2]) < _ON_MAP_DISTANCE
    costs = np.empty((2 * len(rows), len(found)))
    _fill_costs(costs, table, rows, detections.array, bool(observation.pose_is_measured))
    slots, columns = linear_sum_assignment(costs)
    order = costs[slots, columns].argsort(kind="stable")
    owners = np.empty(len(found), np.int64)  # of each detection: a row of the table, or -1
    _give_legs(table, rows, detections.array, costs, slots[order], columns[order], owners)
    by_row = {hypothesis.row: hypothesis for hypothesis in hypotheses}
    assigned = {row: by_row[row] for row in owners[columns[order]].tolist() if row >= 0}
    regroup(table, assigned, detections, owners)
    is_left_over = may_start.copy()
    _unmark_taken(is_left_over, table, detections.array, owners)
    return list(assigned.values()), [detections[column] for column in is_left_over.nonzero()[0].tolist()]


def pair_up(detections: list[Detection]) -> list[list[Detection]]:
    """Group unassigned detections, which are in the order of their bearings, into pairs of neighbours and singles.

    Dynamic programming finds the best grouping of all. In a row of people, one wrong pair would leave two single legs.
    """
    best: list[tuple[float, list[list[Detection]]]] = [(0.0, [])]  # for each number of detections: cost and groups
    for count, detection in enumerate(detections, 1):
        cost, groups = best[-1][0], [*best[-1][1], [detection]]
        if count > 1 and _can_pair(other := detections[count - 2], detection):
            variance = other.vote_variance + detection.vote_variance + _BODY_VARIANCE
            mismatch = math.dist(other.vote, detection.vote) ** 2 / variance
            if leg_gap(other, detection) < _USUAL_STANCE:  # in a row, votes often point outwards
                mismatch = min(mismatch, _MAX_STANCE_MISMATCH)
            paired = best[-2][0] + mismatch - _PAIR_GATE
            cost, groups = (paired, [*best[-2][1], [other, detection]]) if paired < cost else (cost, groups)
        best.append((cost, groups))
    return best[-1][1]


@subroutine
def _can_pair(one: Detection, other: Detection) -> bool:
    vote_gap = math.hypot(one.vote_x - other.vote_x, one.vote_y - other.vote_y)
    if vote_gap > _SAME_VOTE_GAP and legs_shown(one) + legs_shown(other) > 2:
        return False
    worse, better = min(one.person_logit, other.person_logit), max(one.person_logit, other.person_logit)
    if worse < min(0.0, better - _MAX_PAIR_LOGIT_GAP):  # a leg beside furniture
        return False
    is_moving = max(one.moving_logit, other.moving_logit) > _MIN_STRIDE_LOGIT
    return leg_gap(one, other) < (_MAX_STRIDE if is_moving else _MAX_STANCE)


@compiled
def _fill_costs(
    costs: Floats, table: Sequence[Hypothesis], rows: Ints, detections: Sequence[Detection], pose_is_measured: bool
) -> None:
    """Two rows for each hypothesis: the cost of each detection as its left leg, and as its right; at most the gate."""
    for column in range(len(detections)):
        leg, fragment_cost = detections[column], 0.0
        # A sliver beside a leg must not be worth as much as a leg, or a whole row of people would shift to take it.
        for beside in range(max(0, column - 2), min(len(detections), column + 3)):
            if (
                leg.width < _FRAGMENT_SHARE * detections[beside].width
                and leg_gap(leg, detections[beside]) < _FRAGMENT_GAP
            ):
                fragment_cost = _FRAGMENT_COST
        for index in range(len(rows)):
            as_left, as_right = _leg_costs(table[rows[index]], leg, pose_is_measured)
            costs[2 * index, column] = min(as_left + fragment_cost, _GATE)
            costs[2 * index + 1, column] = min(as_right + fragment_cost, _GATE)


@subroutine
def _leg_costs(hypothesis: Hypothesis, leg: Detection, pose_is_measured: bool) -> tuple[float, float]:
    state, is_on_legs = hypothesis.filter, hypothesis.last_seen - hypothesis.last_scanned < _LEG_MEMORY
    max_gap = _MAX_GAP if is_on_legs else min(max(_MAX_CUED_GAP, 2 * math.sqrt(state.variance)), _MAX_GAP)
    squared_gap = (leg.vote_x - state.x) ** 2.0 + (leg.vote_y - state.y) ** 2.0
    if squared_gap > max_gap * max_gap:
        return _GATE, _GATE
    variance = state.variance + leg.vote_variance + _BODY_VARIANCE
    cost = _VOTE_WEIGHT * squared_gap / variance + 2 * math.log(variance / _REFERENCE_VARIANCE)
    cost += _TENTATIVE_COST * ((hypothesis.id == 0) & (hypothesis.logit < _LIKELY_LOGIT))
    cost += _DUPLICATE_COST * (hypothesis.duplicate_time > 0)
    jump = min(leg_gap(leg, hypothesis.one), leg_gap(leg, hypothesis.other)) * is_on_legs
    cost += _JUMP_COST * min(jump / _MAX_JUMP, 1.0) ** 2.0 * pose_is_measured
    if jump > _SAME_LEG_DISTANCE:
        cost += _NON_PERSON_WEIGHT * max(0.0, min(hypothesis.logit, _LIKELY_LOGIT) - leg.person_logit)
        cost += _ON_MAP_COST * leg.is_on_map * (leg.moving_logit < _MOVING_LOGIT)
        # If it stood there before this person came, it is furniture or somebody else.
        stood_there = 1.0 if jump > _MAX_JUMP else leg.was_occupied
        cost += _STILL_WEIGHT * max(0.0, -leg.moving_logit) * stood_there * pose_is_measured
    left, right = body_by_side(leg, state)
    return (
        cost + (1 - _VOTE_WEIGHT) * (((left[0] - state.x) ** 2.0 + (left[1] - state.y) ** 2.0) / variance),
        cost + (1 - _VOTE_WEIGHT) * (((right[0] - state.x) ** 2.0 + (right[1] - state.y) ** 2.0) / variance),
    )


@compiled
def _give_legs(
    table: Sequence[Hypothesis],
    rows: Ints,
    detections: Sequence[Detection],
    costs: Floats,
    slots: Ints,
    columns: Ints,
    owners: Ints,
) -> None:
    """Give each hypothesis its cheaper detection, and the other if they can be a pair. Fills in `owners`."""
    for column in range(len(owners)):
        owners[column] = -1
    for pair in range(len(slots)):
        row, column = rows[slots[pair] // 2], columns[pair]
        hypothesis, leg, is_first = table[row], detections[column], True
        if costs[slots[pair], column] >= _GATE:
            return
        for earlier in range(pair):
            is_first &= owners[columns[earlier]] != row
        if is_first:
            hypothesis.one = hypothesis.other = leg
            hypothesis.leg_count, hypothesis.whole_legs, owners[column] = 1, legs_shown(leg), row
        elif _can_pair(hypothesis.one, leg):
            hypothesis.other, hypothesis.leg_count, owners[column] = leg, 2, row
            hypothesis.whole_legs += legs_shown(leg)


@compiled
def _unmark_taken(
    is_left_over: Bools, table: Sequence[Hypothesis], detections: Sequence[Detection], owners: Ints
) -> None:
    for column in range(len(owners)):
        is_left_over[column] &= owners[column] < 0
        for other in range(len(owners) if is_left_over[column] else 0):
            if owners[other] >= 0 and _is_part_of(detections[column], table[owners[other]]):
                is_left_over[column] = False


@subroutine
def _is_part_of(part: Detection, person: Hypothesis) -> bool:
    """A third whole leg is not: it shows that the person was put together from two neighbours' legs."""
    (x, y), _ = body_by_legs(person.one, person.other, person.leg_count, person.filter)
    is_apart = min(leg_gap(part, person.one), leg_gap(part, person.other)) > _FRAGMENT_GAP
    is_third_leg = is_apart & (part.person_logit > _LIKELY_LOGIT) & (legs_shown(part) + person.whole_legs > 2)
    return math.hypot(part.vote_x - x, part.vote_y - y) <= _SAME_VOTE_GAP and not is_third_leg
