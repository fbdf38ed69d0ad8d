"""What is known of one track as a possible partner."""

import math
from dataclasses import dataclass, field

from perception.trackers.protocol import Track
from perception.user_model.traits import Build, Resemblance

_RECENT = 7  # pictures


@dataclass
class Candidate:
    last_seen: float = -math.inf
    sighting: Track | None = None
    chance: float = 0.0  # from motion and clothes
    belief: float = 0.0  # D
    reasons: dict[str, float] = field(default_factory=dict)  # in log odds
    build: Build = field(default_factory=lambda: Build(_RECENT))
    resemblance: Resemblance = field(default_factory=Resemblance)
    credited: float = 0.0  # the log odds for their clothes that are in the chance
    drag: float = 0.0  # the chance, of late, that the id has left its person
    share_lost: float = 0.0  # their chance when they went out of sight
    garments_due: int = 0  # that a camera must see before they count as the partner

    def forget_traits(self) -> None:
        self.build, self.resemblance, self.credited = Build(_RECENT), Resemblance(), 0.0
