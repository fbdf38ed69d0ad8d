"""The local controller: tries velocities, predicts people, and takes the cheapest that touches nothing."""

import math

import numpy as np

from behaviours.navigation.obstacles import standing_obstacles
from hardware.body import Body
from hardware.compiled import compiled
from hardware.geometry import STOP, Floats, Pose, Twist
from hardware.settings import Settings, setting
from perception.snapshot import Snapshot

_STEP, _STEPS, _TURNING_STEPS = 0.2, 8, 4  # a rollout turns for 0.8 s and then runs straight
_SPEED_SHARES = np.array((0.0, 0.15, 0.3, 0.5, 0.75, 1.0))
_TURN_SHARES = np.array((-1, -0.7, -0.45, -0.28, -0.15, -0.06, 0, 0.06, 0.15, 0.28, 0.45, 0.7, 1))
_CANDIDATES = np.array([(speed, turn) for speed in _SPEED_SHARES for turn in _TURN_SHARES])
_PERSON_RADIUS = 0.25  # m
_REACTION_TIME = 0.25  # s to notice that somebody swerves, on top of the base's delay
_SWERVE = 0.25  # m/s at which a walker may leave their predicted line


class ControllerSettings(Settings):
    obstacle_gap: float = setting(0.1, "m", "Least gap between the robot and a thing.", ge=0.02, le=1)
    personal_space: float = setting(0.5, "m", "Gap to people that the robot tries to keep.", ge=0.05, le=3)
    turn_gain: float = setting(2.0, "1/s", "Turning speed for each radian off, when turning on the spot.", gt=0)


class Controller:
    def __init__(self, body: Body, settings: ControllerSettings) -> None:
        self._body, self._settings = body, settings

    def turn(self, angle: float) -> Twist:
        """On the spot, with a dead band so that swaying legs do not make the robot fidget."""
        if abs(angle) < 0.08:
            return STOP
        top = 0.7 * self._body.max_turn_rate
        return Twist(0.0, min(max(self._settings.turn_gain * angle, -top), top))

    def steer(self, world: Snapshot, present: Twist, path: Floats, top_speed: float) -> Twist:
        """The velocity that best follows `path`, which is in the odometry frame."""
        body, settings, robot = self._body, self._settings, world.robot
        people = _people_seen_from(robot, world)
        top_speed = self._safe_speed(min(top_speed, body.max_speed), people)
        candidates = _CANDIDATES * (top_speed, body.max_turn_rate)
        limits = body.acceleration, body.braking, body.turn_acceleration
        rollouts = _roll_out(candidates, float(present.linear), float(present.angular), *limits)
        obstacles = robot.to_local(standing_obstacles(world, top_speed * _STEP * _STEPS + 1.0))
        costs = _path_costs(rollouts, robot.to_local(path))
        costs += _obstacle_costs(rollouts, candidates, obstacles, body.radius, settings.obstacle_gap)
        costs += _people_costs(rollouts, people, body.radius + _PERSON_RADIUS, settings.personal_space)
        costs += 0.03 * np.abs(candidates[:, 1] - present.angular)
        return Twist(*candidates[costs.argmin()].tolist())

    def _safe_speed(self, top_speed: float, people: Floats) -> float:
        """The highest speed from which the robot stands before anybody ahead can reach it."""
        body = self._body
        speeds = np.linspace(top_speed, 0.0, 12)[:, None, None]
        reaction = body.command_delay + _REACTION_TIME
        shares = np.linspace(0.0, 1.0, 6)[None, :, None]
        times = shares * (reaction + speeds / body.braking)
        travelled = speeds * (times - 0.5 * np.maximum(times - reaction, 0) ** 2 * body.braking / (speeds + 1e-9))
        x, y, vx, vy = people[people[:, 0] > 0].T
        gaps = np.hypot(x + vx * times - travelled, y + vy * times) - body.radius - _PERSON_RADIUS
        safe = (gaps > _SWERVE * times * np.minimum(np.hypot(vx, vy), 1.0)).all(axis=(1, 2))
        return float(speeds[safe].max(initial=0.0))


def _people_seen_from(robot: Pose, world: Snapshot) -> Floats:
    """Rows of x, y, vx, vy. Somebody hidden a moment ago may step out again."""
    back = robot.inverse()
    rows = [(*robot.point_to_local(p.position), *back.rotate(p.velocity)) for p in world.people if p.unseen < 1.5]
    return np.array(rows, dtype=np.float64).reshape(-1, 4)


@compiled
def _roll_out(
    candidates: Floats, speed: float, rate: float, acceleration: float, braking: float, turn_acceleration: float
) -> Floats:
    """For each candidate and step: x, y, heading and speed, within the base's limits."""
    rollouts = np.empty((len(candidates), _STEPS, 4))
    for index in range(len(candidates)):
        x, y, heading, linear, angular = 0.0, 0.0, 0.0, speed, rate
        for step in range(_STEPS):
            wanted = candidates[index, 1] if step < _TURNING_STEPS else 0.0
            linear += min(max(candidates[index, 0] - linear, -braking * _STEP), acceleration * _STEP)
            angular += min(max(wanted - angular, -turn_acceleration * _STEP), turn_acceleration * _STEP)
            x += linear * _STEP * math.cos(heading + angular * _STEP / 2)
            y += linear * _STEP * math.sin(heading + angular * _STEP / 2)
            heading += angular * _STEP
            for column, value in enumerate((x, y, heading, linear)):
                rollouts[index, step, column] = value
    return rollouts


@compiled
def _path_costs(rollouts: Floats, path: Floats) -> Floats:
    """In metres: the way that is left, the mean distance from the path, and a price for facing wrongly."""
    costs = np.zeros(len(rollouts))
    left = np.zeros(len(path))
    for point in range(len(path) - 2, -1, -1):
        left[point] = left[point + 1] + math.hypot(
            path[point + 1, 0] - path[point, 0], path[point + 1, 1] - path[point, 1]
        )
    for index in range(len(rollouts)):
        for step in range(1, _STEPS, 2):
            x, y, heading = rollouts[index, step, 0], rollouts[index, step, 1], rollouts[index, step, 2]
            nearest, least = 0, np.inf
            for point in range(len(path)):
                gap = (path[point, 0] - x) ** 2 + (path[point, 1] - y) ** 2
                if gap < least:
                    nearest, least = point, gap
            ahead = min(nearest + 6, len(path) - 1)
            dx, dy = path[ahead, 0] - x, path[ahead, 1] - y
            off_course = abs((math.atan2(dy, dx) - heading + math.pi) % math.tau - math.pi)
            to_go = left[ahead] + math.hypot(dx, dy)
            costs[index] += 0.4 * to_go + 0.1 * math.sqrt(least) + 0.15 * off_course * min(1.0, to_go / 0.4)
    return costs


@compiled
def _obstacle_costs(rollouts: Floats, candidates: Floats, obstacles: Floats, radius: float, least_gap: float) -> Floats:
    """Coming nearer than the least gap costs more than any progress is worth. Stopping never does."""
    costs = np.zeros(len(rollouts))
    present = _clearance(obstacles, 0.0, 0.0) - radius
    for index in range(len(rollouts)):
        for step in range(_STEPS):
            gap = _clearance(obstacles, rollouts[index, step, 0], rollouts[index, step, 1]) - radius
            if candidates[index, 0] > 0 and gap < min(least_gap, present - 0.002):
                costs[index] += 20.0 * (_STEPS - step)
                break
            costs[index] += 0.25 * rollouts[index, step, 3] * max(0.0, 1 - gap / 0.4) ** 2
    return costs


@compiled
def _clearance(obstacles: Floats, x: float, y: float) -> float:
    least = np.inf
    for index in range(len(obstacles)):
        least = min(least, (obstacles[index, 0] - x) ** 2 + (obstacles[index, 1] - y) ** 2)
    return math.sqrt(least)


@compiled
def _people_costs(rollouts: Floats, people: Floats, touching: float, personal_space: float) -> Floats:
    """People keep their velocity. Driving at somebody costs most; being walked up to costs a little."""
    costs = np.zeros(len(rollouts))
    for index in range(len(rollouts)):
        for step in range(_STEPS):
            x, y, heading, speed = rollouts[index, step]
            for person in range(len(people)):
                dx = people[person, 0] + people[person, 2] * (step + 1) * _STEP - x
                dy = people[person, 1] + people[person, 3] * (step + 1) * _STEP - y
                distance = math.sqrt(dx * dx + dy * dy) + 1e-9
                if distance < touching + personal_space:
                    closing = max(0.0, speed * (dx * math.cos(heading) + dy * math.sin(heading)) / distance)
                    intrusion = min(1.0, 1 - (distance - touching) / personal_space)
                    costs[index] += intrusion**2 * (0.04 + 0.8 * closing)
                    if distance < touching + 0.08:
                        costs[index] += 0.3 + 10 * closing
    return costs
