"""`robot-app run` on emulated devices, with its process held to a fifth of a core."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import cv2
import numpy as np

from benchmarks.report import Bench
from hardware.recordings.recording import Recording
from perception.vision.surroundings import Surroundings
from robot_app.emulation.emulator import BODIES, Emulator
from robot_app.emulation.scenario_scene import ScenarioScene
from robot_app.loop import Input
from robot_app.recording.recorded_run import RecordedRun
from robot_app.simulation.scenario import load_scenario

_CORE_SHARE = 0.2  # of one core
_MAX_CREDIT = 0.004  # s of CPU that the process may save up, so that it acts as a slow core and not as a bursting one
_POLL_PERIOD = 0.002  # s
_HELD_TIME = 25.0  # s
_RECOVERY_TIME = 34.0  # s
_START_TIMEOUT = 180.0  # s for the robot to first move, compiling included
_EXIT_TIMEOUT = 60.0  # s
_PICTURE_RATE = 10  # Hz
_LASER = "rplidar"
_BASE = "kobuki"
_COMMAND = (sys.executable, "-m", "robot_app", "run", "follow")


class _Case(NamedTuple):
    has_camera: bool
    reduces_work: bool
    recovery_time: float = 0.0  # s for which the run goes on with the whole computer


class _Hold(NamedTuple):
    """The time for which the process was held, on `time.monotonic()`, and what happened in it."""

    start: float
    end: float
    core_share: float
    distance: float  # m


def measure(bench: Bench) -> None:
    """Print how often the robot stops with and without its cuts, and whether it recovers and its replay matches."""
    cases = (_Case(False, False), _Case(False, True), _Case(True, False), _Case(True, True, _RECOVERY_TIME))
    header = (
        *("Camera", "`reduce_work`", "Core used", "Stops for lateness", "Time stopped", "Drove", "Ticks a second"),
        *("Pictures a second", "Levels", "Contacts", "Back at full work", "Replay"),
    )
    title = f"`run follow --record` for {_HELD_TIME:.0f} s on {_CORE_SHARE:.0%} of a core (emulated {_LASER}, {_BASE})"
    bench.table(title, header, (_run(case, bench.seeds[0]) for case in cases))


def _run(case: _Case, seed: int) -> tuple[object, ...]:
    scenario = load_scenario("follow")
    goal = scenario.customer_goals[0]
    scene = ScenarioScene(replace(scenario, customer_goals=(goal._replace(route=goal.route * 9),)), BODIES[_BASE], seed)
    with TemporaryDirectory() as folder:
        path = Path(folder, "run.mcap")
        with Emulator(scene, _LASER, _BASE) as emulator:
            options = ["--laser", emulator.laser_url, "--base", emulator.base_url, "--port", "0", "--record", str(path)]
            options += ["--config", str(_write_settings(Path(folder), case))]
            hold = _drive([*_COMMAND, *options], scene, case.recovery_time)
        inputs = list(RecordedRun(Recording(path)).inputs(Surroundings))
        replay = _replay(path) if case.recovery_time else "-"
    names = "yes" if case.has_camera else "no", str(case.reduces_work).lower()
    recovery = _recovery(inputs, hold.end) if case.recovery_time else "-"
    return *names, *_figures(inputs, hold), scene.contact_counter.contacts, recovery, replay


def _write_settings(folder: Path, case: _Case) -> Path:
    """The camera looks backwards and plays a film of blurred noise, so that it costs time and misleads nobody."""
    lines = [f"reduce_work: {case.reduces_work}", "speech: {aloud: no}"]
    if case.has_camera:
        lines.append("cameras: {rear: {source: film.avi, heading: 180}}")
        film = cv2.VideoWriter(str(folder / "film.avi"), cv2.VideoWriter.fourcc(*"MJPG"), _PICTURE_RATE, (640, 480))
        picture = cv2.resize(np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8), (640, 480))
        for _ in range(10 * _PICTURE_RATE):
            film.write(picture)
        film.release()
    path = folder / "robot.yaml"
    path.write_text("\n".join(lines))
    return path


def _drive(command: list[str], scene: ScenarioScene, recovery_time: float) -> _Hold:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as robot:
        try:
            deadline = time.monotonic() + _START_TIMEOUT
            while scene.distance == 0:
                if robot.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The robot did not set off: {' '.join(command)}")
                time.sleep(0.1)
            start, distance = time.monotonic(), scene.distance
            used = _throttle(robot.pid, start + _HELD_TIME)
            hold = _Hold(start, time.monotonic(), used / _HELD_TIME, scene.distance - distance)
            time.sleep(recovery_time)
            robot.terminate()
            robot.wait(_EXIT_TIMEOUT)
        finally:
            robot.kill()
    return hold


def _throttle(pid: int, end: float) -> float:
    """Suspends the process whenever its threads have together used more than their share. Returns their CPU time."""
    clock = ~pid << 3 | 2  # what clock_getcpuclockid gives on Linux
    then, credit = time.monotonic(), 0.0
    first = used = time.clock_gettime(clock)
    while then < end:
        if credit < 0:
            os.kill(pid, signal.SIGSTOP)
            time.sleep(-credit / _CORE_SHARE)
            os.kill(pid, signal.SIGCONT)
        time.sleep(_POLL_PERIOD)
        now, total = time.monotonic(), time.clock_gettime(clock)
        credit = min(credit + _CORE_SHARE * (now - then) - (total - used), _MAX_CREDIT)
        then, used = now, total
    return used - first


def _figures(inputs: list[Input], hold: _Hold) -> tuple[object, ...]:
    """The emulated devices never fail, so every fault comes from lateness."""
    held = [given for given in inputs if hold.start <= (given.sensed.stamp or 0) <= hold.end]
    stops = sum(bool(after.faults and not before.faults) for before, after in pairwise(held))
    stopped = sum(after.sensed.time - before.sensed.time for before, after in pairwise(held) if after.faults)
    levels = [level for level, _ in groupby(given.reduction.level for given in held)]
    return (
        f"{hold.core_share:.0%}",
        stops,
        f"{stopped / _HELD_TIME:.0%}",
        f"{hold.distance:.1f} m",
        f"{len(held) / _HELD_TIME:.1f}",
        f"{sum(len(given.sensed.reports) for given in held) / _HELD_TIME:.1f}",
        ", ".join(map(str, levels)),
    )


def _recovery(inputs: list[Input], released_at: float) -> str:
    last_cut = max((given.sensed.stamp or 0 for given in inputs if given.reduction.level), default=released_at)
    level = inputs[-1].reduction.level
    return f"no: level {level}" if level else f"after {max(last_cut - released_at, 0):.0f} s"


def _replay(path: Path) -> str:
    done = subprocess.run([*_COMMAND, "--replay", str(path), "--no-console", "--json"], capture_output=True)
    summary = json.loads(done.stdout)
    return str(summary["difference"] or f"matches in {summary['ticks']} ticks")
