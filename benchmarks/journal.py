"""Whether the journal agrees with the simulator's scoring, and what it, a recording and a report cost."""

import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.report import Bench
from robot_app.config.robot_settings import RobotSettings
from robot_app.config.state_folder import StateFolder
from robot_app.console.report.page import report_document
from robot_app.evaluation.trial import Trial
from robot_app.journal.database import JournalDatabase
from robot_app.journal.entries import EntryKind, JournalEntry, JournalReading, VisitOutcome, local_time
from robot_app.journal.floor_plan import FloorPlan
from robot_app.journal.summary import read_entries, read_report
from robot_app.journal.writer import DAY
from robot_app.loop import Tick
from robot_app.runs.outputs import OutputOptions
from robot_app.runs.trials import open_trial_outputs
from robot_app.simulation.scenario import load_scenario
from robot_app.telemetry.state import TickState

_SCENARIOS = ("shopping", "shopping-follow", "follow-crowd")
_DAYS = 90
_ENTRIES_A_DAY = 1000
_READINGS_A_DAY = 1440


class _JournalledRun(NamedTuple):
    served: int  # by the simulator's scoring
    noted_as_served: int
    duration: float  # s
    recording_size: int  # bytes
    costs: list[float]  # CPU seconds of the journal in the loop's thread, for each tick


def measure(bench: Bench) -> None:
    """Print the journal's agreement and cost on simulated visits, and the time for a report on a full journal."""
    header = (
        "Scenario",
        "Customers served",
        "Runs in which the journal has that number",
        "Journal in the loop's thread, median yardsticks a tick",
        "An hour's recording",
    )
    bench.table("The journal and the recording (simulated)", header, (_row(bench, name) for name in _SCENARIOS))
    with TemporaryDirectory() as path:
        _fill(folder := StateFolder(Path(path)))
        rows = [("Size", f"{folder.journal.stat().st_size / 1e6:.0f} MB")]
        for days in (1, 31):
            began = time.process_time()
            report_document(*read_report(folder, None, days))
            rows.append((f"A {days}-day report as a page, yardsticks", bench.yardsticks(time.process_time() - began)))
    bench.table(f"A made-up journal of {_DAYS} days, with {_ENTRIES_A_DAY:,} entries a day", ("What", "Measured"), rows)


def _row(bench: Bench, name: str) -> tuple[object, ...]:
    runs = [_run(name, seed) for seed in bench.seeds]
    size = sum(run.recording_size for run in runs) / sum(run.duration for run in runs) * 3600
    return (
        f"`{name}`",
        sum(run.served for run in runs),
        f"{sum(run.served == run.noted_as_served for run in runs)} of {len(runs)}",
        bench.yardsticks(float(np.median([cost for run in runs for cost in run.costs]))),
        f"{size / 1e6:.0f} MB",
    )


def _run(name: str, seed: int) -> _JournalledRun:
    trial, costs = Trial(load_scenario(name), RobotSettings(), seed), []
    with TemporaryDirectory() as path:
        folder, recording = StateFolder(Path(path)), Path(path, "run.mcap")
        with open_trial_outputs(trial, OutputOptions(record=recording, state=folder)) as publisher:
            add_to_journal = publisher.listeners[0]

            def timed(tick: Tick, state: TickState) -> None:
                began = time.thread_time()
                add_to_journal(tick, state)
                costs.append(time.thread_time() - began)

            publisher.listeners[0] = timed
            for _ in publisher.watch(trial.robot, trial.ticks()):
                pass
        noted = sum(entry.outcome == VisitOutcome.SERVED for entry in read_entries(folder, None, 2))
        result = trial.result()
        return _JournalledRun(result.served, noted, result.duration, recording.stat().st_size, costs)


def _fill(folder: StateFolder) -> None:
    floor, rng, now = FloorPlan.of(load_scenario("shopping").shop), np.random.default_rng(0), time.time()
    kinds = EntryKind.VISIT, EntryKind.NOT_FOUND, EntryKind.STUCK, EntryKind.FAULT

    def times(count_a_day: int) -> list[float]:
        return [now - DAY * age / count_a_day for age in range(_DAYS * count_a_day, 0, -1)]

    entries = []
    for number, at in enumerate(times(_ENTRIES_A_DAY)):
        x, y = rng.uniform(0, 13, 2).tolist()
        texts = kinds[number % len(kinds)], f"request {number % 999}", f"article {number % 997}", VisitOutcome.SERVED
        where = "entrance", x, y, floor.id if floor else ""
        entries.append(JournalEntry(f"{number:016x}", at, local_time(at), *texts, 30.0, *where))
    with closing(JournalDatabase(folder.journal, floor)) as database:
        database.write(entries, [JournalReading(at, local_time(at), 60.0, 20.0, 0.5) for at in times(_READINGS_A_DAY)])
