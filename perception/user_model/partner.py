"""The partner belief, D: which person is the dialog partner (Müller et al., section IV-C).

In the paper, D rises for anybody in the sector behind the robot. Here it is a Bayes filter over the tracks and the
occluded floor. `IdentityBelief` is its prediction step, and this module its measurement step, from clothing, height and
gait. While no track is likely enough, there is no partner.
"""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from hardware.common.settings import Settings, setting
from hardware.geometry import Pose
from perception.cues.sightings import Sighting
from perception.trackers.protocol import Track
from perception.user_model.candidate import MATCH_LOG_ODDS, PartnerCandidate
from perception.user_model.clothing_match import MIN_PICTURES, WHOLE_BODY_STRIPES, BodyCoverage, ClothingMatch
from perception.user_model.identity_belief import MAX_TRACK_GAP, IdentityBelief
from perception.user_model.occluded_target import FreeSpaceModel
from perception.user_model.person import PARTNER_THRESHOLD, WALKING_SPEED, PartnerEstimate, Role
from perception.user_model.sector import LaggingSector
from perception.user_model.traits import BodyTraits
from perception.vision.appearance import Descriptor
from perception.vision.gallery import Gallery

_MAX_TIME_STEP = 1.0  # s
_LEADING_PROBABILITY = 0.5  # above which a track is likelier than all other hypotheses together
_NEGLIGIBLE_PROBABILITY = 1e-5

# Clothing.
_PICTURE_WEIGHT = 0.45  # below 1, since the errors of successive pictures are correlated
_MIN_PICTURE_LOG_ODDS = -3.5
_MAX_PICTURE_LOG_ODDS = 2.5
_PICTURE_MATCH_LOG_ODDS = 0.9  # above which one picture confirms the partner's track
_MIN_MATCH_PROBABILITY = 1e-4  # of a track that matches, so that clothing can undo any tracking error
_EVEN_LOG_ODDS = 3.7  # at which such a track is as likely as an untracked partner
_OCCLUDED_DIVISOR = 3  # the particles' probability counts this many times less in that comparison
_MISMATCH_LOG_ODDS = -3.5  # below which a track gives probability back to the particles
_MIN_MISMATCH_PROBABILITY = 0.02  # that a track must have for that
_OTHER_PERSON_LOG_ODDS = -4.0  # below which a track is certainly somebody else
_CHANGED_LOG_ODDS = -5.0  # below which even an unbroken track has passed to somebody else

# The partner belief, D.
_SECTOR_LOG_ODDS = 0.5  # for being in the sector behind a guiding robot
_OUT_OF_SECTOR_BELIEF = 0.85  # to which D falls for a partner who is seen outside that sector
_RETURN_LOG_ODDS = 2.0  # by which clothes must match after time out of sight; with less, the robot asks
_BRIEF_LOG_ODDS = 0.3  # the same for a leader who was out of sight only briefly, as behind a door frame
_MAX_UNCHECKED_BELIEF = 0.65  # until a camera has seen enough of the clothes, or the track has shown life

# Learning the partner's traits.
_TRAIT_MEMORY = 50  # pictures
_MIN_LEARNING_BELIEF = 0.95  # of D, or of the probability behind it
_TRUSTED_PICTURES_TIME = 1.5  # s of pictures after a choice or a touch, which are learnt whatever they show
_MAX_PICTURE_PERIOD = 0.2  # s for which one picture counts, at most
_TRUST_TIME = 10.0  # s within which those must come, if there is a gallery already
_MIN_LEARNING_LOG_ODDS = -1  # of the match with the traits learnt so far
_MIN_CLOTHES_LOG_ODDS = -0.5  # of the match with the gallery, for it to learn more
_LEARNING_DELAY = 2.0  # s for which the partner must stay sure before a picture enters the gallery
_MIN_VIEW_LOG_ODDS = -3.0  # of one picture, which may be a new view; one with less is taken to be spoilt
_MIN_SEPARATION = 0.7  # m; with somebody nearer, the traits seen may be that person's
_NEIGHBOUR_MEMORY = 1.5  # s for which that holds for somebody unseen, whose picture may have gone to the partner


class PartnerSettings(Settings):
    """Settings of the belief that somebody is the dialog partner (D)."""

    rise: float = setting(1.0, "1/s", "Fastest rise of the belief that somebody is the partner (D).", gt=0)
    decay: float = setting(0.1, "1/s", "Fall of that belief outside the sector behind a guiding robot.", gt=0)
    sector_half_angle: float = setting(0.8, "rad", "Half the angle of that sector.", gt=0, le=3)
    sector_lag: float = setting(2.5, "s", "Time constant with which the sector follows a turn.", gt=0)
    recognise: bool = setting(True, "", "Use clothes, height and gait to find the partner again.")


class PartnerEstimator:
    """Estimates D during one visit, starting from the track id `person`. All traits are dropped with it."""

    def __init__(self, person: int, time: float, robot: Pose, settings: PartnerSettings) -> None:
        self._settings = settings
        self._sector = LaggingSector(robot.theta, settings.sector_half_angle, settings.sector_lag)
        self._gallery, self._body = Gallery(), BodyTraits(_TRAIT_MEMORY)
        self._pending: deque[tuple[float, Descriptor]] = deque()  # pictures of the partner, with their times
        self._identity, self._time = IdentityBelief(time, seed=person), time
        self.set_partner(person, "chosen")

    @property
    def candidates(self) -> dict[int, PartnerCandidate]:
        """Each track's state, by id. Its `belief` is D."""
        return self._identity.candidates

    @property
    def occluded_estimate(self) -> PartnerEstimate | None:
        """The partner's likeliest position and velocity, while they are out of sight."""
        return self._identity.occluded_estimate

    def set_partner(self, person: int, reason: str) -> None:
        """Make this track id the partner for certain, as after a touch. Traits that rule it out are dropped.

        If they merely speak against it, the next pictures add the view that the gallery lacks.
        """
        chosen = self._identity.reset_to(person)
        if self.match_log_odds(person) < _OTHER_PERSON_LOG_ODDS:
            self._gallery, self._body = Gallery(), BodyTraits(_TRAIT_MEMORY)
        if chosen.clothing.log_odds < 0:
            chosen.clothing = ClothingMatch()
        self._vouched_at, self._learnt_at, self._trust_left = self._time, -math.inf, _TRUSTED_PICTURES_TIME
        self._pending.clear()
        chosen.belief, chosen.reasons = 1.0, {reason: 1.0}

    @property
    def gallery(self) -> Gallery | None:
        """The partner's appearance, once a camera has seen it often enough."""
        return self._gallery if sum(self._gallery.pictures) >= MIN_PICTURES else None

    def match_log_odds(self, person: int) -> float:
        """The log odds that this track id is the partner, from clothing, height and gait alone."""
        candidate = self.candidates[person]
        return candidate.clothing.log_odds + sum(self._body.log_odds(candidate.body).values())

    def update(
        self,
        time: float,
        tracks: list[Track],
        robot: Pose,
        role: Role,
        clothing: Mapping[int, Descriptor],
        faces: Mapping[int, Sighting],
        free_space: FreeSpaceModel,
    ) -> None:
        """Predict, weigh the tracks by their traits, and compute D. `clothing` and `faces` are by track id."""
        dt, self._time = min(time - self._time, _MAX_TIME_STEP), time
        self._sector.update(robot.theta, dt)
        seen = [track for track in tracks if track.seen]
        self._identity.predict(time, tracks, free_space, dt)
        candidates = self.candidates
        faces = {t.id: faces[t.id] for t in seen if t.id in faces and _is_own_face(t, faces[t.id], seen)}
        for track in seen if self._settings.recognise else ():
            candidates[track.id].body.learn(track, faces.get(track.id))
            self._weigh_by_clothing(candidates[track.id], track, clothing.get(track.id), dt)
        self._identity.normalise()
        self._update_beliefs(tracks, robot, role is Role.GUIDED, dt)
        if partner := next((track for track in seen if candidates[track.id].belief > PARTNER_THRESHOLD), None):
            recent = [track for track in tracks if time - candidates[track.id].last_seen < _NEIGHBOUR_MEMORY]
            self._confirm_and_learn(partner, recent, dt, clothing.get(partner.id), faces.get(partner.id))
        elif all(candidate.belief <= PARTNER_THRESHOLD for candidate in candidates.values()):
            self._pending.clear()

    def _weigh_by_clothing(
        self, candidate: PartnerCandidate, track: Track, sample: Descriptor | None, dt: float
    ) -> None:
        comparison = None
        if sample is not None and self.gallery and not self._is_trusted(candidate):
            comparison = self._gallery.compare(sample)
        if not (comparison or candidate.clothing.log_odds or candidate.applied_log_odds):
            return  # no camera has said anything of this track
        picture_log_odds = candidate.clothing.update(comparison) if comparison else candidate.clothing.decay(dt)
        candidate.is_unbroken &= candidate.clothing.log_odds > _CHANGED_LOG_ODDS
        if candidate.is_unbroken:  # they have turned round, or walked into other light
            picture_log_odds = max(picture_log_odds, 0.0)
        log_odds = _PICTURE_WEIGHT * min(max(picture_log_odds, _MIN_PICTURE_LOG_ODDS), _MAX_PICTURE_LOG_ODDS)
        if candidate.probability < _LEADING_PROBABILITY:  # clothing counts once, however often it is seen
            log_odds = candidate.clothing.log_odds - candidate.applied_log_odds
            candidate.applied_log_odds = candidate.clothing.log_odds
        elif candidate.belief < PARTNER_THRESHOLD:
            log_odds = min(log_odds, max(0.0, candidate.clothing.log_odds - candidate.applied_log_odds))
            candidate.applied_log_odds += log_odds
        candidate.probability *= math.exp(log_odds)
        if picture_log_odds > _PICTURE_MATCH_LOG_ODDS and candidate.belief > PARTNER_THRESHOLD:
            self._identity.record_clothing_match(track)
        elif (
            picture_log_odds < 0
            and candidate.clothing.log_odds < _MISMATCH_LOG_ODDS
            and candidate.probability > _MIN_MISMATCH_PROBABILITY
        ):
            self._identity.record_clothing_mismatch(candidate)
        if (log_odds := candidate.clothing.log_odds) > MATCH_LOG_ODDS:
            candidate.is_vouched_for = True
            untracked = self._identity.elsewhere + self._identity.occluded.probability / _OCCLUDED_DIVISOR
            untracked *= self._identity.is_near_last_match(track)
            candidate.probability = max(
                candidate.probability, _MIN_MATCH_PROBABILITY, untracked * math.exp(log_odds - _EVEN_LOG_ODDS)
            )

    def _update_beliefs(self, tracks: list[Track], robot: Pose, is_guided: bool, dt: float) -> None:
        """D is each track's probability, weighted by height, gait and sector, and normalised over all hypotheses."""
        candidates = [self._identity.candidates[track.id] for track in tracks]
        weights = [self._weigh(one, track, robot, is_guided) for one, track in zip(candidates, tracks, strict=True)]
        total = sum(weights) + self._identity.untracked_probability
        for candidate, track, weight in zip(candidates, tracks, weights, strict=True):
            share = weight / total
            if not candidate.probability and self._time - candidate.last_seen <= MAX_TRACK_GAP:  # just occluded
                was_leading = candidate.probability_when_lost > _LEADING_PROBABILITY
                share = self._identity.occluded_probability(track.id) / total if was_leading else 0.0
            candidate.belief = min(share, self._max_belief(candidate, is_guided, dt), 1.0)

    def _weigh(self, candidate: PartnerCandidate, track: Track, robot: Pose, is_guided: bool) -> float:
        """Its weight before normalising. The terms go into its `reasons`."""
        probability, clothes = candidate.probability, candidate.clothing.log_odds
        candidate.reasons = {"clothes": clothes} if clothes else {}
        if probability <= _NEGLIGIBLE_PROBABILITY:
            return probability
        extra = self._body.log_odds(candidate.body)
        if is_guided and self._sector.contains(robot, track.position):
            extra["sector"] = _SECTOR_LOG_ODDS
        candidate.reasons["place"] = math.log(probability / max(1 - probability, _NEGLIGIBLE_PROBABILITY)) - clothes
        candidate.reasons |= extra
        return probability * math.exp(sum(extra.values()) + min(0.0, clothes - _OTHER_PERSON_LOG_ODDS))

    def _max_belief(self, candidate: PartnerCandidate, is_guided: bool, dt: float) -> float:
        # D rises no faster than `rise`, which gives the camera time to object, unless the clothes match already.
        limit = candidate.belief + self._settings.rise * max(1.0, candidate.clothing.log_odds) * dt
        if required := candidate.required_coverage:
            is_brief = required is BodyCoverage.PART and not is_guided
            # A guided customer is too near to show whole, and a guiding robot cannot back away to look.
            required = BodyCoverage.PART if is_guided else required
            if (coverage := candidate.clothing.coverage) < required and coverage < self._learnt_coverage():
                candidate.reasons["clothes not seen yet"] = -1.0
                limit = min(limit, _MAX_UNCHECKED_BELIEF)
            elif self.gallery and candidate.clothing.log_odds < (_BRIEF_LOG_ODDS if is_brief else _RETURN_LOG_ODDS):
                candidate.reasons["clothes too unlike"] = -1.0
                limit = min(limit, _MAX_UNCHECKED_BELIEF)
        if candidate.may_be_furniture:
            candidate.reasons["no sign of life"] = -1.0
            limit = min(limit, _MAX_UNCHECKED_BELIEF)
        if is_guided and "sector" not in candidate.reasons:
            limit = min(limit, max(_OUT_OF_SECTOR_BELIEF, candidate.belief - self._settings.decay * dt))
        return limit

    def _is_trusted(self, candidate: PartnerCandidate) -> bool:
        """Whether it still counts as just chosen or touched. A rear camera sees them only some seconds later."""
        is_recent = self._time - self._vouched_at < _TRUST_TIME or self.gallery is None
        return self._trust_left > 0 and is_recent and candidate.probability > _MIN_LEARNING_BELIEF

    def _learnt_coverage(self) -> BodyCoverage:
        if self.gallery is None:
            return BodyCoverage.NONE
        stripes = np.isfinite(self._gallery.views[:, :, 0]).sum(axis=1).max()
        return BodyCoverage.WHOLE if stripes >= WHOLE_BODY_STRIPES else BodyCoverage.PART

    def _confirm_and_learn(
        self, partner: Track, recent: list[Track], dt: float, sample: Descriptor | None, face: Sighting | None
    ) -> None:
        self._identity.confirm(partner, dt)
        candidate = self.candidates[partner.id]
        is_trusted = self._is_trusted(candidate)
        is_likely = max(candidate.probability, candidate.belief) > _MIN_LEARNING_BELIEF
        is_sure = is_likely and (is_trusted or self.match_log_odds(partner.id) > _MIN_LEARNING_LOG_ODDS)
        is_sure |= candidate.is_unbroken
        is_alike = candidate.is_unbroken or candidate.clothing.log_odds > _MIN_CLOTHES_LOG_ODDS
        if not (is_trusted or (is_sure and is_alike)):
            self._pending.clear()
            sample = None
        if self._settings.recognise and is_sure and _is_alone(partner, recent):
            self._body.learn(partner, face)
            if sample is not None:
                self._learn_appearance(sample, at_once=is_trusted or self.gallery is None)

    def _learn_appearance(self, sample: Descriptor, at_once: bool) -> None:
        """Pictures wait before they count, or a stranger who took over the track would soon match themselves."""
        if at_once:
            self._trust_left -= min(self._time - self._learnt_at, _MAX_PICTURE_PERIOD)
            self._learnt_at = self._time
            self._gallery = self._gallery.with_picture(sample)
        elif not (comparison := self._gallery.compare(sample)) or comparison.log_odds > _MIN_VIEW_LOG_ODDS:
            self._pending.append((self._time, sample))
        while self._pending and self._time - self._pending[0][0] > _LEARNING_DELAY:
            self._gallery = self._gallery.with_picture(self._pending.popleft()[1])


def _is_own_face(track: Track, face: Sighting, seen: list[Track]) -> bool:
    """A face near somebody who walks away from the camera, or who is not alone, is probably another person's."""
    if not _is_alone(track, seen):
        return False
    # A second from now, a person who walks away is farther off by their speed.
    return (
        math.dist(track.position_after(1.0), face.sensor_position)
        < math.dist(track.position, face.sensor_position) + WALKING_SPEED
    )


def _is_alone(track: Track, seen: list[Track]) -> bool:
    position = track.position
    near = [other for other in seen if math.dist(position, other.position) <= _MIN_SEPARATION]
    return all(other is track or other.has_shown_life is False for other in near)
