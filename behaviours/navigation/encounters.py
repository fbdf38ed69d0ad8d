"""How each rollout meets the forecast people: the chance of touching them, and who would move into whom."""

import math
from typing import NamedTuple

import numpy as np

from behaviours.navigation.forecast import PERSON_RADIUS, chance_beyond
from behaviours.navigation.rollouts import STEP, RolloutLimits, Rollouts, extent, stopping_distance
from hardware.common.compiled import compiled
from hardware.geometry import Floats

_REACH_SCALES = 6.0  # error scales of gap beyond which the chance of a touch is left out
_SOFT_SPEED = 0.12  # m/s; any touch is bad, so that its cost rises steeply up to about this closing speed
_HARD_SPEED = 0.7  # m/s of the robot's that add as much again, or it would hurry through to shorten the risk
_DEEP_OVERLAP = 0.3  # m of overlap that add as much as a certain touch, so that a graze is the lesser evil
_MARGIN_TIME = 0.05  # s; the robot's body counts as larger by what it drives in this time
_GLANCING_SHARE = 0.3  # of the robot's speed that counts towards somebody beside it, whose bearing is uncertain
_STRIDE_REACH = 0.3  # m from a person's centre that the guard keeps free of the braking path: a leg and its margin
_TOUCHING_SPEED = 0.12  # m/s that are allowed right beside somebody
_SPEED_PER_GAP = 2.0  # m/s more for each metre of gap
_BESIDE_LENGTH = 0.2  # m behind the robot's centre, up to which somebody is still beside it
_SHADOW_WIDTH = 0.45  # m from the line of sight within which somebody begins to hide the leader
_EPSILON = 1e-6


class Crowd(NamedTuple):
    """The forecast at the rollouts' steps, and how the controller regards each person."""

    positions: Floats  # m, [step, person, 2]
    velocities: Floats  # m/s, likewise
    scales: Floats  # m of error, [step, person]
    leeway: Floats  # m by which they are expected to have given way to the robot, [step, person]
    heedlessness: Floats  # 0 to 1, [person]; 0 for somebody who means to come up to the robot, and will stop there
    personal_space: Floats  # m, [person]


class Encounters(NamedTuple):
    """Sums over all people, each as [step, manoeuvre]."""

    driving_into: Floats  # the chance of a touch, times a measure of how fast the robot moves towards them
    walked_into: Floats  # the same, times how fast they move towards the robot
    intrusion: Floats  # the square of the share of their personal space that the robot has entered
    in_braking_path: Floats  # 0 to 1: how far they are in the path that the guard keeps free
    overspeed: Floats  # m/s above the speed that the gap allows, for those ahead of the robot or beside it


def encounters(rollouts: Rollouts, crowd: Crowd, radius: float, limits: RolloutLimits) -> Encounters:
    """Evaluates all rollouts of a robot of this `radius` (m) against the crowd."""
    return Encounters(*_encounters(rollouts, crowd, float(radius), limits))


@compiled
def _encounters(rollouts: Rollouts, crowd: Crowd, radius: float, limits: RolloutLimits) -> Floats:
    steps, count = rollouts.x.shape
    sums = np.zeros((5, steps, count))
    for step in range(steps):
        xs, ys, speeds = rollouts.x[step], rollouts.y[step], rollouts.speed[step]
        coss, sins = rollouts.cos[step], rollouts.sin[step]
        driving, walked, intrusion, braking = sums[0, step], sums[1, step], sums[2, step], sums[3, step]
        overspeed = sums[4, step]
        (left, right), (bottom, top) = extent(xs), extent(ys)
        longest_stop = stopping_distance(extent(speeds)[1], limits)
        for person in range(len(crowd.heedlessness)):
            px, py = crowd.positions[step, person, 0], crowd.positions[step, person, 1]
            vx, vy = crowd.velocities[step, person, 0], crowd.velocities[step, person, 1]
            scale, space = crowd.scales[step, person], crowd.personal_space[person]
            reach = radius + PERSON_RADIUS + max(_REACH_SCALES * scale, space, longest_stop)
            if math.hypot(max(left - px, px - right, 0.0), max(bottom - py, py - top, 0.0)) > reach:
                continue
            floor, heedlessness = chance_beyond(_REACH_SCALES), crowd.heedlessness[person]
            contact = radius + PERSON_RADIUS - crowd.leeway[step, person]
            per_scale, per_space = 1 / scale, 1 / (space + _EPSILON)
            for row in range(count):
                dx, dy, speed, cos, sin = px - xs[row], py - ys[row], speeds[row], coss[row], sins[row]
                # Their offset in the middle of the step, before the two have passed each other.
                mid_x, mid_y = dx - (vx - speed * cos) * STEP / 2, dy - (vy - speed * sin) * STEP / 2
                squared = mid_x * mid_x + mid_y * mid_y
                gap = math.sqrt(min(dx * dx + dy * dy, squared)) - contact - _MARGIN_TIME * abs(speed)
                chance = max(chance_beyond(gap * per_scale) - floor, 0.0) + max(-gap, 0.0) / _DEEP_OVERLAP
                per_distance = 1 / math.sqrt(squared + _EPSILON)
                own = max(speed * (mid_x * cos + mid_y * sin) * per_distance + _GLANCING_SHARE * abs(speed), 0.0)
                theirs = max(-(mid_x * vx + mid_y * vy) * per_distance, 0.0)
                driving[row] += chance * (own / (own + _SOFT_SPEED) + own / _HARD_SPEED) / 2
                walked[row] += chance * heedlessness * theirs / (theirs + _SOFT_SPEED)
                intrusion[row] += min(max(1 - gap * per_space, 0.0), 1.0) ** 2 * (space > 0)
            for row in range(count):
                dx, dy = px - xs[row], py - ys[row]
                ahead, aside = dx * coss[row] + dy * sins[row], dy * coss[row] - dx * sins[row]
                beyond = max(ahead - max(stopping_distance(speeds[row], limits), 0.0), 0.0)
                inside = max(1 - (beyond * beyond + aside * aside) / (radius + _STRIDE_REACH) ** 2, 0.0)
                braking[row] += inside * max(speeds[row], 0.0) * (ahead > 0)
                gap = max(math.sqrt(dx * dx + dy * dy) - radius - PERSON_RADIUS, 0.0)
                is_ahead = math.copysign(1.0, speeds[row]) * ahead > -_BESIDE_LENGTH
                overspeed[row] += max(abs(speeds[row]) - _TOUCHING_SPEED - _SPEED_PER_GAP * gap, 0.0) * is_ahead
    return sums


@compiled
def hidden_shares(rollouts: Rollouts, positions: Floats, leader: int) -> Floats:
    """From 0 to 1, as [step, manoeuvre]: how far the others hide the person in column `leader` of `positions`."""
    steps, count = rollouts.x.shape
    shares = np.zeros((steps, count))
    for step in range(steps):
        xs, ys, hidden = rollouts.x[step], rollouts.y[step], shares[step]
        leader_x, leader_y = positions[step, leader, 0], positions[step, leader, 1]
        (left, right), (bottom, top) = extent(xs), extent(ys)
        farthest = math.hypot(max(leader_x - left, right - leader_x), max(leader_y - bottom, top - leader_y))
        for person in range(positions.shape[1]):
            px, py = positions[step, person, 0] - leader_x, positions[step, person, 1] - leader_y
            for row in range(count if person != leader and math.hypot(px, py) < farthest else 0):
                dx, dy = xs[row] - leader_x, ys[row] - leader_y
                squared, along = dx * dx + dy * dy + _EPSILON, px * dx + py * dy
                share = 1 - (px * dy - py * dx) ** 2 / (squared * _SHADOW_WIDTH**2)
                hidden[row] = max(hidden[row], share * ((along > 0) & (along < squared)))
    return shares
