"""The command that runs a mission on devices or on a recording."""

import json
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from robot_app.cli.console import AllowedHosts, Breakpoints, Host, Port, RecordImages, RecordPath, Token
from robot_app.cli.options import (
    AsJson,
    ConfigPath,
    MissionName,
    Parameters,
    ScanTopics,
    Speed,
    StartPose,
    StatePath,
    TrackerName,
    numbers,
    parameters,
)
from robot_app.console.address import LOOPBACK, ConsoleAddress
from robot_app.display.progress import announce_compiling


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
    state: StatePath = None,
    notify: Annotated[
        list[str] | None,
        Option(metavar="URL", envvar="ROBOT_APP_NOTIFY", help="Send calls for help to this webhook or MQTT broker."),
    ] = None,
    assignments: Parameters = None,
    tracker: TrackerName = None,
    scan_topics: ScanTopics = None,
    speed: Speed = None,
    fleet: Annotated[str | None, Option(metavar="URL", help="Join a site's fleet through this MQTT broker.")] = None,
    stay: Annotated[bool, Option("--stay", help="Stay on when the mission has ended, until Ctrl-C.")] = False,
    make_map: Annotated[
        Path | None, Option(metavar="M.yaml", help="Make this ROS map while the robot drives, as in teleop or follow.")
    ] = None,
    record: RecordPath = None,
    record_images: RecordImages = False,
    must_match: Annotated[
        bool, Option("--must-match", help="Exit with 1 if a replay decides differently from the recorded run.")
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
    from robot_app.config.state_folder import StateFolder
    from robot_app.runs.mission_run import RunOptions, run_mission
    from robot_app.runs.outputs import OutputOptions

    announce_compiling()
    request = RunOptions(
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
        new_map=make_map,
        notify=notify or (),
    )
    address = None if no_console else ConsoleAddress(host, port, token, allowed_hosts or ())
    folder = StateFolder(state) if state else None
    outputs = OutputOptions(address, tuple(breakpoints or ()), record, record_images, state=folder)
    summary = run_mission(request, outputs)
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        print(*(f"{key}: {'none' if value is None else value}" for key, value in summary.items()), sep="\n")
    raise Exit(1 if summary["status"] == "failure" or (must_match and summary["difference"]) else 0)
