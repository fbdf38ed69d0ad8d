"""What the lasers have seen of one possible person, kept as the clues that the judge weighs."""

import math
from collections import deque

from hardware.geometry import Point
from perception.cues.line_of_sight import is_free
from perception.cues.track_clues import Clue
from perception.trackers.constant_velocity import ConstantVelocity
from perception.trackers.default.detections import Detection
from perception.trackers.protocol import Observation

_MEMORY = 1.0  # s over which clues are averaged
_TRAIL_PERIOD, _TRAIL_LENGTH = 0.19, 6  # s between the points of the trail, and their number
_ENOUGH_WALKING = 3.0  # m
_BEST_SHAPE_FADE = 0.1  # log odds a second
_SCAN_CLUES = Clue.USUAL_SHAPE.value
_BOTH_LEGS, _STAYED = Clue.BOTH_LEGS.value, Clue.STAYED.value
_SPEED, _CARRIED = Clue.SPEED.value, Clue.CARRIED.value
_SHAPE, _ARRIVED, _VACATED = Clue.SHAPE.value, Clue.ARRIVED.value, Clue.VACATED.value


class LegRecord:
    def __init__(self) -> None:
        self.clues: list[float] = []  # in the order of Clue
        self.walked = 0.0
        self._trail: deque[tuple[float, Point, Point]] = deque(maxlen=_TRAIL_LENGTH)  # time, centre, a leg
        self._usual = [0.0] * _SCAN_CLUES
        self._watched = 0.0
        self._seen_share, self._best_shape = 1.0, -math.inf

    @property
    def walking(self) -> float:
        """From 0 to 1: how clearly it is walking through free space now."""
        return min(1.0, self.clues[_SPEED]) * self._usual[_ARRIVED] * self.clues[_ARRIVED] * (1 - self._usual[_CARRIED])

    @property
    def standing_pair(self) -> float:
        """From 0 to 1: how steadily it shows two legs in one place."""
        return self._usual[_BOTH_LEGS] * self._usual[_STAYED]

    def miss(self, seconds: float) -> None:
        self._seen_share *= math.exp(-seconds / _MEMORY)

    def note(
        self, legs: list[Detection], state: ConstantVelocity, observation: Observation, dt: float, surprise: float
    ) -> None:
        one, other = legs[0], legs[-1]
        latest = [
            (one.shape + other.shape) / 2,
            max(one.arrived, other.arrived),
            (one.stayed + other.stayed) / 2,
            (one.carried + other.carried) / 2,
            min(one.elbow_room, other.elbow_room),
            1.0 if one is not other else one.is_wide,
            one.is_faint * other.is_faint,
            self._vacated(legs, state.position, observation),
            surprise,
        ]
        self._watched += dt
        share = dt / min(self._watched, _MEMORY)
        self._usual = usual = [old + share * (new - old) for old, new in zip(self._usual, latest, strict=True)]
        self._seen_share += dt / _MEMORY * (1 - self._seen_share)
        speed = min(state.speed, 2.5)
        if latest[_VACATED] >= 0:
            self.walked = min(self.walked + dt * speed * latest[_ARRIVED] * usual[_ARRIVED], _ENOUGH_WALKING)
        best = self._best_shape - _BEST_SHAPE_FADE * dt if self._watched > _MEMORY / 2 else -math.inf
        self._best_shape = max(best, usual[_SHAPE])
        self.clues = [
            *latest,
            *usual,
            math.log(min(self._watched, 3.0)),
            self._seen_share,
            speed,
            *self._stride_and_wandering(state.position),
            self.walked,
            self._best_shape,
            min(observation.laser.distance_to(state.position), 8.0),
            observation.pose_is_measured,
            one.flecks,
        ]
        if not self._trail or observation.time - self._trail[-1][0] >= _TRAIL_PERIOD:
            self._trail.append((observation.time, state.position, one.position))

    def _vacated(self, legs: list[Detection], here: Point, observation: Observation) -> float:
        if not self._trail:
            return 0.0
        _, centre, leg = self._trail[max(0, len(self._trail) - 3)]
        if math.dist(centre, here) < 0.15 or any(math.dist(leg, now.position) < 0.2 for now in legs):
            return 0.0
        return is_free(observation.scan.beams, observation.laser.point_to_local(leg))

    def _stride_and_wandering(self, here: Point) -> tuple[float, float]:
        covered, last = 0.0, here
        for _, centre, _ in reversed(self._trail):
            covered, last = covered + math.dist(last, centre), centre
        gained = math.dist(here, last)
        return min(gained, 2.0), covered - gained
