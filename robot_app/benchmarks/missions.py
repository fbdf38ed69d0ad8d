"""The missions in the simulator, and localisation on real logs."""

import numpy as np

from robot_app.benchmarks.report import Bench, metres
from robot_app.config.robot_settings import RobotSettings
from robot_app.runs import trials
from robot_app.simulation.scenario import load_scenario

_SCENARIOS = ("shopping", "shopping-follow", "patrol", "find-customer", "guide", "follow")
_SEEDS = range(1000, 1030)


def measure(bench: Bench) -> None:
    header = ("Scenario", "Successes", "Contacts", "Bumped", "Offers wanted", "Mean duration", "Worst pose error")
    bench.table(f"Missions, {len(_SEEDS)} seeds each (simulated)", header, map(_mission_row, _SCENARIOS))


def _mission_row(name: str) -> tuple[object, ...]:
    runs = list(trials(load_scenario(name), RobotSettings(), _SEEDS))
    offers = sum(run.offers for run in runs)
    return (
        f"`{name}`",
        sum(run.success for run in runs),
        sum(run.contacts for run in runs),
        sum(run.bumped for run in runs),
        f"{sum(run.offers_wanted for run in runs)} of {offers}" if offers else "-",
        f"{np.mean([run.duration for run in runs]):.0f} s",
        metres(max(run.worst_pose_error for run in runs)),
    )
