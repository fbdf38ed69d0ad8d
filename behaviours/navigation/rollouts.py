"""Simulates ways to drive the next two seconds, and finds the cheapest. All is in the robot's frame.

Costs are in metres of progress given up. The weights come from a search over simulated crowds.
"""

import math
from typing import NamedTuple

import numpy as np

from behaviours.navigation.risk import among_people
from hardware.compiled import compiled
from hardware.geometry import Floats

STEP, STEPS = 0.2, 10  # s, and their number
_EARLY_STEPS, _EARLY_WEIGHT = 4, 4.0  # progress that is made soon is surer than progress that is promised
_COLLISION, _DEAD_END = 100.0, 2.5  # more than any progress is worth; and where there is time to brake
_RISK, _BRAKING_RISK = 11.0, 4.0  # for a sure contact on the way, and at each of three points of an emergency stop
_HORIZON = 0.5  # s over which risk fades, since the choice is made anew each tick; as much more for each m/s
_TURN_GAIN, _STOP_GAIN = 5.0, 2.3  # 1/s
_SHARPEST = 1.35  # rad off course at which it turns on the spot
_WALL_REACH, _WALL_COST = 0.35, 0.1  # m, and for each m/s right by a thing


class Vehicle(NamedTuple):
    speed: float
    turn_rate: float
    radius: float
    acceleration: float
    braking: float
    turn_acceleration: float
    max_turn_rate: float
    delay: float
    least_gap: float  # m to things
    personal_space: float  # m to people
    wariness: float  # this and the next as in `Care`
    grazing: float


@compiled
def cheapest(
    candidates: Floats, path: Floats, obstacles: Floats, people: Floats, vehicle: Vehicle
) -> tuple[int, float, float]:
    """A candidate is a speed, an offset to the left of the path, the step at which it brakes, and a cost of its own.

    Returns the best one's row, and the speed and turn rate that it asks for now.
    """
    guide = np.zeros((len(path), 5))  # each point, its left normal, and the metres still to go
    for point in range(len(path) - 1, -1, -1):
        before, after = max(point - 3, 0), min(point + 1, len(path) - 1)
        ahead = point if point else after
        along = math.atan2(path[ahead, 1] - path[before, 1], path[ahead, 0] - path[before, 0])
        left = guide[after, 4] + math.hypot(path[after, 0] - path[point, 0], path[after, 1] - path[point, 1])
        for column, value in enumerate((path[point, 0], path[point, 1], -math.sin(along), math.cos(along), left)):
            guide[point, column] = value
    # From too tight a spot it may go anywhere that is no tighter.
    least_gap = min(vehicle.least_gap, _clearance(obstacles, 0.0, 0.0) - vehicle.radius - 0.002)
    best, best_speed, best_rate, best_cost = 0, 0.0, 0.0, np.inf
    for row in range(len(candidates)):
        top, offset, brakes_at, own_cost = candidates[row]
        speed, rate, cost = _roll_out(
            top, offset, brakes_at, guide, obstacles, people, vehicle, least_gap, best_cost - own_cost
        )
        if cost + own_cost < best_cost:
            best, best_speed, best_rate, best_cost = row, speed, rate, cost + own_cost
    return best, best_speed, best_rate


@compiled
def _roll_out(
    top: float,
    offset: float,
    brakes_at: float,
    guide: Floats,
    obstacles: Floats,
    people: Floats,
    vehicle: Vehicle,
    least_gap: float,
    to_beat: float,
) -> tuple[float, float, float]:
    """Steers at a point ahead on the shifted path, as the base allows. It ends early once it cannot win."""
    speed, rate, aim = vehicle.speed, vehicle.turn_rate, 0
    x, y, heading = speed * vehicle.delay, 0.0, rate * vehicle.delay
    to_go = early_to_go = guide[0, 4] + math.hypot(guide[0, 0], guide[0, 1])
    cost = first_speed = first_rate = 0.0
    for step in range(STEPS):
        top *= step < brakes_at
        most_gained = STEP * max(top, speed) * (STEPS - step + _EARLY_WEIGHT * max(_EARLY_STEPS - step, 0))
        if cost + to_go + _EARLY_WEIGHT * early_to_go - most_gained > to_beat:
            return 0.0, 0.0, np.inf
        reach = 0.27 + 0.4 * speed + 0.3 * abs(offset)
        while aim < len(guide) - 1 and (guide[aim, 0] - x) ** 2 + (guide[aim, 1] - y) ** 2 < reach**2:
            aim += 1
        dx, dy = guide[aim, 0] + offset * guide[aim, 2] - x, guide[aim, 1] + offset * guide[aim, 3] - y
        off_course = (math.atan2(dy, dx) - heading + math.pi) % math.tau - math.pi
        wanted = top * max(0.0, 1 - (off_course / _SHARPEST) ** 2)
        wanted = min(wanted, 0.1 + _STOP_GAIN * (guide[aim, 4] + math.sqrt(dx * dx + dy * dy)))
        overshoot = rate * abs(rate) / (2 * vehicle.turn_acceleration)  # rad that it turns on while it stops turning
        wanted_rate = min(max(_TURN_GAIN * (off_course - overshoot), -vehicle.max_turn_rate), vehicle.max_turn_rate)
        was_standing = speed < 0.05
        speed += min(max(wanted - speed, -vehicle.braking * STEP), vehicle.acceleration * STEP)
        rate += min(max(wanted_rate - rate, -vehicle.turn_acceleration * STEP), vehicle.turn_acceleration * STEP)
        cos, sin = math.cos(heading + rate * STEP / 2), math.sin(heading + rate * STEP / 2)
        gap = _clearance(obstacles, x + speed * STEP * cos, y + speed * STEP * sin) - vehicle.radius
        if gap < least_gap and was_standing:  # it turns on the spot until the way is free
            speed = wanted = 0.0
        x, y, heading = x + speed * STEP * cos, y + speed * STEP * sin, heading + rate * STEP
        if step == 0:
            first_speed, first_rate = wanted, rate
            cost += vehicle.wariness * _BRAKING_RISK * _risk_of_braking(x, y, heading, speed, people, vehicle)
        time = vehicle.delay + (step + 1) * STEP
        if speed > 0.01 and gap < least_gap:  # costs little if it is far enough ahead to brake for
            time_to_spare = step * STEP - 0.15 - 0.7 * speed / vehicle.braking
            cost += _COLLISION * (1 - time_to_spare) if time_to_spare < 0 else _DEAD_END / (1 + time_to_spare)
            break
        risk, nuisance = among_people(x, y, cos, sin, speed, time, people, vehicle.personal_space, vehicle.grazing)
        cost += vehicle.wariness * _RISK * risk * math.exp(-time / (_HORIZON * (1 + speed))) + nuisance
        cost += _WALL_COST * speed * max(0.0, 1 - gap / _WALL_REACH) ** 2
        to_go = guide[aim, 4] + math.sqrt((guide[aim, 0] - x) ** 2 + (guide[aim, 1] - y) ** 2)
        if step < _EARLY_STEPS:
            early_to_go = to_go
    return first_speed, first_rate, cost + to_go + _EARLY_WEIGHT * early_to_go


@compiled
def _risk_of_braking(x: float, y: float, heading: float, speed: float, people: Floats, vehicle: Vehicle) -> float:
    """Should it have to stop as hard as it can after the first step."""
    cos, sin, risk = math.cos(heading), math.sin(heading), 0.0
    for quarter in range(1, 4):
        braked = quarter / 4 * speed / vehicle.braking
        way = speed * (vehicle.delay + braked) - vehicle.braking * braked**2 / 2
        time, left = 2 * vehicle.delay + STEP + braked, speed - vehicle.braking * braked
        risk += among_people(
            x + way * cos, y + way * sin, cos, sin, left, time, people, vehicle.personal_space, vehicle.grazing
        )[0]
    return risk


@compiled
def _clearance(obstacles: Floats, x: float, y: float) -> float:
    least = np.inf
    for index in range(len(obstacles)):
        least = min(least, (obstacles[index, 0] - x) ** 2 + (obstacles[index, 1] - y) ** 2)
    return math.sqrt(least)
