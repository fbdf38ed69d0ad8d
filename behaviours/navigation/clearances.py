"""How each rollout meets the things that stand still."""

import math
from typing import NamedTuple

import numpy as np

from behaviours.navigation.rollouts import STEP, RolloutLimits, Rollouts, extent, stopping_distance
from hardware.common.compiled import compiled
from hardware.geometry import Floats

CLEARANCE_RANGE = 0.7  # m from the robot's rim; a larger gap counts as this
_BRAKING_STEPS = 5  # of each rollout, at which the path of an emergency stop is checked
_BRAKING_POINTS = (0.55, 1.0)  # shares of that path's length
_ARC_SHARE = 0.35  # of the turn during an emergency stop, by which the line to its end bends
_MAX_BEND = 0.6  # rad


class Impacts(NamedTuple):
    """Where each rollout would run into an obstacle."""

    time: Floats  # s; inf if it does not
    speed: Floats  # m/s at that time


def gaps_to(xs: Floats, ys: Floats, points: Floats, radius: float) -> Floats:
    """Metres from the rim of a robot at each [step, manoeuvre] to the nearest point, up to `CLEARANCE_RANGE`."""
    return _distances(xs, ys, points, radius + CLEARANCE_RANGE) - radius


def braking_gaps(rollouts: Rollouts, points: Floats, radius: float, limits: RolloutLimits) -> Floats:
    """The least gap during an emergency stop from each of the first steps, as [step, manoeuvre]."""
    xs, ys = _braking_points(rollouts, limits)
    gaps: Floats = gaps_to(xs, ys, points, radius).reshape(len(_BRAKING_POINTS), _BRAKING_STEPS, -1).min(axis=0)
    return gaps


@compiled
def stop_at_obstacles(rollouts: Rollouts, gaps: Floats, min_gap: float) -> Impacts:
    """Ends each rollout, in place, before its first gap below `min_gap`, so that it gains nothing beyond a wall."""
    steps, count = gaps.shape
    times, speeds = np.full(count, np.inf), np.zeros(count)
    for row in range(count):
        for step in range(steps):
            last = max(step - 1, 0)
            if times[row] == np.inf and gaps[step, row] < min_gap and rollouts.speed[step, row] != 0:
                times[row], speeds[row] = step * STEP, abs(rollouts.speed[step, row])
            if times[row] < np.inf:
                rollouts.x[step, row], rollouts.y[step, row] = rollouts.x[last, row], rollouts.y[last, row]
                rollouts.along[step, row], gaps[step, row] = rollouts.along[last, row], gaps[last, row]
                rollouts.across[step, row] = rollouts.across[last, row]
                rollouts.speed[step, row] *= step == 0
    return Impacts(times, speeds)


@compiled
def _braking_points(rollouts: Rollouts, limits: RolloutLimits) -> tuple[Floats, Floats]:
    shape = (len(_BRAKING_POINTS) * _BRAKING_STEPS, rollouts.x.shape[1])
    xs, ys = np.empty(shape), np.empty(shape)
    for index in range(shape[0]):
        share, step = _BRAKING_POINTS[index // _BRAKING_STEPS], index % _BRAKING_STEPS
        for row in range(shape[1]):
            speed, cos, sin = rollouts.speed[step, row], rollouts.cos[step, row], rollouts.sin[step, row]
            duration = limits.reaction_time + abs(speed) / limits.guard_braking
            bend = min(max(share * _ARC_SHARE * rollouts.rate[step, row] * duration, -_MAX_BEND), _MAX_BEND)
            # The step ends after the command's delay, so that part of the guard's path is behind it.
            way = share * (stopping_distance(speed, limits) - speed * min(limits.reaction_time, STEP))
            ahead, left = way * (1 - bend * bend / 2), way * bend
            xs[index, row] = rollouts.x[step, row] + ahead * cos - left * sin
            ys[index, row] = rollouts.y[step, row] + ahead * sin + left * cos
    return xs, ys


@compiled
def _distances(xs: Floats, ys: Floats, points: Floats, limit: float) -> Floats:
    squares = np.full(xs.shape, limit * limit)
    for step in range(len(xs)):
        x, y, least = xs[step], ys[step], squares[step]
        (left, right), (bottom, top) = extent(x), extent(y)
        left, right, bottom, top = left - limit, right + limit, bottom - limit, top + limit
        for index in range(len(points)):
            px, py = points[index, 0], points[index, 1]
            for row in range(len(x) if left < px < right and bottom < py < top else 0):
                least[row] = min(least[row], (px - x[row]) ** 2 + (py - y[row]) ** 2)
        for row in range(len(x)):
            least[row] = math.sqrt(least[row])
    return squares
