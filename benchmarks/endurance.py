"""A working day of the mission `day`, with a stream of customers, a battery to charge, faults and two restarts.

HOURS in the environment sets its length. A shorter day has a battery that runs down and charges faster in proportion.
"""

import math
import os
import resource
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import time
from itertools import islice
from statistics import median

import numpy as np

from behaviours.core.help_calls import HelpChange
from behaviours.shop.opening_hours import OpeningHours
from behaviours.shop.phrases import Phrase
from benchmarks.report import Bench, percent
from hardware.health import Fault
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.contacts import ContactCounter
from robot_app.evaluation.customer_stream import CustomerStream, VisitResult
from robot_app.evaluation.trial import Trial
from robot_app.loop import Input, Tick
from robot_app.simulation.scenario import Scenario, load_scenario
from robot_app.simulation.walker import TIME_STEP

_HOURS = 8.0  # for which the shop is open
_MAX_HOURS = 23
_ROWS = 8
_HOUR = 3600.0  # s
_OPENING = 9 * _HOUR  # s since midnight
_LEAD_TIME = 5.0  # s before it, at which the run starts
_CLOSING_TIME = 300.0  # s after the shop has closed, within which the robot must be on its charger
_BATTERY = 0.7  # of a full charge, at the start; a full one would just last the day
_CHARGING_SHARE = 1 / 16  # of the day, for a charge from empty to full
_RESTARTS = (0.3, 0.7)  # shares of the day at which the robot's process is killed
_RESTART_TIME = 20.0  # s until it runs again
_FAULT_INTERVAL = 60.0  # s between faults, on average
_FAULT_DURATIONS = (0.2, 8.0)  # s, range
_PROGRESS_DISTANCE = 1.0  # m that the robot must move to end a stall

_InputFault = Callable[[Input], Input]


def _with_fault(fault: Fault) -> _InputFault:
    return lambda robot_input: robot_input._replace(faults=frozenset({fault}))


def _without_scans(robot_input: Input) -> Input:
    return robot_input._replace(sensed=robot_input.sensed._replace(scans=()))


def _without_cameras(robot_input: Input) -> Input:
    return robot_input._replace(sensed=robot_input.sensed._replace(reports=()))


def _without_odometry(robot_input: Input) -> Input:
    sensed = robot_input.sensed._replace(
        scans=tuple((scan, None) for scan, _ in robot_input.sensed.scans), odometry=None
    )
    return robot_input._replace(sensed=sensed, faults=frozenset({Fault.ODOMETRY_LOST}))


_INPUT_FAULTS = (
    _without_scans,
    _without_cameras,
    _without_odometry,
    *map(_with_fault, (Fault.LASER_FROZEN, Fault.BUMPER, Fault.WHEEL_DROP, Fault.COMMAND_EXPIRED)),
)


def _day_scenario(seconds: float) -> Scenario:
    scenario = load_scenario("day")
    shop = replace(scenario.shop, opening_hours=OpeningHours((((_OPENING, _OPENING + seconds),),) * 7))
    return replace(scenario, shop=shop, customer_goals=scenario.customer_goals[:1]).with_overrides(
        time_of_day=time(8, 59, 60 - int(_LEAD_TIME)),
        time_limit=_LEAD_TIME + seconds + _CLOSING_TIME,
        battery=_BATTERY,
        battery_time=seconds,
        charging_time=_CHARGING_SHARE * seconds,
    )


class EnduranceRun:
    """A day in which the shop is open for `seconds`. It ends when the robot is back on its charger after that."""

    def __init__(self, seconds: float, seed: int) -> None:
        self._trial = Trial(_day_scenario(seconds), RobotSettings(), seed, unattended=True)
        self._rng, customer_rng = np.random.default_rng(seed).spawn(2)
        self._seconds, self.world = seconds, self._trial.world
        self.customers, self.contacts = CustomerStream(self.world, customer_rng), ContactCounter()
        self.calls: list[str] = []  # for help
        self.faults = self.restarts = self.dockings = 0
        self.lowest_battery = _BATTERY
        self._inputs = self._with_faults(self._trial.inputs(lambda: self._surroundings()))
        self._surroundings: Callable[[], Surroundings] = Surroundings
        self._anchor, self._moved_at, self._longest_stall = self.world.base.pose, 0.0, (0.0, "")
        self._was_charging = True

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        """Return the inputs from where the last robot left off."""
        self._surroundings = surroundings
        return self._inputs

    def ticks(self) -> Iterator[Tick]:
        """Run the day, and yield each tick after it has been scored."""
        for share in (*_RESTARTS, math.inf):
            with closing(self._trial.robot.run(self)) as ticks:
                for tick in ticks:
                    self._update(tick)
                    yield tick
                    if self.world.time > _LEAD_TIME + self._seconds and self.world.battery.is_charging:
                        return
                    if self.world.time > share * self._seconds:
                        self._trial.restart()
                        break
                else:
                    return
            self.restarts += 1
            self._surroundings = Surroundings
            for _ in islice(self._inputs, round(_RESTART_TIME / TIME_STEP)):
                self.contacts.update(self.world)
            self.world.customers[0].hear(Phrase.SORRY)  # whom it was serving waits for help again

    def rows(self) -> Iterator[tuple[object, ...]]:
        """Run, and yield the table's rows. Counts are cumulative; the longest stall is per row."""
        due = 1
        for _ in self.ticks():
            if due < _ROWS and self.world.time >= due * self._seconds / _ROWS:
                due += 1
                yield self._row()
        yield self._row()

    def summary(self) -> tuple[object, ...]:
        """Return the day's figures, after the run."""
        records = self.customers.records
        waits = [record.waited for record in records if record.result is VisitResult.SERVED]
        return (
            f"{len(waits)} of {len(records)}, {percent(len(waits) / len(records) if records else None)}",
            f"{median(waits):.0f} s" if waits else "-",
            "; ".join(self.calls) or 0,
            self.contacts.contacts,
            self.contacts.bumped,
            percent(self.lowest_battery),
            self.dockings,
            self.restarts,
            "yes" if self.world.battery.is_charging else "no",
        )

    def _with_faults(self, inputs: Iterator[Input]) -> Iterator[Input]:
        fault, until = _INPUT_FAULTS[0], 0.0
        for robot_input in inputs:
            if robot_input.sensed.time >= until and self._rng.random() < TIME_STEP / _FAULT_INTERVAL:
                fault = _INPUT_FAULTS[self._rng.integers(len(_INPUT_FAULTS))]
                until, self.faults = robot_input.sensed.time + self._rng.uniform(*_FAULT_DURATIONS), self.faults + 1
            yield fault(robot_input) if robot_input.sensed.time < until else robot_input

    def _update(self, tick: Tick) -> None:
        world, battery = self.world, self.world.battery
        self.contacts.update(world)
        self.customers.update(tick)
        raised = (event.call for event in tick.help_events if event.change is HelpChange.RAISED)
        self.calls += [f"{world.time:.0f} s: {call.text}" for call in raised]
        self.lowest_battery = min(self.lowest_battery, battery.level)
        self.dockings += battery.is_charging and not self._was_charging
        self._was_charging = battery.is_charging
        if battery.is_charging or self._anchor.distance_to(world.base.pose.position) > _PROGRESS_DISTANCE:
            self._anchor, self._moved_at = world.base.pose, world.time
        self._longest_stall = max(self._longest_stall, (world.time - self._moved_at, tick.leaf))

    def _row(self) -> tuple[object, ...]:
        (stall, leaf), self._longest_stall = self._longest_stall, (0.0, "")
        results = Counter(record.result for record in self.customers.records)
        counts = *(results[result] for result in VisitResult), len(self.calls), self.contacts.contacts
        state = percent(self.world.battery.level), f"{stall:.0f} s, {leaf}", f"{_peak_megabytes():.0f}"
        return f"{self.world.time / _HOUR:.2f}", self.faults, *counts, self.contacts.bumped, *state


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024  # bytes
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(bench: Bench, hours: float | None = None) -> None:
    """Print the day's course and its figures. The memory is the process's, so run this section alone."""
    hours = hours or _hours_from_environment()
    day = EnduranceRun(hours * _HOUR, bench.seeds[0])
    counts = ("Hours", "Faults", "Served", "Gave up", "Lost", "Calls for help", "Contacts", "Bumped")
    header = (*counts, "Battery", "Longest time within 1 m", "Peak MB")
    bench.table(f"{hours:g} hours of `day` (simulated)", header, day.rows())
    totals = ("Served", "Median wait", "Calls for help", "Contacts", "Bumped", "Lowest battery", "Dockings")
    bench.table("The whole day", (*totals, "Restarts", "Ends on the charger"), [day.summary()])


def _hours_from_environment() -> float:
    given = os.environ.get("HOURS", str(_HOURS))
    if not given.replace(".", "", 1).isdecimal() or not 0 < float(given) <= _MAX_HOURS:
        sys.exit(f"HOURS is '{given}'. Give a number up to {_MAX_HOURS}, such as 0.5.")
    return float(given)
