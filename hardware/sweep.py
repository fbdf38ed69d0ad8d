"""Corrects a scan for the robot's motion during its sweep, which is known as de-skewing."""

import math
from dataclasses import replace

import numpy as np

from hardware.common.compiled import compiled
from hardware.geometry import Floats, Twist
from hardware.messages import Mount, Scan, beam_directions

_NEGLIGIBLE_SHIFT = 0.005  # m in a whole sweep
_NEGLIGIBLE_TURN = 0.25  # beam spacings in a whole sweep
_SURFACE_JUMP = 0.05  # m in range between neighbouring returns of one surface
_SURFACE_SLOPE = 4.0  # m more for each metre between their beams


def swept_points(scan: Scan, velocity: Twist) -> Floats:
    """The returns in the robot's frame at the scan's stamp, if the robot moved at `velocity` during the sweep."""
    if _is_negligible(scan, velocity):
        return scan.points
    beams = scan.beams
    directions = beam_directions(beams.first_angle, beams.step, len(beams.ranges))
    is_reversed = (scan.angle_increment < 0) != scan.mount.upside_down  # `beams` against `ranges`
    first_time, interval = (scan.sweep_time, -scan.time_increment) if is_reversed else (0.0, scan.time_increment)
    motion = map(float, (first_time, interval, *scan.mount.pose, *velocity))
    return _swept_points(beams.ranges, directions, beams.start, round(math.tau / beams.step), *motion)


def deskewed(scan: Scan, velocity: Twist) -> Scan:
    """The scan as if all its beams had been measured at its stamp. A direction that the sweep missed has no return."""
    if _is_negligible(scan, velocity):
        return scan
    beams, laser = scan.beams, scan.mount.pose
    points = laser.to_local(swept_points(scan, velocity))
    ranges = _resample(beams.ranges, points, beams.first_angle, beams.step)
    return replace(
        scan,
        ranges=ranges,
        angle_min=beams.first_angle,
        angle_increment=beams.step,
        mount=Mount(laser),
        time_increment=0.0,
    )


def _is_negligible(scan: Scan, velocity: Twist) -> bool:
    shift, turn = abs(velocity.linear * scan.sweep_time), abs(velocity.angular * scan.sweep_time)
    return shift < _NEGLIGIBLE_SHIFT and turn < _NEGLIGIBLE_TURN * scan.beams.step


@compiled
def _swept_points(
    ranges: Floats,
    directions: Floats,
    start: int,
    per_turn: int,
    first_time: float,
    interval: float,
    laser_x: float,
    laser_y: float,
    laser_theta: float,
    linear: float,
    angular: float,
) -> Floats:
    """`start` is `Beams.start`. Beam i of the scan, anticlockwise, was measured at `first_time` + i × `interval`."""
    points, count = np.empty((len(ranges), 2)), 0
    laser, laser_turn = complex(laser_x, laser_y), complex(math.cos(laser_theta), math.sin(laser_theta))
    for beam in range(len(ranges)):
        if ranges[beam] < np.inf:
            time = first_time + interval * ((start + beam) % per_turn)
            angle = angular * time / 2
            half_turn = complex(math.cos(angle), math.sin(angle))
            chord = linear * time * (half_turn.imag / angle if angle else 1.0)
            point = laser + laser_turn * complex(directions[beam, 0], directions[beam, 1]) * ranges[beam]
            point = half_turn * (chord + half_turn * point)
            points[count, 0], points[count, 1] = point.real, point.imag
            count += 1
    return points[:count]


@compiled
def _resample(measured: Floats, points: Floats, first_angle: float, step: float) -> Floats:
    """New ranges for the same beams, after the returns of the `measured` ones have moved to `points`.

    Surfaces are interpolated, and their ends go to the nearest beam. Where two overlap, the nearer one shows.
    """
    per_turn = round(math.tau / step)
    ranges = np.full(per_turn, np.inf)
    positions, distances = np.empty(len(points)), np.empty(len(points))  # in beams, and in m
    index = 0
    for hit in range(len(measured)):
        if measured[hit] == np.inf:
            continue
        x, y = points[index, 0], points[index, 1]
        turned = math.atan2(y, x) - first_angle - step * hit
        end, far = hit + (turned - math.tau * round(turned / math.tau)) / step, math.sqrt(x * x + y * y)
        if index and measured[hit - 1] < np.inf:
            start, near = positions[index - 1], distances[index - 1]
            if abs(far - near) < _SURFACE_JUMP + _SURFACE_SLOPE * step * near and start < end:
                for beam in range(math.ceil(start), math.floor(end) + 1):
                    between = near + (far - near) * (beam - start) / (end - start)
                    ranges[beam % per_turn] = min(ranges[beam % per_turn], between)
        positions[index], distances[index] = end, far
        index += 1
    for index in range(len(points)):
        beam, distance = round(positions[index]) % per_turn, distances[index]
        if ranges[beam] > distance + _SURFACE_JUMP + _SURFACE_SLOPE * step * distance:
            ranges[beam] = distance
    return ranges[: len(measured)]
