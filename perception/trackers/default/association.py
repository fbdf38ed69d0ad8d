"""Which detections belong to whom."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from hardware.geometry import Point
from perception.trackers.assignment import assign
from perception.trackers.default.detections import Detection
from perception.trackers.default.hypothesis import Hypothesis

_GATE = 11.0  # squared Mahalanobis distance, plus what speaks against the detection
_SECOND_LEG = 2.5  # so that nobody takes two legs while a neighbour goes without
_REACH = 1.0  # m from a prediction to a leg, at most
_LEG_SPREAD, _STRIDE_SPREAD = 0.13, 0.11  # m round the body; more along the way, for each m/s
_STANCE, _STRIDE = 0.55, 0.85  # m between the legs of someone who stands, or walks


class Neighbourhood:
    """Finds the points near a place without looking at all of them, so that crowds cost linear time."""

    def __init__(self, points: Iterable[Point]) -> None:
        self._cells: dict[tuple[float, float], list[int]] = defaultdict(list)
        for index, (x, y) in enumerate(points):
            self._cells[x // (2 * _REACH), y // (2 * _REACH)].append(index)

    def around(self, point: Point) -> Iterator[int]:
        """Every point within a metre, and some more."""
        column, row = (point[0] - _REACH) // (2 * _REACH), (point[1] - _REACH) // (2 * _REACH)
        for cell in product((column, column + 1), (row, row + 1)):
            yield from self._cells.get(cell, ())


def share_out(
    hypotheses: list[Hypothesis], detections: list[Detection]
) -> tuple[dict[Hypothesis, list[Detection]], list[Detection]]:
    """Up to two legs for each hypothesis by optimal assignment, and the detections left over."""
    if not (hypotheses and detections):
        return {}, detections
    nearby = Neighbourhood(detection.position for detection in detections)
    costs = np.full((2 * len(hypotheses), len(detections)), np.inf)
    for row, hypothesis in enumerate(hypotheses):
        for column in nearby.around(hypothesis.position):
            costs[2 * row, column] = _cost(hypothesis, detections[column])
    costs[1::2] = costs[::2] + _SECOND_LEG
    given: dict[Hypothesis, list[Detection]] = {}
    taken = set()
    for row, column in sorted(assign(costs, _GATE), key=lambda pair: costs[pair[0] & ~1, pair[1]]):
        hypothesis = hypotheses[row // 2]
        legs = given.setdefault(hypothesis, [])
        if not legs or are_pair(legs[0], detections[column]):
            legs.append(detections[column])
            taken.add(column)
    return given, [detection for column, detection in enumerate(detections) if column not in taken]


def pair_up(detections: list[Detection]) -> list[list[Detection]]:
    """Detections that nobody took, as pairs where they fit, the closest first, and otherwise alone."""
    nearby = Neighbourhood(detection.position for detection in detections)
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


def are_pair(one: Detection, other: Detection) -> bool:
    arrived = max(one.arrived, other.arrived)
    if abs(one.shape - other.shape) > 5 and min(one, other, key=lambda leg: leg.shape).arrived < 0.3:
        return False  # a leg beside a piece of furniture
    if one.is_wide and other.is_wide:
        return math.dist(one.position, other.position) < 0.35
    return math.dist(one.position, other.position) < _STANCE + (_STRIDE - _STANCE) * arrived


def _cost(hypothesis: Hypothesis, detection: Detection) -> float:
    state = hypothesis.filter
    dx, dy = detection.position[0] - state.position[0], detection.position[1] - state.position[1]
    if dx * dx + dy * dy > _REACH**2:
        return math.inf
    across = state.variance + _LEG_SPREAD**2
    stride = _STRIDE_SPREAD**2 * (dx * state.velocity[0] + dy * state.velocity[1]) ** 2
    cost = (dx * dx + dy * dy - stride / (across + (_STRIDE_SPREAD * state.speed) ** 2)) / across
    cost += 0.6 * max(0.0, -detection.shape) * (1 - detection.arrived)
    if all(math.dist(leg.position, detection.position) > 0.13 for leg in hypothesis.legs):
        # It stood there before this person came: furniture, or somebody else.
        cost += _GATE * detection.stayed * (1.0 if detection.shape < 0 else 0.4)
    return cost
