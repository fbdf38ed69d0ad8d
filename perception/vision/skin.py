"""Patches of skin colour, each followed by a particle filter (Müller et al., section III-C).

The paper moves every particle by 18°, which is wider than any face and draws all filters to the largest patch.
Here the steps range from that down to a pixel, and a patch that one filter holds is hidden from the others.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from hardware.geometry import Floats, rows_where
from perception.vision.pictures import STRIP_STEP, PanoramaStrip
from perception.vision.sensor_model import SKIN_DISTANCE
from perception.vision.settings import VisionSettings
from perception.vision.skin_table import SkinTable

_PARTICLES = 100  # in each filter
_CYCLES = 10  # of moving and resampling, for each picture
_COLUMN_STEP = math.radians(18) / STRIP_STEP  # columns; standard deviation of the largest step
_ROW_STEP = 0.04  # share of the rows
_STEP_SHARES = np.geomspace(0.03, 1.0, _PARTICLES)  # of the column step, one for each particle
_PATCH_HALF_WIDTH = round(math.radians(6) / STRIP_STEP)  # columns
_MIN_PROBABILITY = 0.1  # a lower probability counts as none, or a vast, faintly tinted wall would outweigh a face


class SkinPatch(NamedTuple):
    """One region of skin colour."""

    bearing: float  # rad, from the camera
    spread: float  # rad
    probability: float  # of skin: the mean over its particles


class SkinFilters:
    """A bank of particle filters on the skin probability image, each of which tracks one patch."""

    def __init__(self, table: SkinTable, settings: VisionSettings, rng: np.random.Generator) -> None:
        self._table, self._settings, self._rng = table, settings, rng
        self._tracked: list[Floats] = []  # the particles on each patch: rows of (column, share of the rows)

    def update(self, strip: PanoramaStrip) -> list[SkinPatch]:
        """Run every filter on this strip, and return the patches that pass the setting `skin_threshold`."""
        # Lower rows show mostly floor, which is often wood.
        high_enough = strip.camera.height + strip.slopes * SKIN_DISTANCE >= self._settings.lowest_face
        if not high_enough.any():
            return []
        # Dark skin has a noisy hue, so colours are averaged first; so are the results, so that specks fade.
        colours = np.asarray(cv2.blur(strip.pixels[high_enough], (3, 3)), dtype=np.uint8)
        skin = np.asarray(cv2.blur(self._table.probability(colours), (3, 3)), dtype=np.float64)
        skin[skin < _MIN_PROBABILITY] = 0.0
        width, wraps = skin.shape[1], strip.camera.lens.is_full_circle
        # When all are busy, the oldest starts afresh, or shelves of cardboard would hold them for ever.
        previous = self._tracked[1:] if len(self._tracked) == self._settings.skin_filters else self._tracked
        self._tracked, patches = [], []
        for index in range(self._settings.skin_filters):
            particles = previous[index] if index < len(previous) else self._scattered(width)
            particles = _densest(self._iterate(particles, skin, wraps), width, wraps)
            probability = float(_weights(particles, skin, wraps).mean())
            if probability >= self._settings.skin_threshold:
                column, spread = float(particles[:, 0].mean()), float(particles[:, 0].std())
                bearing = float(strip.bearings[0]) + (column - 0.5) * STRIP_STEP
                patches.append(SkinPatch(bearing, spread * STRIP_STEP, probability))
                self._tracked.append(particles[self._rng.integers(len(particles), size=_PARTICLES)])
                offsets = _offsets(np.arange(0.5, width, dtype=np.float64), column, width, wraps)
                skin[:, np.abs(offsets) < _PATCH_HALF_WIDTH + 2 * spread] = 0
        return patches

    def _scattered(self, width: int) -> Floats:
        return self._rng.random((_PARTICLES, 2)) * (width, 1.0)

    def _iterate(self, particles: Floats, skin: Floats, wraps: bool) -> Floats:
        steps = self._rng.standard_normal((_CYCLES, _PARTICLES, 2)) * (_COLUMN_STEP, _ROW_STEP)
        steps[:, :, 0] *= self._rng.permuted(np.tile(_STEP_SHARES, (_CYCLES, 1)), axis=1)
        for step, draws in zip(steps, self._rng.random((_CYCLES, _PARTICLES)), strict=True):
            particles = particles + step
            total = _weights(particles, skin, wraps).cumsum()
            found = total[-1] > 0
            particles = particles[total.searchsorted(draws * total[-1])] if found else self._scattered(skin.shape[1])
        return particles


def _weights(particles: Floats, skin: Floats, wraps: bool) -> Floats:
    """Each particle's weight: the skin probability at its pixel (eq. 2)."""
    height, width = skin.shape
    columns, rows = np.floor(particles * (1, height)).astype(np.int64).T
    inside = (rows >= 0) & (rows < height) & (wraps | (columns >= 0) & (columns < width))
    return np.asarray(skin[rows % height, columns % width] * inside, dtype=np.float64)


def _offsets(columns: Floats, origin: float | Floats, width: int, wraps: bool) -> Floats:
    return (columns - origin + width / 2) % width - width / 2 if wraps else columns - origin


def _densest(particles: Floats, width: int, wraps: bool) -> Floats:
    """The largest cluster, in one piece even across the seam: the mean of two would point between them."""
    offsets = _offsets(particles[None, :, 0], particles[:, :1], width, wraps)
    near = np.abs(offsets) <= _PATCH_HALF_WIDTH
    best = int(near.sum(axis=1).argmax())
    return rows_where(np.column_stack((particles[best, 0] + offsets[best], particles[:, 1])), near[best])
