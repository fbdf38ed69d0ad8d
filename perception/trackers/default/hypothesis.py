"""One possible person: where they are, and how much speaks for them."""

import math

from hardware.geometry import Point
from perception.cues.sightings import Cue, Sighting
from perception.trackers.constant_velocity import ConstantVelocity
from perception.trackers.default.detections import Detection
from perception.trackers.default.leg_record import LegRecord
from perception.trackers.protocol import Legs, Observation, Track

_BOTH_LEGS_ERROR, _ONE_LEG_ERROR, _FAINT_ERROR = 0.06, 0.16, 0.22  # m from the body's centre
BODY_VARIANCE = 0.12**2  # m²; a head or a coat is not quite above the legs
# The most log odds that each cue can add. Without legs the odds start at _WITHOUT_LEGS, under the doubt, so neither
# skin nor a difference from the map makes a person alone.
_MOST_SUPPORT = {Cue.FACE: 5.0, Cue.MOTION: 2.0, Cue.MAP: 1.6, Cue.SKIN: 0.8, Cue.LEGS: 1.0, Cue.CLOTHES: 3.0}
_WITHOUT_LEGS = -1.0
_FOR_WALKING = 2.5  # log odds; to overlook somebody who walks is the more dangerous mistake
_FOR_A_PAIR = 0.8  # log odds; furniture seldom shows two legs side by side, scan after scan
_SUPPORT_RISE, _SUPPORT_FADE = 0.5, 1.5  # s


class Hypothesis:
    def __init__(self, position: Point, variance: float, time: float) -> None:
        self.filter = ConstantVelocity(position, variance, velocity_variance=1.0)
        self.id: int | None = None  # given once it counts as a person
        self.former_id: int | None = None  # kept from a dismissal, in case that was wrong
        self.evidence = _WITHOUT_LEGS  # log odds of being a person, as last judged
        self.credit = 0.0  # evidence summed over time, in log odds × s
        self.born = self.last_seen = self.last_judged = time
        self.last_located = time  # by a sighting that cannot have been furniture
        self.last_scanned = -math.inf
        self.missing = 0.0  # s in a laser's view without being seen
        self.doubled = 0.0  # s of sharing one pair of legs with an older hypothesis
        self.legs: list[Detection] = []  # as last scanned
        self.record = LegRecord()
        self._support: dict[Cue, tuple[float, float]] = {}  # a share of the most, and when it was that

    @classmethod
    def of_legs(cls, legs: list[Detection], observation: Observation, period: float) -> "Hypothesis":
        hypothesis = cls(centre_of(legs), _variance_of(legs), observation.time)
        hypothesis._note(legs, observation, period, surprise=0.0)
        return hypothesis

    @property
    def position(self) -> Point:
        return self.filter.position

    def observe(self, legs: list[Detection], observation: Observation, period: float) -> None:
        """`period` is the laser's; a slow laser's scans each count for more."""
        centre = centre_of(legs)
        surprise = math.dist(centre, self.position)
        # A swinging leg errs the same way for a tenth of a second, however often it is scanned.
        self.filter.update(centre, _variance_of(legs) * max(1.0, 0.1 / period))
        self._note(legs, observation, min(observation.time - self.last_scanned, period), surprise)

    def miss(self, seconds: float) -> None:
        """For this long it should have shown in a scan, and did not."""
        self.missing += seconds
        self.record.miss(seconds)

    def add_support(self, sighting: Sighting, time: float) -> None:
        share = self.share(sighting.cue, time)
        self._support[sighting.cue] = share + (1 - share) * min(sighting.period / _SUPPORT_RISE, 0.5), time

    def judge_with_legs(self, verdict: float, time: float) -> None:
        """Only a face adds to the judge's verdict: the other cues fire on the furniture that fools it too."""
        self.evidence = (
            verdict
            + _FOR_WALKING * self.record.walking
            + _FOR_A_PAIR * self.record.standing_pair
            + (_MOST_SUPPORT[Cue.FACE] * self.share(Cue.FACE, time) if self._support else 0.0)
        )

    def judge_without_legs(self, time: float) -> None:
        support = sum(_MOST_SUPPORT[cue] * self.share(cue, time) for cue in self._support)
        is_walking = self.filter.speed > 0.35 and time - self.born > 0.8
        self.evidence = _WITHOUT_LEGS + support + _FOR_WALKING * is_walking * self.share(Cue.MAP, time)

    def take_over(self, lost: "Hypothesis") -> None:
        """This is the person who was lost."""
        self.id, self.born = lost.id, lost.born
        self.credit = max(self.credit, lost.credit / 2)
        self.record.walked = max(self.record.walked, lost.record.walked)

    def track(self, number: int, seen: bool, time: float) -> Track:
        legs = None
        if self.last_scanned == time:
            one, other = self.legs[0], self.legs[-1]
            seen = not (one.is_faint and other.is_faint)
            if one is not other and not (one.is_wide or other.is_wide or one.is_faint or other.is_faint):
                legs = Legs(max(one.width, other.width), math.dist(one.position, other.position))
        probability = 1 / (1 + math.exp(-min(max(self.evidence + self.credit / 4, -20), 20)))
        return Track(number, self.position, self.filter.velocity, self.filter.covariance, probability, seen, legs=legs)

    def share(self, cue: Cue, time: float) -> float:
        """From 0 to 1: how steadily this cue has spoken for them of late."""
        share, then = self._support.get(cue, (0.0, time))
        return share * math.exp((then - time) / _SUPPORT_FADE)

    def _note(self, legs: list[Detection], observation: Observation, dt: float, surprise: float) -> None:
        self.legs, self.missing = legs, 0.0
        self.last_seen = self.last_located = self.last_scanned = observation.time
        self.record.note(legs, self.filter, observation, dt, surprise)


def centre_of(legs: list[Detection]) -> Point:
    first, last = legs[0].position, legs[-1].position
    return (first[0] + last[0]) / 2, (first[1] + last[1]) / 2


def _variance_of(legs: list[Detection]) -> float:
    if legs[0].is_faint and legs[-1].is_faint:
        return _FAINT_ERROR**2
    return (_BOTH_LEGS_ERROR if len(legs) > 1 or legs[0].is_wide else _ONE_LEG_ERROR) ** 2
