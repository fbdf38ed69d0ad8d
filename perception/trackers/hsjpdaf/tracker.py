"""Measurements, then legs, then people (fig. 2)."""

import numpy as np

from perception.cues.leg_model import LegModel
from perception.trackers.hsjpdaf.flat_level import FlatLevel
from perception.trackers.hsjpdaf.leg_level import LegLevel
from perception.trackers.hsjpdaf.measurements import measure_legs
from perception.trackers.hsjpdaf.person_level import PersonLevel
from perception.trackers.hsjpdaf.settings import HsjpdafSettings
from perception.trackers.protocol import Observation, Track

_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.01, 0.3  # s; anything else is a repeated stamp or a pause


class HsjpdafTracker:
    def __init__(self, settings: HsjpdafSettings, model: LegModel, rng: np.random.Generator) -> None:
        self._settings, self._model = settings, model
        self._legs = LegLevel(settings, rng)
        self._people = PersonLevel(settings) if settings.hierarchical else FlatLevel(settings)
        self._scan_times: dict[str, float] = {}

    def update(self, observation: Observation) -> list[Track]:
        now, laser = observation.time, observation.scan.laser
        dt = now - max(self._scan_times.values(), default=now)
        period = min(max(now - self._scan_times.get(laser, now), _SHORTEST_PERIOD), _LONGEST_PERIOD)
        self._scan_times[laser] = now
        measurements = measure_legs(observation, self._model, self._settings.min_confidence)
        report = self._legs.update(observation, measurements, dt, period)
        return [person.track() for person in self._people.update(report, dt, period)]
