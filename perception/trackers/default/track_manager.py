"""Track management: reporting, merging, re-identifying and deleting hypotheses."""

import logging
import math
from collections.abc import Sequence
from itertools import count

import numpy as np
from scipy.special import logit

from hardware.common.compiled import compiled
from hardware.common.records import RecordArray
from hardware.geometry import Ints, Point
from perception.trackers.assignment import assign
from perception.trackers.constant_velocity import damp_velocity, predict
from perception.trackers.default.duplicates import MAX_OVERLAP, without_duplicates
from perception.trackers.default.hypothesis import Hypothesis, rows_of
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.protocol import Track

log = logging.getLogger(__name__)

MAX_HYPOTHESES = 4096  # the rows of the table; memory is taken only for those that were used
COAST_TIME = 0.7  # s unseen, after which a prediction is too uncertain to be given detections
_TENTATIVE_MISSED_TIME = 0.35  # s
_DELETE_LOGIT = -6.0  # log odds at which a track that is not reported is deleted
_UNMEASURED_NOISE = 0.05  # m²/s for the laser's own motion, when that is not known
_STOPPING_TIME = 1.5  # s in which a hidden person's velocity decays
_HIDDEN_NOISE_SHARE = 1 / 3  # of the process noise, while it does
_REPORT_SCORE = 0.35  # log odds × s
_MAX_SCORE = 1.0  # log odds × s
_MAX_SCORE_RATE = 3.0  # log odds
_MIN_LEGLESS_TIME = 0.45  # s that a track without legs must have lasted to continue a lost one; false echoes are brief
_REIDENTIFICATION_BONUS = 0.9  # log odds that a new track gains where somebody was lost
_STILL_REACH = 0.5  # m from a lost track within which a track that does not move may continue it
_MIN_REACH = 0.6  # m; the same for one that moves
_REACH_GROWTH = 0.6  # m/s
_MAX_REACH = 2.0  # m


class TrackManager:
    """Owns the hypotheses, and reports those that are probably people.

    Each update adds a track's log odds, less a threshold, times the time covered to its score: a cumulative sum test.
    It is reported from when the score passes `_REPORT_SCORE` until it falls to zero. So a clear walker is reported
    after two scans, somebody who stands after a second, and a flicker not at all.
    """

    def __init__(self, settings: DefaultTrackerSettings) -> None:
        self._settings = settings
        self._report_logit = float(logit(settings.report_probability))
        self._ids = count(1)
        self._time: float | None = None
        self._memory = np.zeros((MAX_HYPOTHESES, Hypothesis.dtype.itemsize), np.uint8)
        self._has_overflowed = False
        self.table = RecordArray(Hypothesis, self._memory)
        self.hypotheses: list[Hypothesis] = []  # oldest first

    def start(self, position: Point, variance: float, now: float) -> Hypothesis | None:
        """Add a hypothesis in the first free row of the table. None if that is full."""
        used = {hypothesis.row for hypothesis in self.hypotheses}
        row = next(row for row in count() if row not in used)
        if row == MAX_HYPOTHESES:
            if not self._has_overflowed:
                log.warning("The tracker holds %d possible people, and starts no more. Is a laser faulty?", row)
            self._has_overflowed = True
            return None
        self._memory[row] = 0
        hypothesis = self.table[row]
        hypothesis.start(row, position, variance, now)
        self.hypotheses.append(hypothesis)
        return hypothesis

    def predict(self, now: float, pose_is_measured: bool = True) -> None:
        """Predict all hypotheses to `now`. Those unseen for longer than COAST_TIME slow down."""
        dt, self._time = 0.0 if self._time is None else now - self._time, now
        if dt:
            noises = float(self._settings.acceleration_noise), 0.0 if pose_is_measured else _UNMEASURED_NOISE
            _predict(self.table.array, rows_of(self.hypotheses), float(now), float(dt), *noises)

    def update(self, seen: list[Hypothesis], now: float, period: float) -> list[Track]:
        """Delete, merge and re-identify after `seen` were classified anew. Returns the tracks to report."""
        self._delete_expired(now)
        if seen:
            self.hypotheses = without_duplicates(self.table.array, self.hypotheses, seen, now, period)
        self._reidentify(seen, now)
        for hypothesis in seen:
            self._update_score(hypothesis, now, period)
        return [hypothesis.to_track(now) for hypothesis in self.hypotheses if hypothesis.id]

    def confirm_track(self, track_id: int) -> None:
        """Mark this track, and no other, as the one that the mission has chosen."""
        for hypothesis in self.hypotheses:
            hypothesis.is_chosen = 0 < hypothesis.id == track_id

    def _update_score(self, hypothesis: Hypothesis, now: float, period: float) -> None:
        dt = period if hypothesis.created_at == now else min(now - hypothesis.last_scored, period)
        margin = hypothesis.logit - (self._report_logit + hypothesis.threshold_shift)
        score = min(max(hypothesis.score + dt * min(margin, _MAX_SCORE_RATE), 0.0), _MAX_SCORE)
        hypothesis.score, hypothesis.last_scored = score, now
        if hypothesis.id:
            if not score:
                hypothesis.id, hypothesis.former_id = 0, hypothesis.id
        elif score >= _REPORT_SCORE and not hypothesis.duplicate_time and hypothesis.created_at < now:
            hypothesis.id = hypothesis.former_id or next(self._ids)

    def _delete_expired(self, now: float) -> None:
        missing_time, hidden_time = self._settings.missing_time, self._settings.hidden_time
        self.hypotheses = [
            h
            for h in self.hypotheses
            if (h.missed_time <= missing_time and now - h.last_seen <= hidden_time if h.id else _is_promising(h, now))
        ]

    def _reidentify(self, seen: list[Hypothesis], now: float) -> None:
        min_logit = self._report_logit - _REIDENTIFICATION_BONUS
        found = [h for h in seen if not h.id and h.logit > min_logit and h.duplicate_time < MAX_OVERLAP]
        found = [h for h in found if h.leg_count or now - h.created_at > _MIN_LEGLESS_TIME]
        lost = [h for h in self.hypotheses if h.id and _is_lost(h, now)] if found else []
        if lost:
            gaps = np.array([[_normalised_gap(old, new, now) for new in found] for old in lost])
            for row, column in assign(gaps, 1.0):
                found[column].inherit_identity(lost[row])
                self.hypotheses.remove(lost[row])


@compiled
def _predict(table: Sequence[Hypothesis], rows: Ints, now: float, dt: float, noise: float, own_motion: float) -> None:
    for index in range(len(rows)):
        hypothesis = table[rows[index]]
        if now - hypothesis.last_seen <= COAST_TIME:
            predict(hypothesis.filter, dt, noise, own_motion)
        else:  # they may have stopped or turned
            predict(hypothesis.filter, dt, noise * _HIDDEN_NOISE_SHARE, 0.0)
            damp_velocity(hypothesis.filter, math.exp(-dt / _STOPPING_TIME))


def _is_promising(tentative: Hypothesis, now: float) -> bool:
    is_recent = tentative.missed_time <= _TENTATIVE_MISSED_TIME and now - tentative.last_seen <= COAST_TIME
    return is_recent and (tentative.logit > _DELETE_LOGIT or tentative.furniture_share > 0)


def _is_lost(hypothesis: Hypothesis, now: float) -> bool:
    """Not seen now, or just led astray by doubtful detections."""
    return hypothesis.last_seen < now or 0 < now - hypothesis.last_located < COAST_TIME


def _normalised_gap(lost: Hypothesis, found: Hypothesis, now: float) -> float:
    """The gap between the two, as a fraction of how far the lost person may have moved.

    What stands still may be furniture, and must not take over the id and life of somebody who was lost near it.
    """
    if (
        found.created_at < max(lost.last_located, lost.last_seen - COAST_TIME) - MAX_OVERLAP
        or found.furniture_share == 1
    ):
        return math.inf
    is_still = found.leg_count > 0 and found.moving_logit < 0 and not found.has_shown_life
    reach = _STILL_REACH if is_still else min(_MIN_REACH + _REACH_GROWTH * (now - lost.last_seen), _MAX_REACH)
    return math.dist(lost.position, found.position) / reach
