"""Collision avoidance for simulated people, from the time and distance of closest approach."""

import math

import numpy as np

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats

_ACCELERATION = 1.6  # m/s²
_HORIZON = 2.0  # s; later approaches are ignored
_NEAR_DISTANCE = 1.0  # m within which somebody is avoided even beyond the horizon
_HEAD_ON_MISS = 0.05  # m of closest approach below which a meeting is head on
_REACTION_TIME = 0.3  # s added to the time to closest approach, which bounds the sidestep
_SLIDING_GAP = 0.12  # m between bodies below which one walks along the other's side
_SLIDING_SPEED = 0.7  # share of the desired speed for that
_COMFORT_GAP = 0.3  # m between bodies
_INATTENTIVE_GAP = 0.1  # m at which even the inattentive notice the robot
# The columns of `movers`, in the map frame.
_X = 0  # m
_Y = 1  # m
_VX = 2  # m/s
_VY = 3  # m/s
_RADIUS = 4  # m
_DESIRED_VX = 5  # m/s
_DESIRED_VY = 6  # m/s
_ATTENTIVE = 7  # 0 or 1


@compiled
def steer(movers: Floats, dt: float, people: int) -> Floats:
    """Return each person's velocity for the next `dt` seconds. Nobody walks through anybody, attentive or not.

    `movers` has a row for each of the `people`, and then one for each robot: position, velocity, radius, desired
    velocity, and whether they pay attention to robots.
    """
    velocities = np.empty((people, 2))
    for index in range(len(velocities)):
        own = movers[index]
        desired_x, desired_y = _avoidance_velocity(movers, index, people)
        dx, dy = desired_x - own[_VX], desired_y - own[_VY]
        share = min(1.0, _ACCELERATION * dt / max(math.hypot(dx, dy), 1e-9))
        vx, vy = own[_VX] + share * dx, own[_VY] + share * dy
        for other in range(len(movers)):
            dx, dy = movers[other, _X] - own[_X], movers[other, _Y] - own[_Y]
            distance = math.sqrt(dx * dx + dy * dy) + 1e-9
            excess = (vx * dx + vy * dy) / distance - max(0.0, distance - movers[other, _RADIUS] - own[_RADIUS]) / dt
            if excess > 0:  # slide along them
                vx, vy = vx - excess * dx / distance, vy - excess * dy / distance
        velocities[index, 0], velocities[index, 1] = vx, vy
    return velocities


@subroutine
def _avoidance_velocity(movers: Floats, index: int, people: int) -> tuple[float, float]:
    """Bend the desired velocity away from whoever would come too close within the horizon. Standing people stay."""
    own = movers[index]
    vx, vy = own[_DESIRED_VX], own[_DESIRED_VY]
    speed = math.hypot(vx, vy)
    for other in range(len(movers) if speed else 0):
        dx, dy = movers[other, _X] - own[_X], movers[other, _Y] - own[_Y]
        distance, touching = math.hypot(dx, dy), movers[other, _RADIUS] + own[_RADIUS]
        is_ignored = other >= people and not own[_ATTENTIVE] and distance > touching + _INATTENTIVE_GAP
        closing_x, closing_y = own[_DESIRED_VX] - movers[other, _VX], own[_DESIRED_VY] - movers[other, _VY]
        time = (dx * closing_x + dy * closing_y) / (closing_x**2 + closing_y**2 + 1e-9)
        if is_ignored or time <= 0 or (time > _HORIZON and distance > _NEAR_DISTANCE):
            continue
        miss_x, miss_y = dx - closing_x * time, dy - closing_y * time
        miss = math.hypot(miss_x, miss_y)
        shortfall = max(0.0, touching + _COMFORT_GAP - miss)
        if miss < _HEAD_ON_MISS:  # head on: keep right
            miss_x, miss_y, miss = -dy, dx, distance
        push = shortfall / (min(time, _HORIZON) + _REACTION_TIME) / miss
        vx, vy = vx - push * miss_x, vy - push * miss_y
        if distance < touching + _SLIDING_GAP and vx * dx + vy * dy > 0:  # up against them: along their side
            side = 1.0 if vx * dy - vy * dx >= 0 else -1.0
            vx, vy = _SLIDING_SPEED * speed * side * dy / distance, -_SLIDING_SPEED * speed * side * dx / distance
    share = min(1.0, speed / max(math.hypot(vx, vy), 1e-9))
    return vx * share, vy * share
