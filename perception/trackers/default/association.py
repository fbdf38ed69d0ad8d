"""Data association: which detections belong to which hypothesis, up to two legs each."""

import math

import numpy as np

from hardware.common.compiled import compiled
from hardware.geometry import Bools, Floats, Point
from perception.cues.leg_detector import PERSON_LOGIT_COLUMN, WIDTH_COLUMN, Detection
from perception.trackers.assignment import assign
from perception.trackers.default.hypothesis import Hypothesis
from perception.trackers.default.regrouping import regroup
from perception.trackers.default.stance import body_by_legs, body_by_side, legs_shown
from perception.trackers.protocol import Observation

ON_MAP_DISTANCE = 0.1  # m from an obstacle of the map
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
_DOUBT_WEIGHT = 0.8  # cost for each unit of log odds against a person, for a detection that is not such a leg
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
_MAX_PAIR_DOUBT = 4.0  # log odds by which one leg of a person may be less like a leg than the other


def associate_detections(
    hypotheses: list[Hypothesis], table: Floats, observation: Observation, min_logit: float
) -> tuple[dict[Hypothesis, list[Detection]], list[Detection]]:
    """Global nearest neighbour association of the detector's table, with a left and a right leg for each hypothesis.

    Also returns the detections left over whose log odds of a person exceed `min_logit`. One that votes for an assigned
    person, such as a crutch or a wheel, is not among them.
    """
    rows = table.tolist()
    assigned: dict[Hypothesis, list[Detection]] = {}
    owners: dict[int, tuple[Hypothesis, Detection]] = {}
    likely = {column for column, row in enumerate(rows) if row[PERSON_LOGIT_COLUMN] > min_logit}
    if hypotheses and rows:
        predictions, plan = np.array([_prediction(hypothesis) for hypothesis in hypotheses]), observation.floor_plan
        is_mapped = plan.obstacle_distance(table[:, :2]) < ON_MAP_DISTANCE if plan else np.zeros(len(rows), bool)
        costs = _costs(predictions, table, is_mapped, observation.pose_is_measured)
        for slot, column in sorted(assign(costs, _GATE), key=costs.item):
            legs, detection = assigned.setdefault(hypotheses[slot // 2], []), Detection.from_row(rows[column])
            if not legs or _can_pair(legs[0], detection):
                legs.append(detection)
                owners[column] = hypotheses[slot // 2], detection
        if len(assigned) > 2:
            regroup(assigned, [owners[column] for column in sorted(owners)])
    left_over = [Detection.from_row(rows[column]) for column in sorted(likely - owners.keys())]
    bodies = [(body_by_legs(legs, h.filter)[0], legs) for h, legs in assigned.items()] if left_over else []
    return assigned, [one for one in left_over if not _is_part_of_any(one, bodies)]


def _is_part_of_any(detection: Detection, bodies: list[tuple[Point, list[Detection]]]) -> bool:
    near = [legs for centre, legs in bodies if math.dist(detection.vote, centre) <= _SAME_VOTE_GAP]
    return not all(_is_third_leg(detection, legs) for legs in near)


def _is_third_leg(detection: Detection, legs: list[Detection]) -> bool:
    """A third whole leg shows that the person was put together from two neighbours' legs."""
    is_apart = min(math.dist(detection.position, leg.position) for leg in legs) > _FRAGMENT_GAP
    return is_apart and detection.person_logit > _LIKELY_LOGIT and legs_shown([detection, *legs]) > 2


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
            if math.dist(other.position, detection.position) < _USUAL_STANCE:  # in a row, votes often point outwards
                mismatch = min(mismatch, _MAX_STANCE_MISMATCH)
            paired = best[-2][0] + mismatch - _PAIR_GATE
            cost, groups = (paired, [*best[-2][1], [other, detection]]) if paired < cost else (cost, groups)
        best.append((cost, groups))
    return best[-1][1]


def _can_pair(one: Detection, other: Detection) -> bool:
    if math.dist(one.vote, other.vote) > _SAME_VOTE_GAP and legs_shown([one, other]) > 2:
        return False
    worse, better = sorted((one.person_logit, other.person_logit))
    is_beside_furniture = worse < min(0.0, better - _MAX_PAIR_DOUBT)
    is_moving = max(one.moving_logit, other.moving_logit) > _MIN_STRIDE_LOGIT
    return not is_beside_furniture and math.dist(one.position, other.position) < (
        _MAX_STRIDE if is_moving else _MAX_STANCE
    )


def _prediction(hypothesis: Hypothesis) -> tuple[float, ...]:
    state, legs = hypothesis.filter, hypothesis.legs
    is_on_legs = hypothesis.last_seen - hypothesis.last_scanned < _LEG_MEMORY
    last_legs = legs[0].position + legs[-1].position if is_on_legs else (math.nan,) * 4
    own_cost = _TENTATIVE_COST * (hypothesis.id is None and hypothesis.logit < _LIKELY_LOGIT) + _DUPLICATE_COST * (
        hypothesis.duplicate_time > 0
    )
    max_gap = _MAX_GAP if is_on_legs else min(max(_MAX_CUED_GAP, 2 * math.sqrt(state.variance)), _MAX_GAP)
    return *state.position, *state.velocity, state.variance, hypothesis.logit, own_cost, max_gap, *last_legs


@compiled
def _fragment_costs(table: Floats) -> Floats:
    """A sliver beside a leg must not be worth as much as a leg, or a whole row of people would shift to take it."""
    costs = np.zeros(len(table))
    for one in range(len(table)):
        for other in range(max(0, one - 2), min(len(table), one + 3)):
            gap = math.hypot(table[one, 0] - table[other, 0], table[one, 1] - table[other, 1])
            if gap < _FRAGMENT_GAP and table[one, WIDTH_COLUMN] < _FRAGMENT_SHARE * table[other, WIDTH_COLUMN]:
                costs[one] = _FRAGMENT_COST
    return costs


@compiled
def _costs(predictions: Floats, table: Floats, is_mapped: Bools, pose_is_measured: bool) -> Floats:
    """Two rows for each hypothesis: the cost of each detection as its left leg, and as its right."""
    costs = np.full((2 * len(predictions), len(table)), np.inf)
    fragment_costs = _fragment_costs(table)
    for row in range(len(predictions)):
        x, y, vx, vy, own_variance, logit, own_cost, max_gap, one_x, one_y, other_x, other_y = predictions[row]
        for column in range(len(table)):
            squared_gap = (table[column, 2] - x) ** 2 + (table[column, 3] - y) ** 2
            if squared_gap > max_gap**2:
                continue
            leg_x, leg_y, vote_x, vote_y, vote_variance, person, moving, _, was_occupied, width = table[column, :10]
            variance = own_variance + vote_variance + _BODY_VARIANCE
            cost = _VOTE_WEIGHT * squared_gap / variance + 2 * math.log(variance / _REFERENCE_VARIANCE)
            cost += own_cost + fragment_costs[column]
            jump = min(math.hypot(leg_x - one_x, leg_y - one_y), math.hypot(leg_x - other_x, leg_y - other_y))
            if math.isfinite(jump):
                cost += _JUMP_COST * min(jump / _MAX_JUMP, 1.0) ** 2 * pose_is_measured
            if jump > _SAME_LEG_DISTANCE:
                cost += _DOUBT_WEIGHT * max(0.0, min(logit, _LIKELY_LOGIT) - person)
                cost += _ON_MAP_COST * (is_mapped[column] and moving < _MOVING_LOGIT)
                # If it stood there before this person came, it is furniture or somebody else.
                cost += _STILL_WEIGHT * max(0.0, -moving) * max(was_occupied, jump > _MAX_JUMP) * pose_is_measured
            for side, body in enumerate(body_by_side((leg_x, leg_y), (vote_x, vote_y), width, (vx, vy))):
                by_stance = ((body[0] - x) ** 2 + (body[1] - y) ** 2) / variance
                costs[2 * row + side, column] = cost + (1 - _VOTE_WEIGHT) * by_stance
    return costs
