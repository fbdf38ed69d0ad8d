"""CIE Lab, in which distances match how different two colours look."""

import numpy as np
from numpy.typing import ArrayLike

from hardware.geometry import Floats

_XYZ_FROM_RGB = np.array(((0.4124, 0.3576, 0.1805), (0.2126, 0.7152, 0.0722), (0.0193, 0.1192, 0.9505)))
_WHITE_SHARES = (_XYZ_FROM_RGB / _XYZ_FROM_RGB.sum(axis=1, keepdims=True)).T[::-1].copy()
_OPPONENTS = np.array(((0.0, 500.0, 0.0), (116.0, -500.0, 200.0), (0.0, 0.0, -200.0)))


def to_lab(colours: ArrayLike) -> Floats:
    """From sRGB as (blue, green, red), 0 to 255, along the last axis. L runs from 0 to 100."""
    shares = np.asarray(colours, dtype=np.float64) / 255
    xyz = np.where(shares > 0.04045, ((shares + 0.055) / 1.055) ** 2.4, shares / 12.92) @ _WHITE_SHARES
    return np.asarray(np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116) @ _OPPONENTS - (16, 0, 0))
