import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hardware.geometry import ORIGIN, Pose
from hardware.messages import Beams
from perception.cues.leg_patterns import LegPattern, LegPatternSettings, Posture, find_leg_patterns
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.shapes import Shape, circle

WALL = Shape(4.0, 0.0, 0.0, 0.1, 3.0, is_box=True)
APART = [circle(2.0, 0.15, 0.07), circle(2.0, -0.15, 0.07)]
POSTURES = [
    (APART, Posture.LEGS_APART),
    ([circle(1.85, 0.05, 0.07), circle(2.15, -0.06, 0.07)], Posture.FORWARD_STRADDLE),
    ([circle(1.85, -0.05, 0.07), circle(2.15, 0.06, 0.07)], Posture.FORWARD_STRADDLE),
    ([circle(2.0, 0.0, 0.07)], Posture.SINGLE_LEG),
    ([circle(2.0, 0.065, 0.07), circle(2.0, -0.065, 0.07)], Posture.SINGLE_LEG),
]


def beams_of(shapes: list[Shape], degrees: float = 0.5, laser: Pose = ORIGIN) -> Beams:
    count = round(360 / degrees)
    ranges, _ = SimulatedLaser(count, -math.pi, math.tau / count).trace(laser, None, shapes)
    return Beams(ranges, -math.pi, math.tau / count, full_circle=True)


def patterns_in(beams: Beams) -> list[LegPattern]:
    return find_leg_patterns(beams, LegPatternSettings())


def postures_in(beams: Beams) -> list[Posture]:
    return [pattern.posture for pattern in patterns_in(beams)]


@pytest.mark.parametrize("degrees", [0.25, 0.5, 1.0])
@pytest.mark.parametrize("background", [[], [WALL]], ids=["open", "wall"])
@pytest.mark.parametrize(("legs", "posture"), POSTURES)
def test_each_posture_is_found_at_its_midpoint(legs, posture, background, degrees):
    (pattern,) = patterns_in(beams_of(legs + background, degrees))
    assert pattern.posture == posture
    assert math.dist(pattern.position, (2.0, 0.0)) < 0.08


@pytest.mark.parametrize(("legs", "posture"), POSTURES)
def test_the_seam_splits_nobody(legs, posture):
    for turn in np.arange(-15, 16) * math.radians(0.5):
        laser = Pose(0.0, 0.0, math.pi + turn)
        (pattern,) = patterns_in(beams_of([*legs, WALL], laser=laser))
        assert pattern.posture == posture
        assert math.dist(laser.point_to_parent(pattern.position), (2.0, 0.0)) < 0.08


def test_the_ends_of_a_partial_scan_are_not_joined():
    beams = beams_of(APART, laser=Pose(0.0, 0.0, math.pi))._replace(full_circle=False)
    assert postures_in(beams) == [Posture.SINGLE_LEG] * 2


def test_legs_more_than_a_step_apart_are_single():
    assert postures_in(beams_of([circle(2.0, 0.35, 0.07), circle(2.0, -0.35, 0.07)])) == [Posture.SINGLE_LEG] * 2


def test_a_leg_serves_one_pattern_only():
    assert postures_in(beams_of([*APART, circle(2.0, 0.45, 0.07)])) == [Posture.LEGS_APART, Posture.SINGLE_LEG]


def test_something_seen_between_the_legs_does_not_part_them():
    assert postures_in(beams_of([*APART, circle(3.5, 0.0, 0.07)])) == [Posture.LEGS_APART, Posture.SINGLE_LEG]


@pytest.mark.parametrize("radius", [0.015, 0.035, 0.3])
def test_posts_too_thin_or_too_wide_are_no_legs(radius):
    assert not patterns_in(beams_of([circle(2.0, 0.0, radius), WALL]))


def test_a_rod_in_front_does_not_hide_a_leg():
    assert postures_in(beams_of([*APART, circle(1.0, 0.075, 0.006)], 0.25)) == [Posture.LEGS_APART]


def test_a_dropout_and_a_mixed_pixel_do_not_break_a_leg():
    beams = beams_of([*APART, WALL])
    on_legs = np.flatnonzero(beams.ranges < 2.5)
    beams.ranges[on_legs[3]] = np.inf
    beams.ranges[on_legs[-1] + 1] = 2.8
    assert postures_in(beams) == [Posture.LEGS_APART]


def test_an_empty_scan_has_no_patterns():
    assert not patterns_in(beams_of([]))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.tuples(st.floats(0.05, 6) | st.just(math.inf), st.integers(1, 12)), min_size=2, max_size=30),
    st.booleans(),
)
def test_any_ranges_give_patterns_among_the_returns(runs, full_circle):
    ranges = np.repeat(*zip(*runs, strict=True))
    step = math.tau / len(ranges) if full_circle else 0.01
    for pattern in patterns_in(Beams(ranges, 0.0, step, full_circle)):
        assert math.hypot(*pattern.position) <= ranges[np.isfinite(ranges)].max() + 1e-9
