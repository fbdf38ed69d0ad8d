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
from typing import NamedTuple

from hardware.geometry import STOP
from hardware.health import Fault
from robot_app.benchmarks.report import Bench
from robot_app.benchmarks.stopping_robot import CRASH, STALL
from robot_app.emulation.device import Ailment
from robot_app.emulation.emulator import BODIES, Emulator
from robot_app.emulation.shop_scene import ShopScene
from robot_app.simulation.scenario import load_scenario

_RIGS = (("urg", "kobuki"), ("rplidar", "kobuki"), ("hokuyo", "pioneer"), ("rosbridge", "rosbridge"))
_SWITCHES = {"kobuki": (Fault.BUMPER, Fault.CLIFF), "pioneer": (Fault.BUMPER,), "rosbridge": ()}
_UNDER_WAY = 0.25  # m/s, when a trouble begins
_HELD = 0.7  # s for which it lasts
_STARTING, _RESUMING, _WALKING = 180.0, 30.0, 240.0  # s of patience
_DAMAGE = 0.02

Process = subprocess.Popen[str]


class Trouble(NamedTuple):
    name: str
    begin: Callable[[], object]
    end: Callable[[], object] | None = None  # without one, it ends the process


def measure_stopping(bench: Bench) -> None:
    """From each trouble's start to the arrival of a stop after which no other command comes."""
    times: dict[str, dict[tuple[str, str], list[float]]] = {}
    restarts = []
    for rig in _RIGS:
        for seed in range(bench.seeds[0], bench.seeds[0] + 4 * max(1, len(bench.seeds) // 15)):
            for name, delay, restart in _stop_times(*rig, seed):
                times.setdefault(name, {}).setdefault(rig, []).append(delay)
                restarts += [restart] if restart is not None else []
    rows = [(name, *(_spread(by_rig.get(rig, [])) for rig in _RIGS)) for name, by_rig in times.items()]
    title = "Time until the wheels are told to stop: median / longest in ms (trials), on emulated devices"
    bench.table(title, ("Cause", *(" + ".join(dict.fromkeys(rig)) for rig in _RIGS)), rows)
    print(f"\nThe first speed after each of {len(restarts)} stops was at most {max(restarts, default=0):.2f} m/s.")


def measure_rehearsals(bench: Bench) -> None:
    header = ("Laser", "Base", "Leader's route", "Driven", "Widest gap", "Last gap", "Contacts")
    title = f"`run follow` on emulated devices, with {_DAMAGE:.0%} of serial and TCP messages damaged (simulated)"
    bench.table(title, header, (_rehearse(*rig, bench.seeds[0]) for rig in _RIGS))


def _rehearse(laser: str, base: str, seed: int) -> tuple[object, ...]:
    scene = ShopScene(load_scenario("follow"), BODIES[base], seed)
    leader = scene.leader
    assert leader
    with Emulator(scene, laser, base, _DAMAGE) as emulator:
        urls = "--laser", emulator.laser_url, "--base", emulator.base_url
        with _python("-m", "robot_app", "run", "follow", "--no-console", *urls):
            is_done = _until(lambda: scene.distance > 0, _STARTING) and _until(lambda: leader.is_done, _WALKING)
            gaps = scene.widest_gap, scene.world.base.pose.distance_to(leader.walker.pose.position)
    lengths = (f"{metres:.1f} m" for metres in (scene.distance, *gaps))
    return laser, base, "walked" if is_done else "not finished", *lengths, scene.touches.contacts


def _stop_times(laser: str, base: str, seed: int) -> Iterator[tuple[str, float, float | None]]:
    """Every trouble that a robot recovers from, then one that ends it: name, stop time, first speed afterwards."""
    scenario, chance = load_scenario("follow").changed(shoppers=0), random.Random(seed)
    wish = scenario.wishes[0]
    scene = ShopScene(replace(scenario, wishes=(wish._replace(route=wish.route * 9),)), BODIES[base], seed)
    with (
        Emulator(scene, laser, base) as emulator,
        _python("-m", "robot_app.benchmarks.stopping_robot", emulator.laser_url, emulator.base_url) as process,
    ):
        _until(lambda: scene.distance > 0, _STARTING)
        for name, begin, end in _troubles(emulator, process, base, seed):
            if not _until(partial(_is_under_way, scene, chance), _RESUMING):
                away = scene.world.base.pose.distance_to(scene.world.customers[0].walker.pose.position)
                where = f"before '{name}', {away:.1f} m from its leader"
                print(f"{laser} + {base}, seed {seed}: the robot stood still {where}.", file=sys.stderr)
                return
            began = time.monotonic()
            begin()
            time.sleep(_HELD)
            delay = _stop_time(scene, began)
            if end:
                end()
            has_resumed = end and _until(lambda: scene.command.linear != 0, _RESUMING)
            later = (twist.linear for at, twist in scene.commands.copy() if at > began + _HELD and twist.linear)
            yield name, delay, abs(next(later)) if has_resumed else None


def _troubles(emulator: Emulator, process: Process, base: str, seed: int) -> list[Trouble]:
    def say(word: str) -> Callable[[], object]:
        return partial(print, word, file=process.stdin, flush=True)

    def send(number: int) -> Callable[[], object]:
        return partial(process.send_signal, number)

    def report(*faults: Fault) -> Callable[[], object]:
        return partial(setattr, emulator.scene, "faults", frozenset(faults))

    endings = [
        Trouble("Crashed tick", send(CRASH)),
        Trouble("Ctrl-C", send(signal.SIGINT)),
        Trouble("SIGTERM", send(signal.SIGTERM)),
        Trouble("SIGKILL", send(signal.SIGKILL)),
    ]
    return [
        *(Trouble(f"Laser {ailment}", partial(emulator.afflict, ailment), emulator.afflict) for ailment in Ailment),
        Trouble("Odometry lost", partial(emulator.afflict, base=Ailment.SILENT), emulator.afflict),
        *(Trouble(fault.name.capitalize(), report(fault), report()) for fault in _SWITCHES[base]),
        Trouble("Stalled tick", send(STALL), lambda: None),
        Trouble("SIGSTOP", send(signal.SIGSTOP), send(signal.SIGCONT)),
        Trouble("Emergency stop", say("stop"), say("reset")),
        Trouble("Cancel", say("cancel"), say("start")),
        endings[seed % len(endings)],
    ]


def _is_under_way(scene: ShopScene, chance: random.Random) -> bool:
    time.sleep(chance.uniform(0, 0.2))  # so that troubles begin at any point of a scan
    return scene.command.linear > _UNDER_WAY


def _stop_time(scene: ShopScene, began: float) -> float:
    commands = list(scene.commands.copy())
    last_move = max(index for index, (_, twist) in enumerate(commands) if twist != STOP)
    return max(0.0, commands[last_move + 1][0] - began) if last_move + 1 < len(commands) else float("inf")


def _spread(times: list[float]) -> str:
    return f"{1000 * median(times):.0f} / {1000 * max(times):.0f} ({len(times)})" if times else "-"


@contextmanager
def _python(*arguments: str) -> Iterator[Process]:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, *arguments], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def _until(condition: Callable[[], bool], patience: float) -> bool:
    end = time.monotonic() + patience
    while time.monotonic() < end:
        if condition():
            return True
        time.sleep(0.01)
    return False
