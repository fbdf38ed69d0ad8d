"""The life of a hypothesis: candidate, person, lost, found again or forgotten."""

import math
from itertools import count

import numpy as np

from perception.trackers.assignment import assign
from perception.trackers.default.association import Neighbourhood
from perception.trackers.default.hypothesis import Hypothesis
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.protocol import Track

COAST_TIME = 0.7  # s unseen, after which a prediction is too vague to claim legs
_CANDIDATE_MISSING = 0.3  # s
_EXPECTATION = 1.5  # log odds that a candidate gains where somebody was lost
_UNMEASURED_NOISE = 0.05  # m²/s for the laser's own motion, when that is not known
_SAME_PERSON, _ONE_STRIDE = 0.45, 0.65  # m
_FALSE_ECHO_TIME = 0.45  # s that a candidate without legs must have lasted
_STOPPING_TIME = 1.5  # s
_VOUCHED_CREDIT = 8.0  # log odds × s
_DOUBLED_TIME = 0.5  # s


class Population:
    def __init__(self, settings: DefaultTrackerSettings) -> None:
        self._settings = settings
        self._ids = count(1)
        self._time: float | None = None
        self.hypotheses: list[Hypothesis] = []

    def predict(self, now: float, pose_is_measured: bool = True) -> None:
        dt, self._time = 0.0 if self._time is None else now - self._time, now
        own_motion = 0.0 if pose_is_measured else _UNMEASURED_NOISE
        for hypothesis in self.hypotheses if dt else ():
            state = hypothesis.filter
            if now - hypothesis.last_seen <= COAST_TIME:
                state.predict(dt, self._settings.acceleration_noise, own_motion)
            else:  # they may have stopped or turned
                state.predict(dt, self._settings.acceleration_noise / 3)
                state.slow_down(math.exp(-dt / _STOPPING_TIME))

    def review(self, seen: list[Hypothesis], now: float, period: float) -> list[Track]:
        """After `seen` were judged anew. Returns the people."""
        self._forget(now)
        if len(seen) > 1:
            self._drop_doubles(seen, period)
        self._find_again(seen, now)
        for hypothesis in seen:
            self._admit_or_dismiss(hypothesis, now, period)
        return [h.track(h.id, h.last_seen == now, now) for h in self.hypotheses if h.id is not None]

    def vouch_for(self, number: int) -> None:
        for hypothesis in self.hypotheses:
            if hypothesis.id == number:
                hypothesis.credit = max(hypothesis.credit, _VOUCHED_CREDIT)

    def _forget(self, now: float) -> None:
        limits = (_CANDIDATE_MISSING, COAST_TIME), (self._settings.missing_time, self._settings.hidden_time)
        self.hypotheses = [
            hypothesis
            for hypothesis in self.hypotheses
            for missing_time, hidden_time in [limits[hypothesis.id is not None]]
            if hypothesis.missing <= missing_time and now - hypothesis.last_seen <= hidden_time
        ]

    def _drop_doubles(self, seen: list[Hypothesis], period: float) -> None:
        """A leg each, or a shoe or a bag beside the legs, must not make two people of one."""
        by_rank = sorted(seen, key=lambda hypothesis: (hypothesis.id is None, hypothesis.born))
        nearby = Neighbourhood([hypothesis.position for hypothesis in by_rank])
        for rank, junior in enumerate(by_rank):
            if any(other < rank and _are_one(by_rank[other], junior) for other in nearby.around(junior.position)):
                junior.doubled += period
            elif junior.doubled:
                junior.doubled = max(0.0, junior.doubled - period)
        self.hypotheses = [hypothesis for hypothesis in self.hypotheses if hypothesis.doubled < _DOUBLED_TIME]

    def _find_again(self, seen: list[Hypothesis], now: float) -> None:
        likely = self._settings.doubt - _EXPECTATION
        found = [h for h in seen if h.id is None and h.evidence > likely and not h.doubled]
        found = [h for h in found if h.legs or now - h.born > _FALSE_ECHO_TIME]
        lost = [h for h in self.hypotheses if h.id is not None and h.last_seen < now] if found else []
        if lost:
            for row, column in assign(np.array([[_stretch(old, new, now) for new in found] for old in lost]), 1.0):
                found[column].take_over(lost[row])
                self.hypotheses.remove(lost[row])

    def _admit_or_dismiss(self, hypothesis: Hypothesis, now: float, period: float) -> None:
        """A cumulative sum: strong evidence convinces in one scan, and a long good record outlasts a bad second."""
        settings = self._settings
        dt = period if hypothesis.born == now else min(now - hypothesis.last_judged, period)
        credit = hypothesis.credit + dt * (hypothesis.evidence - settings.doubt)
        hypothesis.credit, hypothesis.last_judged = min(max(credit, 0.0), settings.most_credit), now
        if hypothesis.id is not None:
            if not hypothesis.credit:
                hypothesis.id, hypothesis.former_id = None, hypothesis.id
        elif hypothesis.credit >= settings.confirm_at and not hypothesis.doubled:
            hypothesis.id = hypothesis.former_id or next(self._ids)


def _are_one(senior: Hypothesis, junior: Hypothesis) -> bool:
    gap = math.dist(senior.position, junior.position)
    if gap >= _ONE_STRIDE:
        return False
    legs_shown = sum(1 + leg.is_wide - leg.is_faint for leg in senior.legs + junior.legs)
    return gap < 0.28 or (legs_shown <= 2 and (junior.id is None or gap < _SAME_PERSON))


def _stretch(lost: Hypothesis, found: Hypothesis, now: float) -> float:
    """The gap between the two, as a share of how far the lost person may have strayed."""
    if found.born < lost.last_seen - 0.3:
        return math.inf  # both were there at once
    return math.dist(lost.position, found.position) / min(0.6 + 0.6 * (now - lost.last_seen), 2.0)
