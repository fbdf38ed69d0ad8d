"""People who avoid each other by reciprocal velocity obstacles (ORCA; van den Berg et al., 2011).

They are a second kind of crowd beside the simulator's: quicker to turn, and passing closer at speed.
"""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from hardware.common.compiled import compiled
from hardware.geometry import Floats

Vectors = NDArray[np.complex128]  # x + iy

_HORIZON = 1.0  # s within which a collision is avoided
_ESCAPE_TIME = 0.3  # s in which two who are too near part
_ACCELERATION = 4.0  # m/s²
_NEIGHBOUR_RANGE = 3.5  # m
_SWEEPS = 6  # over the constraints
_MAX_PUSH = 3.0  # m/s for one constraint, so that a jam has a solution
_STOPPING_GAP = 0.03  # m between two bodies, at which they stop each other


@compiled
def avoid_reciprocally(
    positions: Vectors,
    velocities: Vectors,
    desired: Vectors,
    radii: Floats,
    attentive: Floats,
    separation: float,
    dt: float,
) -> Vectors:
    """Each person's velocity for the next `dt` seconds, keeping `separation` (m) between centres.

    The robot is the last of `positions`, `velocities` and `radii`. Those with a zero in `attentive` ignore it.
    """
    result = np.empty(len(desired), np.complex128)
    normals, bounds = np.empty(len(positions), np.complex128), np.empty(len(positions))
    for one in range(len(desired)):
        count = 0
        for other in range(len(positions) - (attentive[one] == 0)):
            offset = positions[other] - positions[one]
            if other != one and abs(offset) < _NEIGHBOUR_RANGE:
                normals[count], change = _way_out(offset, velocities[one] - velocities[other], separation)
                bounds[count] = _dot(velocities[one], normals[count]) + change / 2
                count += 1
        velocity, pushes = desired[one], np.zeros(count)
        for sweep in range(_SWEEPS * count):  # Hildreth's method, for the nearest velocity in all half-planes
            row = sweep % count
            push = min(max(pushes[row] + bounds[row] - _dot(velocity, normals[row]), 0.0), _MAX_PUSH)
            velocity, pushes[row] = velocity + (push - pushes[row]) * normals[row], push
        velocity *= min(1.0, max(abs(desired[one]), 1.0) / (abs(velocity) + 1e-9))
        change_wanted = velocity - velocities[one]
        velocity = velocities[one] + change_wanted * min(1.0, _ACCELERATION * dt / (abs(change_wanted) + 1e-9))
        for other in range(len(desired)):
            offset = positions[other] - positions[one]
            if other != one:
                room = abs(offset) - radii[one] - radii[other] - _STOPPING_GAP
                velocity -= offset / abs(offset) * max(_dot(velocity, offset) / abs(offset) - room / (2 * dt), 0.0)
        is_touching = abs(positions[-1] - positions[one]) < radii[one] + radii[-1] + _STOPPING_GAP
        result[one] = 0 if is_touching and _dot(velocity, positions[-1] - positions[one]) > 0 else velocity
    return result


@compiled
def _dot(one: complex, other: complex) -> float:
    return one.real * other.real + one.imag * other.imag


@compiled
def _way_out(offset: complex, closing: complex, separation: float) -> tuple[complex, float]:
    """The outward normal of the velocity obstacle where it is nearest to `closing`, and how deep that lies inside."""
    distance = abs(offset)
    time = _HORIZON if distance > separation else _ESCAPE_TIME
    from_disc, half_angle = closing - offset / time, math.asin(min(separation / distance, 1.0))
    if distance <= separation or -_dot(from_disc, offset) > math.sin(half_angle) * abs(from_disc) * distance:
        return from_disc / (abs(from_disc) + 1e-9), separation / time - abs(from_disc)
    side = 1.0 if _dot(from_disc, 1j * offset) > 0 else -1.0
    normal = offset / distance * cmath.exp(1j * side * (half_angle + math.pi / 2))
    return normal, -_dot(closing, normal)
