"""The scenario `docking`: how often, how fast and how exactly the robot gets onto its charger."""

import math
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from benchmarks.report import Bench
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.scorer import RunResult
from robot_app.evaluation.trial import Trial
from robot_app.simulation.scenario import load_scenario

_OTHER_ROBOTS = ("kobuki", "scitos")  # a cheap lidar, and one that is blind behind
_OTHER_SHARE = 0.2  # of the seeds, for each of them
_ATTEMPT_LEAF = "drive onto charger"


class DockingResult(NamedTuple):
    """One run, with the true error of its last pose."""

    run: RunResult
    attempts: int  # that got as far as lining up
    distance: float  # m
    angle: float  # degrees


def dock_once(seed: int, robot: str | None = None) -> DockingResult:
    """Run the scenario to its end."""
    scenario = load_scenario("docking", robot)
    trial = Trial(scenario, RobotSettings(), seed)
    leaves = [tick.leaf for tick in trial.ticks()]
    attempts = sum(now == _ATTEMPT_LEAF != before for before, now in zip(["", *leaves], leaves, strict=False))
    assert scenario.shop.charger
    error = scenario.shop.charger.pose.step_to(trial.world.base.pose)
    return DockingResult(trial.result(), attempts, math.hypot(error.x, error.y), abs(math.degrees(error.theta)))


def _row(robot: str, seeds: Iterable[int]) -> tuple[object, ...]:
    results = [dock_once(seed, robot) for seed in seeds]
    docked = [each for each in results if each.run.success]
    times = [each.run.duration for each in docked] or [math.nan]
    return (
        f"`{robot}`",
        f"{len(docked)} of {len(results)}",
        sum(each.attempts == 1 for each in docked),
        f"{median(times):.0f} s, {max(times):.0f} s",
        f"{max((100 * each.distance for each in docked), default=math.nan):.1f} cm",
        f"{max((each.angle for each in docked), default=math.nan):.1f}°",
        sum(each.run.contacts for each in results),
        sum(each.run.bumped for each in results),
        "; ".join(f"{each.run.seed}: {each.run.reason}" for each in results if not each.run.success),
    )


def measure(bench: Bench) -> None:
    """Print a row for the default robot, and for two others on fewer seeds."""
    header = ("Robot", "Docked", "At the first try", "Median and longest time", "Largest error", "In heading")
    fewer = bench.seeds[: math.ceil(_OTHER_SHARE * len(bench.seeds))]
    runs = (("lidar360", bench.seeds), *((robot, fewer) for robot in _OTHER_ROBOTS))
    bench.table("`docking` (simulated)", (*header, "Contacts", "Bumped", "Failures"), (_row(*each) for each in runs))
