"""The appearance descriptor: a colour histogram for each of six horizontal stripes of a body.

Each pixel is shared among neighbouring bins of lightness, saturation and hue, so a change of light moves the histogram
a little instead of emptying a bin. The descriptor holds the square roots of the histograms, which makes the Euclidean
distance between two of them a Hellinger distance. A stripe that the picture does not show is NaN.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hardware.geometry import Floats

Descriptor = NDArray[np.float16]  # a row for each stripe, from the head down

STRIPES = 6
_STRIPE_WEIGHTS = np.array((0.6, 1.0, 1.0, 1.0, 1.0, 0.6)) ** 2  # head and feet change most with the view
STRIPE_SHARES = _STRIPE_WEIGHTS / _STRIPE_WEIGHTS.sum()  # of a descriptor's squared length, which is 1

LIGHTNESS_BINS = 5
_LIGHTNESS_EXPONENT = 0.6  # spreads the dark tones, which most clothes have
_LIGHTNESS_RANGE = (0.1, 0.9)  # the first and last bin
_SATURATIONS = (0.03, 0.2, 0.8)  # the bins: grey, dull and vivid
_DARK_OFFSET = 30.0  # grey levels added below the saturation's fraction, since a dark pixel's hue is noise
_HUES = 8
_COLOUR_BINS = 1 + (len(_SATURATIONS) - 1) * _HUES  # grey has no hue
_OPPONENTS = np.array(((1 / 3, 1 / 3, 1 / 3), (-0.5, -0.5, 1.0), (-0.866, 0.866, 0.0)))  # from blue, green and red


def describe_stripes(colours: Floats, weights: Floats) -> Descriptor:
    """The descriptor of BGR `colours`, 0 to 255, shaped (..., STRIPES, pixels, 3), each with one of `weights`.

    A stripe whose weights are all 0 is not shown.
    """
    grey, red, yellow = (_OPPONENTS @ colours.reshape(-1, 3).T).reshape(3, *colours.shape[:-1])
    level = np.interp((grey / 255) ** _LIGHTNESS_EXPONENT, _LIGHTNESS_RANGE, (0, LIGHTNESS_BINS - 1))
    saturation = np.interp(np.hypot(red, yellow) / (grey + _DARK_OFFSET), _SATURATIONS, range(len(_SATURATIONS)))
    hue = np.arctan2(yellow, red) * (_HUES / math.tau) % _HUES
    by_saturation, by_hue = _shares(saturation, len(_SATURATIONS)), _shares(hue, _HUES + 1)
    by_hue[..., 0] += by_hue[..., _HUES]
    coloured = (by_saturation[..., 1:, None] * by_hue[..., None, :_HUES]).reshape(*grey.shape, -1)
    by_colour = np.concatenate((by_saturation[..., :1], coloured), axis=-1)
    histograms = np.swapaxes(_shares(level, LIGHTNESS_BINS) * weights[..., None], -1, -2) @ by_colour
    histograms = histograms.reshape(*grey.shape[:-1], LIGHTNESS_BINS * _COLOUR_BINS)
    totals = histograms.sum(axis=-1, keepdims=True)
    return np.asarray(np.sqrt(STRIPE_SHARES[:, None] * histograms / np.where(totals > 0, totals, np.nan)), np.float16)


def _shares(positions: Floats, bins: int) -> Floats:
    """Linear interpolation between the two nearest of the bins 0, 1, 2, ..., along a new last axis."""
    return np.asarray(np.maximum(1 - np.abs(positions[..., None] - np.arange(bins, dtype=np.float64)), 0.0))
