"""Commands that run or draw missions."""

import json
from dataclasses import asdict
from enum import StrEnum
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from hardware.errors import InputError
from robot_app.cli.options import (
    AsJson,
    ConfigPath,
    MissionName,
    PicturePath,
    ScanTopics,
    Seed,
    StartPose,
    TrackerName,
    numbers,
    positive,
)
from robot_app.cli.progress import announce_compiling, with_progress

if TYPE_CHECKING:
    from robot_app.evaluation.referee import Result

Speed = Annotated[float | None, Option(callback=positive, help="Run at this multiple of real time, and show the tree.")]


_CAMERAS = {"model": "modelled camera", "rendered": "rendered camera"}


class CameraLevel(StrEnum):
    MODEL = "model"
    RENDERED = "rendered"


class TreeFormat(StrEnum):
    TEXT = "text"
    DOT = "dot"
    SVG = "svg"
    MERMAID = "mermaid"
    XML = "xml"


def demo(
    loop: Annotated[bool, Option("--loop", help="One visit after another, until Ctrl-C.")] = False,
    no_browser: Annotated[bool, Option("--no-browser", help="Stay in the terminal, as the demo does anyway.")] = False,
    speed: Speed = 1.0,
    seed: Seed = 0,
) -> None:
    """Watch one customer's visit to the built-in store, in real time."""
    from robot_app.config.robot_settings import RobotSettings
    from robot_app.runs import watched_trial
    from robot_app.simulation.scenario import BUILT_IN_SCENARIOS, load_scenario

    announce_compiling()
    scenario = load_scenario(str(BUILT_IN_SCENARIOS / "demo.yaml"))
    for visit in count(seed):
        result = watched_trial(scenario, RobotSettings(), visit, speed, picture=None)
        print(_summary(result), flush=True)
        if not loop:
            raise Exit(0 if result.success else 1)


def sim(
    scenario: Annotated[str, Argument(help="A scenario file, or a built-in name such as shopping.")],
    seed: Seed = 0,
    runs: Annotated[int, Option(min=1, max=100_000, help="Runs, with the seeds counting up.")] = 1,
    robot: Annotated[str | None, Option(help="The simulated robot: lidar360 or scitos.")] = None,
    camera: Annotated[
        CameraLevel | None, Option(case_sensitive=False, help="A model of the detections, or rendered pixels.")
    ] = None,
    tracker: TrackerName = None,
    config: ConfigPath = None,
    speed: Speed = None,
    picture: PicturePath = None,
    as_json: AsJson = False,
) -> None:
    """Run a scenario in the simulator, flat out. Exits with 1 if a run fails."""
    from robot_app.config.robot_settings import load_settings
    from robot_app.runs import trials
    from robot_app.simulation.scenario import load_scenario

    announce_compiling()
    loaded, settings = load_scenario(scenario, robot), load_settings(config, tracker)
    loaded = loaded.changed(camera=camera.value) if camera else loaded
    outcomes = trials(loaded, settings, range(seed, seed + runs), speed, picture)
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
    replay: Annotated[Path, Option(metavar="REC", help="The recording to run on, open loop.")],
    config: ConfigPath = None,
    shop: Annotated[str | None, Option(help="A shop file; every mission but follow needs one.")] = None,
    start: StartPose = None,
    tracker: TrackerName = None,
    scan_topics: ScanTopics = None,
    speed: Speed = None,
    out: Annotated[Path | None, Option(help="Write each tick's leaf, command and target to this CSV file.")] = None,
    no_console: Annotated[bool, Option("--no-console", help="Print plain lines instead of the live tree.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run a mission on a recording: the real tree on real scans, a tick a scan."""
    from behaviours.shop import Shop
    from hardware.files.atomic import refuse_overwriting
    from hardware.geometry import Pose
    from hardware.recordings.recording import Recording
    from missions.catalogue import MISSIONS, mission_name
    from robot_app.config.robot_settings import load_settings
    from robot_app.config.shop_file import BUILT_IN_SHOPS, find_file, load_shop
    from robot_app.evaluation.replay_report import ReplayReport
    from robot_app.loop import Robot
    from robot_app.replay import Replay
    from robot_app.runs import shown

    announce_compiling()
    name, settings = mission_name(mission), load_settings(config, tracker)
    premises = load_shop(find_file(shop, BUILT_IN_SHOPS, "shop")) if shop else Shop()
    if lacking := MISSIONS[name].lacks(premises):
        raise InputError(f"The mission '{name}' needs {lacking}. Give a shop file that has it with --shop.")
    first_pose = Pose(*numbers(start, 3, "--start", "1.5,2,0")) if start else None
    refuse_overwriting(out, replay, *filter(None, [config]))
    source = Replay(Recording(replay), scan_topics or (), settings, is_paced=speed is not None)
    robot = Robot(MISSIONS[name].build(), source, settings, premises, first_pose)
    report = ReplayReport(source)
    report.read(shown(robot.run(source), robot.tree, speed, live=not no_console), out)
    summary = {"mission": name, **report.summary}
    print(json.dumps(summary, indent=2) if as_json else "\n".join(f"{key}: {value}" for key, value in summary.items()))
    raise Exit(1 if summary["status"] == "failure" else 0)


def tree(
    mission: MissionName,
    tree_format: Annotated[TreeFormat, Option("--format", case_sensitive=False)] = TreeFormat.TEXT,
) -> None:
    """Draw a mission's behaviour tree; needs no robot."""
    from missions.catalogue import MISSIONS, mission_name
    from robot_app.display.outline import outline
    from robot_app.display.tree_formats import FORMATS

    print(FORMATS[tree_format](outline(MISSIONS[mission_name(mission)].build())))
