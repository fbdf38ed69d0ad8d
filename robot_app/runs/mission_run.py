"""What `robot-app run` does: one mission on devices or on a recording, with its console and its recorder."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

from behaviours.shop import Shop
from hardware.common.errors import InputError
from hardware.common.files.atomic import refuse_overwriting
from hardware.geometry import Pose
from hardware.recordings.recording import Recording
from missions.built_in_missions import repeated
from missions.executive.mission_control import Ending
from missions.loading import load_mission
from missions.mission import Mission
from missions.shop_files.shop_file import shop_for
from perception.maps.ros_map import picture_path
from robot_app.config.robot_settings import load_settings, merge_settings
from robot_app.devices import Devices, open_devices
from robot_app.display.terminal import show_in_terminal
from robot_app.fleet.broker_address import parse_broker_url, robot_name
from robot_app.live_mapping.live_map import LiveMap, check_map_path, open_live_map
from robot_app.loop import Robot, Tick
from robot_app.recording.comparison import ReplayComparison
from robot_app.recording.format import Setup
from robot_app.recording.recorded_run import RecordedRun
from robot_app.recording.replay import Replay
from robot_app.recording.replay_report import ReplayReport
from robot_app.runs.folder_missions import offer_missions, shop_folder
from robot_app.runs.outputs import OutputOptions, open_outputs
from robot_app.runs.unattended_run import UnattendedRun

log = logging.getLogger(__name__)


class RunOptions(NamedTuple):
    """The arguments of `robot-app run`."""

    mission: str
    parameters: dict[str, str]
    config: Path | None
    tracker: str | None
    shop: str | None
    start: Pose | None
    lasers: list[str]
    base: str | None
    fleet: str | None
    replay: Path | None
    scan_topics: list[str]
    speed: float | None
    stays: bool
    must_match: bool
    out: Path | None
    new_map: Path | None = None
    notify: Sequence[str] = ()  # URLs, which may be secrets


def run_mission(options: RunOptions, outputs: OutputOptions) -> dict[str, object]:
    """Runs the mission and returns its summary. All input is checked before a device is opened or a file is written."""
    _refuse_contradictions(options, outputs)
    mission = load_mission(options.mission)
    if options.fleet:
        from robot_app.fleet.joining import join_fleet  # needs the extra 'fleet'
    name = robot_name(parse_broker_url(options.fleet) if options.fleet else None)
    if options.replay and (outputs.state or options.notify):
        log.warning("A replay neither reads nor changes the saved state, and sends no calls for help.")
    with ExitStack() as stack:
        if outputs.state:
            stack.enter_context(outputs.state.claimed())
        unattended = None if options.replay else UnattendedRun(outputs.state, options.notify, name)
        live_map = _start_mapping(options, mission, stack)
        source, setup = _open(options, mission, stack)
        if unattended:
            setup = setup._replace(saved=unattended.saved, unattended=unattended.calls_by_itself)
        robot = Robot(
            repeated(mission) if setup.repeats else mission,
            source,
            setup.settings,
            setup.shop,
            setup.start,
            setup.seed,
            parameters=setup.parameters,
            stays_on=True,
            saved=setup.saved,
            unattended=setup.unattended,
        )
        if isinstance(source, RecordedRun) and not outputs.console:  # the recorded operator may have started one
            offer_missions(robot, shop_folder(robot), is_quiet=True)
        member = stack.enter_context(join_fleet(options.fleet)) if options.fleet else None
        run = member.run(robot, source) if member else robot.run(source)
        ticks = unattended.attach(robot, run, stack) if unattended else run
        title = options.replay.name if options.replay else mission.name
        speaker = source.speaker if isinstance(source, Devices) else None
        publisher = stack.enter_context(
            open_outputs(outputs, robot, setup, "replay" if options.replay else "devices", title, live_map, speaker)
        )
        stack.enter_context(closing(run))  # entered last, so that the wheels stop before anything else is closed
        comparison = ReplayComparison(source) if isinstance(source, RecordedRun) else None
        if comparison:
            publisher.listeners.insert(0, comparison.check)
        ticks = publisher.watch(robot, ticks if options.stays or comparison or live_map else _until_mission_ends(ticks))
        ticks = _mapped(ticks, live_map) if live_map else ticks
        ticks = show_in_terminal(ticks, robot, options.speed, live=outputs.console is not None)
        report = ReplayReport(source if isinstance(source, Replay) else None)
        report.read(_until_interrupted(ticks, source.announce) if isinstance(source, Devices) else ticks, options.out)
        run.close()
        if options.replay and options.stays:
            publisher.stay("The recording has ended.")
    return {"mission": mission.name, **report.summary, **(comparison.summary if comparison else {})}


def _refuse_contradictions(options: RunOptions, outputs: OutputOptions) -> None:
    if options.replay and (options.lasers or options.base or options.fleet):
        raise InputError("A replay takes the place of the devices and the fleet. Leave out --replay, or those.")
    if not options.replay and (options.speed or options.scan_topics or options.must_match):
        raise InputError("--speed, --scan-topic and --must-match are for recordings. Give one with --replay.")
    if outputs.record and options.out and outputs.record.resolve() == options.out.resolve():
        raise InputError("is given for both --record and --out. Choose two names.", options.out)
    map_files = {path.resolve() for path in (options.new_map, picture_path(options.new_map))} if options.new_map else ()
    if any(path and path.resolve() in map_files for path in (options.out, outputs.record)):
        raise InputError("is also the name of another output. Choose two names.", options.new_map)
    inputs = [Path(name) for name in (options.replay, options.config, options.shop, options.mission) if name]
    parts = list(options.replay.iterdir()) if options.replay and options.replay.is_dir() else []
    for output in (options.out, outputs.record):
        refuse_overwriting(output, *inputs, *parts)


def _start_mapping(options: RunOptions, mission: Mission, stack: ExitStack) -> LiveMap | None:
    if options.new_map is None:
        return None
    if options.replay:
        raise InputError("--make-map is for devices. To map a recording, use 'robot-app map'.")
    if options.start or options.fleet or shop_for(options.shop, mission.path):
        raise InputError("A robot that makes a map has none yet. Leave out the shop, --start and --fleet.")
    check_map_path(options.new_map)
    mission.require(Shop(), options.parameters)
    return stack.enter_context(open_live_map(options.new_map, load_settings(options.config, options.tracker).tracking))


def _mapped(ticks: Iterator[Tick], live_map: LiveMap) -> Iterator[Tick]:
    for tick in ticks:
        live_map.add(tick)
        yield tick


def _open(options: RunOptions, mission: Mission, stack: ExitStack) -> tuple[Devices | Replay | RecordedRun, Setup]:
    settings = load_settings(options.config, options.tracker)
    recording = Recording(options.replay, settings.lasers) if options.replay else None
    if recording and RecordedRun.is_ours(recording) and not options.scan_topics:
        run = RecordedRun(recording, settings.lasers)
        run.require_inputs()
        recorded, is_same_mission = run.setup, run.setup.mission == mission.name
        return run, recorded._replace(  # what the command line gives counts over what was recorded
            mission=mission.name,
            settings=merge_settings(recorded.settings, settings),
            shop=shop_for(options.shop, None) or recorded.shop,
            start=options.start or recorded.start,
            repeats=recorded.repeats and is_same_mission,
            parameters=(recorded.parameters if is_same_mission else {}) | options.parameters,
        )
    if options.must_match:
        raise InputError("holds no decisions to match. Record one with --record.", options.replay)
    shop = shop_for(options.shop, mission.path) or Shop()
    setup = Setup(mission.name, settings, shop, options.start, seed=0, parameters=options.parameters)
    mission.require(setup.shop, setup.parameters)
    if recording:
        return Replay(recording, options.scan_topics, settings, is_paced=options.speed is not None), setup
    devices = stack.enter_context(open_devices(options.lasers, options.base, settings, setup.shop))
    return devices, setup._replace(settings=devices.settings, epoch=time.time() - time.monotonic())


def _until_mission_ends(ticks: Iterator[Tick]) -> Iterator[Tick]:
    """Once an operator has cancelled or replaced the mission, the robot stays on for their orders."""
    is_taken_over = False
    for tick in ticks:
        yield tick
        is_taken_over |= any(outcome.ending is Ending.CANCELLED for outcome in tick.outcomes)
        if tick.mission is None and not is_taken_over:
            return


def _until_interrupted(ticks: Iterator[Tick], announce: Callable[[Tick], None]) -> Iterator[Tick]:
    """Devices never run out, so Ctrl-C is the usual end, and the summary still follows."""
    with suppress(KeyboardInterrupt):
        for tick in ticks:
            announce(tick)
            yield tick
