"""How the live source cuts its work, on a clock that the test moves."""

import math
from contextlib import ExitStack
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest

from hardware.geometry import ORIGIN, Twist
from hardware.health import Fault
from hardware.messages import Odometry, Scan
from hardware.safety import monitored_laser, watchdog_client
from robot_app.config.robot_settings import RobotSettings
from robot_app.devices import live_devices
from robot_app.devices.load_governor import LoadGovernor
from robot_app.devices.picture_pacer import PicturePacer
from tests.fake_devices import Base, Clock, Link


class Computer:
    def __init__(self, has_camera=True):
        self.governor, self.now = LoadGovernor(1.2, 0.3, has_camera), 0.0

    def run(self, seconds, *durations, slack=0.1):
        """The levels that it goes through, if ticks take these times at each level. The last holds for the rest."""
        levels, end = [self.governor.reduction.level], self.now + seconds
        while self.now < end:
            duration = durations[min(levels[-1], len(durations) - 1)]
            self.governor.add_tick(self.now, duration, slack)
            self.now += max(duration, 0.1)
            levels.append(self.governor.reduction.level)
        return [level for level, _ in groupby(levels)]


def test_it_cuts_within_two_seconds_and_no_more_than_it_must():
    assert Computer().run(600, 0.07) == [0]
    assert Computer().run(600, 0.1, 0.06) == [0, 1]
    assert Computer().run(600, 0.2, 0.15, 0.1) == [0, 1, 2]
    assert Computer().run(2.5, 0.2) == [0, 1, 2, 3]


def test_commands_that_expire_count_unless_the_ticks_are_quick():
    assert Computer().run(0.2, 0.05, slack=-0.01) == [0, 1]
    assert Computer().run(0.4, 0.05, slack=0.01) == [0, 1]
    assert Computer().run(60, 0.01, slack=-0.01) == [0]


def test_a_stall_now_and_then_cuts_nothing():
    computer = Computer()
    for _ in range(20):
        assert computer.run(0.1, 0.8, slack=-0.6) + computer.run(4, 0.01) == [0, 0]


def test_it_recovers_a_level_at_a_time():
    computer = Computer()
    computer.run(5, 0.3)
    assert computer.run(7, 0.01) == [3]
    assert computer.run(26, 0.01) == [3, 2, 1, 0]


def test_a_step_back_that_failed_waits_five_minutes_or_for_a_faster_computer():
    computer = Computer()
    assert computer.run(300, 0.1, 0.03) == [0, 1, 0, 1]
    assert computer.run(30, 0.1, 0.03) == [1, 0, 1]
    assert computer.run(17, 0.03, 0.01) == [1, 0]


def test_an_overload_long_after_a_step_back_is_no_failure_of_it():
    computer = Computer()
    for _ in range(3):
        assert computer.run(1, 0.1, 0.03) + computer.run(80, 0.03) == [0, 1, 1, 0]


@pytest.mark.parametrize("timeout", [0.2, 0.3, 1.0])
def test_no_level_lets_a_robot_whose_loop_hangs_drive_farther(timeout):
    governor = LoadGovernor(1.2, timeout, has_camera=False)
    for _ in range(20):
        reduction = governor.reduction
        assert min(reduction.speed_limit, 1.2) * (timeout + reduction.grace) <= 1.2 * timeout + 1e-9
        assert (reduction.grace <= 0.3, "pictures" in reduction.summary) == (True, False)
        governor.add_tick(0.0, 1.0, 0.1)
    assert reduction.level == 3


@pytest.mark.parametrize(("share", "pictures"), [(1.0, 200), (0.5, 100), (0.1, 20)])
def test_vision_works_for_its_share_of_the_time(share, pictures):
    """Each picture takes three ticks. The share falls while vision is busy and another picture waits."""
    pacer, waiting, working, done = PicturePacer(), None, None, 0
    for tick in range(-10, 600):
        if working and tick >= working[1]:
            pacer.reported(tick / 8, working[0])
            working, done = None, done + (tick > 0)
        if pacer.is_due(tick / 8, share if tick >= 0 else 1.0):
            pacer.submitted(tick / 8, waiting := tick)
        if waiting is not None and not working:
            working, waiting = (waiting, tick + 3), None
    assert done == pytest.approx(pictures, abs=3)


def test_a_picture_without_a_report_holds_the_next_for_five_seconds():
    pacer = PicturePacer()
    pacer.submitted(10.0, 10.0)
    assert (pacer.is_due(14.9, 0.5), pacer.is_due(15.0, 0.5)) == (False, True)


class Rig:
    """Devices with a laser that scans every `period` seconds, and a base that rolls at `speed`."""

    def __init__(self, monkeypatch, stack, period=0.1, **settings):
        self.clock, self.commands, self.period, self.speed = Clock(), [], period, 0.0
        self._laser, self._next_scan = SimpleNamespace(is_placed=True), self.clock.now
        for module in (monitored_laser, watchdog_client):
            monkeypatch.setattr(module, "DeviceLink", Link)
        monkeypatch.setattr(monitored_laser, "time", self.clock)
        monkeypatch.setattr(live_devices, "time", SimpleNamespace(monotonic=self.clock.monotonic, sleep=self._sleep))
        monkeypatch.setattr(live_devices, "gc", SimpleNamespace(collect=int, freeze=int, unfreeze=int))
        monkeypatch.setattr(live_devices, "laser_driver", lambda url: self._laser)
        monkeypatch.setattr(live_devices, "base_driver", lambda url: Base(self.clock))
        monkeypatch.setattr(watchdog_client, "WatchdogProcess", lambda _: SimpleNamespace(send=self.commands.append))
        settings = RobotSettings(lasers={"top": {"url": "urg:///top"}}, base="kobuki:///base", **settings)
        self.devices = live_devices.Devices(settings, stack, "en")
        monkeypatch.setattr(self.devices._new_data, "wait", self._wait)
        self._inputs = self.devices.inputs(None)

    def run(self, ticks, duration, command=0.5):
        inputs = []
        for _ in range(ticks):
            inputs.append(next(self._inputs))
            self._sleep(duration)
            self.devices._base.odometry = Odometry(self.clock.now, ORIGIN, Twist(self.speed))
            self.devices.drive(Twist(command))
        return inputs

    def command_time(self, command):
        """Seconds from the arrival of a scan until a command that rests on it expires."""
        (given,) = self.run(1, 0.2, command)
        return round(self.commands[-1].expiry - given.sensed.scans[0][0].stamp, 6)

    def _sleep(self, seconds):
        end = self.clock.now + seconds
        while self._next_scan <= end:
            self.clock.now, self._next_scan = self._next_scan, self._next_scan + self.period
            self._laser.link.deliver(Scan(self.clock.now, np.full(90, self.clock.now / 50), 0.0, math.tau / 90))
        self.clock.now = end

    def _wait(self, seconds):
        if not self.devices._new_data.is_set():
            self._sleep(max(min(seconds, self._next_scan - self.clock.now), 0.0) + 1e-9)


@pytest.fixture
def rig(monkeypatch):
    with ExitStack() as stack:
        yield lambda **settings: Rig(monkeypatch, stack, **settings)


def test_a_command_holds_longer_only_once_it_and_the_wheels_are_slow(rig):
    rig = rig()
    rig.run(3, 0.01)
    assert rig.command_time(0.5) == 0.26
    assert rig.run(20, 0.2)[-1].reduction[3:] == pytest.approx((0.8, 0.3))
    assert (rig.command_time(0.8), rig.command_time(0.81), rig.command_time(-0.81)) == (0.56, 0.26, 0.26)
    rig.speed = -0.9
    assert rig.command_time(0.5) == 0.26


def test_a_silent_laser_is_a_fault_as_soon_as_ever(rig):
    rig = rig()
    rig.run(20, 0.2)
    rig.run(3, 0.01)
    rig._next_scan, last_scan = math.inf, rig._next_scan - rig.period
    given = next(given for given in rig.run(3, 0.01) if Fault.LASER_SILENT in given.faults or not given.sensed.scans)
    assert (given.reduction.level, given.sensed.stamp - last_scan) == (3, pytest.approx(0.26))
    assert Fault.LASER_SILENT in given.faults


def test_a_slow_computer_ticks_only_on_scans(rig):
    rig = rig(period=0.14)
    assert not all(given.sensed.scans for given in rig.run(10, 0.01))
    rig.run(10, 0.1)
    assert all(given.sensed.scans and given.reduction.level for given in rig.run(10, 0.01))


def test_the_cuts_can_be_switched_off(rig):
    assert {given.reduction.level for given in rig(reduce_work=False).run(20, 0.2)} == {0}
