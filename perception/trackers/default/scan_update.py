"""The update of all hypotheses by one scan, once its detections are associated."""

import math
from collections.abc import Sequence

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Ints
from perception.cues.line_of_sight import person_visibility
from perception.cues.network import Weights
from perception.trackers.constant_velocity import update
from perception.trackers.default.hypothesis import Hypothesis
from perception.trackers.default.laser_view import LaserView, to_laser_frame
from perception.trackers.default.stance import MAX_LEG_WIDTH, body_by_legs, leg_gap
from perception.trackers.default.track_history import AVERAGING_TIME, add_to_history

STILL_LOGIT = -2.5  # log odds of moving, below which a detection stands still
_STOPPING_TIME = 0.25  # s in which the velocity then decays
_ERROR_TIME = 0.1  # s for which a vote errs the same way, however often it is scanned
_MIN_TRUSTED_LOGIT = -2.0  # log odds of a detection, down to which its weight in the filter falls
_UNSEEN_LOGIT = -1.5  # log odds of the best detection, below which a track does not count as seen

# The threshold for reporting is lowest where a missed person costs the most: close by, on open floor.
_NEAR = 3.0  # m from the laser, beyond which the threshold rises
_FAR = 5.0  # m at which it stops rising
_FAR_THRESHOLD_SLOPE = 0.4  # log odds a metre
_MIN_OPENNESS = 0.7  # of a track's surroundings, from which the threshold falls
_OPEN_FLOOR_BONUS = 2.6  # log odds by which it falls at most
_MAX_SPECKLE_RATIO = 0.15  # as the detector scales it; among more isolated returns, standing alone means nothing


@compiled
def update_by_scan(
    table: Sequence[Hypothesis], rows: Ints, seen: Ints, first_new: int, view: LaserView, features: Weights
) -> None:
    """Update each of `seen` by the legs that it was given, and count a miss against the other `rows` that are in view.

    Those of `seen` from `first_new` on were started at their legs. Each gets a row of `features`, for the classifier.
    """
    for index in range(len(seen)):
        hypothesis = table[seen[index]]
        one, other, state = hypothesis.one, hypothesis.other, hypothesis.filter
        innovation = _correct(hypothesis, view) if index < first_new else 0.0
        _record_legs(hypothesis, view)
        add_to_history(
            hypothesis.history, one, other, hypothesis.leg_count, state, view, hypothesis.scan_time, innovation
        )
        for column in range(features.shape[1]):
            features[index, column] = hypothesis.history.features[column]
    for index in range(len(rows)):
        hypothesis = table[rows[index]]
        if hypothesis.last_scanned < view.time:
            x, y = to_laser_frame(view, hypothesis.filter.x, hypothesis.filter.y)
            missed = view.period * person_visibility(view.ranges, view.first_angle, view.step, x, y)
            hypothesis.missed_time += missed
            hypothesis.history.detection_rate *= math.exp(-missed / AVERAGING_TIME)


@subroutine
def _correct(hypothesis: Hypothesis, view: LaserView) -> float:
    """The filter's measurement update. Returns the innovation in metres."""
    one, other, state = hypothesis.one, hypothesis.other, hypothesis.filter
    centre, variance = body_by_legs(one, other, hypothesis.leg_count, state)
    innovation = math.hypot(centre[0] - state.x, centre[1] - state.y)
    inflation = 1 + math.exp(-max(max(one.person_logit, other.person_logit), _MIN_TRUSTED_LOGIT))
    update(state, centre, variance * inflation * max(1.0, _ERROR_TIME / view.period))
    if view.pose_is_measured and max(one.moving_logit, other.moving_logit) < STILL_LOGIT:
        decay = math.exp(-view.period / _STOPPING_TIME)
        state.vx, state.vy = state.vx * decay, state.vy * decay
    return innovation


@subroutine
def _record_legs(hypothesis: Hypothesis, view: LaserView) -> None:
    one, other, state = hypothesis.one, hypothesis.other, hypothesis.filter
    person_logit, width = max(one.person_logit, other.person_logit), max(one.width, other.width)
    hypothesis.scan_time, hypothesis.missed_time = min(view.time - hypothesis.last_scanned, view.period), 0.0
    hypothesis.last_seen = hypothesis.last_scanned = view.time
    if person_logit > 0:
        hypothesis.last_located = view.time
    if view.has_map:
        hypothesis.is_on_map = one.is_on_map + other.is_on_map == 2
    hypothesis.is_clear = (person_logit > _UNSEEN_LOGIT) | (one.points + other.points > 4)
    are_apart = (hypothesis.leg_count == 2) & (width < MAX_LEG_WIDTH) & (min(one.points, other.points) > 2)
    hypothesis.leg_width, hypothesis.leg_gap = width * are_apart, leg_gap(one, other)
    farness = min(max(math.hypot(state.x - view.x, state.y - view.y) - _NEAR, 0.0), _FAR - _NEAR)
    is_telling = view.pose_is_measured & (one.speckle_ratio < _MAX_SPECKLE_RATIO)
    openness = max(0.0, max(one.openness, other.openness) * is_telling - _MIN_OPENNESS) / (1 - _MIN_OPENNESS)
    hypothesis.threshold_shift = _FAR_THRESHOLD_SLOPE * farness - _OPEN_FLOOR_BONUS * openness
