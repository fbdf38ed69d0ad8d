import math

import numpy as np
import pytest

from hardware.geometry import ORIGIN, Pose, Twist
from hardware.messages import Mount, Odometry, Scan
from hardware.safety.obstacle_buffer import ObstacleBuffer


def scan(returns=(), view=180, mount=ORIGIN, **more):
    """Beams a degree apart. `returns` is {degrees: range}."""
    ranges = np.full(min(view + 1, 360), np.inf)
    for degrees, distance in dict(returns).items():
        ranges[degrees + view // 2] = distance
    return Scan(0.0, ranges, -math.radians(view / 2), math.radians(1), mount=Mount(mount), **more)


def filled(*scans_and_poses):
    buffer = ObstacleBuffer()
    for each, pose in scans_and_poses:
        buffer.add(each, 0.0, 0.0, pose and Odometry(0.0, pose))
    return buffer


def points(buffer, robot):
    return sorted(map(tuple, buffer.points(robot).round(3).tolist()))


def turned(degrees):
    return Pose(5, 7, math.radians(degrees))


def test_returns_move_by_the_odometry_since_their_scan():
    buffer = filled((scan({0: 2.0}), Pose(5, 7)))
    assert points(buffer, Pose(5.5, 7, math.pi / 2)) == [(0, -1.5)]


@pytest.mark.parametrize(("then", "now"), [(None, Pose(1, 1)), (Pose(1, 1), None), (None, None)])
def test_without_odometry_they_stay_put(then, now):
    assert points(filled((scan({0: 2.0}), then)), now) == [(2, 0)]


def test_a_return_is_placed_from_where_the_robot_was_at_its_beam():
    buffer = ObstacleBuffer()
    buffer.add(scan({0: 2.0}, time_increment=0.001), 0.0, 0.0, Odometry(0.0, ORIGIN, Twist(1.0)))
    assert points(buffer, ORIGIN) == [(2.09, 0)]


def test_each_laser_replaces_only_its_own_scan():
    rear = scan({0: 1.0}, mount=Pose(-0.1, 0, math.pi), laser="rear")
    buffer = filled((scan({0: 1.0}), ORIGIN), (rear, ORIGIN), (scan({0: 3.0}), ORIGIN))
    assert points(buffer, ORIGIN) == [(-1.1, 0), (3, 0)]


def test_a_near_return_that_leaves_the_view_is_remembered_until_a_laser_looks_there():
    steps = [(scan({0: 1.4, 1: 1.6}), turned(0)), (scan(), turned(120)), (scan(), turned(180))]
    assert points(filled(*steps), turned(180)) == [(-1.4, 0)]
    assert points(filled(*steps, (scan(), turned(0))), turned(0)) == []
    assert points(filled(*steps, (scan(), Pose(4.8, 7, math.pi))), turned(180)) == []


@pytest.mark.parametrize(("degrees", "count"), [(59.5, 0), (60.5, 1), (-59.5, 0), (-60.5, 1)])
def test_the_view_ends_at_the_outer_beams(degrees, count):
    buffer = filled((scan({0: 1.0}, 120), turned(0)), (scan(view=120), turned(degrees)))
    assert len(buffer.points(ORIGIN)) == count


@pytest.mark.parametrize("view", [120, 180, 240])
def test_somebody_who_walks_out_of_a_standing_robots_view_leaves_nothing_behind(view):
    mount = Pose(0.14)
    for distance in np.arange(0.2, 0.5, 0.03):
        at_the_edges = scan({-view // 2: distance, view // 2: distance}, view, mount)
        assert points(filled((at_the_edges, turned(25)), (scan((), view, mount), turned(25))), ORIGIN) == []


def test_a_full_circle_has_no_gap_at_its_seam():
    assert points(filled((scan({0: 1.0}, 360), turned(0)), (scan(view=360), turned(180.5))), ORIGIN) == []


@pytest.mark.parametrize(("driven", "expected"), [(0.45, []), (0.55, [(0.45, 0)])])
def test_a_return_that_comes_nearer_than_the_laser_measures_is_remembered(driven, expected):
    laser = {"mount": Pose(0.2), "range_min": 0.3}
    buffer = filled((scan({0: 0.8}, **laser), ORIGIN), (scan(**laser), Pose(driven)))
    assert points(buffer, Pose(driven)) == expected


@pytest.mark.parametrize(("rear_heading", "count"), [(180, 0), (0, 1)])
def test_another_laser_clears_what_it_covered_when_it_scanned(rear_heading, count):
    rear = scan(mount=Pose(theta=math.pi), laser="rear")
    buffer = filled((rear, turned(rear_heading)), (scan({0: 1.0}), turned(0)), (scan(), turned(180)))
    assert len(buffer.points(ORIGIN)) == count


def test_what_the_first_laser_covers_is_cleared_though_the_second_does_not_cover_it():
    front, rear = scan({0: 1.0}), scan(mount=Pose(theta=math.pi), laser="rear")
    assert points(filled((front, ORIGIN), (rear, ORIGIN), (scan(), ORIGIN)), ORIGIN) == []


def test_the_memory_keeps_one_return_in_two_centimetres():
    wall = scan({degrees: 0.3 / math.cos(math.radians(degrees)) for degrees in range(-45, 46)})
    sides = filled((wall, ORIGIN), (scan(), Pose(theta=math.pi))).points(ORIGIN)[:, 1]
    assert len(sides) == 31
    assert np.diff(np.sort(sides)).max() < 0.04


@pytest.mark.parametrize("poses", [(None, turned(180)), (turned(0), None)])
def test_nothing_is_remembered_across_a_scan_without_odometry(poses):
    assert points(filled((scan({0: 1.0}), poses[0]), (scan(), poses[1])), ORIGIN) == []


@pytest.mark.parametrize(("degrees", "distance"), [(90, 4), (119, 4), (121, 0), (61, 4), (59, 0), (-90, 0)])
def test_sight_needs_thirty_degrees_either_side(degrees, distance):
    buffer = filled((scan(view=120, mount=Pose(theta=math.pi / 2), range_max=4.0), None))
    assert buffer.sight_distance(math.radians(degrees)) == distance


def test_sight_is_that_of_the_best_laser_in_the_worst_direction():
    left = scan(view=200, mount=Pose(theta=math.pi / 2), range_max=9.0, laser="left")
    buffer = filled((left, None), (scan(view=360, range_max=2.0), None))
    assert (buffer.sight_distance(math.pi / 2), buffer.sight_distance(0.0)) == (9, 2)


def test_limits_that_are_missing_hide_nothing():
    limits = {"range_min": 0.0, "range_max": 0.0}
    buffer = filled((scan({0: 0.5}, **limits), ORIGIN), (scan(**limits), ORIGIN))
    assert (buffer.sight_distance(0.0), points(buffer, ORIGIN)) == (math.inf, [])


@pytest.mark.parametrize(("solid_radius", "count"), [(0.09, 1), (0.11, 0)])
def test_a_return_is_forgotten_where_the_robot_itself_now_stands(solid_radius, count):
    buffer = ObstacleBuffer(solid_radius)
    buffer.add(scan({0: 0.5}, range_min=0.15), 0.0, 0.0, Odometry(0.0, ORIGIN))
    buffer.add(scan(range_min=0.15), 0.1, 0.0, Odometry(0.1, Pose(0.4)))
    assert len(buffer.points(Pose(0.4))) == count


@pytest.mark.parametrize(("mount", "range_min"), [(ORIGIN, 0.2), (Pose(0.15), 0.1), (Pose(0.0, 0.15), 0.1)])
def test_a_full_circle_remembers_what_enters_its_blind_disc_outside_the_solid_radius(mount, range_min):
    buffer, laser = ObstacleBuffer(0.16), {"view": 360, "mount": mount, "range_min": range_min}
    buffer.add(scan({0: 0.5}, **laser), 0.0, 0.0, Odometry(0.0, ORIGIN))
    robot = Pose(0.5 + mount.x - (0.09 if mount.y else 0.18))
    buffer.add(scan(**laser), 0.1, 0.0, Odometry(0.1, robot))
    assert len(buffer.points(robot)) == 1
