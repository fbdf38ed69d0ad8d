"""The state that is kept for each track to decide whether it is the dialog partner."""

import math
from dataclasses import dataclass, field

from perception.trackers.protocol import Track
from perception.user_model.clothing_match import BodyCoverage, ClothingMatch
from perception.user_model.course import Course
from perception.user_model.traits import BodyTraits

_TRAIT_MEMORY = 7  # pictures over which a candidate's height and gait are averaged
MATCH_LOG_ODDS = 1.5  # above which a track wears the partner's clothes


@dataclass(slots=True)
class PartnerCandidate:
    """One track's probability of being the partner, and the evidence behind it."""

    last_seen: float = -math.inf  # s
    last_track: Track | None = None  # as it was when last seen
    course: Course = field(default_factory=Course)
    is_unbroken: bool = False  # since it was chosen or wore the right clothes, nobody can have taken over its id
    probability: float = 0.0  # of being the partner, from motion and clothing
    belief: float = 0.0  # D: that probability weighted by height, gait and sector, and limited in its rise
    reasons: dict[str, float] = field(default_factory=dict)  # the terms of D by name, in log odds
    body: BodyTraits = field(default_factory=lambda: BodyTraits(_TRAIT_MEMORY))
    clothing: ClothingMatch = field(default_factory=ClothingMatch)
    applied_log_odds: float = 0.0  # the clothing log odds that `probability` already includes
    id_switch_probability: float = 0.0  # recently accumulated probability that the id has passed to another person
    probability_when_lost: float = 0.0  # `probability` at the moment when the track went out of sight
    required_coverage: BodyCoverage = BodyCoverage.NONE  # that a camera must see before this can be the partner
    is_vouched_for: bool = False  # it was chosen, touched the screen or has worn the partner's clothes
    discounted_at: float = -math.inf  # s; when it appeared, if its probability was cut for having shown no life

    @property
    def may_be_furniture(self) -> bool:
        """Whether its tracker has seen no sign of life, and nothing else speaks for it."""
        return self.last_track is not None and self.last_track.has_shown_life is False and not self.is_vouched_for

    def forget_traits(self) -> None:
        """Discard the clothing, height and gait seen so far, since the id may now belong to another person."""
        self.body = BodyTraits(_TRAIT_MEMORY)
        self.clothing, self.applied_log_odds = ClothingMatch(), 0.0
