"""The laser history of one hypothesis, summarised as the features for the track classifier."""

import math
from typing import Annotated

from hardware.common.compiled import subroutine
from hardware.common.records import Record, record
from hardware.geometry import Floats
from perception.cues.leg_detector import Detection
from perception.cues.line_of_sight import LATERAL_MARGIN, free_space_score
from perception.cues.track_features import TrackFeature
from perception.trackers.constant_velocity import ConstantVelocity
from perception.trackers.default.laser_view import LaserView, to_laser_frame

AVERAGING_TIME = 1.0  # s over which features are averaged
_LONG_AVERAGING_TIME = 3.0  # s
_TRAIL_PERIOD = 0.19  # s between the points of the trail
_TRAIL_LENGTH = 6  # points
_VACATED_STEPS = 3  # points back along the trail, to the place that should be free again
_MIN_VACATED_GAP = 0.2  # m from that place to the present legs
_STRIDE_TIME = 0.45  # s
_MAX_STRIDES = 64  # kept; enough for that time at 140 scans a second
_MIN_TRAVEL = 0.4  # m in the last second, for a track to be travelling
_MIN_VACATED = 0.65  # the same, as the mean of +1 for a former place that is free, and -1 for one that is not
# Bounds on features, beyond which training has too few examples.
_MAX_OBSERVED_TIME = 3.0  # s
_MAX_SPEED = 2.5  # m/s
_MAX_DISPLACEMENT = 2.0  # m
_MAX_DISTANCE = 8.0  # m
_MAX_POINTS = 30.0
_SCAN_FEATURES = TrackFeature.MEAN_PERSON_LOGIT.value
_MEAN_VACATED = TrackFeature.MEAN_VACATED.value


@record
class Trail(Record):
    """A track's last few positions, in ring buffers."""

    count: int  # of all the points that were ever added
    time: float  # s, of the newest
    x: Annotated[Floats, _TRAIL_LENGTH]  # of the centre
    y: Annotated[Floats, _TRAIL_LENGTH]
    leg_x: Annotated[Floats, _TRAIL_LENGTH]  # of one leg
    leg_y: Annotated[Floats, _TRAIL_LENGTH]


@record
class Strides(Record):
    """The recent vectors from one leg to the other, in ring buffers."""

    count: int  # of all that were ever added
    oldest: int  # the first of those that still counts
    time: Annotated[Floats, _MAX_STRIDES]  # s
    x: Annotated[Floats, _MAX_STRIDES]
    y: Annotated[Floats, _MAX_STRIDES]


@record
class TrackHistory(Record):
    """Running averages and a short trail of positions, from which `features` is rebuilt at each detection."""

    features: Annotated[Floats, len(TrackFeature)]
    observed_time: float  # s for which a laser has seen it
    # It moves on and leaves free floor behind. A skirt or a wheelchair does that without visible steps.
    is_travelling: bool
    long_person_logit: float
    detection_rate: float
    trail: Trail
    strides: Strides


@subroutine
def add_to_history(
    history: TrackHistory,
    one: Detection,
    other: Detection,
    count: int,
    state: ConstantVelocity,
    view: LaserView,
    dt: float,
    innovation: float,
) -> None:
    """Add a scan's `count` detections, which stand for `dt` s and lay `innovation` m from the prediction."""
    features, trail, person_logit = history.features, history.trail, (one.person_logit + other.person_logit) / 2
    latest = (
        person_logit,
        (one.moving_logit + other.moving_logit) / 2,
        max(one.was_free, other.was_free),
        (one.was_occupied + other.was_occupied) / 2,
        count - 1.0,
        max(one.width, other.width),
        math.log(min(max(one.points, other.points), _MAX_POINTS)),
        _vacated(trail, one, other, view),
        innovation,
        _stride_change(history.strides, one.x - other.x, one.y - other.y, view.time) if count == 2 else 0.0,
    )
    history.observed_time += dt
    gain = dt / min(history.observed_time, AVERAGING_TIME)
    for column in range(_SCAN_FEATURES):
        features[column] = latest[column]
        features[_SCAN_FEATURES + column] += gain * (latest[column] - features[_SCAN_FEATURES + column])
    long_gain = dt / min(history.observed_time, _LONG_AVERAGING_TIME)
    history.long_person_logit += long_gain * (person_logit - history.long_person_logit)
    history.detection_rate += dt / AVERAGING_TIME * (1 - history.detection_rate)
    path_length, x, y = 0.0, state.x, state.y
    for back in range(min(trail.count, _TRAIL_LENGTH)):
        point = (trail.count - 1 - back) % _TRAIL_LENGTH
        path_length += math.hypot(trail.x[point] - x, trail.y[point] - y)
        x, y = trail.x[point], trail.y[point]
    displacement = math.hypot(state.x - x, state.y - y)
    history.is_travelling = (
        view.pose_is_measured & (features[_MEAN_VACATED] > _MIN_VACATED) & (displacement > _MIN_TRAVEL)
    )
    overall = (
        history.long_person_logit,
        math.log(min(history.observed_time, _MAX_OBSERVED_TIME)),
        history.detection_rate,
        min(math.hypot(state.vx, state.vy), _MAX_SPEED),
        min(displacement, _MAX_DISPLACEMENT),
        min(path_length - displacement, _MAX_DISPLACEMENT),
        min(math.hypot(state.x - view.x, state.y - view.y), _MAX_DISTANCE),
        1.0 * view.pose_is_measured,
        max(one.openness, other.openness),
        one.speckle_ratio,
    )
    for column in range(len(overall)):
        features[2 * _SCAN_FEATURES + column] = overall[column]
    if trail.count == 0 or view.time - trail.time >= _TRAIL_PERIOD:
        point = trail.count % _TRAIL_LENGTH
        trail.x[point], trail.y[point], trail.leg_x[point], trail.leg_y[point] = state.x, state.y, one.x, one.y
        trail.count, trail.time = trail.count + 1, view.time


@subroutine
def _stride_change(strides: Strides, x: float, y: float, time: float) -> float:
    """Shows walking even where the laser's own motion is not known."""
    new = strides.count % _MAX_STRIDES
    strides.time[new], strides.x[new], strides.y[new] = time, x, y
    strides.count += 1
    while (
        strides.count - strides.oldest > _MAX_STRIDES
        or time - strides.time[strides.oldest % _MAX_STRIDES] > _STRIDE_TIME
    ):
        strides.oldest += 1
    old_x, old_y = strides.x[strides.oldest % _MAX_STRIDES], strides.y[strides.oldest % _MAX_STRIDES]
    return min(math.hypot(x - old_x, y - old_y), math.hypot(x + old_x, y + old_y))  # either leg may come first


@subroutine
def _vacated(trail: Trail, one: Detection, other: Detection, view: LaserView) -> float:
    point = max(0, trail.count - _VACATED_STEPS) % _TRAIL_LENGTH
    x, y = trail.leg_x[point], trail.leg_y[point]
    if (
        trail.count == 0
        or min(math.hypot(x - one.x, y - one.y), math.hypot(x - other.x, y - other.y)) < _MIN_VACATED_GAP
    ):
        return 0.0
    x, y = to_laser_frame(view, x, y)
    return free_space_score(view.ranges, view.first_angle, view.step, x, y, LATERAL_MARGIN)
