"""What sightings add to the person weight w (section IV-B, eq. 7).

As printed, eq. 7 lets no single cue raise w, which would blind a robot with one sensor, or with only sonars behind.
So weights are multiplied by a gain that falls from `lone_gain` to 1 as more cues vouch for a hypothesis.
The paper's caution holds where it can: a thing that has never moved, and that one cue reports while others are
at work and do not, gains only up to half the threshold, and waits there. So does a thing that only skin reports.
"""

import math

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Ints
from perception.cues.sightings import Cue, Sighting
from perception.trackers.mueller.hypotheses import CUE_NUMBERS, CUES, SKIN, Records
from perception.trackers.mueller.settings import MuellerSettings

_LONGEST_PERIOD = 0.5  # s; a reading after a pause counts for no more


class Weights:
    def __init__(self, settings: MuellerSettings) -> None:
        self._settings = settings
        self._last_reports: dict[Cue, float] = {}

    def note_report(self, cue: Cue, now: float) -> None:
        if cue != Cue.SKIN:
            self._last_reports[cue] = now

    def first_weight(self, sighting: Sighting) -> float:
        """Enough to last until the sensor's next reading."""
        return self._settings.first_weight + self._settings.weight_decay * min(sighting.period, _LONGEST_PERIOD)

    def reward(
        self, hypotheses: Records, sightings: tuple[Sighting, ...], shares: Floats, vouching: int, now: float
    ) -> None:
        """Sightings after the first `vouching` add their weight, but are too weak to count as a cue's word."""
        settings = self._settings
        lately = now - settings.cue_memory
        is_alone = sum(time >= lately for time in self._last_reports.values()) <= 1
        cues = np.array([CUE_NUMBERS[sighting.cue] for sighting in sightings])
        periods = np.minimum([sighting.period for sighting in sightings], _LONGEST_PERIOD)
        rises = settings.weight_decay * periods * [sighting.weight for sighting in sightings]
        limits = settings.lone_gain, settings.walk_distance, settings.person_weight / 2
        _reward(hypotheses, cues, rises, shares, vouching, now, lately, is_alone, *limits)


@compiled
def _reward(
    hypotheses: Records,
    cues: Ints,
    rises: Floats,
    shares: Floats,
    vouching: int,
    now: float,
    lately: float,
    is_alone: bool,
    lone_gain: float,
    walk_distance: float,
    waiting_weight: float,
) -> None:
    """`rises` are w_s · w_decay · t_s, one a sighting."""
    for slot in range(len(hypotheses)):
        one = hypotheses[slot]
        if one["weight"] <= 0:
            continue
        witnesses, witnesses_before, rise, skin_rise = 0, 0, 0.0, 0.0
        for cue in range(CUES):
            witnesses_before += cue != SKIN and one["vouched"][cue] >= lately
            total = best = 0.0
            for row in range(len(cues)):
                if shares[row, slot] > 0 and cues[row] == cue:
                    total, best = total + shares[row, slot] * rises[row], max(best, rises[row])
                    if row < vouching:
                        one["vouched"][cue] = now
            # One reading counts once, also if it shows a face and two hands.
            if cue == SKIN:
                skin_rise = min(total, best)
            else:
                rise += min(total, best)
                witnesses += one["vouched"][cue] >= lately
        position, origin = one["position"], one["origin"]
        if not witnesses_before:
            origin[0], origin[1] = position[0], position[1]
        has_walked = math.hypot(position[0] - origin[0], position[1] - origin[1]) >= walk_distance
        gained = rise * math.pow(lone_gain, (CUES - 1 - max(witnesses, 1)) / (CUES - 2))
        is_credible = is_alone or witnesses > 1 or has_walked or one["id"] > 0
        rise = gained if is_credible else max(rise, min(gained, waiting_weight - one["weight"]))
        if not witnesses:  # skin keeps a direction in mind for a range sensor to settle, but keeps no person
            skin_rise = 0.0 if one["id"] else max(0.0, min(skin_rise, waiting_weight - one["weight"]))
        one["weight"] = min(1.0, one["weight"] + rise + skin_rise)
