"""A differential base with acceleration limits, command delay and drifting odometry."""

from collections import deque

import numpy as np

from hardware.body import Body
from hardware.geometry import STOP, Pose, Twist
from hardware.messages import Odometry
from robot_app.simulation.walker import STEP, Mover

_START_ERROR = (0.07, 0.07, 0.04)  # m, m and rad


def about(mark: Pose, rng: np.random.Generator) -> Pose:
    """Nobody puts a robot exactly on its mark."""
    return mark.compose(Pose(*rng.normal(0, _START_ERROR).tolist()))


class SimulatedBase:
    def __init__(self, pose: Pose, body: Body, rng: np.random.Generator) -> None:
        self.pose, self.twist = pose, STOP  # the truth
        self._body, self._rng = body, rng
        self._time = 0.0
        self._commands: deque[tuple[float, Twist]] = deque()
        self._wanted = STOP
        self._odometry = Odometry(0.0, Pose())
        self._scales = rng.normal(1, 0.02), rng.normal(1, 0.03)  # of distance and of turns
        self._veer = rng.normal(0, 0.015)  # rad/m, from wheels of unequal size

    @property
    def odometry(self) -> Odometry:
        return self._odometry

    @property
    def mover(self) -> Mover:
        """As the people see it."""
        return Mover(self.pose.position, self.pose.rotate((self.twist.linear, 0.0)), self._body.radius)

    def drive(self, twist: Twist) -> None:
        self._commands.append((self._time + self._body.command_delay, twist))

    def step(self) -> None:
        for _ in range(2):  # finer than a tick, for the command delay
            self.advance(STEP / 2)

    def advance(self, dt: float) -> None:
        while self._commands and self._commands[0][0] <= self._time + 1e-9:
            self._wanted = self._commands.popleft()[1]
        self._time += dt
        linear = self._body.reachable_speed(self.twist.linear, self._wanted.linear, dt)
        angular = self._body.reachable_turn_rate(self.twist.angular, self._wanted.angular, dt)
        self.twist = Twist(linear, angular)
        self.pose = self.pose.moved(self.twist, dt)
        slip = self._rng.normal(0, 0.03, 3).tolist()
        measured = Twist(
            linear * (self._scales[0] + slip[0]),
            angular * (self._scales[1] + slip[1]) + linear * (self._veer + slip[2]),
        )
        self._odometry = Odometry(self._time, self._odometry.pose.moved(measured, dt), measured)
