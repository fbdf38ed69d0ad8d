"""The loop's wiring of lasers, masks, faults and orders to the guard. The test says where the robot is."""

import math
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from py_trees.blackboard import Blackboard
from py_trees.common import Status

from behaviours.core.blackboard import BERTH
from behaviours.shop import Shop
from behaviours.shop.charger import Charger
from hardware.geometry import ORIGIN, STOP, Pose, Twist
from hardware.health import Fault
from hardware.messages import Odometry, Scan
from hardware.safety.berth import Berth
from missions.executive import orders as o
from missions.mission import Mission
from perception.maps.masks import SpeedMask
from perception.sensor_data import SensorData
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop import Input, Robot
from robot_app.loop import robot as robot_module
from robot_app.loop.reduction import FULL_WORK, Reduction
from robot_app.scripting import Action, Mode
from tests.people import person, snapshot
from tests.zones import shop_with_zone

STOPS = pytest.mark.parametrize("stop", [o.PauseMission(), o.Cancel(), o.EmergencyStop()], ids=lambda order: order.kind)


class KnownPose:
    """Stands in for perception."""

    surroundings = "the surroundings"

    def __init__(self, settings, grid, start, seed):
        self._pose = start

    def set_pose(self, pose):
        self._pose = pose

    def update(self, sensed, engagement):
        return snapshot(sensed.time, self._pose, [person(7, (9, 9))])


class Forwards(Action):
    def __post_init__(self):
        self.meanwhile = lambda: None

    def update(self):
        self.drive(1.0, 0.0)
        self.meanwhile()
        return self.running("")


class Rig:
    """Two lasers, each with one return straight ahead at the distance in `ranges`."""

    def __init__(self, shop=None, start=ORIGIN, stays_on=True):
        self.leaf, self.sent, self.ranges = Forwards(), [], {"high": 9.0, "low": 9.0}
        self.age, self.moved, self.more = 0.0, 0.0, {}
        mission = Mission("job", lambda: self.leaf)
        self.robot = Robot(mission, self, RobotSettings(), shop or Shop(), start, stays_on=stays_on)
        self.ticks = self.robot.run(self)

    def drive(self, twist):
        self.sent.append(twist)

    def inputs(self, surroundings):
        assert surroundings == KnownPose.surroundings
        for time in count(0.0, 0.1):
            scans = [
                Scan(time - self.age, np.where(np.arange(36), np.inf, distance), 0.0, math.tau / 36, laser=name)
                for name, distance in self.ranges.items()
            ]
            measured = tuple((scan, Odometry(scan.stamp, ORIGIN)) for scan in scans)
            yield Input(SensorData(time, measured, Odometry(time, Pose(self.moved))), **self.more)

    def tick(self, times=1):
        return [next(self.ticks) for _ in range(times)][-1]


@pytest.fixture(autouse=True)
def known_pose(monkeypatch):
    monkeypatch.setattr(robot_module, "Perception", KnownPose)


def outcome(tick):
    return tick.command, tick.guard_reason


@pytest.mark.parametrize("laser", ["high", "low"])
def test_either_laser_stops_the_robot_by_what_it_sees_and_by_its_silence(laser):
    rig = Rig()
    assert outcome(rig.tick()) == (Twist(0.1), "")
    rig.ranges[laser] = 0.3
    assert outcome(rig.tick()) == (STOP, "stopped for an obstacle")
    del rig.ranges[laser]
    assert outcome(rig.tick(4)) == (STOP, "no fresh scan")


def test_the_guard_is_told_the_age_the_odometry_and_the_faults():
    late, moved, bumped = Rig(), Rig(), Rig()
    late.age, moved.moved, bumped.more = 0.6, 8.7, {"faults": frozenset({Fault.BUMPER})}
    reasons = [rig.tick().guard_reason for rig in (late, moved, bumped)]
    assert reasons == ["scans arrive too late", "stopped for an obstacle", "the front bumper is pressed"]


def test_a_keep_out_zone_stops_the_robot():
    assert outcome(Rig(shop_with_zone(), Pose(1.7, 3)).tick()) == (STOP, "stopped for a keep-out zone")


def test_its_border_does_not_hold_a_robot_that_is_leaving_it():
    rig = Rig(shop_with_zone(), Pose(3.7, 3))
    rig.robot._context.controller.steer = lambda *_: Twist(0.1)
    assert outcome(rig.tick()) == (Twist(0.1), "")


def test_the_controller_learns_what_the_guard_sent():
    rig, noted = Rig(), []
    rig.robot._context.controller.observe = lambda world, command, _: noted.append((world.time, command))
    rig.tick(2)
    assert noted == [(0.0, rig.sent[0]), (0.1, rig.sent[1])]


def test_the_controller_learns_how_old_the_scans_are_if_there_are_any():
    rig, ages = Rig(), []
    rig.robot._context.controller.observe = lambda world, command, age: ages.append(age)
    rig.age = 0.07
    rig.tick()
    rig.ranges.clear()
    rig.tick()
    assert ages == [pytest.approx(0.07), None]


def test_only_the_answer_to_an_emergency_stop_waits_until_the_stop_is_saved():
    rig = Rig()
    rig.robot.save_stop = lambda answer: ("saved", answer.done())
    assert rig.robot.order(o.EmergencyStop()) == ("saved", False)
    assert not rig.robot.order(o.PauseMission()).done()


def test_a_speed_zone_slows_the_robot():
    shop = replace(Shop(), speed_mask=SpeedMask(np.full((1, 1), 10, np.int8), 9.0, ORIGIN))
    command, reason = outcome(Rig(shop, Pose(1, 1)).tick(3))
    assert (command, reason) == (pytest.approx((0.16, 0)), "slowed for a speed zone")


def test_a_slow_computer_slows_any_leaf_and_says_so_once():
    rig, slow = Rig(), Reduction(2, 0.25, 0.25, 0.15)
    rig.more, controller = {"reduction": slow}, rig.robot._context.controller
    assert [notice.text for notice in rig.tick().notices] == [
        "The computer is too slow, so the robot does less (level 2): fewer manoeuvres, fewer pictures, "
        "at most 0.15 m/s."
    ]
    tick = rig.tick(3)
    assert (*outcome(tick), tick.notices) == (Twist(0.15), "slowed for a slow computer", ())
    assert (controller.sample_share, controller.speed_limit) == (0.25, 0.15)
    rig.more = {"reduction": Reduction(1, 0.5)}
    assert "has more room" in rig.tick().notices[0].text
    rig.more = {"reduction": FULL_WORK}
    assert "back at full work" in rig.tick().notices[0].text


def test_its_speed_limit_keeps_the_arc_and_leaves_a_bad_request_to_the_guard():
    slow = Reduction(speed_limit=0.5)
    assert slow.restrict(Twist(-2.0, 0.8))[0] == Twist(-0.5, 0.2)
    for request in (None, Twist(0.5, 1.0), Twist(math.inf)):
        assert slow.restrict(request) == (request, "")


@pytest.mark.parametrize(("grace", "reason"), [(0.0, ""), (0.3, "slowed for an obstacle")])
def test_the_guard_leaves_room_for_a_command_that_holds_longer(grace, reason):
    rig = Rig()
    rig.more = {"reduction": Reduction(3, speed_limit=1.0, grace=grace)}
    rig.tick(12)
    rig.ranges["low"] = 1.15
    assert rig.tick().guard_reason == reason


@pytest.mark.parametrize(
    ("charger", "is_lost", "speed"),
    [(Pose(0.54), False, 0.05), (Pose(0.56), False, 0), (Pose(0.05), True, 0), (None, False, 0)],
)
def test_a_berth_lifts_the_margin_only_where_the_map_has_the_charger(charger, is_lost, speed, monkeypatch):
    update = KnownPose.update
    monkeypatch.setattr(KnownPose, "update", lambda *given: replace(update(*given), is_lost=is_lost))
    rig = Rig(Shop(charger=charger and Charger(charger)))
    rig.ranges["low"] = 0.34
    assert rig.tick().command == STOP
    rig.leaf.meanwhile = lambda: rig.robot.board.__setitem__(BERTH, Berth(Pose(0.05), 0.27))
    assert rig.tick().command == Twist(speed)


@STOPS
def test_a_stop_order_reaches_the_wheels_before_the_next_tick(stop):
    rig = Rig()
    rig.tick()
    rig.robot.order(o.Resume())
    assert rig.sent == [Twist(0.1)]
    answer = rig.robot.order(stop)
    assert rig.sent[1:] == [STOP]
    assert (rig.tick().command, answer.result(0)) == (STOP, "")


@STOPS
def test_a_stop_order_in_a_tick_halts_that_tick_and_is_recorded_so(stop):
    rig = Rig()
    assert not rig.tick().input.is_halted
    rig.leaf.meanwhile = lambda: rig.robot.order(stop)
    assert (rig.tick().input.is_halted, rig.sent[1:]) == (True, [STOP, STOP])


def test_recorded_stops_are_repeated():
    rig = Rig()
    rig.more = {"is_halted": True}
    assert rig.tick().command == STOP
    rig.more = {"orders": (o.EmergencyStop(),)}
    assert outcome(rig.tick()) == (STOP, "emergency stop")


def test_only_a_reset_releases_an_emergency_stop():
    rig = Rig()
    rig.robot.order(o.EmergencyStop())
    refused = rig.robot.order(o.Resume())
    assert (rig.tick().guard_reason, refused.result(0)) == (
        "emergency stop",
        "The emergency stop is on. Reset it first.",
    )
    rig.more = {"orders": (o.ResetStop(), o.Resume())}
    assert outcome(rig.tick()) == (Twist(0.1), "")


def test_orders_reach_perception_and_see_the_world():
    rig = Rig()
    rig.more = {"orders": (o.SetPose(Pose(2, 1)), o.FollowPerson(7), o.PauseMission())}
    tick = rig.tick(2)
    assert (tick.world.robot, tick.mission, tick.mode) == (Pose(2, 1), "follow-person", Mode.PAUSED)


@pytest.mark.parametrize("stays_on", [True, False])
def test_a_cancel_halts_the_leaf_and_ends_the_run_unless_the_robot_stays_on(stays_on):
    rig = Rig(stays_on=stays_on)
    rig.tick(2)
    rig.robot.order(o.Cancel())
    assert (rig.tick().mission, rig.leaf.status) == (None, Status.INVALID)
    assert (next(rig.ticks, None) is not None) is stays_on


def test_a_crash_stops_the_wheels_ends_the_mission_and_leaves_nothing_behind():
    rig = Rig()
    rig.tick()
    rig.leaf.meanwhile = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        rig.tick()
    assert (rig.robot.order(o.Cancel()).result(0), rig.sent) == ("The robot is off.", [Twist(0.1), STOP])
    assert rig.leaf.status is Status.INVALID
    assert not any(key.startswith(f"{rig.robot.board.namespace}/") for key in Blackboard.storage)
