"""CLEAR MOT as running totals, for runs too long and crowded to keep a table of every pair in every frame."""

import math
from collections.abc import Mapping

from scipy.spatial.distance import cdist

from hardware.geometry import Point, as_points
from perception.trackers.assignment import assign


class RunningMota:
    def __init__(self, threshold: float) -> None:
        self._threshold = threshold
        self._last_tracks: dict[int, int] = {}  # by label
        self._gaps = 0.0
        self.frames = self.labels = self.misses = self.false = self.switches = 0

    def add(self, labels: Mapping[int, Point], tracks: Mapping[int, Point]) -> None:
        """One frame, by id. A pair of the frames before is kept for as long as it is near enough."""
        kept: dict[int, int] = {}  # labels by track
        for label, place in labels.items():
            track = self._last_tracks.get(label)
            if track is not None and track in tracks and math.dist(place, tracks[track]) <= self._threshold:
                kept.setdefault(track, label)
        rows, columns = [n for n in labels if n not in kept.values()], [n for n in tracks if n not in kept]
        gaps = cdist(as_points([labels[n] for n in rows]), as_points([tracks[n] for n in columns]))
        gaps[gaps > self._threshold] = math.inf
        for row, column in assign(gaps, 1e6):  # as many pairs as can be
            label, track = rows[row], columns[column]
            self.switches += self._last_tracks.get(label, track) != track
            self._last_tracks[label], kept[track] = track, label
        self._gaps += sum(math.dist(labels[label], tracks[track]) for track, label in kept.items())
        self.frames, self.labels = self.frames + 1, self.labels + len(labels)
        self.misses, self.false = self.misses + len(labels) - len(kept), self.false + len(tracks) - len(kept)

    @property
    def mota(self) -> float | None:
        return 1 - (self.misses + self.false + self.switches) / self.labels if self.labels else None

    @property
    def motp(self) -> float | None:
        return self._gaps / (self.labels - self.misses) if self.labels > self.misses else None
