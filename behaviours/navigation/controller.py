"""The local controller: samples ways along and beside the path, predicts people, and takes the cheapest."""

import math

import numpy as np

from behaviours.navigation import rollouts
from behaviours.navigation.elastic_band import relaxed
from behaviours.navigation.obstacles import gaps_to, standing_obstacles
from behaviours.navigation.planner import Planner
from hardware.body import Body
from hardware.geometry import STOP, Floats, Twist
from hardware.settings import Settings, setting
from perception.snapshot import Snapshot

_SPEED_SHARES = (1.0, 0.8, 0.55, 0.3, 0.12)
_OFFSETS = (0.0, 0.15, -0.15, 0.35, -0.35, 0.6, -0.6, 0.9, -0.9, 1.3, -1.3)  # m to the left of the path
_CANDIDATES = np.array([(0.0, 0.0), *((share, offset) for share in _SPEED_SHARES for offset in _OFFSETS)])
_OFFSET_COST, _CHANGE_COST = 0.12, 0.2  # a metre of offset, and a metre of change from the last one
_PERSON_RADIUS = 0.25  # m
_REACTION_TIME = 0.25  # s to notice that somebody swerves, on top of the base's delay
_SQUEEZING_SPEED, _SPEED_FOR_ROOM = 0.4, 1.8  # m/s with no room, and more for each metre of it
_SETTLING = 0.25  # s
_RECENT = 1.2  # s; somebody hidden for less may step out again


class ControllerSettings(Settings):
    obstacle_gap: float = setting(0.1, "m", "Least gap between the robot and a thing.", ge=0.02, le=1)
    personal_space: float = setting(0.5, "m", "Gap to people that the robot tries to keep.", ge=0.05, le=3)
    jerk: float = setting(4.0, "m/s³", "Limit on changes of acceleration, except when braking for something.", gt=0)
    turn_gain: float = setting(2.5, "1/s", "Turning speed for each radian off, when turning on the spot.", gt=0)


class Controller:
    def __init__(self, body: Body, settings: ControllerSettings) -> None:
        self._body, self._settings = body, settings
        self._limits = np.array((body.acceleration, body.braking, body.turn_acceleration, body.max_turn_rate))
        self._time, self._acceleration, self._offset = -math.inf, 0.0, 0.0

    def turn(self, angle: float) -> Twist:
        """On the spot, with a dead band so that swaying legs do not make the robot fidget."""
        if abs(angle) < 0.08:
            return STOP
        top = 0.9 * self._body.max_turn_rate
        return Twist(0.0, min(max(self._settings.turn_gain * angle, -top), top))

    def steer(
        self, world: Snapshot, present: Twist, path: Floats, top_speed: float, planner: Planner | None = None
    ) -> Twist:
        """The velocity that best follows `path`, which is in the odometry frame, within the planner's floor."""
        body, settings, robot = self._body, self._settings, world.robot
        top_speed, touching = min(max(top_speed, 0.0), body.max_speed), body.radius + _PERSON_RADIUS
        people = _people_seen_from_robot(world)
        reach = max(top_speed, present.linear) * rollouts.STEP * rollouts.STEPS + 1.0
        obstacles = robot.to_local(standing_obstacles(world, reach))
        if planner and not world.is_lost:
            obstacles = np.concatenate(
                (obstacles, world.map_pose.to_local(planner.limits_around(world.map_pose.position)))
            )
        way = relaxed(robot.to_local(path), obstacles, body.radius)
        # Somebody may step out from behind whatever is near, as at a door.
        room = gaps_to(way[: 4 + int(8 * max(present.linear, 0.0))], obstacles).min() - body.radius
        top_speed = min(top_speed, _SQUEEZING_SPEED + _SPEED_FOR_ROOM * max(room, 0.0))
        candidates = _CANDIDATES * (top_speed, 1.0)
        tried = rollouts.roll_out(
            candidates, way, max(float(present.linear), 0.0), float(present.angular), self._limits
        )
        costs = rollouts.price(
            tried, obstacles, people, body.radius, touching, settings.obstacle_gap, settings.personal_space
        )
        costs += _OFFSET_COST * np.abs(candidates[:, 1]) + _CHANGE_COST * np.abs(candidates[:, 1] - self._offset)
        best = int(costs.argmin())
        self._offset = float(candidates[best, 1])
        rate, speed = tried[best, 0, rollouts.TURN_RATE].item(), tried[best, 1, rollouts.SPEED].item()
        safe = rollouts.safe_speed(
            body.max_speed, rate, people, touching, body.command_delay + _REACTION_TIME, body.braking
        )
        is_urgent = present.linear - speed > 0.9 * body.braking * 2 * rollouts.STEP or costs[best] > rollouts.COLLISION
        eased = self._eased(world.time, present.linear, speed, is_urgent or (best == 0 and top_speed > 0.1))
        if safe < eased:
            self._acceleration = min(self._acceleration, 0.0)
        return Twist(min(eased, safe), rate)

    def _eased(self, time: float, speed: float, wanted: float, is_urgent: bool) -> float:
        """Changes of speed build up and die away gently, unless something is in the way."""
        dt, self._time = time - self._time, time
        if not 0 < dt < 0.5:
            dt, self._acceleration = 0.1, 0.0
        acceleration = min(max((wanted - speed) / _SETTLING, -self._body.braking), self._body.acceleration)
        if is_urgent and wanted < speed:
            self._acceleration = acceleration
        change = self._settings.jerk * dt
        self._acceleration += min(max(acceleration - self._acceleration, -change), change)
        return max(0.0, speed + self._acceleration * dt)


def _people_seen_from_robot(world: Snapshot) -> Floats:
    robot, back = world.robot, world.robot.inverse()
    rows = [
        (*robot.point_to_local(person.position), *back.rotate(person.velocity), person is world.partner)
        for person in world.people
        if person.unseen < _RECENT and robot.distance_to(person.position) < 7
    ]
    return np.array(rows, dtype=np.float64).reshape(-1, 5)
