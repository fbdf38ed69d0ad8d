"""Optimal assignment with gates."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from hardware.geometry import Floats


def assign(costs: Floats, gate: float) -> list[tuple[int, int]]:
    """The (row, column) pairs of least total cost (Hungarian method), where leaving a row unpaired costs `gate`."""
    rows, columns = linear_sum_assignment(np.minimum(costs, gate))
    return [pair for pair in zip(rows.tolist(), columns.tolist(), strict=True) if costs.item(pair) < gate]
