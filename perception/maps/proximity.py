"""Which of many points lie near any of a few, such as the laser returns on people."""

import numpy as np

from hardware.common.compiled import compiled
from hardware.geometry import Floats, Ints


def centre_within(points: Floats, centres: Floats, radius: float) -> Ints:
    """For each point, the index of the last of the `centres` that is nearer than `radius`; -1 if there is none."""
    # Copies, since a read-only or strided array would be compiled for separately.
    return _centre_within(points[:, 0].copy(), points[:, 1].copy(), centres.copy(), float(radius))


@compiled
def _centre_within(xs: Floats, ys: Floats, centres: Floats, radius: float) -> Ints:
    found = np.full(len(xs), -1)
    for centre in range(len(centres)):
        x, y = centres[centre, 0], centres[centre, 1]
        for index in range(len(xs)):
            found[index] = centre if (xs[index] - x) ** 2 + (ys[index] - y) ** 2 < radius**2 else found[index]
    return found
