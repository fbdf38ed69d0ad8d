"""Whole drives: loops that must be closed, look-alikes that must not, and the warnings."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.mapping import position_errors, read_relations, relation_errors
from benchmarks.mapping_drives import LASERS, aisles, corridors, drive, true_poses
from hardware.geometry import Pose
from hardware.recordings.recording import Recording
from perception.mapping.back_end import BackEnd
from perception.mapping.builder import build_map
from perception.mapping.front_end import FrontEnd
from perception.mapping.map_warnings import MapWarningKind
from perception.mapping.mapper import Mapper
from perception.mapping.submap import Submap

RING = ((0, 0), (16, 0), (16, 10), (0, 10), (0, 0), (14, 0))
SHORT_RANGE = LASERS["240°, 5.6 m"]


@cache
def corridor_drive(route, door_gaps=(2, 5)):
    rng = np.random.default_rng(0)
    grid, truth = corridors(route, rng, door_gaps).grid, true_poses(route)
    return truth, list(drive(grid, truth, SHORT_RANGE, rng))


def worst_error(poses, truth):
    return position_errors(dict(enumerate(poses)), dict(enumerate(truth))).max()


def blinded(readings, first, last):
    return [
        (replace(scan, ranges=np.full(len(scan.ranges), np.inf)) if first <= number < last else scan, odometry)
        for number, (scan, odometry) in enumerate(readings)
    ]


def test_live_mapping_closes_a_loop_redraws_its_grid_and_ends_with_the_same_map():
    truth, readings = corridor_drive(((0, 0), (30, 0), (30, 20), (0, 20), (0, 0), (20, 0)))
    mapper, jumps = Mapper(), []
    assert mapper.grid() is None
    for number, reading in enumerate(readings):
        before = mapper.pose
        jumps.append(before.distance_to(mapper.add(*reading).position))
        if number % 40 == 0:
            mapper.grid()
        if number == 100:
            assert len(mapper.finish().poses) == 101
            assert mapper.loops == 0
    assert mapper.loops > 0
    assert max(jumps) > 0.3
    assert truth[0].compose(mapper.pose).distance_to(truth[-1].position) < 0.2
    live, built = mapper.grid(), mapper.finish()
    rows, columns, _ = built.grid.cells(live.centres(*np.nonzero(live.occupied)))
    assert np.mean(built.grid.obstacle_distance[rows, columns] < 0.15) > 0.97
    assert built.poses == build_map(readings).poses
    assert built.poses[0] == pytest.approx(Pose(), abs=1e-4)
    assert worst_error(built.poses, truth) < 0.1
    assert not built.warnings


def test_a_blind_stretch_is_bridged_by_the_loop_and_named_in_a_warning():
    truth, readings = corridor_drive(RING)
    mapper, shares = Mapper(is_live=False), []
    for reading in blinded(readings, 200, 260):
        mapper.add(*reading)
    built = mapper.finish(shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert built.poses[0].step_to(built.poses[-1]) == pytest.approx(truth[0].step_to(truth[-1]), abs=0.1)
    (warning,) = (warning for warning in built.warnings if warning.kind is MapWarningKind.UNMATCHED)
    assert warning.scans == (200, pytest.approx(260, abs=2))
    assert math.dist(truth[0].point_to_parent(warning.position), truth[230].position) < 1


def test_an_error_far_beyond_the_expected_one_is_mended_where_the_map_contradicts_itself():
    truth, readings = corridor_drive((*RING[:-1], (16, 0), (16, 10)))
    front_end, back_end = FrontEnd(), BackEnd()
    for number, (scan, odometry) in enumerate(readings):
        front_end.add(number, scan.stamp, scan, odometry.pose, Pose(), np.empty((0, 2)))
    keys, anchors = front_end.keys, front_end.anchors
    for number, (first, anchor, last) in enumerate(zip([0, *anchors], anchors, [*anchors[1:], None], strict=False)):
        lead_in, own = keys[first : anchor + 1], keys[first:last]
        if number == 8:  # an unnoticed slip
            lead_in[-1] = lead_in[-1]._replace(pose=lead_in[-1].pose.compose(Pose(2.5, -1.5, 0.1)))
        back_end.add(Submap(own, [keys[anchor].pose.step_to(key.pose) for key in own]), lead_in)
    for number in range(len(anchors)):
        back_end.close_loops(number)
    second_lap = len(anchors) - 2
    expected = truth[keys[anchors[3]].number].step_to(truth[keys[anchors[second_lap]].number])
    assert back_end.pose(3).step_to(back_end.pose(second_lap)) == pytest.approx(expected, abs=0.15)


def test_a_plain_corridor_keeps_the_wheels_length_and_gets_a_warning():
    truth, readings = corridor_drive(((0, 0), (40, 0)), None)
    built = build_map(readings)
    assert built.poses[0].distance_to(built.poses[-1].position) == pytest.approx(40, rel=0.03)
    assert [warning.kind for warning in built.warnings] == [MapWarningKind.FEATURELESS]
    assert 10 < truth[0].point_to_parent(built.warnings[0].position)[0] < 30


def test_passes_that_cannot_both_be_true_get_a_warning_where_they_meet():
    route, rng = ((0, 0), (24, 0), (0, 0)), np.random.default_rng(0)
    truth, there = corridor_drive(route)
    rebuilt = corridors(route, np.random.default_rng(0), (2, 5)).grid
    rows, columns, _ = rebuilt.cells(np.array([(0.0, -2.5), (10.0, 2.5)]))
    rebuilt.occupied[slice(*rows), slice(*columns)] = False  # on the way back, the first 10 m are a hall
    back = list(drive(rebuilt, truth, SHORT_RANGE, rng))
    readings = [(back[n][0] if n > len(truth) / 2 else scan, odometry) for n, (scan, odometry) in enumerate(there)]
    conflicts = [warning for warning in build_map(readings).warnings if warning.kind is MapWarningKind.CONFLICT]
    assert conflicts
    assert all(truth[0].point_to_parent(warning.position)[0] < 10 for warning in conflicts)


@pytest.mark.slow
def test_long_identical_aisles_are_not_joined():
    grid, route = aisles(3, 80, (0, 1, 2), pitch=4.0)
    truth = true_poses(route)
    built = build_map(drive(grid, truth, LASERS["180°, 30 m"], np.random.default_rng(0)))
    assert worst_error(built.poses, truth) < 1.0


@pytest.mark.slow
def test_parallel_corridors_with_other_doors_are_not_joined():
    truth, readings = corridor_drive(((0, 0), (50, 0), (50, 40), (0, 40), (0, 4), (40, 4), (40, 0), (25, 0)))
    assert worst_error(build_map(readings).poses, truth) < 0.3


@pytest.mark.slow
def test_parallel_corridors_with_the_same_doors_are_kept_apart_or_get_a_warning():
    route = (
        (0, 0),
        (70, 0),
        (70, 50),
        (0, 50),
        (0, 5),
        (65, 5),
        (65, 45),
        (5, 45),
        (5, 10),
        (30, 10),
        (30, 0),
        (10, 0),
    )
    truth, rng = true_poses(route), np.random.default_rng(0)
    built = build_map(drive(corridors(route, rng, (4, 4)).grid, truth, LASERS["180°, 30 m"], rng))
    assert worst_error(built.poses, truth) < 1.0 or MapWarningKind.LOOK_ALIKE in [
        warning.kind for warning in built.warnings
    ]


@pytest.mark.slow
def test_the_first_laps_of_the_intel_lab_meet_the_relations(data):
    folder = data / "localisation"
    scans = Recording(folder / "intel.mcap").scans()
    readings = [(one.scan, one.odometry) for _, one in zip(range(4000), scans, strict=False)]
    loops = [one for one in read_relations(folder / "intel.relations.csv") if abs(one[0] - one[1]) > 1000]
    built = build_map(readings)
    errors = relation_errors(dict(enumerate(built.poses)), loops)
    assert len(errors) > 50
    assert errors.mean() < 0.025
    assert not built.warnings
