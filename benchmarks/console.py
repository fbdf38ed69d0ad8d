"""What the console and the recorder cost, and what a recording loses when its process is killed."""

import json
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from urllib.parse import urlsplit

import numpy as np
from mcap.reader import make_reader
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from benchmarks.report import Bench
from hardware.geometry import Floats
from robot_app.config.robot_settings import RobotSettings
from robot_app.console.address import ConsoleAddress
from robot_app.evaluation.trial import Trial
from robot_app.loop import Tick
from robot_app.recording.format import STATE
from robot_app.runs.outputs import NO_OUTPUTS, OutputOptions
from robot_app.runs.trials import open_trial_outputs, warm_up_scenario
from robot_app.simulation.scenario import load_scenario
from robot_app.simulation.walker import TIME_STEP

_ROUNDS = 40  # turns that each run gets
_TICKS_PER_ROUND = 10
_VIEWERS = 10  # WebSocket clients, of which one never reads
_KILLS = 5
_FIRST_KILL = 2  # s into the run
_KILL_SPACING = 0.17  # s later each time, so that the kills fall at different points of the recorder's cycle
_COMMAND = (sys.executable, "-m", "robot_app")


def measure(bench: Bench) -> None:
    """Print the overhead of the console and the recorder on a tick, and a recording's size and robustness."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "run.mcap")
        _measure_ticks(bench, path)
        size = path.stat().st_size / (_ROUNDS * _TICKS_PER_ROUND * TIME_STEP) * 3600
        replay = [*_COMMAND, "run", "shopping", "--replay", str(path), "--no-console", "--json"]
        summary = json.loads(subprocess.run(replay, capture_output=True, check=True).stdout)
        loss = max(_loss_at_kill(path, _FIRST_KILL + _KILL_SPACING * kill) for kill in range(_KILLS))
    rows = [
        ("Size of an hour: 720 beams at 10 Hz, no pictures", f"{size / 1e6:.0f} MB"),
        (f"First of {summary['ticks']} ticks that differs in a replay", summary["first_differing_tick"]),
        (f"Lost at SIGKILL, the most of {_KILLS} kills, as the mcap library reads the file", f"{loss:.1f} s"),
    ]
    bench.table("Recording (simulated)", ("What", "Measured"), rows)


class _TimedRun:
    """One seeded run in real time."""

    def __init__(self, trial: Trial, outputs: OutputOptions, stack: ExitStack) -> None:
        self.observer = stack.enter_context(open_trial_outputs(trial, outputs))
        self._ticks = self.observer.watch(trial.robot, self._stamped(stack.enter_context(closing(trial.ticks()))))
        self._ended = self._ended_cpu = 0.0
        self.durations: list[float] = []
        self.publishing_times: list[float] = []  # s from the command until the loop is free again
        self.publishing_cpu_times: list[float] = []  # s of the loop's thread in that time
        self.cpu_times: list[float] = []  # s of all threads, for each tick and the pause after it

    def run_round(self) -> None:
        """Run and time a few ticks, at the pace of a real robot."""
        for _ in range(_TICKS_PER_ROUND):
            began = time.process_time()
            self.durations.append(next(self._ticks).duration)
            self.publishing_times.append(time.perf_counter() - self._ended)
            self.publishing_cpu_times.append(time.thread_time() - self._ended_cpu)
            time.sleep(TIME_STEP - time.monotonic() % TIME_STEP)
            self.cpu_times.append(time.process_time() - began)

    def _stamped(self, ticks: Iterator[Tick]) -> Iterator[Tick]:
        for tick in ticks:
            self._ended, self._ended_cpu = time.perf_counter(), time.thread_time()
            yield tick


def _measure_ticks(bench: Bench, path: Path) -> None:
    """The runs take turns, so that a change in the machine's load meets them all."""
    scenario, console = load_scenario("shopping"), OutputOptions(ConsoleAddress(port=0))
    warm_up_scenario(scenario, RobotSettings(), 0)
    cases = {
        "No console": NO_OUTPUTS,
        "Console, nobody watching": console,
        f"Console, {_VIEWERS} viewers of which one is stalled": console,
        "Recording, no console": OutputOptions(record=path),
    }
    with ExitStack() as stack:
        runs = [_TimedRun(Trial(scenario, RobotSettings(), 0, stays_on=True), one, stack) for one in cases.values()]
        watched = runs[2].observer
        viewers = get_context("spawn").Process(target=_run_viewers, args=(watched.url,))
        viewers.start()
        stack.callback(viewers.kill)
        while watched.gateway and watched.gateway.hub.notifier.listeners < _VIEWERS and viewers.is_alive():
            time.sleep(0.1)
        for _ in range(_ROUNDS):
            for run in runs:
                run.run_round()
        if not viewers.is_alive():
            raise RuntimeError("the viewers did not last")
    ticks = np.array([run.durations for run in runs])
    totals = ticks + [run.publishing_times for run in runs]
    rows = [
        (
            name,
            bench.yardsticks(float(np.median(tick))),
            _overhead(tick, ticks[0]),
            _overhead(total, totals[0]),
            f"{np.median(run.publishing_cpu_times / ticks.min(axis=0)):+.0%}",  # a busy machine hardly changes this
            bench.yardsticks(float(np.mean(run.cpu_times) - np.mean(runs[0].cpu_times))),
        )
        for name, run, tick, total in zip(cases, runs, ticks, totals, strict=True)
    ]
    header = (
        "Run",
        "Input to command, median yardsticks",
        "Input to command, against no console",
        "Whole tick, against no console",
        "The loop's CPU after the command, against the quickest run's tick",
        "Added CPU of all threads, mean yardsticks a tick",
    )
    bench.table("The console's cost to a tick of `shopping` (simulated, wall clock)", header, rows)


def _overhead(costs: Floats, base: Floats) -> str:
    """Format the median relative overhead, comparing each tick with the same tick of the base run."""
    return f"{np.median(costs / base) - 1:+.0%}"


def _run_viewers(url: str) -> None:
    stream = f"{url.replace('http', 'ws')}/api/stream"

    def read() -> None:
        with connect(stream, proxy=None) as viewer, suppress(ConnectionClosed):
            for _ in viewer:
                pass

    for _ in range(_VIEWERS - 1):
        Thread(target=read, daemon=True).start()
    while True:  # the server drops it after a while, so it comes back
        connection = socket.socket()
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.connect(("127.0.0.1", urlsplit(url).port))
        with connect(stream, sock=connection, max_queue=0, ping_interval=None, close_timeout=0):
            time.sleep(40)


def _loss_at_kill(path: Path, after: float) -> float:
    """Seconds between the last tick that the console showed and the last one in the file."""
    command = [*_COMMAND, "sim", "shopping", "--record", str(path), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as robot:
        try:
            url = next(line for line in robot.stderr or () if line.startswith("Console: ")).split()[1]
            with connect(f"{url.replace('http', 'ws')}api/stream", proxy=None) as viewer:
                shown = next(now for now in (json.loads(message)["time"] for message in viewer) if now >= after)
                robot.kill()  # before the viewer's goodbye, which takes time
        finally:
            robot.kill()
    with path.open("rb") as file:
        kept = sum(1 for _ in make_reader(file).iter_messages([STATE]))
    return float(shown - (kept - 1) * TIME_STEP)
