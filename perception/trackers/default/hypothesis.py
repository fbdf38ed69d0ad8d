"""One possible person: a Kalman filter, the evidence that it is a person, and whether it has shown life."""

import math

from hardware.geometry import Point
from perception.cues.leg_detector import Detection
from perception.cues.sightings import Cue, Sighting
from perception.trackers.constant_velocity import ConstantVelocity
from perception.trackers.default.cue_support import CueSupport
from perception.trackers.default.stance import MAX_LEG_WIDTH, body_by_legs
from perception.trackers.default.track_history import TrackHistory
from perception.trackers.protocol import LegGeometry, Observation, Track

BODY_VARIANCE = 0.12**2  # m²; a head or a coat is not quite above the legs
_INITIAL_VELOCITY_VARIANCE = 1.0  # (m/s)²
_ERROR_TIME = 0.1  # s for which a vote errs the same way, however often it is scanned
_MIN_TRUSTED_LOGIT = -2.0  # log odds of a detection, down to which its weight in the filter falls
STILL_LOGIT = -2.5  # log odds of moving, below which a detection stands still
_STOPPING_TIME = 0.25  # s in which the velocity then decays
_UNSEEN_LOGIT = -1.5  # log odds of the best detection, below which a track does not count as seen
_MAX_SPECKLE_RATIO = 0.15  # as the detector scales it; among more isolated returns, standing alone means nothing

# Terms of the log odds of a person.
_PRIOR_LOGIT = -2.0  # of a track that no laser sees
_LIFE_LOGIT = 4.0  # so that a person who stops stays a person
_CHOSEN_LOGIT = 2.0  # for the mission's partner
_FURNITURE_LOGIT = -7.0
_ON_MAP_LOGIT = -3.0  # for a track on one of the map's obstacles
_WALKING_LOGIT = 2.5  # for a difference from the map that walks, where no laser looks
_MAX_LOGIT = 20.0

# Life is a cumulative sum test on the log odds of moving.
_LIFE_DRIFT = 1.5  # log odds above which the sum rises, unless the track is travelling
_LIFE_THRESHOLD = 0.7  # log odds × s
_MAX_MOVING_LOGIT = 6.0  # so that no single scan passes the test
_MAX_LIFE_STEP = 0.15  # s for which one scan counts, at most
_LIFE_LEVEL = 0.55  # of a face or a body; one false detection does not reach it
_MIN_LIFE_WEIGHT = 0.75  # of a body
_MIN_WALKING_SPEED = 0.35  # m/s, of a track that no laser sees
_MIN_WALKING_TIME = 0.8  # s of its age
_MIN_WALKING_DISTANCE = 1.0  # m from where it began, for that to show life


class Hypothesis:
    """A track of the default tracker. It is reported while it has an `id`."""

    def __init__(self, position: Point, variance: float, time: float) -> None:
        self.filter = ConstantVelocity(position, variance, _INITIAL_VELOCITY_VARIANCE)
        self.id: int | None = None
        self.former_id: int | None = None  # kept when it is dropped, and reused if it is reported again
        self.logit = _PRIOR_LOGIT  # log odds of being a person: the sum of `evidence`
        self.evidence: dict[str, float] = {}
        self.moving_logit = -_MAX_MOVING_LOGIT  # log odds of being a person who moves now
        self.has_shown_life = False
        self.is_chosen = False  # the mission has made it the partner
        self.has_been_apart = False  # from the partner, so that it is not their wheelchair or trolley
        self.is_on_map = False  # its place is an obstacle of the map
        self.furniture_share = 0.0  # 0 to 1: how much of `furniture_time` something has stood in its place
        self.score = 0.0  # log odds × s, by which it is reported
        self.distance = 0.0  # m from the laser that last saw it
        self.openness = 0.0  # 0 to 1, of its surroundings in that scan; 0 if that cannot be judged
        self.created_at = self.last_seen = self.last_scored = time
        self.last_located = time  # by a detection or sighting that is probably not furniture
        self.last_scanned = -math.inf
        self.missed_time = 0.0  # s in a laser's view without being seen
        self.duplicate_time = 0.0  # s of sharing one pair of legs with an older hypothesis
        self.legs: list[Detection] = []  # as last scanned
        self.history = TrackHistory()
        self.support = CueSupport()
        self._origin = position
        self._life_score = 0.0  # log odds × s
        self._dt = 0.0  # s for which the last scan counts

    @classmethod
    def from_legs(cls, legs: list[Detection], observation: Observation, period: float) -> "Hypothesis":
        """A new track at one or two detections. `period` is the time between the laser's scans."""
        hypothesis = cls(*body_by_legs(legs), observation.time)
        hypothesis._record_legs(legs, observation, period, innovation=0.0)
        return hypothesis

    @property
    def position(self) -> Point:
        """The estimated centre of the body, in the odometry frame."""
        return self.filter.position

    def observe(self, legs: list[Detection], observation: Observation, period: float) -> None:
        """Update with one or two detections. `period` is the laser's; a slow laser's scans each count for more."""
        centre, variance = body_by_legs(legs, self.filter)
        innovation = math.dist(centre, self.filter.position)
        doubt = 1 + math.exp(-max(legs[0].person_logit, legs[-1].person_logit, _MIN_TRUSTED_LOGIT))
        self.filter.update(centre, variance * doubt * max(1.0, _ERROR_TIME / period))
        if observation.pose_is_measured and max(legs[0].moving_logit, legs[-1].moving_logit) < STILL_LOGIT:
            vx, vy, decay = *self.filter.velocity, math.exp(-period / _STOPPING_TIME)
            self.filter.velocity = vx * decay, vy * decay
        self._record_legs(legs, observation, min(observation.time - self.last_scanned, period), innovation)

    def miss(self, seconds: float) -> None:
        """Record that it was not detected for this long, although it was in view."""
        self.missed_time += seconds
        self.history.miss(seconds)

    def add_sighting(self, sighting: Sighting, time: float) -> None:
        """Count the sighting as support. A face or a body that is seen repeatedly shows life."""
        weight = sighting.weight if sighting.cue is Cue.BODY else 1.0  # weak boxes come back on the same things
        self.support.add(sighting.cue, sighting.period * weight, time)
        if sighting.cue in (Cue.FACE, Cue.BODY) and weight > _MIN_LIFE_WEIGHT:
            self.has_shown_life |= self.support.level(sighting.cue, time) > _LIFE_LEVEL

    def classify_with_legs(self, person_logit: float, moving_logit: float, time: float) -> None:
        """Take the track classifier's verdict on the last scan."""
        self.moving_logit = min(moving_logit, _MAX_MOVING_LOGIT)
        gain = min(self._dt, _MAX_LIFE_STEP) * (
            self.moving_logit - (0.0 if self.history.is_travelling else _LIFE_DRIFT)
        )
        self._life_score = max(0.0, self._life_score + gain)
        self.has_shown_life |= self._life_score > _LIFE_THRESHOLD
        self._sum_evidence({"legs": person_logit} | self.support.log_odds(time, has_legs=True))

    def classify_without_legs(self, time: float) -> None:
        """Judge by the other cues alone, for a track that no laser sees."""
        evidence = {"prior": _PRIOR_LOGIT} | self.support.log_odds(time, has_legs=False)
        if self.filter.speed > _MIN_WALKING_SPEED and time - self.created_at > _MIN_WALKING_TIME:
            evidence["walking"] = _WALKING_LOGIT * self.support.level(Cue.MAP, time)
            has_walked = math.dist(self.position, self._origin) > _MIN_WALKING_DISTANCE
            self.has_shown_life |= has_walked and self.id is not None and not self.legs
        self._sum_evidence(evidence)

    def inherit_identity(self, lost: "Hypothesis") -> None:
        """Continue a lost track: take its id, its age and its life."""
        self.id, self.created_at, self.score = lost.id, lost.created_at, lost.score
        self.has_shown_life |= lost.has_shown_life
        self.is_chosen |= lost.is_chosen
        self._sum_evidence({name: term for name, term in self.evidence.items() if name != "furniture"})

    def to_track(self, track_id: int, time: float) -> Track:
        """The track to report. A detection that is hardly like a leg keeps it going, but does not count as seen."""
        seen, legs = self.last_seen == time, None
        if self.last_scanned == time:
            one, other = self.legs[0], self.legs[-1]
            seen = max(one.person_logit, other.person_logit) > _UNSEEN_LOGIT or one.points + other.points > 4
            width = max(one.width, other.width)
            if one is not other and width < MAX_LEG_WIDTH and one.points > 2 and other.points > 2:
                legs = LegGeometry(width, math.dist(one.position, other.position))
        state, probability = self.filter, 1 / (1 + math.exp(-min(max(self.logit, -_MAX_LOGIT), _MAX_LOGIT)))
        return Track(
            track_id,
            state.position,
            state.velocity,
            state.covariance,
            probability,
            seen,
            legs=legs,
            has_shown_life=self.has_shown_life,
            evidence=self.evidence,
        )

    def _sum_evidence(self, evidence: dict[str, float]) -> None:
        """Takes over `evidence`, which no reported track may hold yet."""
        if self.has_shown_life:
            evidence["life"] = _LIFE_LOGIT
        elif self.furniture_share and not self.is_chosen:
            evidence["furniture"] = _FURNITURE_LOGIT * self.furniture_share**3
        if self.is_chosen:
            evidence["chosen"] = _CHOSEN_LOGIT
        if self.is_on_map:
            evidence["on the map"] = _ON_MAP_LOGIT
        self.evidence, self.logit = evidence, sum(evidence.values())

    def _record_legs(self, legs: list[Detection], observation: Observation, dt: float, innovation: float) -> None:
        self.legs, self.missed_time, self._dt = legs, 0.0, dt
        self.last_seen = self.last_scanned = observation.time
        if legs[0].person_logit > 0 or legs[-1].person_logit > 0:
            self.last_located = observation.time
        self.distance = observation.laser.distance_to(self.filter.position)
        is_telling = observation.pose_is_measured and legs[0].speckle_ratio < _MAX_SPECKLE_RATIO
        self.openness = max(legs[0].openness, legs[-1].openness) * is_telling
        self.history.update(legs, self.filter, observation, dt, innovation)
