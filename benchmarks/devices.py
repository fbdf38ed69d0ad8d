"""Whole robots in processes of their own, on emulated devices, in real time."""

import random
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from statistics import median
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from benchmarks.report import Bench
from benchmarks.stopping_robot import CRASH, STALL
from hardware.geometry import STOP
from hardware.health import Fault
from robot_app.emulation.device import InjectedFault
from robot_app.emulation.emulator import BODIES, Emulator
from robot_app.emulation.scenario_scene import ScenarioScene
from robot_app.simulation.scenario import load_scenario

_DEVICE_PAIRS = (("urg", "kobuki"), ("rplidar", "kobuki"), ("hokuyo", "pioneer"), ("rosbridge", "rosbridge"))
_MORE_LIDARS = (("ldlidar", "kobuki"), ("ydlidar", "kobuki"), ("rplidar-s2", "kobuki"))  # only rehearsed
_SWITCHES = {"kobuki": (Fault.BUMPER, Fault.CLIFF), "pioneer": (Fault.BUMPER,), "rosbridge": (Fault.BUMPER,)}
_MOVING_SPEED = 0.25  # m/s that the robot must exceed before a fault is injected
_FAULT_DURATION = 0.7  # s
_START_TIMEOUT = 180.0  # s for the robot to first move, compiling included
_RESUME_TIMEOUT = 30.0  # s for it to drive again after a fault
_ROUTE_TIMEOUT = 240.0  # s for the leader to finish the route
_CORRUPTION_RATE = 0.02  # share of serial and TCP messages

Process = subprocess.Popen[str]


class _StopCause(NamedTuple):
    """A fault or an order that must stop the robot, and how to begin and end it."""

    name: str
    begin: Callable[[], object]
    end: Callable[[], object] | None = None  # without one, it ends the process


def measure_stopping(bench: Bench) -> None:
    """Print the time from each fault's start until the base receives a stop that no other command follows."""
    times: dict[str, dict[tuple[str, str], list[float]]] = {}
    restarts = []
    for pair in _DEVICE_PAIRS:
        for seed in range(bench.seeds[0], bench.seeds[0] + 4 * max(1, len(bench.seeds) // 15)):
            for name, delay, restart in _stop_times(*pair, seed):
                times.setdefault(name, {}).setdefault(pair, []).append(delay)
                restarts += [restart] if restart is not None else []
    rows = [
        (name, *(_median_and_max(by_pair.get(pair, [])) for pair in _DEVICE_PAIRS)) for name, by_pair in times.items()
    ]
    title = "Time until the wheels are told to stop: median / longest in ms (trials), on emulated devices"
    bench.table(title, ("Cause", *(" + ".join(dict.fromkeys(pair)) for pair in _DEVICE_PAIRS)), rows)
    print(f"\nThe first speed after each of {len(restarts)} stops was at most {max(restarts, default=0):.2f} m/s.")


def measure_rehearsals(bench: Bench) -> None:
    """Print how `run follow` does on each pair of emulated devices, with some of their messages corrupted."""
    header = ("Laser", "Base", "Leader's route", "Robot drove", "Widest gap", "Last gap", "Contacts")
    title = (
        f"`run follow` on emulated devices, with {_CORRUPTION_RATE:.0%} of serial and TCP messages damaged (simulated)"
    )
    bench.table(title, header, (_rehearse(*pair, bench.seeds[0]) for pair in (*_DEVICE_PAIRS, *_MORE_LIDARS)))


def _rehearse(laser: str, base: str, seed: int) -> tuple[object, ...]:
    scene = ScenarioScene(load_scenario("follow"), BODIES[base], seed)
    leader = scene.leader
    assert leader
    with Emulator(scene, laser, base, _CORRUPTION_RATE) as emulator, TemporaryFile("w+") as log:
        urls = "--laser", emulator.laser_url, "--base", emulator.base_url
        with _python("-m", "robot_app", "run", "follow", "--no-console", *urls, output=log) as process:
            if _wait_until(lambda: scene.distance > 0 or process.poll() is not None, _START_TIMEOUT):
                _wait_until(lambda: leader.is_done or process.poll() is not None, _ROUTE_TIMEOUT)
            gaps = scene.max_gap, scene.world.base.pose.distance_to(leader.walker.pose.position)
            outcome = "walked" if leader.is_done else f"not finished: {_failure(process, scene)}"
        if outcome != "walked":
            log.seek(0)
            print(f"{laser} + {base}, seed {seed}, {outcome}. The robot's log:\n{log.read()}", file=sys.stderr)
    lengths = (f"{metres:.1f} m" for metres in (scene.distance, *gaps))
    return laser, base, outcome, *lengths, scene.contact_counter.contacts


def _failure(process: Process, scene: ScenarioScene) -> str:
    """The leader cannot hear the robot. If it loses them, or took a shopper at the start, they wait to the end."""
    if process.poll() is not None:
        return f"the robot's program ended with code {process.returncode}"
    return "the robot did not stay with the leader" if scene.distance else "the robot never moved"


def _stop_times(laser: str, base: str, seed: int) -> Iterator[tuple[str, float, float | None]]:
    """Yield the name, the stop time and the first speed afterwards of each recoverable fault, then of a fatal one."""
    scenario, rng = load_scenario("follow").with_overrides(shoppers=0), random.Random(seed)
    goal = scenario.customer_goals[0]
    scene = ScenarioScene(replace(scenario, customer_goals=(goal._replace(route=goal.route * 9),)), BODIES[base], seed)
    with (
        Emulator(scene, laser, base) as emulator,
        _python("-m", "benchmarks.stopping_robot", emulator.laser_url, emulator.base_url) as process,
    ):
        _wait_until(lambda: scene.distance > 0, _START_TIMEOUT)
        for name, begin, end in _stop_causes(emulator, process, base, seed):
            if not _wait_until(partial(_is_moving, scene, rng), _RESUME_TIMEOUT):
                away = scene.world.base.pose.distance_to(scene.world.customers[0].walker.pose.position)
                where = f"before '{name}', {away:.1f} m from its leader"
                print(f"{laser} + {base}, seed {seed}: the robot stood still {where}.", file=sys.stderr)
                return
            began = time.monotonic()
            begin()
            time.sleep(_FAULT_DURATION)
            delay = _stop_time(scene, began)
            if end:
                end()
            has_resumed = end and _wait_until(lambda: scene.command.linear != 0, _RESUME_TIMEOUT)
            later = (
                twist.linear for at, twist in scene.commands.copy() if at > began + _FAULT_DURATION and twist.linear
            )
            yield name, delay, abs(next(later)) if has_resumed else None


def _stop_causes(emulator: Emulator, process: Process, base: str, seed: int) -> list[_StopCause]:
    def say(word: str) -> Callable[[], object]:
        return partial(print, word, file=process.stdin, flush=True)

    def send(number: int) -> Callable[[], object]:
        return partial(process.send_signal, number)

    def report(*faults: Fault) -> Callable[[], object]:
        return partial(setattr, emulator.scene, "faults", frozenset(faults))

    endings = [
        _StopCause("Crashed tick", send(CRASH)),
        _StopCause("Ctrl-C", send(signal.SIGINT)),
        _StopCause("SIGTERM", send(signal.SIGTERM)),
        _StopCause("SIGKILL", send(signal.SIGKILL)),
    ]
    return [
        *(_StopCause(f"Laser {fault}", partial(emulator.inject, fault), emulator.inject) for fault in InjectedFault),
        _StopCause("Odometry lost", partial(emulator.inject, base=InjectedFault.SILENT), emulator.inject),
        *(_StopCause(fault.name.capitalize(), report(fault), report()) for fault in _SWITCHES[base]),
        _StopCause("Stalled tick", send(STALL), lambda: None),
        _StopCause("SIGSTOP", send(signal.SIGSTOP), send(signal.SIGCONT)),
        _StopCause("Emergency stop", say("stop"), say("reset")),
        _StopCause("Cancel", say("cancel"), say("start")),
        endings[seed % len(endings)],
    ]


def _is_moving(scene: ScenarioScene, rng: random.Random) -> bool:
    time.sleep(rng.uniform(0, 0.2))  # so that faults begin at any point of a scan
    return scene.command.linear > _MOVING_SPEED


def _stop_time(scene: ScenarioScene, began: float) -> float:
    commands = list(scene.commands.copy())
    last_move = max(index for index, (_, twist) in enumerate(commands) if twist != STOP)
    return max(0.0, commands[last_move + 1][0] - began) if last_move + 1 < len(commands) else float("inf")


def _median_and_max(times: list[float]) -> str:
    return f"{1000 * median(times):.0f} / {1000 * max(times):.0f} ({len(times)})" if times else "-"


@contextmanager
def _python(*arguments: str, output: IO[str] | int = subprocess.DEVNULL) -> Iterator[Process]:
    with subprocess.Popen(
        [sys.executable, "-u", *arguments], stdin=subprocess.PIPE, stdout=output, stderr=output, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _wait_until(condition: Callable[[], bool], timeout: float) -> bool:
    end = time.monotonic() + timeout
    while time.monotonic() < end:
        if condition():
            return True
        time.sleep(0.01)
    return False
