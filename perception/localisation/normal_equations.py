"""The linear step of the Gauss-Newton loops. Unlike `np.linalg.solve`, it works in place and needs no LAPACK."""

from hardware.common.compiled import subroutine
from hardware.geometry import Floats


@subroutine
def solve_normal_equations(system: Floats) -> None:
    """Solve the 3 × 4 augmented matrix in place by Gauss-Jordan elimination. Its last column becomes the solution.

    The prior on the pose makes the matrix positive definite, so no pivot is zero.
    """
    for pivot in range(3):
        for column in range(3, pivot - 1, -1):
            system[pivot, column] /= system[pivot, pivot]
            for row in range(3):
                if row != pivot:
                    system[row, column] -= system[row, pivot] * system[pivot, column]
