"""A coarse fit of a scan at every free place of a map at once."""

import math

import numpy as np

from hardware.geometry import Floats
from perception.maps.occupancy import OccupancyMap

_SPACING = 0.15  # m between places
_BLUR = 0.22  # m; covers the error of the nearest place and heading
_REACH = 12.0  # m; farther returns swing too far between two headings
_POINTS, _TOP_SCORE = 40, 6  # their product fits a byte
_PEAKS, _PROPOSALS = 24, 36  # at most, for one heading and for one scan
_MOST_HEADINGS, _PLACES_A_SCAN = 6, 750_000  # bound the work of one scan


class PoseLattice:
    """For one heading, the scores of all places are a sum of shifted copies of one picture, a copy for each return."""

    def __init__(self, grid: OccupancyMap) -> None:
        stride = max(1, round(_SPACING / grid.resolution))
        self._spacing = stride * grid.resolution
        margin = math.ceil(_REACH / self._spacing) + 1
        free = grid.free[::stride, ::stride]
        rows, columns = np.nonzero(free) if free.any() else (np.zeros(1, np.int64),) * 2
        self._corner = (np.array((columns.min(), rows.min())) * stride + 0.5) * grid.resolution
        nearness = np.exp(-0.5 * (grid.surface_distance[::stride, ::stride] / _BLUR) ** 2)
        picture = np.pad(np.rint(_TOP_SCORE * nearness).astype(np.uint8), margin)
        self._is_free = free[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        height, width = self._is_free.shape
        picture = picture[rows.min() :, columns.min() :][: height + 2 * margin, : width + 2 * margin]
        self._picture, self._row_length = picture.ravel(), picture.shape[1]  # flat, so that a shift is one slice
        self._first = margin * self._row_length + margin
        self.headings_a_scan = min(_MOST_HEADINGS, max(1, _PLACES_A_SCAN // (height * self._row_length)))

    def best(self, points: Floats, headings: Floats) -> Floats:
        """The poses where the returns fit best, in the grid's own frame."""
        points = points[np.hypot(*points.T) < _REACH]
        points = points[np.linspace(0, len(points) - 1, min(_POINTS, len(points))).astype(int)]
        peaks = np.concatenate([self._peaks(points, heading) for heading in headings.tolist()])
        return np.ascontiguousarray(peaks[peaks[:, 3].argsort(kind="stable")[-_PROPOSALS:], :3])

    def _peaks(self, points: Floats, heading: float) -> Floats:
        """Rows of x, y, theta and score."""
        import cv2  # late, so that tracking without a map starts sooner

        cos, sin = math.cos(heading), math.sin(heading)
        shifts = np.rint(points @ np.array(((cos, sin), (-sin, cos))) / self._spacing).astype(int)
        height, width = self._is_free.shape
        total = np.zeros(height * self._row_length, np.uint8)
        for first in (self._first + shifts @ (1, self._row_length)).tolist():
            total += self._picture[first : first + len(total)]
        scores = total.reshape(height, -1)[:, :width] * self._is_free
        is_peak = (scores == cv2.dilate(scores, np.ones((3, 3), np.uint8))) & (scores > int(0.6 * scores.max()))
        peaks = np.flatnonzero(is_peak)
        if len(peaks) > _PEAKS:
            peaks = peaks[np.argpartition(scores.ravel()[peaks], -_PEAKS)[-_PEAKS:]]
        places = self._corner + np.column_stack((peaks % width, peaks // width)) * self._spacing
        return np.column_stack((places, np.full(len(places), heading), scores.ravel()[peaks]))
