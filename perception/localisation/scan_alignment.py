"""Point-to-line alignment of one scan with another."""

import math
from typing import NamedTuple

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Pose
from hardware.messages import Beams, beam_directions
from perception.localisation.elimination import eliminate

_SAMPLES = 200  # points of the new scan that are matched
_POINT_INFORMATION = 1 / 0.05**2  # 1/m²; modest, since neighbouring points err together
_PERSON_RADIUS = 0.55  # m
# Columns of a surface's table.
_X, _Y, _NORMAL_X, _NORMAL_Y, _KIND = range(5)
_UNUSED, _SMALL, _WALL = 0.0, 1.0, 2.0


class Surface(NamedTuple):
    """For each beam: its point, the normal there, and whether it lies on something small or on a wall."""

    table: Floats
    first_angle: float
    step: float
    wall_points: int


class Alignment(NamedTuple):
    pose: Pose  # of the new scan's laser in the old one's frame
    wall_points: int  # that fit
    fitting_share: float  # of all points that were tried


def surface_of(beams: Beams, people: Floats) -> Surface:
    """Leaves out the points near `people`, who are given in the laser's frame."""
    directions = beam_directions(beams.first_angle, beams.step, len(beams.ranges))
    table, wall_points = _surface(beams.ranges, directions, beams.step, people)
    return Surface(table, beams.first_angle, beams.step, wall_points)


def facets_of(surface: Surface) -> Floats:
    """Rows of x, y and the normal that faces the laser, for the points that have one."""
    return surface.table[surface.table[:, _KIND] != _UNUSED, :_KIND]


def align(new: Surface, old: Surface, start: Pose, prior: Pose, shift_error: float, turn_error: float) -> Alignment:
    """Search from `start`. Where the scans do not fix the pose, as along a corridor, `prior` does."""
    x, y, theta, wall_points, share = _align(new.table, *old[:3], *start, *prior, shift_error, turn_error)
    return Alignment(Pose(x, y, theta), wall_points, share)


@compiled
def _surface(ranges: Floats, directions: Floats, step: float, people: Floats) -> tuple[Floats, int]:
    wall_points = 0
    table = np.zeros((len(ranges), 5))
    for beam in range(len(ranges)):
        table[beam, _X], table[beam, _Y] = (ranges[beam] * directions[beam, 0], ranges[beam] * directions[beam, 1])
    for beam in range(len(ranges)):
        if ranges[beam] == np.inf:
            continue
        x, y = table[beam, _X], table[beam, _Y]
        for half_span, kind in ((0.16, _WALL), (0.04, _SMALL)):
            apart = max(1, round(min(half_span / ranges[beam], 0.2) / step))
            before, after = beam - apart, beam + apart
            if before < 0 or after >= len(ranges) or ranges[before] + ranges[after] == np.inf:
                continue
            dx, dy = table[after, _X] - table[before, _X], table[after, _Y] - table[before, _Y]
            length = math.sqrt(dx * dx + dy * dy)
            bulge = abs((x - table[before, _X]) * dy - (y - table[before, _Y]) * dx) / length
            if bulge < 0.03 and length < 10 * apart * step * ranges[beam]:
                table[beam, _NORMAL_X], table[beam, _NORMAL_Y], table[beam, _KIND] = (-dy / length, dx / length, kind)
                break
        for person in range(len(people)):
            if (x - people[person, 0]) ** 2 + (y - people[person, 1]) ** 2 < _PERSON_RADIUS**2:
                table[beam, _KIND] = _UNUSED
        wall_points += table[beam, _KIND] == _WALL
    return table, wall_points


@compiled
def _partner(old: Floats, first_angle: float, step: float, x: float, y: float, gate: float) -> int:
    """The old scan's nearest point, looked for among the beams that pass within `gate`."""
    centre = round((math.atan2(y, x) - first_angle) % math.tau / step)
    window = 1 + int(min(gate / math.sqrt(x * x + y * y + 1e-9), 0.5) / step)
    best, least = -1, gate * gate
    for beam in range(max(0, centre - window), min(len(old), centre + window + 1), 1 + window // 8):
        if old[beam, _KIND] != _UNUSED:
            gap = (old[beam, _X] - x) ** 2 + (old[beam, _Y] - y) ** 2
            if gap < least:
                best, least = beam, gap
    return best


@compiled
def _align(
    new: Floats,
    old: Floats,
    first_angle: float,
    step: float,
    x: float,
    y: float,
    theta: float,
    prior_x: float,
    prior_y: float,
    prior_theta: float,
    shift_error: float,
    turn_error: float,
) -> tuple[float, float, float, int, float]:
    """Gauss-Newton with Cauchy weights, from a wide gate to a narrow one."""
    usable = 0
    for beam in range(len(new)):
        usable += new[beam, _KIND] != _UNUSED
    wall_points = fitting = tried = 0
    for gate in (0.5, 0.5, 0.35, 0.25, 0.2, 0.15, 0.15):
        system = np.zeros((3, 4))  # the normal equations, with their right side as the last column
        for axis, (error, offset) in enumerate(
            ((shift_error, prior_x - x), (shift_error, prior_y - y), (turn_error, prior_theta - theta))
        ):
            system[axis, axis], system[axis, 3] = 1 / error**2, offset / error**2
        cos, sin = math.cos(theta), math.sin(theta)
        wall_points = fitting = tried = 0
        for beam in range(0, len(new), 1 + usable // _SAMPLES):
            if new[beam, _KIND] == _UNUSED:
                continue
            tried += 1
            arm_x, arm_y = (cos * new[beam, _X] - sin * new[beam, _Y], sin * new[beam, _X] + cos * new[beam, _Y])
            partner = _partner(old, first_angle, step, x + arm_x, y + arm_y, gate)
            if partner < 0:
                continue
            normal_x, normal_y = old[partner, _NORMAL_X], old[partner, _NORMAL_Y]
            residual = normal_x * (old[partner, _X] - x - arm_x) + normal_y * (old[partner, _Y] - y - arm_y)
            on_wall = new[beam, _KIND] == _WALL and old[partner, _KIND] == _WALL
            weight = _POINT_INFORMATION * (1.0 if on_wall else 0.3) / (1 + (5 * residual / gate) ** 2)
            terms = (normal_x, normal_y, normal_y * arm_x - normal_x * arm_y, residual)
            for row in range(3):
                for column in range(4):
                    system[row, column] += weight * terms[row] * terms[column]
            fitting += abs(residual) < 0.04
            wall_points += abs(residual) < 0.04 and on_wall
        eliminate(system)
        x, y, theta = x + system[0, 3], y + system[1, 3], theta + system[2, 3]
    return x, y, theta, wall_points, fitting / max(tried, 1)
