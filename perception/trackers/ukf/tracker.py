"""Predict, associate and correct; start tracks from candidates and end the lost ones."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from hardware.geometry import Floats
from perception.cues.leg_patterns import Posture, find_leg_patterns
from perception.trackers.protocol import Observation, Track
from perception.trackers.ukf.association import nearest_neighbours
from perception.trackers.ukf.candidates import Candidates
from perception.trackers.ukf.measurement import LegMeasurement, MeasurementModel
from perception.trackers.ukf.person_filter import PersonFilter
from perception.trackers.ukf.settings import UkfSettings

_LONGEST_PERIOD = 0.3  # s; a scan after a pause counts for no more


@dataclass(eq=False)
class _Person:
    id: int
    filter: PersonFilter
    last_seen: float
    seen: bool = True  # in this scan

    @property
    def position_covariance(self) -> Floats:
        return self.filter.covariance[:2, :2]


class UkfTracker:
    def __init__(self, settings: UkfSettings) -> None:
        self._settings = settings
        self._candidates = Candidates(settings)
        self._scan_times: dict[str, float] = {}
        self._people: list[_Person] = []
        self._ids = count(1)

    def update(self, observation: Observation) -> list[Track]:
        now, scan, laser = observation.time, observation.scan, observation.laser
        period = min(now - self._scan_times.get(scan.laser, now), _LONGEST_PERIOD)
        self._predict(now)
        self._scan_times[scan.laser] = now
        patterns = find_leg_patterns(scan.beams, self._settings.patterns)
        positions = [laser.point_to_parent(pattern.position) for pattern in patterns]
        model = LegMeasurement(laser, self._settings)
        taken = self._correct(model, np.array([model.reading_of(position) for position in positions]), now)
        # SL is too common to start a track.
        reliable = [
            positions[row]
            for row, pattern in enumerate(patterns)
            if row not in taken and pattern.posture != Posture.SINGLE_LEG
        ]
        for candidate in self._candidates.promote(reliable, now, period):
            person_filter = PersonFilter(candidate.position, candidate.velocity, self._settings)
            self._people.append(_Person(next(self._ids), person_filter, now))
        return [self._report(person, now) for person in self._people]

    def _predict(self, now: float) -> None:
        """Tracks that are too old or too vague end here, before their wide gates can claim anything."""
        settings = self._settings
        dt = now - max(self._scan_times.values(), default=now)
        recent = [person for person in self._people if now - person.last_seen <= settings.missing_time]
        for person in recent:
            person.filter.predict(dt)
            person.seen = False
        self._people = [person for person in recent if person.position_covariance.trace() <= settings.max_variance]

    def _correct(self, model: MeasurementModel, readings: Floats, now: float) -> set[int]:
        """One sensor's step of the sequential update. Returns the rows of `readings` that tracks took."""
        if not len(readings):
            return set()
        matches = nearest_neighbours([person.filter.expect(model) for person in self._people], readings, model)
        for index, row in matches.items():
            person = self._people[index]
            person.filter.correct(model, readings[row])
            person.last_seen, person.seen = now, True
        return set(matches.values())

    def _report(self, person: _Person, now: float) -> Track:
        """The paper keeps no probability: a track is a person, and fades as its time runs out."""
        probability = 1 - (now - person.last_seen) / self._settings.missing_time
        state = person.filter
        return Track(person.id, state.position, state.velocity, person.position_covariance, probability, person.seen)
