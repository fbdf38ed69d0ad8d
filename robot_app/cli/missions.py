"""Commands that run missions."""

import json
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from hardware.errors import InputError
from robot_app.cli.console import AllowedHosts, Breakpoints, Host, NoBrowser, Port, RecordImages, RecordPath, Token
from robot_app.cli.options import (
    AsJson,
    ConfigPath,
    MissionName,
    Parameters,
    PicturePath,
    ScanTopics,
    Seed,
    StartPose,
    TrackerName,
    numbers,
    parameters,
    positive,
)
from robot_app.cli.progress import announce_compiling, with_progress
from robot_app.cli.site import sim_arcade
from robot_app.console.address import LOOPBACK, Address

if TYPE_CHECKING:
    from robot_app.evaluation.referee import Result

Speed = Annotated[float | None, Option(callback=positive, help="Run at this multiple of real time, and show the tree.")]


_CAMERAS = {"model": "modelled camera", "rendered": "rendered camera"}


class CameraLevel(StrEnum):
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
    from robot_app.demo import visits
    from robot_app.observer import Outlets

    if loop and record:
        raise InputError("A recording holds one visit. Leave out --loop or --record.")
    announce_compiling()
    address = Address(host, port, token, allowed_hosts or (), opens_browser=not no_browser)
    has_failed = False
    for result in visits(seed, speed, Outlets(address, tuple(breakpoints or ()), record, record_images), loop):
        print(_summary(result) if result else "Somebody took part in this visit, so it is not judged.", flush=True)
        has_failed = result is not None and not result.success
    raise Exit(1 if has_failed else 0)


def sim(
    scenario: Annotated[
        str, Argument(help="A scenario file, or a mission file, or a built-in name such as shopping or arcade.")
    ],
    seed: Seed = 0,
    runs: Annotated[int, Option(min=1, max=100_000, help="Runs, with the seeds counting up.")] = 1,
    robot: Annotated[str | None, Option(help="The simulated robot: lidar360 or scitos.")] = None,
    camera: Annotated[
        CameraLevel | None, Option(case_sensitive=False, help="A model of the detections, or rendered pixels.")
    ] = None,
    tracker: TrackerName = None,
    config: ConfigPath = None,
    speed: Speed = None,
    duration: Annotated[
        float | None, Option(callback=positive, max=86_400, metavar="SECONDS", help="In the place of the time limit.")
    ] = None,
    picture: PicturePath = None,
    record: RecordPath = None,
    record_images: RecordImages = False,
    console: Annotated[bool, Option("--console", help="Serve the console, in real time unless --speed says.")] = False,
    breakpoints: Breakpoints = None,
    port: Port = None,
    host: Host = LOOPBACK,
    token: Token = None,
    allowed_hosts: AllowedHosts = None,
    as_json: AsJson = False,
) -> None:
    """Run a scenario in the simulator, flat out. Exits with 1 if a run fails."""
    from hardware.files.atomic import refuse_overwriting
    from robot_app.config.robot_settings import load_settings
    from robot_app.observer import Outlets
    from robot_app.runs import trials
    from robot_app.simulation.scenario import load_scenario

    announce_compiling()
    is_served = console or breakpoints or port is not None or host != LOOPBACK
    address = Address(host, port, token, allowed_hosts or ()) if is_served else None
    speed = speed or (1.0 if address else None)
    if runs > 1 and (record or address):
        raise InputError("The console and a recording hold one run. Leave out --runs, and choose it with --seed.")
    if scenario.lower() == "arcade" and not Path(scenario).is_file():
        if record or breakpoints or picture or camera:
            raise InputError("The arcade has several robots, and takes no --record, --break, --picture or --camera.")
        sim_arcade(seed, runs, robot, tracker, config, speed, duration, as_json, address)
    loaded, settings = load_scenario(scenario, robot), load_settings(config, tracker)
    refuse_overwriting(record, loaded.path, *filter(None, [config]))
    loaded = loaded.changed(time_limit=duration) if duration else loaded
    loaded = loaded.changed(camera=camera.value) if camera else loaded
    outlets = Outlets(address, tuple(breakpoints or ()), record, record_images)
    outcomes = trials(loaded, settings, range(seed, seed + runs), speed, picture, outlets)
    results = list(outcomes if speed else with_progress(outcomes, "runs", runs))
    successes, contacts = sum(r.success for r in results), sum(r.contacts for r in results)
    if as_json:
        setup = {"scenario": loaded.path.stem, "robot": loaded.robot.name, "tracker": settings.tracking.tracker}
        totals = {"simulated": True, "camera": loaded.entries.camera, "successes": successes, "contacts": contacts}
        print(json.dumps({**setup, **totals, "runs": [asdict(result) for result in results]}, indent=2))
    else:
        print(*map(_summary, results), sep="\n")
        print(f"{successes} of {runs} simulated runs succeeded, with {contacts} contacts.")
    raise Exit(0 if successes == runs else 1)


def _summary(result: "Result") -> str:
    outcome = "success" if result.success else f"FAILED ({result.reason})"
    served = f"Served {result.served} of {result.customers} customers" if result.customers else "Drove"
    return (
        f"Seed {result.seed}, simulated, {_CAMERAS[result.camera]}: {outcome}. "
        f"{served} in {result.duration:.0f} s over {result.distance:.1f} m; "
        f"{result.contacts} contacts, {result.bumped} bumped into the robot."
    )


def run(
    mission: MissionName,
    lasers: Annotated[
        list[str] | None, Option("--laser", metavar="URL", help="As in urg:///dev/ttyACM0. Repeat it for several.")
    ] = None,
    base: Annotated[
        str | None, Option(metavar="URL", help="As in kobuki:///dev/ttyUSB0. Without one the robot only watches.")
    ] = None,
    replay: Annotated[Path | None, Option(metavar="REC", help="Run on this recording instead, open loop.")] = None,
    config: ConfigPath = None,
    shop: Annotated[str | None, Option(help="A shop file; by default shop.yaml beside a mission file.")] = None,
    start: StartPose = None,
    assignments: Parameters = None,
    tracker: TrackerName = None,
    scan_topics: ScanTopics = None,
    speed: Speed = None,
    fleet: Annotated[str | None, Option(metavar="URL", help="Join a site's fleet through this MQTT broker.")] = None,
    stay: Annotated[bool, Option("--stay", help="Stay on when the mission has ended, until Ctrl-C.")] = False,
    record: RecordPath = None,
    record_images: RecordImages = False,
    must_match: Annotated[
        bool, Option("--must-match", help="Exit with 1 if a replay decides otherwise than the recorded run.")
    ] = False,
    out: Annotated[Path | None, Option(help="Write each tick's leaf, command and target to this CSV file.")] = None,
    no_console: Annotated[
        bool, Option("--no-console", help="Serve no console, and print plain lines instead of the live tree.")
    ] = False,
    breakpoints: Breakpoints = None,
    port: Port = None,
    host: Host = LOOPBACK,
    token: Token = None,
    allowed_hosts: AllowedHosts = None,
    as_json: AsJson = False,
) -> None:
    """Run a mission on a robot's devices, or open loop on a recording."""
    from hardware.geometry import Pose
    from robot_app.mission_run import Request, run_mission
    from robot_app.observer import Outlets

    announce_compiling()
    request = Request(
        mission=mission,
        parameters=parameters(assignments),
        config=config,
        tracker=tracker,
        shop=shop,
        start=Pose(*numbers(start, 3, "--start", "1.5,2,0")) if start else None,
        lasers=lasers or [],
        base=base,
        fleet=fleet,
        replay=replay,
        scan_topics=scan_topics or [],
        speed=speed,
        stays=stay,
        must_match=must_match,
        out=out,
    )
    address = None if no_console else Address(host, port, token, allowed_hosts or ())
    summary = run_mission(request, Outlets(address, tuple(breakpoints or ()), record, record_images))
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        print(*(f"{key}: {'none' if value is None else value}" for key, value in summary.items()), sep="\n")
    raise Exit(1 if summary["status"] == "failure" or (must_match and summary["difference"]) else 0)
