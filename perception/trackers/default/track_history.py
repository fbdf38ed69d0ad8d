"""The laser history of one hypothesis, summarised as the features for the track classifier."""

import math
from collections import deque

from hardware.geometry import Point
from perception.cues.leg_detector import Detection
from perception.cues.line_of_sight import free_space_at
from perception.cues.track_features import TrackFeature
from perception.trackers.constant_velocity import ConstantVelocity
from perception.trackers.protocol import Observation

_AVERAGING_TIME = 1.0  # s over which features are averaged
_LONG_AVERAGING_TIME = 3.0  # s
_TRAIL_PERIOD = 0.19  # s between the points of the trail
_TRAIL_LENGTH = 6  # points
_VACATED_STEPS = 3  # points back along the trail, to the place that should be free again
_MIN_VACATED_GAP = 0.2  # m from that place to the present legs
_STRIDE_TIME = 0.45  # s
_MIN_TRAVEL = 0.4  # m in the last second, for a track to be travelling
_MIN_VACATED = 0.65  # the same, as the mean of +1 for a former place that is free, and -1 for one that is not
# Bounds on features, beyond which training has too few examples.
_MAX_OBSERVED_TIME = 3.0  # s
_MAX_SPEED = 2.5  # m/s
_MAX_DISPLACEMENT = 2.0  # m
_MAX_DISTANCE = 8.0  # m
_MAX_POINTS = 30
_SCAN_FEATURES = TrackFeature.MEAN_PERSON_LOGIT.value
_VACATED = TrackFeature.VACATED.value


class TrackHistory:
    """Running averages and a short trail of positions, from which `features` is rebuilt at each detection."""

    def __init__(self) -> None:
        self.features: list[float] = []  # in the order of TrackFeature
        self.observed_time = 0.0  # s for which a laser has seen it
        # It moves on and leaves free floor behind. A skirt or a wheelchair does that without visible steps.
        self.is_travelling = False
        self._trail: deque[tuple[float, Point, Point]] = deque(maxlen=_TRAIL_LENGTH)  # time, centre, a leg
        self._strides: deque[tuple[float, complex]] = deque()  # time, and the vector from one leg to the other
        self._means = [0.0] * _SCAN_FEATURES
        self._long_person_logit = 0.0
        self._detection_rate = 1.0

    def miss(self, seconds: float) -> None:
        """Lower the detection rate: for this long the track was in view and not detected."""
        self._detection_rate *= math.exp(-seconds / _AVERAGING_TIME)

    def update(
        self, legs: list[Detection], state: ConstantVelocity, observation: Observation, dt: float, innovation: float
    ) -> None:
        """Add a scan's detections, which count for `dt` s and lay `innovation` m from the prediction."""
        one, other = legs[0], legs[-1]
        person_logit = (one.person_logit + other.person_logit) / 2
        latest = [
            person_logit,
            (one.moving_logit + other.moving_logit) / 2,
            max(one.was_free, other.was_free),
            (one.was_occupied + other.was_occupied) / 2,
            one is not other,
            max(one.width, other.width),
            math.log(min(max(one.points, other.points), _MAX_POINTS)),
            self._vacated(one, other, observation),
            innovation,
            self._stride_change(one, other, observation.time),
        ]
        self.observed_time += dt
        gain = dt / min(self.observed_time, _AVERAGING_TIME)
        self._means = [old + gain * (new - old) for old, new in zip(self._means, latest, strict=True)]
        long_gain = dt / min(self.observed_time, _LONG_AVERAGING_TIME)
        self._long_person_logit += long_gain * (person_logit - self._long_person_logit)
        self._detection_rate += dt / _AVERAGING_TIME * (1 - self._detection_rate)
        displacement, excess_path = self._displacement_and_excess_path(state.position)
        is_vacating = observation.pose_is_measured and self._means[_VACATED] > _MIN_VACATED
        self.is_travelling = is_vacating and displacement > _MIN_TRAVEL
        self.features = [
            *latest,
            *self._means,
            self._long_person_logit,
            math.log(min(self.observed_time, _MAX_OBSERVED_TIME)),
            self._detection_rate,
            min(state.speed, _MAX_SPEED),
            displacement,
            excess_path,
            min(observation.laser.distance_to(state.position), _MAX_DISTANCE),
            observation.pose_is_measured,
            max(one.openness, other.openness),
            one.speckle_ratio,
        ]
        if not self._trail or observation.time - self._trail[-1][0] >= _TRAIL_PERIOD:
            self._trail.append((observation.time, state.position, one.position))

    def _stride_change(self, one: Detection, other: Detection, time: float) -> float:
        """Shows walking even where the laser's own motion is not known."""
        if one is other:
            return 0.0
        stride, strides = complex(*one.position) - complex(*other.position), self._strides
        while strides and time - strides[0][0] > _STRIDE_TIME:
            strides.popleft()
        strides.append((time, stride))
        return min(abs(stride - strides[0][1]), abs(stride + strides[0][1]))  # either leg may come first

    def _vacated(self, one: Detection, other: Detection, observation: Observation) -> float:
        if not self._trail:
            return 0.0
        _, _, leg = self._trail[max(0, len(self._trail) - _VACATED_STEPS)]
        if min(math.dist(leg, one.position), math.dist(leg, other.position)) < _MIN_VACATED_GAP:
            return 0.0
        return free_space_at(observation.scan.beams, observation.laser.point_to_local(leg))

    def _displacement_and_excess_path(self, here: Point) -> tuple[float, float]:
        path_length, last = 0.0, here
        for _, centre, _ in reversed(self._trail):
            path_length, last = path_length + math.dist(last, centre), centre
        displacement = math.dist(here, last)
        return min(displacement, _MAX_DISPLACEMENT), min(path_length - displacement, _MAX_DISPLACEMENT)
