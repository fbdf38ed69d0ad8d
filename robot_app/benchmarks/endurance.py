"""A working day of `shopping`, with a stream of customers, sensors that drop out and devices that fail."""

import math
import resource
import sys
from collections.abc import Callable, Iterator

import numpy as np

from behaviours.dialog import Stage
from behaviours.phrases import Phrase
from hardware.health import Fault
from perception.vision.surroundings import Surroundings
from robot_app.benchmarks.report import Bench
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.contacts import ContactCounter
from robot_app.evaluation.trial import Trial
from robot_app.loop import Input, Tick
from robot_app.simulation.customers import Customer
from robot_app.simulation.scenario import load_scenario
from robot_app.simulation.shoppers import Doing
from robot_app.simulation.walker import STEP

_HOURS, _HOUR = 8, 3600.0
_BETWEEN_MISHAPS, _MISHAP_LENGTHS = 60.0, (0.2, 8.0)  # s on average, and s
_BETWEEN_CUSTOMERS = 60.0  # s from one who is done to the next
_PATIENCE = 180.0  # s that a customer waits, who may stand where no patrol passes
_LEADS = 0.3  # the share of customers who ask to be followed
_HEADWAY = 1.0  # m

Mishap = Callable[[Input], Input]


def _fault(fault: Fault) -> Mishap:
    return lambda given: given._replace(faults=frozenset({fault}))


def _without_scans(given: Input) -> Input:
    return given._replace(sensed=given.sensed._replace(scans=()))


def _without_pictures(given: Input) -> Input:
    return given._replace(sensed=given.sensed._replace(reports=()))


def _without_odometry(given: Input) -> Input:
    sensed = given.sensed._replace(scans=tuple((scan, None) for scan, _ in given.sensed.scans), odometry=None)
    return given._replace(sensed=sensed, faults=frozenset({Fault.ODOMETRY_LOST}))


_MISHAPS = (
    _without_scans,
    _without_pictures,
    _without_odometry,
    *map(_fault, (Fault.LASER_FROZEN, Fault.BUMPER, Fault.WHEEL_DROP, Fault.COMMAND_EXPIRED)),
)


class Day:
    def __init__(self, seconds: float, seed: int) -> None:
        self._trial = Trial(load_scenario("shopping").changed(time_limit=seconds), RobotSettings(), seed)
        self._world, self._rng = self._trial.world, np.random.default_rng(seed)
        self._touches = ContactCounter()
        self._done_at, self._alone_since = math.inf, 0.0
        self._anchor, self._moved_at = self._world.base.pose, 0.0
        self._mishaps = self._served = self._gave_up = 0
        self._longest_stay = 0.0, ""

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        mishap, until = _MISHAPS[0], 0.0
        for given in self._trial.inputs(surroundings):
            if given.sensed.time >= until and self._rng.random() < STEP / _BETWEEN_MISHAPS:
                mishap = _MISHAPS[self._rng.integers(len(_MISHAPS))]
                until, self._mishaps = given.sensed.time + self._rng.uniform(*_MISHAP_LENGTHS), self._mishaps + 1
            yield mishap(given) if given.sensed.time < until else given

    def rows(self, every: float) -> Iterator[tuple[object, ...]]:
        """The counts run on; the longest stay is that of each stretch."""
        for number, tick in enumerate(self._trial.robot.run(self), start=1):
            self._watch(tick)
            self._world.hear(tick.spoken)
            self._renew_customer()
            if number % round(every / STEP) == 0 or tick.mission is None:
                (stay, leaf), self._longest_stay = self._longest_stay, (0.0, "")
                counts = self._mishaps, self._served, self._gave_up, self._touches.contacts, self._touches.bumped
                hours = f"{number * STEP / _HOUR:.2f}" + ("" if tick.mission else f": ended, {tick.reason}")
                yield hours, *counts, f"{stay:.0f} s, {leaf}", f"{_peak_megabytes():.0f}"

    def _watch(self, tick: Tick) -> None:
        world, customer = self._world, self._world.customers[0]
        self._touches.watch(world)
        if tick.stage is Stage.GUIDING and any(said.phrase is Phrase.ARRIVED for said in tick.spoken):
            customer.articles_left = [article for article in customer.articles_left if article != tick.article]
        if self._anchor.distance_to(world.base.pose.position) > _HEADWAY:
            self._anchor, self._moved_at = world.base.pose, world.time
        self._longest_stay = max(self._longest_stay, (world.time - self._moved_at, tick.leaf))

    def _renew_customer(self) -> None:
        """The one who is done, or tired of waiting, comes back as somebody else."""
        world, old, shop = self._world, self._world.customers[0], self._world.scenario.shop
        if old.is_done and self._done_at == math.inf:
            self._done_at, self._served = world.time, self._served + 1
        if old.doing is not Doing.WANTS_HELP:
            self._alone_since = world.time
        gives_up = world.time > self._alone_since + _PATIENCE
        if gives_up or world.time > self._done_at + _BETWEEN_CUSTOMERS:
            self._gave_up += gives_up
            article = list(shop.articles)[self._rng.integers(len(shop.articles))]
            is_leader = self._rng.random() < _LEADS
            wish = old.wish._replace(
                entry=old.wish.entry.model_copy(update={"after": _BETWEEN_CUSTOMERS * gives_up}),  # to walk elsewhere
                articles=() if is_leader else (article,),
                route=(shop.articles[article],) * is_leader,
            )
            old.walker.appearance = old.walker.appearance.random(self._rng)
            new = Customer(old.walker, world.venue, lambda: world.base.pose, self._rng, wish)
            world.people[world.people.index(old)] = world.customers[0] = new
            self._done_at, self._alone_since = math.inf, world.time


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024  # bytes
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(bench: Bench, hours: float = _HOURS) -> None:
    """The memory is the whole process's, so run this section alone."""
    header = ("Hours", "Mishaps", "Served", "Gave up", "Contacts", "Bumped", "Longest stay within 1 m", "Peak MB")
    day = Day(hours * _HOUR, bench.seeds[0])
    bench.table(f"{hours:g} hours of `shopping` (simulated)", header, day.rows(every=hours * _HOUR / _HOURS))
