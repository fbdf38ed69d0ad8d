"""Which detections belong to whom."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import product

import numpy as np

from hardware.geometry import Point
from perception.trackers.assignment import assign
from perception.trackers.default.detections import Detection
from perception.trackers.default.hypothesis import Hypothesis, centre_of

_GATE = 11.0  # squared Mahalanobis distance, plus what speaks against the detection
_VAGUENESS = 2.0
_LEG_JUMP, _STEP = 2.0, 0.4  # the cost of a leg this many metres from both that were last seen
_FAINT_COST = 3.0
_OWN_SPACE = 0.3  # m round a person in which a third detection is a shoe, a bag or a shred of a leg
_FEW = 10  # points that are sooner all looked at than sorted into cells
_REACH = 1.0  # m from a prediction to a leg, at most
_LEG_SPREAD, _STRIDE_SPREAD = 0.115, 0.14  # m round the body; more along the way, for each m/s
_STANCE, _STRIDE = 0.55, 0.85  # m between the legs of someone who stands, or walks


class Neighbourhood:
    """Finds the points near a place without looking at all of them, so that crowds cost linear time."""

    def __init__(self, points: list[Point]) -> None:
        self._all = range(len(points))
        self._cells: dict[tuple[float, float], list[int]] = defaultdict(list)
        for index, (x, y) in enumerate(points if len(points) > _FEW else ()):
            self._cells[x // (2 * _REACH), y // (2 * _REACH)].append(index)

    def around(self, point: Point) -> Iterable[int]:
        """Every point within a metre, and some more."""
        if not self._cells:
            return self._all
        column, row = (point[0] - _REACH) // (2 * _REACH), (point[1] - _REACH) // (2 * _REACH)
        return [index for cell in product((column, column + 1), (row, row + 1)) for index in self._cells.get(cell, ())]


def share_out(
    hypotheses: list[Hypothesis], detections: list[Detection], pose_is_measured: bool
) -> tuple[dict[Hypothesis, list[Detection]], list[Detection]]:
    """Up to two legs for each hypothesis by optimal assignment, and the detections left over."""
    if not (hypotheses and detections):
        return {}, detections
    nearby = Neighbourhood([detection.position for detection in detections])
    options = [
        sorted(
            (cost, column)
            for column in nearby.around(hypothesis.position)
            if (cost := _cost(hypothesis, detections[column], pose_is_measured)) < _GATE
        )
        for hypothesis in hypotheses
    ]
    given: dict[Hypothesis, list[Detection]] = {}
    taken = set()
    for hypothesis, columns in zip(hypotheses, _two_each(options, len(detections)), strict=True):
        legs = [detections[column] for column in columns]
        if legs:
            is_pair = len(legs) == 2 and are_pair(legs[0], legs[1], may_stride=hypothesis.id is not None)
            given[hypothesis] = legs[: 1 + is_pair]
            taken.update(columns[: 1 + is_pair])
    for hypothesis, legs in given.items():
        if hypothesis.id is not None:
            centre = centre_of(legs)
            taken.update(k for k in nearby.around(centre) if math.dist(detections[k].position, centre) < _OWN_SPACE)
    return given, [detection for column, detection in enumerate(detections) if column not in taken]


def _two_each(options: list[list[tuple[float, int]]], detections: int) -> list[list[int]]:
    """From each hypothesis's (cost, detection), cheapest first: the one or two detections that it gets."""
    wishes = [[column for _, column in own[:2]] for own in options]
    wished = [column for own in wishes for column in own]
    if len(set(wished)) == len(wished):  # nobody competes, which is the usual case
        return wishes
    costs = np.full((2 * len(options), detections), np.inf)
    for row, own in enumerate(options):
        for cost, column in own:
            costs[2 * row : 2 * row + 2, column] = cost
    owners = {column: row // 2 for row, column in assign(costs, _GATE)}
    return [[column for _, column in own if owners.get(column) == row] for row, own in enumerate(options)]


def pair_up(detections: list[Detection]) -> list[list[Detection]]:
    """Detections that nobody took, as pairs where they fit, the closest first, and otherwise alone."""
    if len(detections) < 2:
        return [[detection] for detection in detections]
    nearby = Neighbourhood([detection.position for detection in detections])
    pairs = sorted(
        (math.dist(one.position, detections[second].position), first, second)
        for first, one in enumerate(detections)
        for second in nearby.around(one.position)
        if first < second and are_pair(one, detections[second])
    )
    single = dict(enumerate(detections))
    groups = [
        [single.pop(first), single.pop(second)] for _, first, second in pairs if first in single and second in single
    ]
    return groups + [[detection] for detection in single.values()]


def are_pair(one: Detection, other: Detection, may_stride: bool = False) -> bool:
    worse, better = (one, other) if one.shape < other.shape else (other, one)
    gap = math.dist(one.position, other.position)
    if better.shape - worse.shape > 5 and worse.shape < -1 and worse.arrived < 0.3:
        return False  # a leg beside a piece of furniture
    if one.is_wide and other.is_wide:
        return gap < 0.4
    if worse.is_faint and not better.is_faint:
        return gap < _STANCE
    striding = 1.0 if may_stride and worse.shape > 0 else max(one.arrived, other.arrived)
    return gap < _STANCE + (_STRIDE - _STANCE) * striding


def _cost(hypothesis: Hypothesis, detection: Detection, pose_is_measured: bool) -> float:
    state = hypothesis.filter
    dx, dy = detection.position[0] - state.position[0], detection.position[1] - state.position[1]
    if dx * dx + dy * dy > _REACH**2:
        return math.inf
    across = state.variance + _LEG_SPREAD**2
    stride = _STRIDE_SPREAD**2 * (dx * state.velocity[0] + dy * state.velocity[1]) ** 2
    cost = (dx * dx + dy * dy - stride / (across + (_STRIDE_SPREAD * state.speed) ** 2)) / across
    cost += 0.6 * max(0.0, -detection.shape) * (1 - detection.arrived)
    cost += _FAINT_COST * detection.is_faint
    cost += _VAGUENESS * math.log(across / _LEG_SPREAD**2)  # or a vague prediction would outbid a sharp one
    from_leg = min((math.dist(leg.position, detection.position) for leg in hypothesis.legs), default=_STEP)
    cost += _LEG_JUMP * min(from_leg / _STEP, 1.0) ** 2 * pose_is_measured
    if pose_is_measured and from_leg > 0.13:
        # It stood there before this person came: furniture, or somebody else.
        cost += _GATE * detection.stayed * (1.0 if detection.shape < 0 else 0.4)
    return cost
