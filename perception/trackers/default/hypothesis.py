"""One possible person: a Kalman filter, the evidence that it is a person, and whether it has shown life."""

import math

import numpy as np

from hardware.common.compiled import subroutine
from hardware.common.records import Record, record
from hardware.geometry import Ints, Point
from perception.cues.leg_detector import Detection
from perception.cues.sightings import Cue, Sighting
from perception.trackers.constant_velocity import ConstantVelocity
from perception.trackers.default.cue_support import CueSupport
from perception.trackers.default.stance import legs_shown
from perception.trackers.default.track_history import TrackHistory
from perception.trackers.protocol import LegGeometry, Track

BODY_VARIANCE = 0.12**2  # m²; a head or a coat is not quite above the legs
_INITIAL_VELOCITY_VARIANCE = 1.0  # (m/s)²

# Terms of the log odds of a person.
_PRIOR_LOGIT = -2.0  # of a track that no laser sees
_LIFE_LOGIT = 4.0  # so that a person who stops stays a person
_CHOSEN_LOGIT = 2.0  # for the mission's partner
_FURNITURE_LOGIT = -7.0
_ON_MAP_LOGIT = -3.0  # for a track on one of the map's obstacles
_WALKING_LOGIT = 2.5  # for a difference from the map that walks, where no laser looks
_MAX_LOGIT = 20.0  # log odds; keeps the exponential finite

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


@record
class Hypothesis(Record):
    """A track of the default tracker. It is reported while it has an `id`.

    What compiled code needs are fields of the record, which lies in a table of all hypotheses.
    """

    filter: ConstantVelocity
    id: int  # 0 for none
    logit: float  # log odds of being a person: the sum of `evidence`
    is_chosen: bool  # the mission has made it the partner
    has_been_apart: bool  # from the partner, so that it is not their wheelchair or trolley
    last_seen: float  # s
    last_located: float  # s; by a detection or sighting that is probably not furniture
    last_scanned: float  # s
    missed_time: float  # s in a laser's view without being seen
    duplicate_time: float  # s of sharing one pair of legs with an older hypothesis
    history: TrackHistory
    # As last scanned.
    leg_count: int  # of detections: 0, 1 or 2
    whole_legs: int  # that they show
    one: Detection
    other: Detection  # the same as `one`, unless there are two
    scan_time: float  # s for which that scan counts
    is_clear: bool  # a detection that is hardly like a leg keeps the track going, but does not count as seen
    is_on_map: bool  # its place is an obstacle of the map
    leg_width: float  # m; 0 unless both legs showed apart
    leg_gap: float  # m
    threshold_shift: float  # log odds by which it must be likelier than usual to be reported

    __slots__ = (  # Python reads these several times as fast as the dictionary of a ctypes object
        "_life_score", "_origin", "_track", "_track_time", "created_at", "evidence", "former_id", "furniture_share",
        "has_shown_life", "last_scored", "moving_logit", "row", "score", "support",
    )  # fmt: skip

    def start(self, row: int, position: Point, variance: float, time: float) -> None:
        """Make a new track of the zeroed record in this row of the table."""
        self.row = row
        self.filter = ConstantVelocity(position, variance, _INITIAL_VELOCITY_VARIANCE)
        self.former_id = 0  # kept when it is dropped, and reused if it is reported again
        self.logit = _PRIOR_LOGIT
        self.evidence: dict[str, float] = {}
        self.moving_logit = -_MAX_MOVING_LOGIT  # log odds of being a person who moves now
        self.has_shown_life = False
        self.furniture_share = 0.0  # 0 to 1: how much of `furniture_time` something has stood in its place
        self.score = 0.0  # log odds × s, by which it is reported
        self.created_at = self.last_seen = self.last_located = self.last_scored = time
        self.last_scanned = -math.inf
        self.history.detection_rate = 1.0
        self.support = CueSupport()
        self._origin = position
        self._life_score = 0.0  # log odds × s
        self._track_time = math.nan  # at which `_track` was made; NaN after any change to what it holds

    @property
    def position(self) -> Point:
        """The estimated centre of the body, in the odometry frame."""
        state = self.filter
        return state.x, state.y

    @property
    def legs(self) -> list[Detection]:
        """Its detections in the last scan that showed it. The next such scan overwrites them."""
        return [self.one, self.other][: self.leg_count]

    @legs.setter
    def legs(self, legs: list[Detection]) -> None:
        self.one, self.other, self.leg_count = legs[0], legs[-1], len(legs)
        self.whole_legs = sum(map(legs_shown, legs))

    def set_velocity(self, vx: float, vy: float) -> None:
        """Overrule the filter's velocity."""
        self.filter.vx, self.filter.vy, self._track_time = vx, vy, math.nan

    def add_sighting(self, sighting: Sighting, time: float) -> None:
        """Count the sighting as support. A face or a body that is seen repeatedly shows life."""
        weight = sighting.weight if sighting.cue is Cue.BODY else 1.0  # weak boxes come back on the same things
        self.support.add(sighting.cue, sighting.period * weight, time)
        if sighting.cue in (Cue.FACE, Cue.BODY) and weight > _MIN_LIFE_WEIGHT:
            self.has_shown_life |= self.support.level(sighting.cue, time) > _LIFE_LEVEL
        self._track_time = math.nan

    def classify_with_legs(self, person_logit: float, moving_logit: float, time: float) -> None:
        """Take the track classifier's output for the last scan."""
        self.moving_logit = min(moving_logit, _MAX_MOVING_LOGIT)
        if not self.has_shown_life:
            drift = 0.0 if self.history.is_travelling else _LIFE_DRIFT
            gain = min(self.scan_time, _MAX_LIFE_STEP) * (self.moving_logit - drift)
            self._life_score = max(0.0, self._life_score + gain)
            self.has_shown_life = self._life_score > _LIFE_THRESHOLD
        self._sum_evidence(self.support.added_to({"legs": person_logit}, time, has_legs=True))

    def classify_without_legs(self, time: float) -> None:
        """Take the log odds from the other cues alone, for a track that no laser sees."""
        evidence = self.support.added_to({"prior": _PRIOR_LOGIT}, time, has_legs=False)
        if self.filter.speed > _MIN_WALKING_SPEED and time - self.created_at > _MIN_WALKING_TIME:
            evidence["walking"] = _WALKING_LOGIT * self.support.level(Cue.MAP, time)
            has_walked = math.dist(self.position, self._origin) > _MIN_WALKING_DISTANCE
            self.has_shown_life |= has_walked and self.id > 0 and not self.leg_count
        self._sum_evidence(evidence)

    def inherit_identity(self, lost: "Hypothesis") -> None:
        """Continue a lost track: take its id, its age and its life."""
        self.id, self.created_at, self.score = lost.id, lost.created_at, lost.score
        self.has_shown_life |= lost.has_shown_life
        self.is_chosen |= lost.is_chosen
        self._sum_evidence({name: term for name, term in self.evidence.items() if name != "furniture"})

    def to_track(self, time: float) -> Track:
        """The track to report. Several sensors may ask at one time, so it is made anew only after a change."""
        if time != self._track_time:
            seen, legs = self.last_seen == time, None
            if self.last_scanned == time:
                seen, legs = self.is_clear, LegGeometry(self.leg_width, self.leg_gap) if self.leg_width else None
            state, probability = self.filter, 1 / (1 + math.exp(-min(max(self.logit, -_MAX_LOGIT), _MAX_LOGIT)))
            motion = (state.x, state.y), (state.vx, state.vy), state.covariance
            self._track = Track(self.id, *motion, probability, seen, None, legs, self.has_shown_life, self.evidence)
            self._track_time = time
        return self._track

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
        self.evidence, self.logit, self._track_time = evidence, sum(evidence.values()), math.nan


@subroutine
def body_gap(one: Hypothesis, other: Hypothesis) -> float:
    """Metres between two hypotheses."""
    dx, dy = one.filter.x - other.filter.x, one.filter.y - other.filter.y
    return math.sqrt(dx * dx + dy * dy)


def rows_of(hypotheses: list[Hypothesis]) -> Ints:
    """Where these hypotheses lie in the table, which is how compiled functions are given them."""
    return np.array([hypothesis.row for hypothesis in hypotheses], np.int64)
