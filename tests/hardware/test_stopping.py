"""Laser watch, guard and lease together, on simulated time: no sequence of requests and faults breaks the rules."""

import inspect
import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hardware import guard as guard_module
from hardware.bases import lease as lease_module
from hardware.body import Body
from hardware.devices.driver import BaseReport
from hardware.geometry import STOP, Pose, Twist
from hardware.health import Fault
from hardware.lasers import watch as watch_module
from hardware.messages import Odometry, Scan

BODY, CRAWL = Body(max_speed=0.7, acceleration=0.8), 0.1
STEP, STEPS_TO_A_SCAN = 0.02, 5
AHEAD = {Fault.BUMPER, Fault.CLIFF}
TROUBLES = ["silent", "frozen", "blind", "no odometry", "stalled", *sorted(AHEAD), Fault.WHEEL_DROP]
ORDERS = ["emergency stop", "reset", "cancel"]
REQUESTS = [Twist(9, 0), Twist(9, 0.5), Twist(-9, 0), Twist(0.3, -9), Twist(math.nan, 0), Twist(0.5, math.inf), None]
# An episode is a request, a trouble, an order at its start, and its length in steps.
CHOICES = ([Twist(9, 0)] * 5 + REQUESTS, [None] * 5 + TROUBLES, [None] * 6 + ORDERS, [3, 8, 21, 52])
EPISODES = st.lists(st.tuples(*map(st.sampled_from, CHOICES)), min_size=4, max_size=8)
ONE_OF_EACH = [
    episode
    for request, trouble, order in (
        *((Twist(9, 0), trouble, None) for trouble in TROUBLES),
        *((request, None, None) for request in REQUESTS),
        *((Twist(9, 0), None, order) for order in ORDERS),
    )
    for episode in ((request, trouble, order, 52), (Twist(9, 0), None, None, 52))
]
SOUND = {module.__name__.rpartition(".")[2]: module for module in (guard_module, lease_module, watch_module)}


class Rig:
    """Wired as the devices wire them. The laser sees 180° ahead."""

    def __init__(self, guard, lease, watch):
        self.lease, self.watch = lease.Lease(), watch.LaserWatch()
        self.guard = guard.Guard(self, BODY, guard.GuardSettings())
        self.now, self.steps, self.ticked_at = 0.0, 0, 0.0
        self._rng, self._ranges = np.random.default_rng(0), None

    def drive(self, twist):
        assert math.isfinite(sum(twist)), "the guard passed on something that is no number"
        self.lease.grant(twist, self.watch.deadline, self.now)

    def step(self, request, trouble):
        self.steps += 1
        self.now = now = self.steps * STEP
        if trouble != "no odometry":
            faults = frozenset({trouble} if isinstance(trouble, Fault) else ())
            self.lease.hear(BaseReport(Odometry(now, Pose()), faults), now)
        if self.steps % STEPS_TO_A_SCAN == 0 and trouble != "stalled":
            if trouble != "frozen":
                self._ranges = self._rng.normal(5, 0.01, 31)
            scan = Scan(now, self._ranges * (math.nan if trouble == "blind" else 1), -math.pi / 2, math.pi / 30)
            if trouble != "silent" and self.watch.trusts(scan, now, self.guard.command):
                self.guard.see(scan, now)
            self.guard.drive(request, now, self.lease.faults(now) | {self.watch.fault(now)} - {None})
            self.ticked_at = now
        return self.lease.wheels(now)


def check_the_rules(episodes, modules):
    rig, wheels, is_latched = Rig(**modules), STOP, False
    for request, trouble, order, steps in [(None, None, None, 15), (Twist(9, 0), None, None, 20), *episodes]:
        began = rig.now
        if order:
            {"emergency stop": rig.guard.emergency_stop, "reset": rig.guard.reset, "cancel": rig.guard.stop}[order]()
            is_latched = {"emergency stop": True, "reset": False}.get(order, is_latched)
            wheels = rig.lease.wheels(rig.now)
            assert order == "reset" or wheels == STOP, "an order to stop was not obeyed at once"
        for _ in range(steps):
            before, since_tick = wheels, rig.now + STEP - rig.ticked_at
            wheels = rig.step(request, trouble)
            assert -CRAWL <= wheels.linear <= BODY.max_speed, "too fast, or faster than a crawl to the blind side"
            assert abs(wheels.angular) <= BODY.max_turn_rate, "turns too fast"
            assert (
                abs(wheels.linear) - abs(before.linear)
                <= BODY.acceleration * min(since_tick, 0.1 if before == STOP else 0.3) + 1e-9
            ), "a lurch"
            assert not is_latched or wheels == STOP, "the emergency stop did not hold"
            if isinstance(trouble, Fault) or (trouble and rig.now - began > 0.3 - STEP):
                assert wheels == STOP or (trouble in AHEAD and wheels.linear < 0 and not wheels.angular), "no stop"
        if request == Twist(9, 0) and not trouble and not is_latched and steps > 50:
            assert wheels.linear > 0, "it did not resume"


@settings(max_examples=40)
@example(ONE_OF_EACH)
@given(EPISODES)
def test_no_sequence_of_requests_and_faults_breaks_the_rules(episodes):
    check_the_rules(episodes, SOUND)


@pytest.mark.parametrize(
    ("name", "line", "broken"),
    [
        ("guard", "if self.is_latched:", "if False:"),
        ("guard", "math.isfinite(request.linear) and", "True and"),
        ("guard", "body.max_speed if seen else", "body.max_speed if True else"),
        ("guard", "body.reachable_speed(self.command.linear, request.linear, period)", "request.linear"),
        ("guard", "min(max(rate, -body.max_turn_rate), body.max_turn_rate)", "rate"),
        ("guard", "        if faults:", "        if False:"),
        ("lease", "now < self._expiry and", "True and"),
        ("lease", "self._twist, self._is_revoked = STOP, True", "self._twist = STOP"),
        ("lease", "if now < self._odometry.deadline", "if True"),
        ("watch", "if self._is_frozen(scan, command):", "if False:"),
        ("watch", "if self._is_blind(scan):", "if False:"),
    ],
)
def test_the_rules_notice_broken_code(name, line, broken):
    source, mutant = inspect.getsource(SOUND[name]), {"__name__": SOUND[name].__name__}
    assert source.count(line) == 1
    exec(source.replace(line, broken), mutant)
    with pytest.raises(AssertionError):
        check_the_rules(ONE_OF_EACH, SOUND | {name: SimpleNamespace(**mutant)})


def test_the_robot_may_back_away_from_its_bumper_but_not_from_a_lifted_wheel():
    for trouble, speed in ((Fault.BUMPER, -CRAWL), (Fault.WHEEL_DROP, 0.0)):
        rig = Rig(**SOUND)
        assert [rig.step(Twist(-0.5, 0.4), trouble) for _ in range(40)][-1] == (speed, 0.0)


def watched(sweeps, command=STOP, period=0.1):
    """The fault after each of these full circles."""
    watch, faults = watch_module.LaserWatch(), []
    for index, ranges in enumerate(sweeps):
        watch.trusts(Scan(index * period, ranges, -math.pi, math.tau / len(ranges), 0.05, 12), index * period, command)
        faults.append(watch.fault(index * period))
    return faults, watch


def test_a_laser_without_noise_is_frozen_only_while_the_robot_drives():
    assert not any(watched([np.full(360, 3.0)] * 9)[0])
    assert watched([np.full(360, 3.0)] * 3, Twist(0.3, 0))[0][-1] is Fault.LASER_FROZEN


def test_a_laser_with_noise_is_frozen_even_while_the_robot_stands():
    assert watched([np.full(360, 3.0), *[np.full(360, 3.01)] * 3])[0] == [None, None, None, Fault.LASER_FROZEN]


def test_a_laser_covered_in_front_is_blind_until_it_sees_again():
    covered = np.where(abs(np.arange(360) - 180) < 45, np.nan, 3.0)
    faults, _ = watched([np.full(360, 3.0), covered, covered + 0.01, np.full(360, 3.01)])
    assert faults == [None, Fault.LASER_BLIND, Fault.LASER_BLIND, None]


def test_walls_that_fade_out_of_range_leave_a_clear_view():
    sweeps = [np.linspace(9, 12, 360) + 0.1 * step for step in range(40)]
    assert not any(watched(sweeps, Twist(1, 0))[0])


def test_a_slow_laser_gets_two_periods():
    _, watch = watched([np.full(360, 3.0 + n / 100) for n in range(9)], period=0.25)
    assert (watch.fault(2.0 + 0.4), watch.fault(2.0 + 0.5)) == (None, Fault.LASER_SILENT)
