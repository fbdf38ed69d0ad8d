"""The guard near a charger, whose face is 1 cm beyond the docked robot's rim."""

import math

import numpy as np
import pytest

from hardware.body import Body
from hardware.geometry import STOP, Pose, Twist, as_points
from hardware.health import Fault
from hardware.messages import Odometry, Scan
from hardware.safety.berth import Berth
from hardware.safety.guard import Guard, GuardSettings

BODY = Body(radius=0.25)
ANGLES = np.radians(np.arange(-180, 180))


class Base:
    def drive(self, twist):
        pass


def drive(docked=0.0, start=-0.6, wall=0.26, speed=0.5, sign=1, **more):
    """Drives along x, at a wall, for 20 s. Returns each position and command. With `sign` -1 it reverses."""
    guard, x, steps = Guard(Base(), BODY, GuardSettings()), start, []
    for tick in range(200):
        towards = sign * np.cos(ANGLES)
        ranges = np.where(towards > 0.1, (wall - x) / np.maximum(towards, 0.1), 9.0)
        odometry = Odometry(tick / 10, Pose(x, 0.0, 0.0 if sign > 0 else math.pi))
        guard.add_scan(Scan(tick / 10, ranges, -math.pi, math.radians(1)), tick / 10, odometry=odometry)
        berth = None if docked is None else Berth(odometry.pose.step_to(Pose(docked)), 0.25)
        command = guard.drive(Twist(sign * speed), tick / 10, odometry=odometry, berth=berth, **more)
        steps.append((x, command))
        x += sign * command.linear / 10
    return steps


def test_without_a_berth_the_margin_keeps_the_robot_off_its_charger():
    assert drive(docked=None)[-1][0] < -0.03


@pytest.mark.parametrize("sign", [1, -1])
def test_a_berth_lets_it_creep_in_and_at_most_2_cm_further_whatever_it_asks_for(sign):
    steps = drive(sign=sign)
    assert 0.0 <= steps[-1][0] <= 0.025
    assert max(abs(command.linear) for x, command in steps if x > -0.02) == 0.05
    assert {abs(command.linear) for x, command in steps if -0.02 < x < 0} == {0.05}  # without a halt


def test_something_between_the_robot_and_the_charger_keeps_its_margin():
    x, command = drive(wall=0.2, speed=0.04)[-1]
    assert (command, 0.2 - x - BODY.radius > 0.07) == (STOP, True)


def test_faults_and_keep_out_zones_still_bind():
    assert {command for _, command in drive(start=-0.1, faults=frozenset({Fault.BUMPER}))} == {STOP}
    assert {command for _, command in drive(start=-0.1, keep_out=as_points([(0.3, 0.0)]))} == {STOP}


@pytest.mark.parametrize(
    ("robot", "speed", "is_admitted"),
    [
        (Pose(-0.19, 0.049, 0.19), 0.04, True),
        (Pose(0.019, -0.049, -0.19), 0.0, True),
        (Pose(-0.1, 0.0, math.pi), -0.04, True),
        (Pose(-0.21), 0.04, False),
        (Pose(0.021), 0.04, False),
        (Pose(-0.1, -0.051), 0.04, False),
        (Pose(-0.1, 0.0, -0.21), 0.04, False),
        (Pose(-0.1), -0.04, False),
        (Pose(math.nan), 0.04, False),
    ],
)
def test_only_a_robot_that_is_lined_up_just_before_the_spot_is_admitted(robot, speed, is_admitted):
    assert Berth(robot.inverse(), 0.25).admits(speed) is is_admitted


def test_only_returns_beyond_the_docked_robot_are_left_out():
    binding, beyond = [(0.31, 0.0), (0.09, 0.3), (0.1, -0.3), (-0.3, 0.0), (0.2, 0.19)], [(0.33, 0.0), (0.11, 0.3)]
    assert Berth(Pose(0.1), 0.25).without_charger(as_points(binding + beyond)).tolist() == list(map(list, binding))
