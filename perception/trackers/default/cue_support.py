"""What the cues other than the legs add to a track's log odds of being a person."""

import math

from perception.cues.sightings import Cue

NO_BODY = "no body"  # a body detector looked at the track's place, and found nobody

# The most log odds that each cue adds. Alone, neither skin nor a difference from the map makes a person.
_MAX_LOG_ODDS: dict[str, float] = {
    Cue.FACE: 5.0,
    Cue.BODY: 4.0,
    Cue.CLOTHES: 3.0,
    Cue.MOTION: 2.0,
    Cue.MAP: 1.6,
    Cue.LEGS: 1.0,
    Cue.SKIN: 0.8,
    NO_BODY: -8.0,
}
# Beside legs some cues count for less, as they respond to the same furniture that misleads the leg detector.
_SHARE_BESIDE_LEGS: dict[str, float] = {Cue.MAP: 0.3, Cue.SKIN: 0.6, Cue.MOTION: 0.6, Cue.CLOTHES: 0.5}
_RISE_TIME = 0.5  # s
_MAX_RISE = 0.5  # of what is left to 1, for one reading
_DECAY_TIME = 1.5  # s
_MIN_LEVEL = 0.01  # below which a cue is forgotten


class CueSupport:
    """For each cue a level from 0 to 1, which its sightings raise and which decays with time."""

    def __init__(self) -> None:
        self._levels: dict[str, tuple[float, float]] = {}  # each with the time at which it held

    def add(self, cue: str, period: float, time: float) -> None:
        """Count one reading of a sensor that gives one every `period` s, so that a fast sensor counts for no more."""
        level = self.level(cue, time)
        self._levels[cue] = level + (1 - level) * min(period / _RISE_TIME, _MAX_RISE), time

    def level(self, cue: str, time: float) -> float:
        """From 0 to 1: how steadily this cue has recently supported the track."""
        if cue not in self._levels:
            return 0.0
        level, updated_at = self._levels[cue]
        return level * math.exp((updated_at - time) / _DECAY_TIME)

    def added_to(self, evidence: dict[str, float], time: float, has_legs: bool) -> dict[str, float]:
        """`evidence`, after each cue's log odds have been put into it by name."""
        for cue in self._levels:
            if (level := self.level(cue, time)) > _MIN_LEVEL:
                evidence[str(cue)] = (
                    _MAX_LOG_ODDS[cue] * level * (_SHARE_BESIDE_LEGS.get(cue, 1.0) if has_legs else 1.0)
                )
        return evidence
