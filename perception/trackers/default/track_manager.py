"""Track management: reporting, merging, re-identifying and deleting hypotheses."""

import math
from itertools import count

import numpy as np
from scipy.special import logit

from hardware.geometry import Point
from perception.trackers.assignment import assign
from perception.trackers.default.hypothesis import STILL_LOGIT, Hypothesis
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.default.stance import legs_shown
from perception.trackers.protocol import Track

COAST_TIME = 0.7  # s unseen, after which a prediction is too uncertain to be given detections
_TENTATIVE_MISSED_TIME = 0.35  # s
_HOPELESS_LOGIT = -6.0  # log odds at which a track that is not reported is deleted
_UNMEASURED_NOISE = 0.05  # m²/s for the laser's own motion, when that is not known
_STOPPING_TIME = 1.5  # s in which a hidden person's velocity decays
_HIDDEN_NOISE_SHARE = 1 / 3  # of the process noise, while it does
_REPORT_SCORE = 0.35  # log odds × s
_MAX_SCORE = 1.0  # log odds × s
_MAX_SCORE_RATE = 3.0  # log odds
_NEAR = 3.0  # m from the laser, beyond which the threshold rises
_FAR = 5.0  # m at which it stops rising
_FAR_THRESHOLD_SLOPE = 0.4  # log odds a metre
_MIN_OPENNESS = 0.7  # of a track's surroundings, from which the threshold falls
_OPEN_FLOOR_BONUS = 2.6  # log odds by which it falls at most
_MIN_LEGLESS_TIME = 0.45  # s that a track without legs must have lasted to continue a lost one; false echoes are brief
_SAME_BODY_GAP = 0.28  # m between two tracks that cannot be two people
_SAME_PERSON_GAP = 0.42  # m between two reported tracks of one leg each, within which they are one person
_MAX_DUPLICATE_GAP = 0.6  # m; the same if one is not reported yet
_AID_REACH = 0.7  # m from the partner; a track that has never been farther is part of them
_ONCOMING = -0.4  # m²/s², the product of two velocities that are opposed
_MAX_DUPLICATE_TIME = 0.5  # s
_REIDENTIFICATION_BONUS = 0.9  # log odds that a new track gains where somebody was lost
_MAX_OVERLAP = 0.3  # s for which a lost track and its successor may both have been seen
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
        self.hypotheses: list[Hypothesis] = []

    def predict(self, now: float, pose_is_measured: bool = True) -> None:
        """Predict all hypotheses to `now`. Those unseen for longer than COAST_TIME slow down."""
        dt, self._time = 0.0 if self._time is None else now - self._time, now
        own_motion = 0.0 if pose_is_measured else _UNMEASURED_NOISE
        for hypothesis in self.hypotheses if dt else ():
            state = hypothesis.filter
            if now - hypothesis.last_seen <= COAST_TIME:
                state.predict(dt, self._settings.acceleration_noise, own_motion)
            else:  # they may have stopped or turned
                state.predict(dt, self._settings.acceleration_noise * _HIDDEN_NOISE_SHARE)
                state.damp_velocity(math.exp(-dt / _STOPPING_TIME))

    def update(self, seen: list[Hypothesis], now: float, period: float) -> list[Track]:
        """Delete, merge and re-identify after `seen` were classified anew. Returns the tracks to report."""
        self._delete_expired(now)
        if seen and len(self.hypotheses) > 1:
            self._delete_duplicates(seen, now, period)
        self._reidentify(seen, now)
        for hypothesis in seen:
            self._update_score(hypothesis, now, period)
        return [h.to_track(h.id, now) for h in self.hypotheses if h.id is not None]

    def confirm_track(self, track_id: int) -> None:
        """Mark this track, and no other, as the one that the mission has chosen."""
        for hypothesis in self.hypotheses:
            hypothesis.is_chosen = hypothesis.id == track_id

    def _update_score(self, hypothesis: Hypothesis, now: float, period: float) -> None:
        dt = period if hypothesis.created_at == now else min(now - hypothesis.last_scored, period)
        score = hypothesis.score + dt * min(hypothesis.logit - self._threshold(hypothesis), _MAX_SCORE_RATE)
        hypothesis.score, hypothesis.last_scored = min(max(score, 0.0), _MAX_SCORE), now
        if hypothesis.id is not None:
            if not hypothesis.score:
                hypothesis.id, hypothesis.former_id = None, hypothesis.id
        elif hypothesis.score >= _REPORT_SCORE and not hypothesis.duplicate_time and hypothesis.created_at < now:
            hypothesis.id = hypothesis.former_id or next(self._ids)

    def _threshold(self, hypothesis: Hypothesis) -> float:
        """It is lowest where a missed person costs the most: close by, on open floor, where the robot drives fast."""
        farness = min(max(hypothesis.distance - _NEAR, 0.0), _FAR - _NEAR)
        openness = max(0.0, hypothesis.openness - _MIN_OPENNESS) / (1 - _MIN_OPENNESS)
        return self._report_logit + _FAR_THRESHOLD_SLOPE * farness - _OPEN_FLOOR_BONUS * openness

    def _delete_expired(self, now: float) -> None:
        limits = (_TENTATIVE_MISSED_TIME, COAST_TIME), (self._settings.missing_time, self._settings.hidden_time)
        self.hypotheses = [
            hypothesis
            for hypothesis in self.hypotheses
            for missing_time, hidden_time in [limits[hypothesis.id is not None]]
            if hypothesis.missed_time <= missing_time and now - hypothesis.last_seen <= hidden_time
            if hypothesis.id is not None or hypothesis.logit > _HOPELESS_LOGIT or hypothesis.furniture_share
        ]

    def _delete_duplicates(self, seen: list[Hypothesis], now: float, period: float) -> None:
        """A leg each, or a shoe or a bag beside the legs, must not make two people of one."""
        just_missed = [h for h in self.hypotheses if h.id is not None and 0 < now - h.last_scanned < _MAX_OVERLAP]
        by_rank = sorted(
            dict.fromkeys(seen + just_missed),
            key=lambda h: (not h.is_chosen, h.id is None, not h.has_shown_life, h.created_at),
        )
        if by_rank[0].is_chosen:
            for other in self.hypotheses:
                if not other.has_been_apart and _is_apart(other, by_rank[0]):
                    other.has_been_apart, other.duplicate_time = True, 0.0
        older_neighbours = _earlier_within([h.position for h in by_rank], max(_AID_REACH, _MAX_DUPLICATE_GAP))
        for rank, newer in enumerate(by_rank):
            if newer.last_seen != now:
                continue
            if rank in older_neighbours and any(_are_duplicates(by_rank[i], newer) for i in older_neighbours[rank]):
                newer.duplicate_time = min(newer.duplicate_time + period, _MAX_DUPLICATE_TIME)
            elif newer.duplicate_time:
                newer.duplicate_time = max(0.0, newer.duplicate_time - period)
        self.hypotheses = [h for h in self.hypotheses if not (h.duplicate_time and _is_redundant(h, now))]

    def _reidentify(self, seen: list[Hypothesis], now: float) -> None:
        min_logit = self._report_logit - _REIDENTIFICATION_BONUS
        found = [h for h in seen if h.id is None and h.logit > min_logit and h.duplicate_time < _MAX_OVERLAP]
        found = [h for h in found if h.legs or now - h.created_at > _MIN_LEGLESS_TIME]
        lost = [h for h in self.hypotheses if h.id is not None and _is_lost(h, now)] if found else []
        if lost:
            gaps = np.array([[_normalised_gap(old, new, now) for new in found] for old in lost])
            for row, column in assign(gaps, 1.0):
                found[column].inherit_identity(lost[row])
                self.hypotheses.remove(lost[row])


def _earlier_within(points: list[Point], reach: float) -> dict[int, list[int]]:
    """By the index of each point that has any, the lower indices of the points within `reach` (sweep and prune)."""
    neighbours: dict[int, list[int]] = {}
    by_x = sorted(range(len(points)), key=points.__getitem__)
    for place, one in enumerate(by_x, 1):
        for other in by_x[place:]:
            if points[other][0] - points[one][0] > reach:
                break
            if math.dist(points[one], points[other]) <= reach:
                neighbours.setdefault(max(one, other), []).append(min(one, other))
    return neighbours


def _is_lost(hypothesis: Hypothesis, now: float) -> bool:
    """Not seen now, or just led astray by doubtful detections."""
    return hypothesis.last_seen < now or 0 < now - hypothesis.last_located < COAST_TIME


def _is_redundant(hypothesis: Hypothesis, now: float) -> bool:
    """A still thing beside a person keeps its hypothesis, so that the person's track does not take it for a leg."""
    if (
        hypothesis.id is None
        and hypothesis.legs
        and hypothesis.legs[0].moving_logit < STILL_LOGIT
        and hypothesis.logit < 0
    ):
        return False
    has_lost_its_leg = hypothesis.duplicate_time > 0 and now - hypothesis.last_seen > _MAX_OVERLAP
    return hypothesis.duplicate_time >= _MAX_DUPLICATE_TIME or (has_lost_its_leg and not hypothesis.is_chosen)


def _is_apart(other: Hypothesis, partner: Hypothesis) -> bool:
    """Somebody who comes the other way, from behind the partner, must be reported at once."""
    (vx, vy), (own_vx, own_vy) = other.filter.velocity, partner.filter.velocity
    return vx * own_vx + vy * own_vy < _ONCOMING or math.dist(other.position, partner.position) > _AID_REACH


def _are_duplicates(older: Hypothesis, newer: Hypothesis) -> bool:
    gap = math.dist(older.position, newer.position)
    # A wheel, a crutch or a trolley is never far from its owner. Its own track would cast doubt on who the partner is.
    if older.is_chosen and not newer.has_been_apart and gap <= _AID_REACH:
        return True
    if gap >= _MAX_DUPLICATE_GAP:
        return False
    counts = legs_shown(older.legs), legs_shown(newer.legs)
    if gap < (_SAME_BODY_GAP / 2 if sum(counts) > 2 else _SAME_BODY_GAP):
        return True
    is_one_each = len(older.legs) == len(newer.legs) == 1 and (sum(counts) == 2 or gap < _SAME_PERSON_GAP)
    return min(counts) == 0 or (is_one_each and (newer.id is None or gap < _SAME_PERSON_GAP))


def _normalised_gap(lost: Hypothesis, found: Hypothesis, now: float) -> float:
    """The gap between the two, as a fraction of how far the lost person may have moved.

    What stands still may be furniture, and must not take over the id and life of somebody who was lost near it.
    """
    if (
        found.created_at < max(lost.last_located, lost.last_seen - COAST_TIME) - _MAX_OVERLAP
        or found.furniture_share == 1
    ):
        return math.inf
    is_still = bool(found.legs) and found.moving_logit < 0 and not found.has_shown_life
    reach = _STILL_REACH if is_still else min(_MIN_REACH + _REACH_GROWTH * (now - lost.last_seen), _MAX_REACH)
    return math.dist(lost.position, found.position) / reach
