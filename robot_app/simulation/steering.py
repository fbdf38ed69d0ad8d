"""How simulated people get round each other and the robot."""

import math

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats

_ACCELERATION = 1.6  # m/s²
_FORESIGHT = 2.0  # s
_COMFORT = 0.3  # m between bodies
_LAST_MOMENT = 0.1  # m at which even the inattentive notice the robot
# A row for each mover; robots come after the people.
X, Y, VX, VY, RADIUS, WANTED_X, WANTED_Y, ATTENTIVE = range(8)


@compiled
def steer(movers: Floats, dt: float, people: int) -> Floats:
    """Each person's velocity for the next step. Nobody walks through anybody, whether they pay attention or not."""
    velocities = np.empty((people, 2))
    for index in range(len(velocities)):
        own = movers[index]
        wanted_x, wanted_y = _avoiding(movers, index, people)
        dx, dy = wanted_x - own[VX], wanted_y - own[VY]
        share = min(1.0, _ACCELERATION * dt / max(math.hypot(dx, dy), 1e-9))
        vx, vy = own[VX] + share * dx, own[VY] + share * dy
        for other in range(len(movers)):
            dx, dy = movers[other, X] - own[X], movers[other, Y] - own[Y]
            distance = math.sqrt(dx * dx + dy * dy) + 1e-9
            excess = (vx * dx + vy * dy) / distance - max(0.0, distance - movers[other, RADIUS] - own[RADIUS]) / dt
            if excess > 0:  # slide along them
                vx, vy = vx - excess * dx / distance, vy - excess * dy / distance
        velocities[index, 0], velocities[index, 1] = vx, vy
    return velocities


@compiled
def _avoiding(movers: Floats, index: int, people: int) -> tuple[float, float]:
    """Sidestep whoever would come too close within the next seconds. People who stand, stay."""
    own = movers[index]
    vx, vy = own[WANTED_X], own[WANTED_Y]
    speed = math.hypot(vx, vy)
    for other in range(len(movers) if speed else 0):
        dx, dy = movers[other, X] - own[X], movers[other, Y] - own[Y]
        distance, touching = math.hypot(dx, dy), movers[other, RADIUS] + own[RADIUS]
        is_ignored = other >= people and not own[ATTENTIVE] and distance > touching + _LAST_MOMENT
        closing_x, closing_y = own[WANTED_X] - movers[other, VX], own[WANTED_Y] - movers[other, VY]
        time = (dx * closing_x + dy * closing_y) / (closing_x**2 + closing_y**2 + 1e-9)
        if is_ignored or time <= 0 or (time > _FORESIGHT and distance > 1.0):
            continue
        miss_x, miss_y = dx - closing_x * time, dy - closing_y * time
        miss = math.hypot(miss_x, miss_y)
        lack = max(0.0, touching + _COMFORT - miss)
        if miss < 0.05:  # head on: keep right
            miss_x, miss_y, miss = -dy, dx, distance
        push = lack / (min(time, _FORESIGHT) + 0.3) / miss
        vx, vy = vx - push * miss_x, vy - push * miss_y
        if distance < touching + 0.12 and vx * dx + vy * dy > 0:  # up against them: along their side
            side = 1.0 if vx * dy - vy * dx >= 0 else -1.0
            vx, vy = 0.7 * speed * side * dy / distance, -0.7 * speed * side * dx / distance
    share = min(1.0, speed / max(math.hypot(vx, vy), 1e-9))
    return vx * share, vy * share
