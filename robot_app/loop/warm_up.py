"""Compiles the hot loops before the wheels are enabled, by running the loop on made-up readings."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from behaviours.navigation.controller import Controller
from behaviours.navigation.guidance import Guidance, PathGoal
from behaviours.navigation.local_planner import LocalPlanner
from behaviours.navigation.planner import Planner
from behaviours.shop import Shop
from hardware.common.garbage_collection import collection_paused
from hardware.common.parallel_compilation import compiling_in_parallel
from hardware.geometry import ORIGIN, STOP, Pose, Twist, as_points
from hardware.messages import Odometry, Scan, SonarRing
from hardware.sweep import deskewed
from missions.executive.operator_tasks import go_to_spot
from missions.shop_files.drawn_floor import Floor, draw_floor
from missions.trees.follow_person import follow_person
from perception.cues.line_of_sight import absence_probability
from perception.cues.sightings import Cue, CueReport, Sighting
from perception.localisation.localiser import Localiser
from perception.localisation.scan_alignment import align, extract_surface
from perception.maps.occupancy import OccupancyMap
from perception.maps.proximity import centre_within
from perception.sensor_data import SensorData
from perception.snapshot import Snapshot
from perception.trackers.protocol import Track
from perception.user_model.occluded_target import OccludedTargetFilter
from perception.user_model.person import Person
from perception.vision.camera_targets import select_camera_targets
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop.robot import Robot
from robot_app.loop.tick import Input

_ROOM = Floor(width=8, depth=5, shelves=[(5.0, 3.5, 7.0, 4.2)])
_ROBOT = Pose(2.0, 2.0)  # in the room
_GOAL = Pose(6.0, 1.0)
_PERIOD = 0.1  # s between scans
_TICKS = 40
_BEARINGS = np.radians(np.arange(-180, 180, 0.5))
_LEG_RADIUS = 0.06  # m


def warm_up(settings: RobotSettings, has_map: bool) -> None:
    """Calls every compiled function that a mission may need, so that none compiles while the wheels turn.

    What a robot without a map never calls is left out, since a first start takes long enough.
    """
    room = _StillRobotAndWalker()
    shop = Shop(room.grid) if has_map else Shop()
    runs = [(follow_person(), None), *([(go_to_spot(_GOAL), _ROBOT), (follow_person(), _ROBOT)] if has_map else [])]
    with compiling_in_parallel(__name__):
        for tree, start in runs:
            for _ in Robot(tree, room, settings, shop, start).run(room):
                pass
        if has_map:  # these short runs come to no detour
            _plan_detour(settings, room.grid)
        call_late_functions(settings)


def call_late_functions(settings: RobotSettings) -> None:
    """What a run comes to last or seldom: steering, a scan on the move, the cameras' targets, a hidden person."""
    scan = Scan(0.0, np.ones(90), -0.5, 0.01)
    _steer_round_somebody(settings, scan)
    deskewed(replace(scan, time_increment=0.001), Twist(1.0, 1.0))
    select_camera_targets([scan], [], settings.tracking.load_model())
    absence_probability([scan], ORIGIN, np.ones((2, 2)))
    hidden, track = OccludedTargetFilter(seed=0), Track(1, (2.0, 0.0), (0.0, 0.0), np.eye(2), 1.0, seen=True)
    hidden.add(1.0, track, _PERIOD, 1.0)
    hidden.update(_PERIOD, lambda points: np.zeros(len(points)))
    hidden.densities(track)


def _call_middle_functions(settings: RobotSettings) -> None:
    """What a run comes to after the tracker, in the opposite order, so that two processes meet only once."""
    room = _StillRobotAndWalker()
    scan, nobody = room.scan(0.0, 1.0), as_points([])
    centre_within(scan.points, nobody, 1.0)
    surface = extract_surface(scan.beams, nobody)
    align(surface, surface, ORIGIN, ORIGIN, 0.1, 0.1)
    _plan_detour(settings, room.grid)
    Localiser(room.grid, _ROBOT, settings.localisation, np.random.default_rng(0)).update(ORIGIN, scan, nobody)


def _plan_detour(settings: RobotSettings, grid: OccupancyMap) -> None:
    Planner(grid, settings.body.radius).plan(_ROBOT.position, _GOAL.position, 0.3, np.array([(4.0, 1.5)]))


def _steer_round_somebody(settings: RobotSettings, scan: Scan) -> None:
    """One tick of the local planner and the controller, with a leader behind a wall and a bystander."""
    leader, bystander = (
        Person(number, position, (0.0, 0.0), np.eye(2), weight=1.0, need=0.0, partner=0.0, unseen=0.0)
        for number, position in enumerate(((3.0, 0.0), (0.0, 2.0)))
    )
    world = Snapshot(people=(leader, bystander), obstacles=scan.points, scans=(scan,))
    path, _ = LocalPlanner(settings.body.radius, None).path_to(world, leader.position)
    guidance = Guidance(path, settings.body.max_speed, PathGoal(3.0, leader=leader.id))
    Controller(settings.body, settings.missions.controller).steer(world, STOP, guidance)


class _StillRobotAndWalker:
    """A source and base with one reading of every kind of sensor a tick: somebody walks away from a standing robot."""

    def __init__(self) -> None:
        self.grid = draw_floor(_ROOM)
        self._walls = Scan(0.0, self.grid.cast_rays(_ROBOT, _BEARINGS, 12.0), -math.pi, math.radians(0.5))

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        for tick in range(_TICKS):
            now = tick * _PERIOD
            distance, odometry = 0.9 + 0.3 * now, Odometry(now, ORIGIN)
            face = Sighting.polar(Cue.FACE, ORIGIN, 0.0, distance, (0.05, 0.3), 0.8, _PERIOD)
            sonars = SonarRing(now, np.array([distance, np.inf]), (ORIGIN, Pose(theta=math.pi)))
            surroundings()
            scans, reports = ((self.scan(now, distance), odometry),), (CueReport("camera", now, (face,)),)
            yield Input(SensorData(now, scans, odometry, (sonars,), reports), time_of_day=0.0)

    def drive(self, twist: Twist) -> None:
        pass

    def scan(self, now: float, distance: float) -> Scan:
        ranges, swing = self._walls.ranges.copy(), 0.15 * math.sin(5 * now)
        for leg in (complex(distance + swing, 0.1), complex(distance - swing, -0.1)):
            along_beam = leg * np.exp(-1j * _BEARINGS)
            hit = (along_beam.real > 0) & (np.abs(along_beam.imag) < _LEG_RADIUS)
            ranges[hit] = along_beam.real[hit] - np.sqrt(_LEG_RADIUS**2 - along_beam.imag[hit] ** 2)
        return replace(self._walls, stamp=now, ranges=ranges)


if __name__ == "__main__":  # the second process of a first start
    with collection_paused():
        call_late_functions(RobotSettings())
        _call_middle_functions(RobotSettings())
