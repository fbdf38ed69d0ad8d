"""Simulates ways to drive the next two seconds, and prices them. All is in the robot's frame."""

import math

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats

STEP, STEPS = 0.2, 10  # s, and their number
# Columns of a rollout's step, and of a person's row.
X, Y, HEADING, SPEED, TURN_RATE, TO_GO = range(6)
VX, VY, IS_PARTNER = 2, 3, 4
COLLISION = 50.0  # more than any progress is worth
_TURN_GAIN = 3.0  # 1/s
_SWERVE, _MOST_SWERVE = 0.55, 0.32  # m/s at which a walker may leave their predicted line, and m in all
_MEETING_SPEED, _SPEED_FOR_GAP = 0.3, 1.1  # m/s with no gap, and more for each metre of it
_TRACKING_ERROR = 0.05  # m


@compiled
def roll_out(candidates: Floats, path: Floats, speed: float, rate: float, limits: Floats) -> Floats:
    """Each candidate is a speed and a sideways offset from the path, at which it steers as the base allows."""
    acceleration, braking, turn_acceleration, top_rate = limits[0], limits[1], limits[2], limits[3]
    left = np.zeros(len(path))
    for point in range(len(path) - 2, -1, -1):
        left[point] = left[point + 1] + math.hypot(
            path[point + 1, 0] - path[point, 0], path[point + 1, 1] - path[point, 1]
        )
    rollouts = np.empty((len(candidates), STEPS, 6))
    for index in range(len(candidates)):
        x, y, heading, linear, angular, aim = 0.0, 0.0, 0.0, speed, rate, 0
        for step in range(STEPS):
            reach = 0.4 + 0.45 * linear + 0.5 * abs(candidates[index, 1])
            while aim < len(path) - 1 and (path[aim, 0] - x) ** 2 + (path[aim, 1] - y) ** 2 < reach**2:
                aim += 1
            behind = max(aim - 3, 0)
            along = math.atan2(path[aim, 1] - path[behind, 1], path[aim, 0] - path[behind, 0])
            dx = path[aim, 0] - candidates[index, 1] * math.sin(along) - x
            dy = path[aim, 1] + candidates[index, 1] * math.cos(along) - y
            off_course = (math.atan2(dy, dx) - heading + math.pi) % math.tau - math.pi
            wanted_rate = min(max(_TURN_GAIN * off_course, -top_rate), top_rate)
            wanted = candidates[index, 0] * max(0.0, 1 - (off_course / 1.25) ** 2)
            wanted = min(wanted, 0.1 + 1.2 * (left[aim] + math.hypot(dx, dy)))
            linear += min(max(wanted - linear, -braking * STEP), acceleration * STEP)
            angular += min(max(wanted_rate - angular, -turn_acceleration * STEP), turn_acceleration * STEP)
            x += linear * STEP * math.cos(heading + angular * STEP / 2)
            y += linear * STEP * math.sin(heading + angular * STEP / 2)
            heading += angular * STEP
            to_go = left[aim] + math.hypot(path[aim, 0] - x, path[aim, 1] - y)
            for column, value in enumerate((x, y, heading, linear, angular, to_go)):
                rollouts[index, step, column] = value
    return rollouts


@compiled
def price(
    rollouts: Floats, obstacles: Floats, people: Floats, radius: float, touching: float, least_gap: float, space: float
) -> Floats:
    """In metres still to go, plus penalties. A rollout ends where it would come too near something.

    That costs little if it is far enough ahead to brake for, since the choice is made anew each tick.
    """
    costs = np.zeros(len(rollouts))
    present = _clearance(obstacles, 0.0, 0.0) - radius
    for index in range(len(rollouts)):
        last = 0
        for step in range(STEPS):
            state = rollouts[index, step]
            gap = _clearance(obstacles, state[X], state[Y]) - radius
            nuisance, is_running_into = _among_people(state, (step + 1) * STEP, people, touching, space)
            if is_running_into or (state[SPEED] > 0.01 and gap < min(least_gap, present - 0.002)):
                time_to_spare = step * STEP - 0.15 - state[SPEED] / 2.5
                costs[index] += COLLISION * (1 - time_to_spare) if time_to_spare < 0 else 0.4 / (1 + time_to_spare)
                break
            last = step
            costs[index] += nuisance + 0.1 * state[SPEED] * max(0.0, 1 - gap / 0.35) ** 2
        costs[index] += rollouts[index, last, TO_GO] + 0.5 * rollouts[index, min(last, 3), TO_GO]
    return costs


@compiled
def _clearance(obstacles: Floats, x: float, y: float) -> float:
    least = np.inf
    for index in range(len(obstacles)):
        least = min(least, (obstacles[index, 0] - x) ** 2 + (obstacles[index, 1] - y) ** 2)
    return math.sqrt(least)


@compiled
def _doubt(person: Floats, time: float) -> float:
    """How far from the prediction somebody may be after this time. The partner minds the robot."""
    briskness = min(0.2 + math.hypot(person[VX], person[VY]), 1.0) * (1 - 0.7 * person[IS_PARTNER])
    return float(briskness * (_TRACKING_ERROR + min(_SWERVE * time, _MOST_SWERVE)))


@compiled
def _among_people(state: Floats, time: float, people: Floats, touching: float, space: float) -> tuple[float, bool]:
    """People keep their velocity. Driving at somebody costs most; being walked up to costs a little."""
    nuisance, is_running_into = 0.0, False
    for person in range(len(people)):
        dx = people[person, X] + people[person, VX] * time - state[X]
        dy = people[person, Y] + people[person, VY] * time - state[Y]
        if dx * dx + dy * dy < (touching + space) ** 2:
            distance = math.sqrt(dx * dx + dy * dy) + 1e-9
            closing = max(
                0.0, state[SPEED] * (dx * math.cos(state[HEADING]) + dy * math.sin(state[HEADING])) / distance
            )
            intrusion = min(1.0, 1 - (distance - touching) / space)
            nuisance += intrusion**2 * (0.04 + 0.25 * closing) * (1 - 0.8 * people[person, IS_PARTNER])
            nuisance += 0.1 * (distance < touching)
            is_running_into |= distance < touching + _doubt(people[person], time) and closing > 0.03 * state[SPEED]
    return nuisance, is_running_into


@compiled
def safe_speed(
    top_speed: float, rate: float, people: Floats, touching: float, reaction: float, braking: float
) -> float:
    """The highest speed from which the robot stands before it could drive into anybody."""
    for person in range(len(people)):  # whatever they are predicted to do, a walker who closes in is met slowly
        x, y, vx, vy = people[person, X], people[person, Y], people[person, VX], people[person, VY]
        distance = math.hypot(x, y) + 1e-9
        closing = -(x * vx + y * vy) / distance
        if x > -0.2 and closing > 0.2 and not people[person, IS_PARTNER]:
            top_speed = min(top_speed, _MEETING_SPEED + _SPEED_FOR_GAP * max(0.0, distance - touching - 0.3 * closing))
    for level in range(32, 0, -1):
        speed, is_safe = top_speed * level / 32, True
        for moment in range(7):
            time = moment / 6 * (reaction + speed / braking)
            travelled = speed * time - 0.5 * braking * max(time - reaction, 0.0) ** 2
            turned = rate * min(time, 2 * reaction)
            x, y = travelled * math.cos(turned / 2), travelled * math.sin(turned / 2)
            for person in range(len(people)):
                vx, vy = people[person, VX], people[person, VY]
                dx, dy = people[person, X] + vx * time - x, people[person, Y] + vy * time - y
                swerved = _doubt(people[person], time)
                is_ahead = dx * math.cos(turned) + dy * math.sin(turned) > -0.12
                is_safe &= not is_ahead or dx * dx + dy * dy > (touching + swerved) ** 2
        if is_safe:
            return speed
    return 0.0
