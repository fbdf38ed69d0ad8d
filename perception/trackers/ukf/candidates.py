"""Readings that no track took, until there are enough of them to start one (section III-D)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from hardware.geometry import Point, as_points
from perception.trackers.assignment import assign
from perception.trackers.ukf.settings import UkfSettings


@dataclass(eq=False)
class Candidate:
    born: float
    origin: Point
    last_seen: float
    position: Point
    seen_time: float = 0.0  # s; the paper counts readings, which would favour fast lasers

    @property
    def velocity(self) -> Point:
        age = self.last_seen - self.born
        return (self.position[0] - self.origin[0]) / age, (self.position[1] - self.origin[1]) / age


class Candidates:
    def __init__(self, settings: UkfSettings, jitter: float) -> None:
        """`jitter` is how far, in metres, two readings of someone who stands may lie apart."""
        self._settings, self._jitter = settings, jitter
        self._waiting: list[Candidate] = []

    def promote(self, readings: list[Point], now: float, period: float) -> list[Candidate]:
        """Take the readings of a scan that counts `period` s, and give up the candidates that now have enough."""
        settings = self._settings
        waiting = [candidate for candidate in self._waiting if now - candidate.born <= settings.candidate_lifetime]
        unseen = np.array([now - candidate.last_seen for candidate in waiting])
        regions = settings.max_speed * unseen + self._jitter  # a fast sensor sees more jitter than walking
        gaps = cdist(as_points([candidate.position for candidate in waiting]), as_points(readings))
        matches = {column: waiting[row] for row, column in assign(gaps / regions[:, None], 1.0)}
        for column, position in enumerate(readings):
            if candidate := matches.get(column):
                candidate.seen_time += min(now - candidate.last_seen, period)
                candidate.last_seen, candidate.position = now, position
            else:
                waiting.append(Candidate(now, position, now, position))
        self._waiting = [candidate for candidate in waiting if candidate.seen_time < settings.candidate_seen_time]
        return [candidate for candidate in waiting if candidate.seen_time >= settings.candidate_seen_time]
