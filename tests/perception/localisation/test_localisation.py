import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from benchmarks.localisation import read_reference
from hardware.geometry import ORIGIN, Pose, as_points
from hardware.recordings.recording import Recording
from missions.shop_files.drawn_floor import Floor, draw_floor
from perception.evaluation.pose_table import localise_scans
from perception.localisation.beam_sample import sample_beams
from perception.localisation.localiser import Localiser
from perception.localisation.scan_odometry import ScanOdometry
from perception.localisation.settings import LocalisationSettings
from perception.maps.occupancy import OccupancyMap
from perception.maps.ros_map import load_map
from perception.pipeline import PerceptionSettings
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.shapes import circle
from tests.drives import route, store, wheels
from tests.scenes import box

NOBODY = as_points([])
ALL_ROUND = SimulatedLaser()
SHORT = SimulatedLaser(beam_count=683, first_angle=math.radians(-120), step=math.radians(240 / 682), range_max=5.6)
LASERS = pytest.mark.parametrize("laser", [ALL_ROUND, SHORT], ids=["360", "240"])
AISLE, BY_THE_TILL = Pose(14.5, 4.95, 0), Pose(8.5, 1.6, 3.0)


class Robot:
    def __init__(self, start, laser=ALL_ROUND, grid=None):
        self.grid, self.laser, self.rng = grid or store(), laser, np.random.default_rng(0)
        self.localiser = Localiser(self.grid, start, LocalisationSettings(), self.rng)
        self.lost = []

    def sense(self, truth, odometry=ORIGIN, obstacles=(), people=NOBODY):
        """The estimate, as seen from the true pose."""
        scan = self.laser.scan(0, truth, self.grid, list(obstacles), self.rng)
        frame = self.localiser.update(odometry, scan, people)
        self.lost.append(self.localiser.is_lost)
        return truth.step_to(frame.compose(odometry))

    def stand(self, truth, scans=30, obstacles=()):
        return [self.sense(truth, obstacles=obstacles) for _ in range(scans)][-1]


@LASERS
def test_a_wrong_start_and_drifting_odometry_are_corrected_smoothly(laser):
    robot, poses = Robot(Pose(1.7, 1.5, 0.08), laser), route((1.5, 1.7), (10.2, 1.7), (10.2, 4.95), (16, 4.95))
    errors = np.array([robot.sense(*pair) for pair in zip(poses, wheels(poses), strict=True)])[20:]
    assert np.abs(errors).max() < 0.15  # the short laser sees no end of the aisle for 3 m
    assert np.abs(errors).mean() < 0.03
    assert np.abs(np.diff(errors, axis=0)).max() < 0.04
    assert not any(robot.lost)


def test_beams_on_people_are_left_out():
    scan = ALL_ROUND.scan(0, AISLE, store(), [circle(15.5, 4.95, 0.2)], np.random.default_rng(0))
    on_person = [
        np.hypot(*(sample_beams(scan, people, 0.45, 120).points - (1, 0)).T) < 0.3
        for people in (NOBODY, np.array([[1.0, 0]]))
    ]
    assert [near.any() for near in on_person] == [True, False]


def test_a_row_of_people_along_a_wall_is_not_taken_for_it():
    grid, truth, odometry = draw_floor(Floor(width=30, depth=30)), Pose(15, 2, 0), Pose(3, 4, 1)
    row = as_points([(x, 0.25) for x in np.arange(9, 21, 0.25)])
    obstacles, errors = [circle(x, y, 0.13) for x, y in row], []
    for people in (NOBODY, odometry.to_parent(truth.to_local(row))):
        robot = Robot(truth, replace(ALL_ROUND, range_max=5.6), grid)
        errors.append(abs([robot.sense(truth, odometry, obstacles, people) for _ in range(10)][-1].y))
    assert errors[1] < 0.05 < 0.2 < errors[0]


@LASERS
def test_a_standing_robot_finds_itself(laser):
    robot = Robot(None, laser)
    assert robot.localiser.is_lost
    assert robot.stand(BY_THE_TILL, obstacles=[circle(7, 2, 0.2)]) == pytest.approx(ORIGIN, abs=0.06)
    assert not robot.lost[-1]


def test_it_finds_itself_on_a_turned_map():
    grid = OccupancyMap(store().occupied, store().free, store().resolution, Pose(40, -7, 2))
    assert Robot(None, grid=grid).stand(grid.origin.compose(BY_THE_TILL)) == pytest.approx(ORIGIN, abs=0.06)


@pytest.mark.parametrize(
    ("floor", "pose"),
    [(Floor(width=8, depth=5), Pose(2, 1, 0.3)), (Floor(width=40, depth=2.3, shelves=[(0, 0, 1, 1)]), Pose(20, 1, 0))],
    ids=["symmetric room", "bare aisle"],
)
def test_it_stays_lost_where_places_look_alike(floor, pose):
    robot = Robot(None, SHORT, draw_floor(floor))
    robot.stand(pose, 40)
    assert all(robot.lost)


@LASERS
def test_being_carried_off_is_detected_and_corrected(laser):
    robot = Robot(AISLE, laser)
    robot.stand(AISLE, 10)
    assert robot.stand(BY_THE_TILL, 30) == pytest.approx(ORIGIN, abs=0.06)
    assert (robot.lost[9], robot.lost[16], robot.lost[-1]) == (False, True, False)


def test_a_false_alarm_ends_even_where_places_look_alike():
    robot = Robot(Pose(2, 1, 0), grid=draw_floor(Floor(width=8, depth=5)))
    robot.stand(Pose(2, 1, 0), 10)
    room, robot.grid = robot.grid, store()
    robot.stand(AISLE, 8)
    robot.grid = room
    assert robot.stand(Pose(2, 1, 0), 2) == pytest.approx(ORIGIN, abs=0.06)
    assert robot.lost[-3:] == [True, False, False]


@LASERS
def test_a_crowd_and_a_blocked_aisle_do_not_make_it_lost(laser):
    robot = Robot(AISLE, laser)
    robot.stand(AISLE, 5)
    legs = [
        circle(*AISLE.point_to_parent((0.7 * math.cos(a), 0.7 * math.sin(a))), 0.07) for a in np.arange(0, 6.2, 0.3)
    ]
    for obstacles in (legs, [box(15.5, 3.8, 16, 6.1)], [*legs, box(15.5, 3.8, 16, 6.1), box(12, 3.8, 13, 5)]):
        assert robot.stand(AISLE, 20, obstacles) == pytest.approx(ORIGIN, abs=0.15)
    assert not any(robot.lost)


def test_seeing_through_mapped_glass_does_not_make_it_lost():
    glazed = draw_floor(Floor(width=12, depth=7, shelves=[(3, 0, 3.05, 7), (1, 0, 1.05, 7), (8, 5, 9, 7)]))
    robot = Robot(Pose(2, 3, 0), grid=glazed)
    robot.grid = draw_floor(Floor(width=12, depth=7, shelves=[(8, 5, 9, 7)]))
    assert robot.stand(Pose(2, 3, 0)) == pytest.approx(ORIGIN, abs=0.06)
    assert not any(robot.lost)


def test_a_blind_laser_leaves_the_pose_to_odometry():
    robot = Robot(AISLE, replace(ALL_ROUND, dropouts=1.0))
    robot.sense(AISLE)
    assert robot.sense(AISLE.compose(Pose(1, 0, 1)), Pose(1, 0, 1)) == pytest.approx(ORIGIN, abs=1e-9)


FAULTS = {
    "wrong sign": lambda tick, step: step._replace(x=abs(step.x)),
    "spinning": lambda tick, step: step._replace(x=3 * step.x) if 10 < tick < 30 else step,
    "stalled": lambda tick, step: ORIGIN if 10 < tick < 30 else step,
    "jolt": lambda tick, step: step.compose(Pose(0.4, 0.2, 0.3)) if tick == 20 else step,
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("uses_scan_odometry", [False, True], ids=["wheels", "scan odometry"])
def test_faulty_odometry_is_survived(fault, uses_scan_odometry):
    poses = route((5, 1.7), (9, 1.7))
    poses += poses[::-1]
    robot, scan_odometry, worst = Robot(poses[0]), ScanOdometry(), 0.0
    for tick, (truth, odometry) in enumerate(zip(poses, wheels(poses, FAULTS[fault]), strict=True)):
        if uses_scan_odometry:
            odometry = scan_odometry.update(tick / 10, ALL_ROUND.scan(0, truth, store(), [], robot.rng), odometry)
        error = robot.sense(truth, odometry)
        worst = max(worst, math.hypot(error.x, error.y))
    assert worst < 0.3
    assert not any(robot.lost)


def test_scan_odometry_keeps_reversing_into_a_bare_aisle_when_the_wheels_say_forward():
    grid, rng, scan_odometry = draw_floor(Floor(width=40, depth=2.3)), np.random.default_rng(0), ScanOdometry()
    for tick in range(120):
        scan = SHORT.scan(0, Pose(38 - 0.06 * tick, 1, 0), grid, [], rng)
        pose = scan_odometry.update(tick / 10, scan, Pose(0.06 * tick))
    assert pose.x == pytest.approx(-0.06 * 119, abs=0.3)


@pytest.mark.parametrize("has_start", [True, False])
def test_a_real_log(has_start, data):
    log = data / "localisation/csail.mcap"
    reference, scans = read_reference(log), islice(Recording(log).scans(), 250)
    start = reference[0] if has_start else None
    rows = list(localise_scans(scans, load_map(log.with_suffix(".yaml")), start, PerceptionSettings()))
    errors = [reference[r.scan].distance_to((r.x, r.y)) for r in rows if r.scan in reference and not r.is_lost]
    assert not any(row.is_lost for row in rows[0 if has_start else 60 :])
    assert np.mean(errors) < 0.04
    assert max(errors) < 0.5
