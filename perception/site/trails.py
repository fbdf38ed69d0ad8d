"""Where each entity has been lately, and how well another path has the same shape. Places are x + iy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.geometry import Floats, Pose
from perception.trackers.protocol import Track

Places = NDArray[np.complex128]  # NaN where unknown

SAMPLE_PERIOD = 0.1  # s
_SAMPLES = 300


class Trails:
    def __init__(self) -> None:
        self.times: Floats = np.full(_SAMPLES, -1e9)  # the newest last
        self.places: Places = np.empty((0, _SAMPLES), np.complex128)  # a row for each entity
        self.ids: list[int] = []
        self.rows: dict[int, int] = {}  # by id

    def add(self, now: float, tracks: Sequence[Track]) -> None:
        places = np.full((len(tracks), _SAMPLES), np.nan, np.complex128)
        kept = [row for row, track in enumerate(tracks) if track.id in self.rows]
        places[kept, :-1] = self.places[[self.rows[tracks[row].id] for row in kept], 1:]
        places[:, -1] = [complex(*track.position) if track.seen else np.nan for track in tracks]
        self.times, self.places = np.append(self.times[1:], now), places
        self.ids = [track.id for track in tracks]
        self.rows = {number: row for row, number in enumerate(self.ids)}


class Alignment(NamedTuple):
    """For each trail, the turn and shift that lay a path on it best."""

    turns: Places  # of length 1
    shifts: Places
    misfits: Floats  # m, root mean square; inf where too little of the trail is known

    def frame(self, row: int) -> Pose:
        return Pose(float(self.shifts[row].real), float(self.shifts[row].imag), float(np.angle(self.turns[row])))


def align(path: Places, trails: Places, least_share: float = 0.8) -> Alignment:
    """By least squares. A trail must be known for `least_share` of the path's samples."""
    known = np.isfinite(trails) & np.isfinite(path)
    path, trails, counts = np.where(known, path, 0), np.where(known, trails, 0), np.maximum(known.sum(axis=1), 1)
    path_centres, trail_centres = path.sum(axis=1) / counts, trails.sum(axis=1) / counts
    own, theirs = (path - path_centres[:, None]) * known, (trails - trail_centres[:, None]) * known
    turns = np.exp(1j * np.angle((theirs * own.conj()).sum(axis=1)))
    misfits = np.sqrt((np.abs(theirs - turns[:, None] * own) ** 2).sum(axis=1) / counts)
    misfits[counts < least_share * known.shape[1]] = np.inf
    return Alignment(turns, trail_centres - turns * path_centres, misfits)
