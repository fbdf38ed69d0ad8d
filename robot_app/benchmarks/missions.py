"""The missions in the simulator, and localisation on real logs."""

import time
from collections.abc import Iterator

import numpy as np

from hardware.files.table import read_table
from hardware.geometry import Pose
from hardware.recordings.recording import Recording
from perception.maps.ros_map import load_map
from robot_app.benchmarks.report import Bench, metres
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.pose_table import localise_scans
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


def measure_localisation(bench: Bench) -> None:
    header = ("Log", "Mean error", "Worst", "Yardsticks a scan, tracking included")
    bench.table("Localisation (real)", header, _localisation_rows(bench))


def _localisation_rows(bench: Bench) -> Iterator[tuple[object, ...]]:
    for log in sorted((bench.data / "localisation").glob("*.mcap")):
        rows = read_table(log.with_suffix(".reference.csv"), ("scan", "x", "y", "theta"))
        reference = {row.whole_number("scan"): Pose(*map(row.number, ("x", "y", "theta"))) for row in rows}
        grid, start = load_map(log.with_suffix(".yaml")), time.process_time()
        poses = list(localise_scans(Recording(log).scans(), grid, reference[min(reference)], RobotSettings()))
        seconds = (time.process_time() - start) / len(poses)
        errors = [reference[pose.scan].distance_to((pose.x, pose.y)) for pose in poses if pose.scan in reference]
        yield f"`{log.stem}`", metres(float(np.mean(errors))), metres(max(errors)), bench.yardsticks(seconds)
