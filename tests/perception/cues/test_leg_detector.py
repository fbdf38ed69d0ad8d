import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.geometry import ORIGIN, Pose
from hardware.messages import Scan
from perception.cues.leg_detector import Detection, LegDetector
from perception.cues.leg_model import shipped_leg_model
from perception.cues.leg_segments import find_segments
from perception.cues.network import Network
from perception.cues.scan_windows import PAST_COLUMNS, PastInput, ScanWindows, mirrored
from robot_app.simulation.shapes import circle
from tests.scenes import box, laser

EXACT = laser(0.25, noise=0, noise_per_metre=0, dropouts=0, mixed_pixels=0, flattening=0)


def beams_of(*shapes, pose=ORIGIN):
    return EXACT.scan(0.0, pose, None, list(shapes), np.random.default_rng(0)).beams


def last_inputs(*frames):
    windows = ScanWindows()
    for number, (pose, shapes) in enumerate(frames):
        beams = beams_of(*shapes, pose=pose)
        inputs = windows.cut(number * 0.2, beams, pose, True, find_segments(beams))
    return inputs


def test_a_leg_is_cut_from_the_shelf_that_it_touches_and_from_its_neighbour():
    beside_shelf = find_segments(beams_of(box(1.6, -2, 1.7, 2), circle(1.53, 0.1, 0.065)))
    assert beside_shelf.centroids.tolist() == [pytest.approx([1.48, 0.1], abs=0.03)]
    in_a_row = find_segments(beams_of(*(circle(1.5, 0.19 * k, 0.065) for k in range(-2, 2))))
    assert sorted(in_a_row.centroids[:, 1]) == pytest.approx([-0.38, -0.19, 0, 0.19], abs=0.03)


def test_earlier_windows_follow_the_floor_and_not_the_laser():
    post, wall = circle(2, 0.3, 0.06), box(4, -5, 4.1, 5)
    passed = last_inputs(*((Pose(0.1 * k, 0, 0.2 * k), [post, wall]) for k in range(4)))
    arrived = last_inputs(*((ORIGIN, [post._replace(y=0.3 * k), wall]) for k in range(4)))
    columns = PAST_COLUMNS[:2] + PastInput.FREE_SPACE
    assert (passed[:, columns].tolist(), arrived[:, columns].tolist()) == ([[-1, -1]], [[1, 1]])


def test_mirrored_inputs_are_those_of_the_mirrored_scene():
    def inputs(side):
        legs = [circle(1.52, side * 0.31, 0.06), circle(1.73, side * 0.52, 0.07)]
        rows = last_inputs((ORIGIN, legs[:1]), (ORIGIN, legs))
        return rows[np.argsort(rows[:, 0])]

    assert mirrored(inputs(1)) == pytest.approx(inputs(-1), abs=0.02)
    assert inputs(1) != pytest.approx(inputs(-1), abs=0.02)


@given(st.integers(1, 9), st.integers(0, 3))
def test_the_compiled_network_agrees_with_numpy(width, rows):
    rng = np.random.default_rng(width)
    hidden, last, inputs = (
        rng.normal(size=size).astype(np.float32) for size in ((width + 1, 6), (7, 2), (rows, width))
    )
    expected = np.maximum(inputs @ hidden[:-1] + hidden[-1], 0) @ last[:-1] + last[-1]
    assert Network((hidden, last)).outputs(inputs) == pytest.approx(expected, abs=1e-4)


RANGES = st.lists(st.floats() | st.floats(0.02, 0.3) | st.floats(1, 1.1), min_size=2, max_size=200)


@given(st.lists(st.tuples(RANGES, st.floats(0.001, 0.5), st.floats(-2, 2)), min_size=1, max_size=4))
def test_any_scans_give_finite_detections(scans):
    detector = LegDetector(shipped_leg_model().detector)
    for number, (ranges, step, x) in enumerate(scans):
        table = detector.detect(number * 0.2, Scan(0.0, np.array(ranges), 0.0, step).beams, Pose(x, 0, x))
        assert np.isfinite(table).all()


def test_both_legs_vote_for_the_body_between_them():
    beams = beams_of(circle(1.5, -0.13, 0.06), circle(1.5, 0.13, 0.06))
    table = LegDetector(shipped_leg_model().detector).detect(0.0, beams, Pose(1, 2, math.pi / 2))
    assert [Detection(*row).vote for row in table.tolist()] == [pytest.approx((1, 3.5), abs=0.07)] * 2


def test_the_walls_of_a_bare_room_are_no_detection():
    walls = box(-2, -2.6, 6, -2.5), box(-2, 2.5, 6, 2.6), box(-2.1, -2.5, -2, 2.5), box(6, -2.5, 6.1, 2.5)
    beams = beams_of(*walls)
    assert find_segments(beams).sizes.max() > 1000  # its ends meet, so it seems narrow
    accepts_all = Network((np.zeros_like(shipped_leg_model().detector.layers[0][:, :5]),))
    assert not len(LegDetector(accepts_all).detect(0.0, beams, ORIGIN))
