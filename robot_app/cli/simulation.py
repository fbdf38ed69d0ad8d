"""Commands that run missions in the simulator."""

import json
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from hardware.common.errors import InputError
from hardware.common.garbage_collection import collection_paused
from robot_app.cli.arcade import sim_arcade
from robot_app.cli.console import AllowedHosts, Breakpoints, Host, NoBrowser, Port, RecordImages, RecordPath, Token
from robot_app.cli.options import AsJson, ConfigPath, Seed, Speed, TrackerName, positive
from robot_app.console.address import LOOPBACK, ConsoleAddress
from robot_app.display.progress import announce_compiling

if TYPE_CHECKING:
    from robot_app.evaluation.scorer import RunResult


_CAMERAS = {"model": "modelled camera", "rendered": "rendered camera"}


class CameraLevel(StrEnum):
    """How cameras are simulated: by a model of their detections, or by rendering pictures for the real detectors."""

    MODEL = "model"
    RENDERED = "rendered"


def demo(
    loop: Annotated[
        bool, Option("--loop", help="One visit after another, until Ctrl-C. At /kiosk you play the customer.")
    ] = False,
    no_browser: NoBrowser = False,
    speed: Speed = 1.0,
    seed: Seed = 0,
    record: RecordPath = None,
    record_images: RecordImages = False,
    breakpoints: Breakpoints = None,
    port: Port = None,
    host: Host = LOOPBACK,
    token: Token = None,
    allowed_hosts: AllowedHosts = None,
) -> None:
    """Watch one customer's visit to the built-in store, in real time, in the browser."""
    if loop and record:
        raise InputError("A recording holds one visit. Leave out --loop or --record.")
    with collection_paused():
        from hardware import sweep
        from hardware.common.parallel_compilation import compile_ahead

        compile_ahead("robot_app.loop.warm_up", sample=sweep)  # while this process imports the rest
        from robot_app.runs.demo import run_visits
        from robot_app.runs.outputs import OutputOptions

    announce_compiling()
    address = ConsoleAddress(host, port, token, allowed_hosts or (), opens_browser=not no_browser)
    has_failed = False
    for result in run_visits(
        seed, speed, OutputOptions(address, tuple(breakpoints or ()), record, record_images), loop
    ):
        print(_summary(result) if result else "Somebody took part in this visit, so it is not judged.", flush=True)
        has_failed = result is not None and not result.success
    raise Exit(1 if has_failed else 0)


def sim(
    scenario: Annotated[
        str, Argument(help="A scenario file, or a mission file, or a built-in name such as shopping or arcade.")
    ],
    seed: Seed = 0,
    runs: Annotated[int, Option(min=1, max=100_000, help="Runs, with the seeds counting up.")] = 1,
    robot: Annotated[
        str | None,
        Option(help="The simulated robot: lidar360 (a Pioneer 3-DX), kobuki, kobuki-webcam, scitos or fast."),
    ] = None,
    camera: Annotated[
        CameraLevel | None, Option(case_sensitive=False, help="A model of the detections, or rendered pixels.")
    ] = None,
    tracker: TrackerName = None,
    config: ConfigPath = None,
    speed: Speed = None,
    duration: Annotated[
        float | None, Option(callback=positive, max=86_400, metavar="SECONDS", help="Replaces the time limit.")
    ] = None,
    picture: Annotated[
        Path | None, Option(help="Draw the run into this PNG, SVG or PDF file, or animate it as a GIF.")
    ] = None,
    record: RecordPath = None,
    record_images: RecordImages = False,
    state: Annotated[Path | None, Option(metavar="DIR", help="Keep a journal in this folder, for 'report'.")] = None,
    console: Annotated[bool, Option("--console", help="Serve the console, in real time unless --speed says.")] = False,
    stay: Annotated[bool, Option("--stay", help="Keep the console after the run, to rewind it, until Ctrl-C.")] = False,
    breakpoints: Breakpoints = None,
    port: Port = None,
    host: Host = LOOPBACK,
    token: Token = None,
    allowed_hosts: AllowedHosts = None,
    as_json: AsJson = False,
) -> None:
    """Run a scenario in the simulator, as fast as possible. Exits with 1 if a run fails."""
    from hardware.common.files.atomic import refuse_overwriting
    from robot_app.config.robot_settings import load_settings
    from robot_app.config.state_folder import StateFolder
    from robot_app.runs.outputs import OutputOptions
    from robot_app.runs.trials import run_trials
    from robot_app.simulation.scenario import load_scenario

    announce_compiling()
    is_watched = console or breakpoints or (not stay and (port is not None or host != LOOPBACK))
    address = ConsoleAddress(host, port, token, allowed_hosts or ()) if is_watched or stay else None
    speed = speed or (1.0 if is_watched else None)
    if runs > 1 and (record or address or state):
        raise InputError(
            "The console, a recording and a journal hold one run. Leave out --runs, and choose it with --seed."
        )
    if scenario.lower() == "arcade" and not Path(scenario).is_file():
        if record or breakpoints or picture or camera or stay or state:
            raise InputError(
                "The arcade has several robots, and takes no --record, --break, --picture, --camera, --stay or --state."
            )
        sim_arcade(seed, runs, robot, tracker, config, speed, duration, as_json, address)
    loaded, settings = load_scenario(scenario, robot), load_settings(config, tracker)
    refuse_overwriting(record, loaded.path, *filter(None, [config]))
    loaded = loaded.with_overrides(time_limit=duration) if duration else loaded
    loaded = loaded.with_overrides(camera=camera.value) if camera else loaded
    outputs = OutputOptions(
        address, tuple(breakpoints or ()), record, record_images, stay, StateFolder(state) if state else None
    )
    results = list(run_trials(loaded, settings, range(seed, seed + runs), speed, picture, outputs))
    successes, contacts = sum(r.success for r in results), sum(r.contacts for r in results)
    if as_json:
        setup = {"scenario": loaded.path.stem, "robot": loaded.robot.name, "tracker": settings.tracking.tracker}
        totals = {"simulated": True, "camera": loaded.config.camera, "successes": successes, "contacts": contacts}
        print(json.dumps({**setup, **totals, "runs": [asdict(result) for result in results]}, indent=2))
    else:
        print(*map(_summary, results), sep="\n")
        print(f"{successes} of {runs} simulated runs succeeded, with {contacts} contacts.")
    raise Exit(0 if successes == runs else 1)


def _summary(result: "RunResult") -> str:
    outcome = "success" if result.success else f"FAILED ({result.reason})"
    served = f"Served {result.served} of {result.customers} customers" if result.customers else "Ended"
    return (
        f"Seed {result.seed}, simulated, {_CAMERAS[result.camera]}: {outcome}. "
        f"{served} in {result.duration:.0f} s over {result.distance:.1f} m; "
        f"{result.contacts} contacts, {result.bumped} bumped into the robot."
    )
