"""The life of a hypothesis: candidate, person, lost, found again or forgotten."""

import math
from itertools import count

import numpy as np

from perception.cues.free_space import exposure
from perception.cues.leg_model import LegModel
from perception.trackers.assignment import assign
from perception.trackers.default.association import Neighbourhood, pair_up, share_out
from perception.trackers.default.detections import Detection, Detector
from perception.trackers.default.hypothesis import Hypothesis
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.protocol import Observation, Track

_COAST_TIME = 0.7  # s unseen, after which a prediction is too vague to claim legs
_CANDIDATE_MISSING = 0.25  # s
_FOUND_AGAIN_AT = -0.5  # log odds; less than for a stranger, since somebody is expected there
_UNMEASURED_NOISE = 0.05  # m²/s for the laser's own motion, when that is not known
_SAME_PERSON, _DOUBLED_TIME = 0.5, 0.5  # m and s


class DefaultTracker:
    def __init__(self, settings: DefaultTrackerSettings, model: LegModel) -> None:
        self._settings, self._model = settings, model
        self._detectors: dict[str, Detector] = {}
        self._scan_times: dict[str, float] = {}
        self._hypotheses: list[Hypothesis] = []
        self._ids = count(1)

    def update(self, observation: Observation) -> list[Track]:
        now, laser = observation.time, observation.scan.laser
        if laser not in self._detectors:
            self._detectors[laser] = Detector(self._model)
        period = min(max(now - self._scan_times.get(laser, now - 0.1), 0.01), 0.3)
        self._predict(observation)
        self._scan_times[laser] = now
        seen = self._associate(self._detectors[laser].detect(observation), now, period)
        self._forget(seen, observation, period)
        self._drop_doubles(seen, period)
        self._find_again(seen, now)
        self._judge(seen)
        return [
            Track(h.id, h.position, h.filter.velocity, h.filter.covariance, _probability(h), h in seen)
            for h in self._hypotheses
            if h.id is not None
        ]

    def _predict(self, observation: Observation) -> None:
        dt = observation.time - max(self._scan_times.values(), default=observation.time)
        own_motion = 0.0 if observation.pose_is_measured else _UNMEASURED_NOISE
        for hypothesis in self._hypotheses:
            state = hypothesis.filter
            if observation.time - hypothesis.last_seen <= _COAST_TIME:
                state.predict(dt, self._settings.acceleration_noise, own_motion)
            else:  # they may have stopped or turned
                state.predict(dt, 0.0)
                state.velocity = (state.velocity[0] * math.exp(-dt / 1.5), state.velocity[1] * math.exp(-dt / 1.5))
                state.variance = min(state.variance, 1.0)

    def _associate(self, detections: list[Detection], now: float, period: float) -> set[Hypothesis]:
        """People choose first, then candidates. What is left and promising starts new candidates."""
        active = [h for h in self._hypotheses if now - h.last_seen <= _COAST_TIME]
        people, detections = share_out([h for h in active if h.id is not None], detections)
        detections = [detection for detection in detections if _is_promising(detection)]
        candidates, detections = share_out([h for h in active if h.id is None], detections)
        for hypothesis, legs in (people | candidates).items():
            hypothesis.observe(legs, now, period)
        newcomers = [Hypothesis(legs, now) for legs in pair_up(detections)]
        self._hypotheses += newcomers
        return {*people, *candidates, *newcomers}

    def _forget(self, seen: set[Hypothesis], observation: Observation, period: float) -> None:
        kept, laser = [], observation.laser
        for hypothesis in self._hypotheses:
            if hypothesis not in seen:
                exposed = exposure(observation.scan.beams, laser.point_to_local(hypothesis.position))
                hypothesis.missing += period * exposed
            is_person = hypothesis.id is not None
            missing_time = self._settings.missing_time if is_person else _CANDIDATE_MISSING
            hidden_time = self._settings.hidden_time if is_person else _COAST_TIME
            if hypothesis.missing <= missing_time and observation.time - hypothesis.last_seen <= hidden_time:
                kept.append(hypothesis)
        self._hypotheses = kept

    def _drop_doubles(self, seen: set[Hypothesis], period: float) -> None:
        """A leg each, or a shoe or a bag beside the legs, must not make two people of one."""
        by_rank = sorted((h for h in self._hypotheses if h in seen), key=lambda h: (h.id is None, h.born))
        nearby = Neighbourhood(hypothesis.position for hypothesis in by_rank)
        for rank, junior in enumerate(by_rank):
            seniors = (by_rank[other] for other in nearby.around(junior.position) if other < rank)
            if any(_are_one(senior, junior) for senior in seniors):
                junior.doubled += period
            else:
                junior.doubled = max(0.0, junior.doubled - period)
        self._hypotheses = [hypothesis for hypothesis in self._hypotheses if hypothesis.doubled < _DOUBLED_TIME]

    def _find_again(self, seen: set[Hypothesis], now: float) -> None:
        lost = [h for h in self._hypotheses if h.id is not None and h not in seen]
        found = [h for h in self._hypotheses if h.id is None and h in seen and h.evidence > _FOUND_AGAIN_AT]
        found = [hypothesis for hypothesis in found if not hypothesis.doubled]
        if lost and found:
            costs = np.array([[_stretch(old, new, now) for new in found] for old in lost])
            for row, column in assign(costs, 1.0):
                found[column].take_over(lost[row])
                self._hypotheses.remove(lost[row])

    def _judge(self, seen: set[Hypothesis]) -> None:
        for hypothesis in self._hypotheses:
            if hypothesis.id is not None:
                if hypothesis.evidence < self._settings.dismiss_at:
                    hypothesis.id = None
            elif hypothesis in seen and not hypothesis.doubled and hypothesis.evidence > self._settings.confirm_at:
                hypothesis.id = next(self._ids)


def _is_promising(detection: Detection) -> bool:
    return detection.shape + 5 * detection.arrived > -2.5


def _are_one(senior: Hypothesis, junior: Hypothesis) -> bool:
    shown = sum(2 if leg.is_wide else 1 for leg in senior.legs + junior.legs)
    return math.dist(senior.position, junior.position) < (_SAME_PERSON if shown <= 2 else 0.28)


def _stretch(lost: Hypothesis, found: Hypothesis, now: float) -> float:
    """The gap between the two, as a share of how far the lost person may have strayed."""
    if found.born < lost.last_seen - 0.3:
        return math.inf  # both were there at once
    return math.dist(lost.position, found.position) / min(0.6 + 0.6 * (now - lost.last_seen), 2.0)


def _probability(hypothesis: Hypothesis) -> float:
    return 1 / (1 + math.exp(-hypothesis.evidence))
