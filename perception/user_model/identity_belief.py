"""The prediction step of the Bayes filter over the partner's identity: a model of the errors that trackers make."""

import math

from perception.trackers.protocol import Track
from perception.user_model.candidate import PartnerCandidate
from perception.user_model.clothing_match import BodyCoverage
from perception.user_model.id_swaps import (
    MAX_TRANSFER_SHARE,
    MIN_TRANSFER_PROBABILITY,
    swap_by_course,
    swap_by_nearness,
)
from perception.user_model.occluded_target import FreeSpaceModel, OccludedTargetFilter
from perception.user_model.person import PARTNER_THRESHOLD, WALKING_SPEED, PartnerEstimate

MAX_TRACK_GAP = 0.9  # s unseen after which a track no longer counts as the partner
_MAX_DROPOUT = 0.35  # s unseen after which a track's probability passes to the particles
_DEFAULT_PACE = 0.8  # m/s, until the partner's own is learnt
_SPEED_TIME_CONSTANT = 2.0  # s with which it is learnt
_CONFIRMATION_TIME = 2.0  # s; time constant with which all other hypotheses decay while the partner is seen

# Tracks that appear.
_STRANGER_DENSITY = 0.03  # 1/m² of strangers who appear
_STRANGER_DENSITY_PER_PERSON = 0.004  # 1/m² more for each person in sight
_SAME_ID_RATIO = 3.0  # how much likelier a tracker is to give an id back to its owner than to another
_PREDICTION_ERROR = 0.25  # m; standard deviation of an unseen track's predicted position
_PREDICTION_ERROR_GROWTH = 0.3  # m/s
_MAX_PREDICTION_ERROR = 2.5  # m
_MAX_PREDICTION_TIME = 1.5  # s
_CLOTHES_CHECK_AFTER = (1.2, 2.8)  # s out of sight after which a camera must first see a part of them, or all
_QUICK_RETURN_TIME = 2.4  # s within which a partner who returns under their own id needs no such check
_QUICK_RETURN_ODDS = 3.0  # the least odds for that

# Tracks that have shown no life.
_LIFELESS_SHARE = 0.1  # of the probability that a new track would have if it had
_LIFE_DELAY = 2.0  # s after its start within which a sign of life gives it the rest
_LIFELESS_DECAY = 0.7  # 1/s at which its probability passes to `elsewhere` after that

# Ids that pass to somebody who has no track.
_ID_SWITCH_RATE = 0.003  # 1/s at which an untracked person takes over the id
_JUMP_SCALE = 0.2  # m; a jump of the track by this much doubles that rate
_UNCERTAINTY_SCALE = 0.1  # m; so does this standard deviation of its position
_ID_SWITCH_PERIOD = 0.3  # s for which that probability accumulates before it becomes particles
_TAKEOVER_RATE = 0.05  # 1/s at which an occluded partner takes over a track that they pass
_TAKEOVER_RADIUS = 1.5  # m round the partner's last position in which that can happen
_TAKEOVER_SPEED = 1.5  # m/s at which that radius grows
_MISMATCH_SHARE = 0.1  # of a track's probability, removed by each further picture of other clothes
_MISMATCH_ELSEWHERE_DIVISOR = 10  # `elsewhere` gains the removed probability divided by this
_MAX_MISMATCH_AGE = 2.0  # s for which the particles made then are moved on

# The partner out of sight.
_EXCLUSION_RATE = 3.0  # 1/s at which particles decay where somebody else is seen
_ELSEWHERE_SHARE = 0.012  # probability that no particle is right
_ELSEWHERE_SPREAD = 0.5  # m; standard deviation of `elsewhere` round the partner's last position
_ELSEWHERE_SPEED = 0.8  # m/s at which that grows
_MAX_ELSEWHERE_SPREAD = 2.2  # m
_PREDICTION_HORIZON = 2.0  # s out of sight after which the partner may well have turned back
_ELSEWHERE_RATE = 0.2  # 1/s at which probability then passes from the particles to `elsewhere`

# Probabilities too small to be worth the computation.
_MIN_PROBABILITY = 1e-12
_MIN_PARTICLE_PROBABILITY = 1e-5
_MIN_ESTIMATE_PROBABILITY = 1e-3
_MIN_TAKEOVER_PROBABILITY = 0.02


class IdentityBelief:
    """A probability distribution over where the partner is: on a track, occluded, or somewhere else.

    The probabilities of `candidates` (by track id), of the `occluded` particles and of `elsewhere` add up to 1 after
    `normalise`.
    """

    def __init__(self, time: float, seed: int) -> None:
        self.candidates: dict[int, PartnerCandidate] = {}
        self.occluded = OccludedTargetFilter(seed)
        self.elsewhere = 0.0  # probability of being neither on a track nor among the particles
        self._time, self._walking_speed = time, _DEFAULT_PACE
        self._last_confirmed: tuple[float, Track | None] = time, None  # the time, and the partner's track
        self._last_clothing_match: tuple[float, Track] | None = None  # the same, when a camera last agreed

    @property
    def untracked_probability(self) -> float:
        """The probability that the partner is on none of the tracks."""
        return self.occluded.probability + self.elsewhere

    @property
    def occluded_estimate(self) -> PartnerEstimate | None:
        """The partner's likeliest position and velocity, while they are more likely occluded than tracked."""
        occluded = self.occluded.probability
        is_occluded = occluded + self.elsewhere > 0.5 and occluded > _MIN_ESTIMATE_PROBABILITY
        return self.occluded.estimate() if is_occluded else None

    def occluded_probability(self, person: int) -> float:
        """The probability to report for the track with this id, which has just gone out of sight."""
        return self.occluded.probability_from(person) + self.elsewhere

    def reset_to(self, person: int) -> PartnerCandidate:
        """Give all the probability to the track with this id, and return its candidate."""
        for candidate in self.candidates.values():
            candidate.probability = candidate.belief = 0.0
        chosen = self.candidates.setdefault(person, PartnerCandidate(self._time))
        chosen.probability, chosen.required_coverage, chosen.is_vouched_for = 1.0, BodyCoverage.NONE, True
        chosen.discounted_at, chosen.is_unbroken = -math.inf, True
        self.occluded.scale(0.0)
        self.elsewhere, self._last_confirmed = 0.0, (self._time, chosen.last_track)
        return chosen

    def predict(self, time: float, tracks: list[Track], free_space: FreeSpaceModel, dt: float) -> None:
        """Move probability between tracks and particles for the `dt` seconds up to `time`. Call `normalise` after.

        Tracks that vanish become particles, tracks that appear gain from the particles, and tracks that are close
        together exchange probability.
        """
        self._time, seen = time, [track for track in tracks if track.seen]
        self.occluded.update(dt, free_space)
        if time - self._last_confirmed[0] > _PREDICTION_HORIZON:
            self.elsewhere += _ELSEWHERE_RATE * dt * self.occluded.probability
            self.occluded.scale(1 - _ELSEWHERE_RATE * dt)
        self._release_unseen(tracks)
        may_take_over = self.untracked_probability > _MIN_TAKEOVER_PROBABILITY
        stranger_density = _STRANGER_DENSITY + _STRANGER_DENSITY_PER_PERSON * len(seen)
        for track in seen:
            self._update_seen(track, stranger_density, may_take_over, dt)
        self.occluded.discount_near([track.position for track in seen], 1 - math.exp(-_EXCLUSION_RATE * dt))
        recent = [track for track in tracks if time - self.candidates[track.id].last_seen < MAX_TRACK_GAP]
        swap_by_nearness(self.candidates, recent, dt)
        swap_by_course(self.candidates, seen, dt)

    def record_clothing_match(self, partner: Track) -> None:
        """Remember where a camera last agreed that this track wears the partner's clothes."""
        self._last_clothing_match = self._time, partner
        self.candidates[partner.id].is_unbroken = True

    def is_near_last_match(self, track: Track) -> bool:
        """Whether the partner can have walked to this track since a camera last saw their clothes."""
        return _is_within_reach(self._last_clothing_match or self._last_confirmed, self._time, track)

    def record_clothing_mismatch(self, candidate: PartnerCandidate) -> None:
        """Take probability from a track that shows other clothes. It restarts as particles at the last match."""
        removed = _MISMATCH_SHARE * candidate.probability
        candidate.probability -= removed
        self.elsewhere += removed / _MISMATCH_ELSEWHERE_DIVISOR
        if self._last_clothing_match:
            then, track = self._last_clothing_match
            self.occluded.add(removed, track, min(self._time - then, _MAX_MISMATCH_AGE), self._walking_speed)

    def normalise(self) -> None:
        """Scale all the probabilities to a sum of 1. `elsewhere` stays above zero, so that errors can be undone."""
        total = (
            sum(candidate.probability for candidate in self.candidates.values())
            + self.occluded.probability
            + self.elsewhere
        )
        for candidate in self.candidates.values():
            candidate.probability /= total
        self.occluded.scale(1 / total)
        self.elsewhere = max(self.elsewhere / total, _MIN_PROBABILITY)

    def confirm(self, partner: Track, dt: float) -> None:
        """Decay every other hypothesis while the partner is clearly seen, and learn their walking speed."""
        self._last_confirmed = self._time, partner
        own, kept = self.candidates[partner.id], math.exp(-dt / _CONFIRMATION_TIME)
        own.required_coverage, own.applied_log_odds = BodyCoverage.NONE, min(own.clothing.log_odds, 0.0)
        self.occluded.scale(kept)
        self.elsewhere *= kept
        for other in self.candidates.values():
            other.probability *= 1.0 if other is own else kept
        if (speed := math.hypot(*partner.velocity)) > WALKING_SPEED:
            self._walking_speed += (speed - self._walking_speed) * min(1.0, dt / _SPEED_TIME_CONSTANT)

    def _release_unseen(self, tracks: list[Track]) -> None:
        before, seen = self.candidates, {track.id for track in tracks if track.seen}
        self.candidates = {track.id: before.get(track.id) or PartnerCandidate() for track in tracks}
        for track_id, candidate in before.items():
            if track_id in seen or not candidate.probability:
                continue
            if track_id not in self.candidates or self._time - candidate.last_seen > _MAX_DROPOUT:
                candidate.probability_when_lost = candidate.probability
                self._move_to_particles(candidate, 1.0)

    def _move_to_particles(self, candidate: PartnerCandidate, share: float) -> None:
        moved = share * candidate.probability
        if candidate.last_track and moved > _MIN_PARTICLE_PROBABILITY:
            self.occluded.add(moved, candidate.last_track, self._time - candidate.last_seen, self._walking_speed)
        self.elsewhere += _ELSEWHERE_SHARE * moved
        candidate.probability -= moved

    def _update_seen(self, track: Track, stranger_density: float, may_take_over: bool, dt: float) -> None:
        """Update a track that is seen in this tick.

        A new track's probability is the weight of the particles that match its position and velocity, relative to the
        expected density of strangers.
        """
        candidate = self.candidates[track.id]
        gap, before = self._time - candidate.last_seen, candidate.last_track
        if gap > MAX_TRACK_GAP:  # the id may have passed to somebody else meanwhile
            candidate.forget_traits()
            out_of_sight = self._time - self._last_confirmed[0]
            candidate.required_coverage = BodyCoverage(sum(out_of_sight > limit for limit in _CLOTHES_CHECK_AFTER))
        candidate.last_seen, candidate.last_track = self._time, track
        candidate.course.add(self._time, track)
        candidate.is_unbroken &= before is None or gap <= _MAX_DROPOUT
        if gap > _MAX_DROPOUT and not candidate.probability:
            anybody, own = self.occluded.densities(track)
            density = anybody + (_SAME_ID_RATIO - 1) * own + self._elsewhere_density(track)
            # A bystander's track that reappears where it was predicted is most likely that bystander again.
            expected = (
                (1 - candidate.probability_when_lost) * _SAME_ID_RATIO * _predicted_density(before, gap, track)
                if before
                else 0.0
            )
            candidate.probability, candidate.applied_log_odds = density / (stranger_density + expected), 0.0
            if (
                gap < _QUICK_RETURN_TIME
                and candidate.probability_when_lost > PARTNER_THRESHOLD
                and candidate.probability > _QUICK_RETURN_ODDS
            ):
                candidate.required_coverage = BodyCoverage.NONE
            if candidate.may_be_furniture:
                candidate.probability, candidate.discounted_at = _LIFELESS_SHARE * candidate.probability, self._time
        elif may_take_over and before and _is_within_reach(self._last_confirmed, self._time, track):
            candidate.probability += (
                _TAKEOVER_RATE * dt * (self.occluded.densities(track)[0] + self._elsewhere_density(track))
            )
        if before and gap <= _MAX_DROPOUT and candidate.probability > MIN_TRANSFER_PROBABILITY:
            jump = math.dist(before.position_after(gap), track.position)
            self._model_id_switch(candidate, jump, track.covariance.item(0), dt)
        self._weigh_by_life(candidate, dt)
        candidate.probability = max(candidate.probability, _MIN_PROBABILITY)

    def _weigh_by_life(self, candidate: PartnerCandidate, dt: float) -> None:
        """A post never vanishes and never looks wrong, so it would otherwise gather all the probability in time."""
        is_new = self._time - candidate.discounted_at < _LIFE_DELAY
        if is_new and not candidate.may_be_furniture:
            candidate.probability, candidate.discounted_at = candidate.probability / _LIFELESS_SHARE, -math.inf
        elif candidate.may_be_furniture and not is_new:
            lost = candidate.probability * (1 - math.exp(-_LIFELESS_DECAY * dt))
            candidate.probability, self.elsewhere = candidate.probability - lost, self.elsewhere + lost

    def _elsewhere_density(self, track: Track) -> float:
        then, last = self._last_confirmed
        spread = min(_ELSEWHERE_SPREAD + _ELSEWHERE_SPEED * (self._time - then), _MAX_ELSEWHERE_SPREAD)
        return self.elsewhere * _gaussian_density(math.dist(last.position, track.position) if last else 0.0, spread)

    def _model_id_switch(self, candidate: PartnerCandidate, jump: float, variance: float, dt: float) -> None:
        """An untracked person may take over the id, above all when the track jumps or is uncertain."""
        candidate.id_switch_probability += (
            _ID_SWITCH_RATE * dt * (1 + (jump / _JUMP_SCALE) ** 4 + (variance / _UNCERTAINTY_SCALE**2) ** 2)
        )
        if int(self._time / _ID_SWITCH_PERIOD) != int((self._time - dt) / _ID_SWITCH_PERIOD):
            self._move_to_particles(candidate, min(candidate.id_switch_probability, MAX_TRANSFER_SHARE))
            candidate.id_switch_probability = 0.0


def _is_within_reach(sighted: tuple[float, Track | None], now: float, track: Track) -> bool:
    then, last = sighted
    return last is None or math.dist(last.position, track.position) < _TAKEOVER_RADIUS + _TAKEOVER_SPEED * (now - then)


def _predicted_density(before: Track, gap: float, now: Track) -> float:
    distance = math.dist(before.position_after(min(gap, _MAX_PREDICTION_TIME)), now.position)
    return _gaussian_density(distance, min(_PREDICTION_ERROR + _PREDICTION_ERROR_GROWTH * gap, _MAX_PREDICTION_ERROR))


def _gaussian_density(distance: float, spread: float) -> float:
    return math.exp(-0.5 * (distance / spread) ** 2) / (math.tau * spread**2)
