"""Simulates manoeuvres for the next three seconds, within the base's limits. All is in the odometry frame."""

import math
from typing import NamedTuple

import numpy as np

from behaviours.navigation.manoeuvres import DURATION, EXTRA_SPEED, LANE, LATER_LANE, LATER_SHARE, SHARE
from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats

STEP = 0.2  # s
STEPS = 15
TIMES = STEP * np.arange(1, STEPS + 1)  # s from when the next command takes effect, at the end of each step
SPEED_TIME_CONSTANT = 0.25  # s with which the speed approaches the wanted one

_SPACING = 0.1  # m between the points of the resampled path
_LOOKAHEAD = 0.35  # m along the path at which a standing robot aims
_LOOKAHEAD_TIME = 0.5  # s of driving added to that
_TURN_GAIN = 3.5  # 1/s
_TURN_BRAKING_SHARE = 0.6  # of the turn acceleration with which a turn is planned to end
_TURN_DEAD_BAND = 0.08  # rad that a standing robot ignores, since people's legs sway
_SPEED_DEAD_BAND = 0.04  # m/s; a lower wanted speed is none
_APPROACH_BRAKING_SHARE = 0.5  # of the deceleration with which it closes up to the goal
_ALIGNMENT_GAIN = 1.6  # times the cosine of the heading error gives the share of the speed that is driven
_TURN_DECAY = 0.7  # share of the turn rate that is left after each step of an emergency stop
_EPSILON = 1e-9


class RolloutLimits(NamedTuple):
    """The base's limits in SI units, as one tuple that compiled code can take."""

    top_speed: float
    reverse_speed: float  # 0 where no sensor looks behind
    acceleration: float
    braking: float
    turn_rate: float
    turn_acceleration: float
    reaction_time: float  # this and the next give the stopping distance that the guard assumes
    guard_braking: float


class RolloutGoal(NamedTuple):
    """A `PathGoal`, as of when the next command takes effect."""

    ahead: float
    speed: float
    gap: float
    gain: float
    headway: float  # m that must remain to the goal after an emergency stop; -inf if nobody walks there


class Rollouts(NamedTuple):
    """The robot's states, each as [step, manoeuvre], and each manoeuvre's first command."""

    x: Floats  # m
    y: Floats
    cos: Floats  # of the heading
    sin: Floats
    speed: Floats  # m/s
    rate: Floats  # rad/s
    along: Floats  # m along the path from its start
    across: Floats  # m to the left of the path
    alignment: Floats  # cosine of the angle between the heading and the path
    first_speed: Floats  # m/s that are wanted now, [manoeuvre]
    first_rate: Floats  # rad/s, likewise


def roll_out(
    manoeuvres: Floats, path: Floats, start: tuple[float, ...], goal: RolloutGoal, limits: RolloutLimits
) -> Rollouts:
    """Pure pursuit of each manoeuvre's lanes. `start` is x, y, heading, speed and turn rate."""
    states, commands = _roll_out(manoeuvres, _resampled(path, start[2]), start, goal, limits)
    return Rollouts(*states, *commands[0])


def emergency_stops(rollouts: Rollouts, limits: RolloutLimits, steps: int) -> Rollouts:
    """Each rollout's first step, and then full braking while the turn dies away. Path coordinates are not updated."""
    x, y, cos, sin, speed, rate = (field[:steps].copy() for field in rollouts[:6])
    _brake(x, y, cos, sin, speed, rate, limits.guard_braking * STEP)
    return Rollouts(x, y, cos, sin, speed, rate, *rollouts[6:])


@compiled
def _brake(x: Floats, y: Floats, cos: Floats, sin: Floats, speed: Floats, rate: Floats, slowing: float) -> None:
    """Overwrites all steps but the first. The speed falls by `slowing` in each."""
    for step in range(1, len(x)):
        for row in range(x.shape[1]):
            before, last_cos, last_sin = speed[step - 1, row], cos[step - 1, row], sin[step - 1, row]
            speed[step, row] = before - min(max(before, -slowing), slowing)
            rate[step, row] = rate[step - 1, row] * _TURN_DECAY
            way, turn = (before + speed[step, row]) * STEP / 2, rate[step, row] * STEP
            turn_cos, turn_sin = 1 - turn * turn / 2, turn * (1 - turn * turn / 6)
            cos[step, row], sin[step, row] = (
                last_cos * turn_cos - last_sin * turn_sin,
                last_sin * turn_cos + last_cos * turn_sin,
            )
            x[step, row] = x[step - 1, row] + way * (last_cos + cos[step, row]) / 2
            y[step, row] = y[step - 1, row] + way * (last_sin + sin[step, row]) / 2


@subroutine
def stopping_distance(speed: float, limits: RolloutLimits) -> float:
    """The metres that the guard keeps free at this speed; negative when reversing."""
    return speed * (limits.reaction_time + abs(speed) / (2 * limits.guard_braking))


@subroutine
def extent(values: Floats) -> tuple[float, float]:
    """The least and the greatest value. numba's own `min` and `max` of an array are slow, to compile and to run."""
    least = greatest = values[0]
    for index in range(len(values)):
        least, greatest = min(least, values[index]), max(greatest, values[index])
    return least, greatest


@compiled
def _resampled(path: Floats, heading: float) -> Floats:
    """Evenly spaced rows of x, y and the unit tangent. A path without length points along `heading`."""
    length = 0.0
    for index in range(1, len(path)):
        length += math.hypot(path[index, 0] - path[index - 1, 0], path[index, 1] - path[index - 1, 1])
    rows = np.empty((1 + int(length / _SPACING), 4))
    index, passed = 0, 0.0
    for row in range(len(rows)):
        x, y = path[index, 0], path[index, 1]
        while index + 1 < len(path):
            dx, dy = path[index + 1, 0] - path[index, 0], path[index + 1, 1] - path[index, 1]
            segment = math.hypot(dx, dy) + _EPSILON
            share = (row * _SPACING - passed) / segment
            x, y = path[index, 0] + share * dx, path[index, 1] + share * dy
            if share <= 1:
                break
            index, passed = index + 1, passed + segment
        rows[row, 0], rows[row, 1] = x, y
    for row in range(len(rows)):
        before, after = max(row - 3, 0), min(row + 3, len(rows) - 1)
        dx, dy = rows[after, 0] - rows[before, 0], rows[after, 1] - rows[before, 1]
        if len(rows) == 1:
            dx, dy = path[-1, 0] - path[0, 0], path[-1, 1] - path[0, 1]
        angle = math.atan2(dy, dx) if dx or dy else heading
        rows[row, 2], rows[row, 3] = math.cos(angle), math.sin(angle)
    return rows


@subroutine
def _point_at(path: Floats, along: float) -> tuple[float, float, float, float]:
    """The position and tangent of a resampled path, which runs straight on beyond both ends."""
    row = min(max(int(along / _SPACING + 0.5), 0), len(path) - 1)
    beyond, cos, sin = along - row * _SPACING, path[row, 2], path[row, 3]
    return path[row, 0] + beyond * cos, path[row, 1] + beyond * sin, cos, sin


@subroutine
def _nominal_speed(ahead: float, across: float, goal: RolloutGoal, limits: RolloutLimits) -> float:
    """The goal's speed and a term on the gap, but no faster than the guard allows behind a leader."""
    distance = math.copysign(math.sqrt(ahead * ahead + across * across), ahead)
    lag = distance - goal.gap
    closing = min(goal.gain * lag, math.sqrt(2 * _APPROACH_BRAKING_SHARE * limits.braking * abs(lag)))
    lead = limits.reaction_time * limits.guard_braking
    allowed = math.sqrt(lead * lead + 2 * limits.guard_braking * max(distance - goal.headway, 0.0)) - lead
    return max(min(goal.speed + closing, allowed, limits.top_speed), 0.0)


@compiled
def _roll_out(
    manoeuvres: Floats, path: Floats, start: tuple[float, ...], goal: RolloutGoal, limits: RolloutLimits
) -> tuple[Floats, Floats]:
    states, commands = np.empty((9, STEPS, len(manoeuvres))), np.empty((STEPS, 2, len(manoeuvres)))
    start_along = start_across = 0.0
    for _ in range(4):  # projects the start onto the path
        px, py, tx, ty = _point_at(path, start_along)
        start_along += (start[0] - px) * tx + (start[1] - py) * ty
        start_across = (start[1] - py) * tx - (start[0] - px) * ty
    initial = (
        start[0],
        start[1],
        math.cos(start[2]),
        math.sin(start[2]),
        start[3],
        start[4],
        start_along,
        start_across,
    )
    for field in range(len(initial)):
        for row in range(len(manoeuvres)):
            states[field, 0, row] = initial[field]
    for step in range(STEPS):
        last, goal_at = max(step - 1, 0), goal.ahead + goal.speed * step * STEP
        for row in range(len(manoeuvres)):
            x, y, cos, sin = states[0, last, row], states[1, last, row], states[2, last, row], states[3, last, row]
            speed, along, across = states[4, last, row], states[6, last, row], states[7, last, row]
            nominal = _nominal_speed(goal_at - along, across, goal, limits)
            if step * STEP < manoeuvres[row, DURATION]:
                wanted, lane = manoeuvres[row, SHARE] * nominal + manoeuvres[row, EXTRA_SPEED], manoeuvres[row, LANE]
            else:
                wanted, lane = manoeuvres[row, LATER_SHARE] * nominal, manoeuvres[row, LATER_LANE]
            wanted = min(max(wanted, -limits.reverse_speed), limits.top_speed) * (abs(wanted) > _SPEED_DEAD_BAND)

            sense = -1.0 if wanted < 0 else 1.0  # reversing, it aims its back at a point behind
            px, py, tx, ty = _point_at(path, along + sense * (_LOOKAHEAD + _LOOKAHEAD_TIME * abs(speed)))
            dx, dy = px - lane * ty - x, py + lane * tx - y
            scale = sense / (math.sqrt(dx * dx + dy * dy) + _EPSILON)
            forward, left = (dx * cos + dy * sin) * scale, (dy * cos - dx * sin) * scale
            error = abs(left) if forward > 0 else 2 - abs(left)  # near enough to the angle, and far cheaper
            error *= error > _TURN_DEAD_BAND or wanted != 0 or speed != 0
            can_stop = math.sqrt(2 * _TURN_BRAKING_SHARE * limits.turn_acceleration * error)
            wanted_rate = math.copysign(min(_TURN_GAIN * error, can_stop, limits.turn_rate), left)
            wanted *= min(max(_ALIGNMENT_GAIN * forward, 0.0), 1.0)
            commands[step, 0, row], commands[step, 1, row] = wanted, wanted_rate
        for row in range(len(manoeuvres)):  # in two short loops, the processor overlaps more rows than in one long one
            x, y, cos, sin = states[0, last, row], states[1, last, row], states[2, last, row], states[3, last, row]
            speed, rate, along = states[4, last, row], states[5, last, row], states[6, last, row]
            wanted, wanted_rate = commands[step, 0, row], commands[step, 1, row]
            change = (wanted - speed) * STEP / SPEED_TIME_CONSTANT
            most = (limits.braking if change * speed < 0 else limits.acceleration) * STEP
            new_speed = speed + min(max(change, -most), most)
            most = limits.turn_acceleration * STEP
            new_rate = rate + min(max(wanted_rate - rate, -most), most)
            way, half_turn = (speed + new_speed) * STEP / 2, (rate + 3 * new_rate) * STEP / 8
            turn_sin = half_turn * (1 - half_turn * half_turn / 6)
            turn_cos = 1 - half_turn * half_turn / 2 * (1 - half_turn * half_turn / 12)
            cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
            x, y = x + way * cos, y + way * sin
            cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin

            px, py, tx, ty = _point_at(path, along)
            most = 2 * abs(way)  # inside a sharp bend, the projection would jump
            along += min(max((x - px) * tx + (y - py) * ty, -most), most)
            px, py, tx, ty = _point_at(path, along)
            states[0, step, row], states[1, step, row], states[2, step, row], states[3, step, row] = x, y, cos, sin
            states[4, step, row], states[5, step, row], states[6, step, row] = new_speed, new_rate, along
            states[7, step, row], states[8, step, row] = (y - py) * tx - (x - px) * ty, cos * tx + sin * ty
    return states, commands
