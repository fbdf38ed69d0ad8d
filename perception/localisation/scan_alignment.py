"""Point-to-line ICP of one scan against another."""

import math
from typing import NamedTuple

import numpy as np

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats, Pose
from hardware.messages import Beams, beam_directions
from perception.localisation.normal_equations import solve_normal_equations

_MAX_POINTS = 200  # points of the new scan that are matched
_POINT_INFORMATION = 1 / 0.05**2  # 1/m²; modest, since the errors of neighbouring points are correlated
_GATES = (0.5, 0.5, 0.35, 0.25, 0.2, 0.15, 0.15)  # m between corresponding points, for each iteration
_KERNELS_PER_GATE = 5  # the gate's width over that of the Cauchy kernel
_MAX_SEARCH_ANGLE = 0.5  # rad either side of a point, in which its nearest point is sought
_SEARCH_STEPS = 8  # a wider search than this many beams either side skips some
_SMALL_OBJECT_WEIGHT = 0.3  # against 1 for a point on a wall
_INLIER_RESIDUAL = 0.04  # m
_PERSON_RADIUS = 0.55  # m round a person in which points are left out

# A point's normal comes from the chord between a neighbour on each side.
_WALL_HALF_SPAN = 0.16  # m to each neighbour, for a wall
_SMALL_HALF_SPAN = 0.04  # m, for a small object
_MAX_HALF_ANGLE = 0.2  # rad to each neighbour
_MAX_BULGE = 0.03  # m from the point to the chord
_MAX_CHORD = 10  # times the arc to one neighbour; a longer chord spans a jump in range

# Columns of a surface's table.
_X = 0  # m
_Y = 1  # m
_NORMAL_X = 2  # of the unit normal
_NORMAL_Y = 3
_KIND = 4
# The values of `_KIND`.
_UNUSED = 0.0
_SMALL = 1.0
_WALL = 2.0


class ScanSurface(NamedTuple):
    """A scan prepared for matching: each beam's point, its normal, and whether it is on a wall or a small object."""

    table: Floats  # a row for each beam
    first_angle: float  # rad
    step: float  # rad between beams
    wall_points: int


class ScanMatch(NamedTuple):
    """The result of aligning two scans."""

    pose: Pose  # of the new scan's laser in the old one's frame
    wall_points: int  # inliers that lie on walls
    inlier_share: float  # of all points that were tried


def extract_surface(beams: Beams, people: Floats) -> ScanSurface:
    """Estimate the normal at each return. Points near `people`, given in the laser's frame, are left out."""
    directions = beam_directions(beams.first_angle, beams.step, len(beams.ranges))
    table, wall_points = _surface(beams.ranges, directions, beams.step, people)
    return ScanSurface(table, beams.first_angle, beams.step, wall_points)


def points_with_normals(surface: ScanSurface) -> Floats:
    """Rows of x, y and the normal that faces the laser, for the points that have one."""
    return surface.table[surface.table[:, _KIND] != _UNUSED, :_KIND]


def align(
    new: ScanSurface, old: ScanSurface, start: Pose, prior: Pose, shift_error: float, turn_error: float
) -> ScanMatch:
    """Align the new scan with the old one, starting from `start`.

    Where the scans do not fix the pose, as along a corridor, `prior` does, with the standard deviations `shift_error`
    in metres and `turn_error` in radians.
    """
    x, y, theta, wall_points, share = _align(new.table, *old[:3], *start, *prior, shift_error, turn_error)
    return ScanMatch(Pose(x, y, theta), wall_points, share)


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
        for half_span, kind in ((_WALL_HALF_SPAN, _WALL), (_SMALL_HALF_SPAN, _SMALL)):
            offset = max(1, round(min(half_span / ranges[beam], _MAX_HALF_ANGLE) / step))
            before, after = beam - offset, beam + offset
            if before < 0 or after >= len(ranges) or ranges[before] + ranges[after] == np.inf:
                continue
            dx, dy = table[after, _X] - table[before, _X], table[after, _Y] - table[before, _Y]
            length = math.sqrt(dx * dx + dy * dy)
            bulge = abs((x - table[before, _X]) * dy - (y - table[before, _Y]) * dx) / length
            if bulge < _MAX_BULGE and length < _MAX_CHORD * offset * step * ranges[beam]:
                table[beam, _NORMAL_X], table[beam, _NORMAL_Y], table[beam, _KIND] = (-dy / length, dx / length, kind)
                break
        for person in range(len(people)):
            if (x - people[person, 0]) ** 2 + (y - people[person, 1]) ** 2 < _PERSON_RADIUS**2:
                table[beam, _KIND] = _UNUSED
        wall_points += table[beam, _KIND] == _WALL
    return table, wall_points


@subroutine
def _nearest_point(old: Floats, first_angle: float, step: float, x: float, y: float, gate: float) -> int:
    """The old scan's nearest point, looked for among the beams that pass within `gate`."""
    centre = round((math.atan2(y, x) - first_angle) % math.tau / step)
    window = 1 + int(min(gate / math.sqrt(x * x + y * y + 1e-9), _MAX_SEARCH_ANGLE) / step)
    best, least = -1, gate * gate
    for beam in range(max(0, centre - window), min(len(old), centre + window + 1), 1 + window // _SEARCH_STEPS):
        gap = (old[beam, _X] - x) ** 2 + (old[beam, _Y] - y) ** 2
        best, least = (beam, gap) if (gap < least) & (old[beam, _KIND] != _UNUSED) else (best, least)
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
    wall_points = inliers = tried = 0
    for gate in _GATES:
        system = np.zeros((3, 4))  # the normal equations, with their right side as the last column
        for axis, (error, offset) in enumerate(
            ((shift_error, prior_x - x), (shift_error, prior_y - y), (turn_error, prior_theta - theta))
        ):
            system[axis, axis], system[axis, 3] = 1 / error**2, offset / error**2
        cos, sin = math.cos(theta), math.sin(theta)
        wall_points = inliers = tried = 0
        for beam in range(0, len(new), 1 + usable // _MAX_POINTS):
            if new[beam, _KIND] == _UNUSED:
                continue
            tried += 1
            arm_x, arm_y = (cos * new[beam, _X] - sin * new[beam, _Y], sin * new[beam, _X] + cos * new[beam, _Y])
            nearest = _nearest_point(old, first_angle, step, x + arm_x, y + arm_y, gate)
            if nearest < 0:
                continue
            normal_x, normal_y = old[nearest, _NORMAL_X], old[nearest, _NORMAL_Y]
            residual = normal_x * (old[nearest, _X] - x - arm_x) + normal_y * (old[nearest, _Y] - y - arm_y)
            on_wall = new[beam, _KIND] == _WALL and old[nearest, _KIND] == _WALL
            information = _POINT_INFORMATION * (1.0 if on_wall else _SMALL_OBJECT_WEIGHT)
            weight = information / (1 + (_KERNELS_PER_GATE * residual / gate) ** 2)
            terms = (normal_x, normal_y, normal_y * arm_x - normal_x * arm_y, residual)
            for row in range(3):
                for column in range(4):
                    system[row, column] += weight * terms[row] * terms[column]
            inliers += abs(residual) < _INLIER_RESIDUAL
            wall_points += abs(residual) < _INLIER_RESIDUAL and on_wall
        solve_normal_equations(system)
        x, y, theta = x + system[0, 3], y + system[1, 3], theta + system[2, 3]
    return x, y, theta, wall_points, inliers / max(tried, 1)
