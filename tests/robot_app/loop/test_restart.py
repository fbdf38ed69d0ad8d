"""A robot that starts from a saved state. The test says where it really is, and what its laser sees there."""

import math
from contextlib import closing
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from behaviours.core.help_calls import HelpCall
from behaviours.shop import Place, Shop
from behaviours.shop.charger import Charger
from hardware.geometry import ORIGIN, STOP, Pose, Twist
from hardware.health import Fault
from hardware.messages import Odometry
from missions.executive import orders as o
from missions.shop_files.drawn_floor import Floor, draw_floor
from perception.localisation.settings import LocalisationSettings
from perception.maps.occupancy import OccupancyMap
from perception.sensor_data import SensorData
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop import Input, Robot
from robot_app.loop import restart as restart_module
from robot_app.loop.saved_state import SavedState, map_fingerprint
from robot_app.scripting import Action, Mode, as_mission
from robot_app.simulation.shapes import circle
from tests.halls import LASER

HALL = draw_floor(Floor(width=8, depth=5))  # it looks the same when turned round, so no search finds a pose in it
DOOR, CHARGER = Place("door", Pose(2, 2, 0.3)), Place("charger", Pose(7.3, 1.2, 0))
SHOP = Shop(HALL, {"door": DOOR, "charger": CHARGER}, home=DOOR, charger=Charger(CHARGER.pose))
SAVED = SavedState(DOOR.pose, map_id=map_fingerprint(HALL))
LOST = "After a restart the robot does not know where it is: {}. Set its pose in the console."


def with_shelf(grid):
    rows, columns, _ = grid.cells(np.array([(x, y) for x in np.arange(5, 6, 0.02) for y in np.arange(2.8, 4, 0.02)]))
    occupied = grid.occupied.copy()
    occupied[rows, columns] = True
    return OccupancyMap(occupied, grid.free & ~occupied, grid.resolution, grid.origin)


FURNISHED = replace(SHOP, grid=with_shelf(HALL))


class Forwards(Action):
    has_failed = False

    def update(self):
        self.drive(0.3, 0.0)
        return self.failure("no way") if self.has_failed else self.running("")


class Rig:
    def __init__(self, saved=SAVED, true=DOOR.pose, shop=SHOP, start=None, settings=None, is_charging=False, shapes=()):
        self.leaf, self.sent, self.reports, self.faults, self.step = Forwards(), [], [], frozenset(), 0.1
        self._true, self._grid, self._is_charging, self.shapes = true, shop.grid or HALL, is_charging, list(shapes)
        mission, settings = as_mission(self.leaf), settings or RobotSettings()
        self.robot = Robot(mission, self, settings, shop, start, stays_on=True, saved=saved, unattended=True)
        self._ticks = self.robot.run(self)

    def drive(self, twist):
        self.sent.append(twist)

    def inputs(self, _):
        rng, now = np.random.default_rng(0), 1000.0
        for _ in count():
            now += self.step
            scan, odometry = LASER.scan(now, self._true, self._grid, self.shapes, rng), Odometry(now, ORIGIN, STOP)
            yield Input(
                SensorData(now, ((scan, odometry),), odometry, is_charging=self._is_charging), faults=self.faults
            )

    def run(self, ticks=1, until=lambda tick: False):
        for _ in range(ticks):
            self.tick = next(self._ticks)
            self.reports += [notice.text for notice in self.tick.notices]
            if until(self.tick):
                break
        return self.tick

    def wake(self, ticks=45):
        """Runs until the pose is known, and checks that nothing moved before."""
        tick = self.run(ticks, lambda tick: not tick.world.is_lost)
        assert set(self.sent[:-1]) <= {STOP}
        return tick

    def is_at(self, pose):
        return not self.tick.world.is_lost and self.tick.world.map_pose == pytest.approx(pose, abs=0.08)

    def close(self):
        self._ticks.close()


@pytest.fixture(autouse=True)
def call_sooner(monkeypatch):
    monkeypatch.setattr(restart_module, "_CALL_AFTER", 3.0)


def test_it_stands_until_the_scans_confirm_the_saved_pose_and_then_drives():
    with closing(Rig(SAVED._replace(pose=Pose(1.85, 1.85, 0.35)), shapes=[circle(3.5, 2.5, 0.4)])) as rig:
        assert rig.run().guard_reason == "checking its pose after a restart"
        assert rig.robot.saved_state().pose == Pose(1.85, 1.85, 0.35)  # for a second restart meanwhile
        rig.wake()
        assert (rig.is_at(DOOR.pose), rig.reports) == (True, ["The scans confirm the saved pose, near door."])
        assert rig.tick.notices[0].position == rig.tick.world.map_pose.position
        assert rig.run(3).command.linear > 0
        assert rig.robot.saved_state().velocity == rig.tick.command


def test_a_robot_that_was_killed_while_driving_is_sought_further_along():
    twist = Twist(0.8, 0.2)
    with closing(Rig(SAVED._replace(velocity=twist), true := DOOR.pose.moved(twist, 1.3))) as rig:
        rig.wake()
        assert (rig.is_at(true), "confirm" in rig.reports[0]) == (True, True)


@pytest.mark.parametrize(("velocity", "words"), [(STOP, "was moved by"), (Twist(0.1, 0), "was driving")])
def test_a_robot_that_was_moved_says_so_and_finds_itself_if_the_place_is_unique(velocity, words):
    saved = SavedState(Pose(2, 3.5, math.pi / 2), velocity, map_id=map_fingerprint(FURNISHED.grid))
    with closing(Rig(saved, shop=FURNISHED)) as rig:
        assert rig.wake().help_calls == ()
        assert rig.is_at(DOOR.pose)
        assert (words in rig.reports[0], "1.5 m and 73°" in rig.reports[0]) == (True, True)


def test_a_robot_that_was_moved_and_cannot_find_itself_calls_and_waits_for_its_pose():
    with closing(Rig(true=(true := Pose(3.2, 2, 0.3)))) as rig:
        (call,) = rig.wake().help_calls
        assert (rig.tick.world.is_lost, call.topic, call.place) == (True, "restart", "")
        assert call.text == LOST.format("its scans do not confirm the saved pose")
        rig.robot.order(o.SetPose(true))
        tick = rig.run(3)
        assert (tick.help_calls, tick.command.linear > 0) == ((), True)
        assert rig.reports[-1] == "The pose was set by hand, near door."


def test_without_a_saved_pose_it_calls_once_it_has_searched_for_long_enough():
    with closing(Rig(SavedState())) as rig:
        rig.step = 1.0
        assert rig.run(4).help_calls == ()
        assert [call.text for call in rig.run().help_calls] == [LOST.format("it has no saved pose to go by")]


@pytest.mark.parametrize(
    ("saved", "is_charging", "is_found"),
    [
        (SAVED._replace(pose=CHARGER.pose), True, True),
        (SAVED, True, True),  # it was carried there
        (SavedState(), True, True),
        (SAVED, False, False),
        (SAVED._replace(pose=Pose(0.7, 3.8, math.pi)), True, False),  # the saved pose and the charger fit alike
    ],
)
def test_on_its_charger_it_sees_little_but_the_wall_and_the_charger(saved, is_charging, is_found):
    with closing(Rig(saved, CHARGER.pose, is_charging=is_charging, shapes=[circle(7.85, 1.2, 0.15)])) as rig:
        rig.wake(35)
        assert (rig.is_at(CHARGER.pose), rig.tick.world.is_lost) == (is_found, not is_found)


@pytest.mark.parametrize(
    ("options", "cause", "is_held"),
    [
        ({"saved": SAVED._replace(map_id=map_fingerprint(FURNISHED.grid))}, "it is on another map", True),
        (
            {"settings": RobotSettings(localisation=LocalisationSettings(by_scans=False))},
            "'localisation.by_scans' is off, so it cannot be checked",
            True,
        ),
        ({"shop": Shop()}, "this run has no map", False),
        ({"start": DOOR.pose}, "the start was given", False),
    ],
)
def test_a_saved_pose_that_does_not_apply_is_not_used(options, cause, is_held):
    with closing(Rig(**options)) as rig:
        assert (rig.run(30 if is_held else 3).command == STOP) is is_held
        assert rig.reports[0] == f"The saved pose is not used: {cause}."


def test_an_operator_may_start_a_mission_before_the_pose_is_known():
    with closing(Rig(SavedState())) as rig:
        rig.robot.order(o.Start("teleop"))
        rig.run(2)
        rig.robot.order(o.DriveByHand(0.2, 0.0))
        assert (rig.run(2).command.linear > 0, rig.robot.saved_state().is_paused) == (True, True)


@pytest.mark.parametrize(
    ("order", "mode"), [(o.EmergencyStop(), Mode.STOPPED), (o.PauseMission(), Mode.PAUSED), (o.Cancel(), Mode.PAUSED)]
)
def test_what_an_operator_halted_stays_halted(order, mode):
    with closing(Rig(None, shop=Shop())) as first:
        first.robot.order(order)
        first.run()
        saved = first.robot.saved_state()
    with closing(Rig(saved, shop=Shop())) as rig:
        assert (rig.run(3).mode, set(rig.sent)) == (mode, {STOP})
        assert (rig.tick.guard_reason, *rig.reports) == {
            Mode.STOPPED: ("emergency stop", "The emergency stop is still on after the restart."),
            Mode.PAUSED: ("", "An operator had halted the mission before the restart, so it begins paused."),
        }[mode]
        rig.robot.order(o.ResetStop())
        assert rig.run(2).command == STOP
        rig.robot.order(o.Resume())
        assert rig.run(2).command.linear > 0
        assert rig.robot.saved_state() == SavedState()


@pytest.mark.parametrize(("grid", "is_kept"), [(HALL, True), (FURNISHED.grid, False)])
def test_the_spots_where_customers_waited_outlast_a_restart_on_the_same_map(grid, is_kept):
    with closing(Rig(SavedState(map_id=map_fingerprint(grid), waiting_spots=((3.0, 2.0),)))) as rig:
        assert rig.robot.saved_state().waiting_spots == (((3.0, 2.0),) if is_kept else ())


def test_open_calls_and_their_numbers_outlast_a_restart():
    calls = tuple(
        HelpCall(n, topic, "Help.", "door", (2, 2), 5.0) for n, topic in enumerate(("customer", "mission"), 6)
    )
    with closing(Rig(SavedState(help_calls=calls, last_call=9), shop=Shop())) as rig:
        rig.robot.order(o.ReportProblem("disk", "Full."))
        assert [call.number for call in rig.run().help_calls] == [6, 10]  # the mission runs again


def test_the_call_about_a_failed_mission_stays_open_if_none_starts():
    saved = SavedState(help_calls=(HelpCall(7, "mission", "Help.", "door", (2, 2), 5.0),), last_call=7)
    robot = Robot(None, None, RobotSettings(), Shop(), saved=saved, unattended=True)
    with closing(robot.board):
        assert [call.number for call in robot.saved_state().help_calls] == [7]


def test_an_unattended_robot_calls_when_a_fault_lasts_or_its_mission_fails():
    def topics(ticks):
        return [call.topic for call in rig.run(ticks).help_calls]

    with closing(Rig(None, shop=Shop())) as rig:
        rig.faults, rig.step = frozenset({Fault.LASER_BLIND}), 4.0
        assert (topics(8), topics(1), rig.reports) == ([], ["device"], ["The robot cannot drive: a laser is blind."])
        rig.faults, rig.leaf.has_failed = frozenset(), True
        assert (topics(1), topics(1)) == (["device", "mission"], ["mission"])
        assert rig.reports[-1] == "The mission 'forwards' has failed (forwards: no way). Start it in the console."
        rig.robot.order(o.Start("teleop"))
        rig.robot.order(o.EmergencyStop())
        assert (topics(15), topics(1)) == ([], ["emergency_stop"])
