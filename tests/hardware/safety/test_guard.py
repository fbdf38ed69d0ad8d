import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.body import Body
from hardware.geometry import STOP, Pose, Twist
from hardware.messages import Odometry, Scan
from hardware.safety.guard import Guard, GuardSettings
from tests.outside_world import OutsideWorld

BODY = Body()
FAR_WALLS = Scan(0.0, np.full(360, 9.0), -math.pi, math.radians(1))


def guarded():
    base = OutsideWorld(BODY)
    return base, Guard(base, BODY, GuardSettings())


@given(st.lists(st.none() | st.builds(Twist, st.floats(), st.floats()), max_size=30))
def test_commands_are_finite_and_within_the_limits(requests):
    _, guard = guarded()
    before = STOP
    for tick, request in enumerate(requests):
        guard.add_scan(FAR_WALLS, tick / 10)
        command = guard.drive(request, tick / 10)
        assert abs(command.linear) <= min(BODY.max_speed, abs(before.linear) + BODY.acceleration / 10 + 1e-9)
        assert abs(command.angular) <= BODY.max_turn_rate
        assert request is not None or command == STOP
        before = command


def test_it_stops_without_fresh_scans():
    _, guard = guarded()
    assert guard.drive(Twist(0.5, 0.5), 0.0) == STOP
    guard.add_scan(FAR_WALLS, 0.1)
    assert guard.drive(Twist(0.5, 0.5), 0.3).linear > 0
    assert (guard.drive(Twist(0.5, 0.5), 0.5), guard.reason) == (STOP, "no fresh scan")


def test_a_blind_side_allows_only_a_crawl():
    base, guard = guarded()
    for request in [Twist(0.5, 0.0)] * 20 + [Twist(-1.0, 0.0)] * 20:
        guard.add_scan(Scan(0.0, np.full(180, 9.0), -math.pi / 2, math.radians(1)), base.time)
        command = guard.drive(request, base.time, odometry=base.odometry)
        base.advance(0.1)
    assert command.linear == pytest.approx(-GuardSettings().crawl_speed)


def test_one_silent_laser_of_two_stops_the_robot():
    _, guard = guarded()
    guard.add_scan(replace(FAR_WALLS, laser="rear"), 0.0)
    guard.add_scan(FAR_WALLS, 0.4)
    assert (guard.drive(Twist(0.5, 0.0), 0.4), guard.reason) == (STOP, "no fresh scan")


@pytest.mark.parametrize(
    ("age", "reason"),
    [(0.5, ""), (0.51, "scans arrive too late"), (-0.14, ""), (-0.16, "a scan is stamped in the future")],
)
def test_age_counts_from_the_last_beam_and_silence_from_arrival(age, reason):
    _, guard = guarded()
    guard.add_scan(replace(FAR_WALLS, laser="punctual"), 7.0)
    guard.add_scan(replace(FAR_WALLS, time_increment=0.1 / 359), 7.0, age)
    assert (guard.drive(Twist(0.5, 0.0), 7.29).linear > 0, guard.reason) == (not reason, reason)


@pytest.mark.parametrize("during", [Odometry(0.0, Pose(math.nan)), Odometry(0.0, Pose(), Twist(math.nan))])
def test_a_scan_whose_odometry_is_not_a_number_stops_the_robot(during):
    _, guard = guarded()
    guard.add_scan(FAR_WALLS, 0.0, 0.0, during)
    assert (guard.drive(Twist(0.5, 0.0), 0.0), guard.reason) == (STOP, "the odometry is not a number")


def test_odometry_that_is_not_a_number_stops_the_robot():
    _, guard = guarded()
    guard.add_scan(FAR_WALLS, 0.0)
    assert guard.drive(Twist(0.5, 0.0), 0.0, odometry=Odometry(0.0, Pose(math.nan))) == STOP
    assert guard.reason == "the odometry is not a number"


@pytest.mark.parametrize(("share", "drives_on"), [(0.45, True), (0.55, False)])
def test_a_foot_that_was_where_the_robot_now_stands_does_not_hold_it_for_ever(share, drives_on):
    _, guard = guarded()
    ranges = FAR_WALLS.ranges.copy()
    ranges[180] = 0.4 + share * BODY.radius
    guard.add_scan(replace(FAR_WALLS, ranges=ranges, range_min=0.2, range_max=20.0), 0.0, 0.0, Odometry(0.0, Pose()))
    here = Odometry(0.1, Pose(0.4))
    guard.add_scan(replace(FAR_WALLS, range_min=0.2, range_max=20.0), 0.1, 0.0, here)
    assert (guard.drive(Twist(0.5, 0.0), 0.1, odometry=here).linear > 0) == drives_on
