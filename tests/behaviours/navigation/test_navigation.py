import numpy as np
import pytest

from behaviours.navigation.controller import Controller
from behaviours.navigation.controller_settings import ControllerSettings
from behaviours.navigation.guidance import Guidance
from behaviours.navigation.obstacles import is_false_track
from behaviours.navigation.planner import Planner, path_length
from behaviours.navigation.progress import ProgressMonitor
from behaviours.navigation.route import Route
from behaviours.navigation.tour import visiting_order
from hardware.body import Body
from hardware.geometry import STOP, Pose, as_points, distances
from hardware.messages import Scan
from missions.shop_files.drawn_floor import Floor, draw_floor
from tests.people import person, snapshot

RADIUS = Body().radius
TWO_ROOMS = draw_floor(Floor(width=10, depth=6, shelves=[(4.8, 0, 5.2, 4.5)]))
DOOR_SHUT = as_points([(5.0, y) for y in np.arange(4.5, 6, 0.05)])


def test_a_path_goes_round_a_shelf_and_keeps_clear_of_it():
    path = Planner(TWO_ROOMS, RADIUS).plan((1, 1), (9, 1), 0.1)
    assert path[[0, -1]] == pytest.approx(np.array([(1, 1), (9, 1)]), abs=0.15)
    assert min(TWO_ROOMS.clearance_at(point) for point in path) > RADIUS + 0.25
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).sum() < 13.5


def test_there_is_no_path_through_a_shut_door_or_from_off_the_map():
    planner = Planner(TWO_ROOMS, RADIUS)
    assert planner.plan((1, 1), (9, 1), 0.1, DOOR_SHUT) is None
    assert planner.plan((-5, 1), (1, 1), 0.1) is None
    assert planner.plan((1, 1), (9, 1), 0.1) is not None  # the obstacles were not kept


def test_a_robot_against_a_wall_can_plan_its_way_out():
    assert Planner(TWO_ROOMS, RADIUS).plan((0.28, 1), (3, 3), 0.1) is not None


def test_a_tour_is_ordered_by_path_length():
    stops = [(5.7, 1), (1, 3), (9, 5)]  # the first is near as the crow flies, but behind the wall
    assert visiting_order(Planner(TWO_ROOMS, RADIUS), (4, 1), stops) == [1, 2, 0]
    assert visiting_order(None, (0, 0), [(x, 0) for x in (5, 1, 7, 3, 2, 8, 4, 6)]) == [1, 4, 3, 6, 0, 7, 2, 5]


@pytest.mark.parametrize("waits", [True, False])
def test_it_waits_for_people_in_an_aisle_before_it_takes_a_long_detour(waits):
    ring = draw_floor(Floor(width=12, depth=7, shelves=[(2, 1.4, 10, 5)]))
    route, standing = Route(Planner(ring, RADIUS), RADIUS), [person(1, (6, 0.35)), person(2, (6, 1.05))]
    route.waits_for_people = waits
    route.path_to(snapshot(0.0, Pose(4, 0.7, 0)), (9, 0.7), (0.15,))
    legs = [(6, y) for y in (0.25, 0.45, 0.95, 1.15)]
    path = route.path_to(snapshot(1.0, Pose(4, 0.7, 0), standing, legs), (9, 0.7), (0.15,))
    assert (path[-1, 0] > 4) == waits


def test_it_backs_off_only_into_space_that_it_has_seen():
    blind = {"scans": ()}
    assert ProgressMonitor().can_reverse(snapshot(), RADIUS)
    assert not ProgressMonitor().can_reverse(snapshot(obstacles=[(-0.5, 0)]), RADIUS)
    assert not ProgressMonitor().can_reverse(snapshot(people=[person(1, (-1, 0))]), RADIUS)
    assert not ProgressMonitor().can_reverse(snapshot(**blind), RADIUS)
    progress = ProgressMonitor()
    for tick in range(10):
        world = snapshot(tick / 10, Pose(0.06 * tick), **blind)
        progress.stalled_for(world)
    assert progress.can_reverse(world, RADIUS)


@pytest.mark.parametrize(("speed", "is_creeping"), [(0.15, True), (0.02, False)])
def test_a_crawl_is_no_progress_but_is_not_standing_either(speed, is_creeping):
    progress = ProgressMonitor()
    for tick in range(40):
        stalled = progress.stalled_for(world := snapshot(tick / 10, Pose(speed * tick / 10)))
    assert (stalled > 3, progress.is_creeping(world)) == (True, is_creeping)


def drive(goal, people=lambda time: (), obstacles=(), planner=None, seconds=25):
    """Closed loop without a laser; returns each step's pose, command and people."""
    controller, route = Controller(Body(), ControllerSettings()), Route(planner, RADIUS)
    pose, command, steps = Pose(1, 1, 0), STOP, []
    for time in np.arange(0, seconds, 0.1):
        world = snapshot(time, pose, people(time), obstacles)
        path = route.path_to(world, goal, (0.15,))
        command = STOP if path is None else controller.steer(world, command, Guidance(path, 0.7), planner)
        controller.observe(world, command)
        pose = pose.moved(command, 0.1)
        steps.append((pose, command, world.people))
        if pose.distance_to(goal) < 0.35:
            break
    return steps


def test_it_drives_through_the_door():
    steps = drive((9, 1), planner=Planner(TWO_ROOMS, RADIUS))
    assert steps[-1][0].distance_to((9, 1)) < 0.35
    assert min(TWO_ROOMS.clearance_at(pose.position) for pose, _, _ in steps) > RADIUS + 0.1


def test_without_a_map_there_is_no_path_out_of_a_closed_room():
    room = 2 * as_points([(np.cos(angle), np.sin(angle)) for angle in np.arange(0, 6.3, 0.02)])
    assert Route(None, RADIUS).path_to(snapshot(obstacles=room), (4, 0), (0.15, 1.0)) is None


def test_without_a_map_a_path_ends_within_the_first_tolerance_that_can_be_met():
    route, crate = Route(None, RADIUS), [(3, y) for y in np.arange(-0.3, 0.3, 0.03)]
    assert route.path_to(snapshot(obstacles=crate), (3, 0), (0.15, 1.0))[-1] == pytest.approx((2.05, 0), abs=0.3)
    route.path_to(snapshot(1.0), (0, 20), (0.15,))
    assert path_length(route._path) == pytest.approx(19.9, abs=0.1)


@pytest.mark.parametrize("half_width", [1.5, 4.0])
def test_without_a_map_it_goes_round_what_it_sees(half_width):
    wall = as_points([(3.0, 1 + y) for y in np.arange(-half_width, half_width, 0.03)])
    steps = drive((5, 1), obstacles=wall)
    assert steps[-1][0].distance_to((5, 1)) < 0.35
    assert min(distances(wall, pose.position).min() for pose, _, _ in steps) > RADIUS + 0.1


@pytest.mark.parametrize(
    ("start", "velocity"), [((8, 1), (-1.0, 0)), ((8, 1.3), (-1.3, 0)), ((3.3, -3), (0, 1.0)), ((2.5, 4), (0, -1.2))]
)
def test_it_never_drives_into_a_walker_who_ignores_it(start, velocity):
    steps = drive((7, 1), lambda time: [person(1, tuple(start + time * np.array(velocity)), velocity)])
    assert steps[-1][0].distance_to((7, 1)) < 0.35
    for pose, command, (walker,) in steps:
        towards = command.linear * np.cos(pose.bearing_to(walker.position))
        is_passing_through = pose.distance_to(walker.position) < 0.1  # this walker has no body, and is behind it next
        assert towards <= 0.05 or is_passing_through or pose.distance_to(walker.position) > RADIUS + 0.25


@pytest.mark.parametrize(("intrusion", "is_open"), [(0.22, True), (0.45, False)])
def test_door_frames_that_a_pose_error_shifts_do_not_close_the_only_way(intrusion, is_open):
    floor = draw_floor(Floor(width=10, depth=6, shelves=[(4.9, 0, 5.1, 2.5), (4.9, 3.5, 5.1, 6)]))
    world = snapshot(0.0, Pose(3, 3, 0), obstacles=[(5.0, 2.5 + intrusion)])
    assert (Route(Planner(floor, 0.3), 0.3).path_to(world, (8, 3), (0.15,)) is not None) == is_open


def test_a_remembered_obstacle_is_forgotten_once_the_laser_sees_free_floor_there():
    floor = draw_floor(Floor(width=10, depth=3, shelves=[(0, 1.4, 10, 3)]))
    route, robot, crate = Route(Planner(floor, RADIUS), RADIUS), Pose(1, 0.7, 0), [(4, 0.5), (4, 0.7), (4, 0.9)]
    route.path_to(snapshot(0.0, robot), (9, 0.7), (0.15,))
    assert route.path_to(snapshot(1.0, robot, obstacles=crate, scans=()), (9, 0.7), (0.15,)) is None
    assert route.path_to(snapshot(2.0, robot, scans=()), (9, 0.7), (0.15,)) is None
    far_walls = Scan(3.0, np.full(360, 8.0), 0.0, np.radians(1))
    assert route.path_to(snapshot(3.0, robot, scans=(far_walls,)), (9, 0.7), (0.15,)) is not None


def test_only_a_doubtful_lifeless_track_on_floor_that_is_seen_to_be_free_is_false():
    ghost = person(1, (2.0, 0.0))._replace(weight=0.3, has_shown_life=False)
    free = snapshot(scans=(Scan(0.0, np.full(360, 8.0), 0.0, np.radians(1)),))
    assert is_false_track(free, ghost, None)
    others = ghost._replace(weight=0.8), ghost._replace(has_shown_life=True), ghost._replace(velocity=(1.0, 0.0))
    assert not any(is_false_track(free, other, None) for other in others)
    assert not is_false_track(snapshot(scans=()), ghost, None)
    assert not is_false_track(snapshot(obstacles=[(2.0, 0.2)], scans=free.scans), ghost, None)
