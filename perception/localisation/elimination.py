"""Solves the normal equations of a pose, for the Gauss-Newton loops."""

from hardware.compiled import compiled
from hardware.geometry import Floats


@compiled
def eliminate(system: Floats) -> None:
    """Gauss-Jordan in place; the prior makes the matrix positive definite, so no pivot is zero."""
    for pivot in range(3):
        for column in range(3, pivot - 1, -1):
            system[pivot, column] /= system[pivot, pivot]
            for row in range(3):
                if row != pivot:
                    system[row, column] -= system[row, pivot] * system[pivot, column]
