"""A recording in the console."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from behaviours.shop import Shop
from hardware.recordings.recording import Recording
from robot_app.config.robot_settings import RobotSettings
from robot_app.console.address import Address
from robot_app.console.capture import Capture
from robot_app.console.history import Spool
from robot_app.console.hub import Hub
from robot_app.console.scene import Scene
from robot_app.console.server import serve
from robot_app.console.state import State
from robot_app.console.stepper import wait_for_interrupt
from robot_app.loop import Robot
from robot_app.recorder.recorded_run import RecordedRun
from robot_app.replay import Replay

_HEAD_START = 100  # ticks that are read before the server starts; the rest follow while it serves


def view(path: Path, address: Address, topics: list[str], settings: RobotSettings) -> None:
    """Until Ctrl-C."""
    hub, states = open_recording(path, topics, settings)
    for state in islice(states, _HEAD_START):
        hub.show(state)
    with serve(address, hub):
        for state in states:
            hub.show(state)
        wait_for_interrupt()


def open_recording(path: Path, topics: list[str], settings: RobotSettings) -> tuple[Hub, Iterator[State]]:
    """One of ours is shown as it was recorded. In any other, a robot with no mission tracks the people."""
    recording = Recording(path)
    if RecordedRun.is_ours(recording) and not topics:
        run = RecordedRun(recording)
        return Hub(Scene("recording", path.name, run.setup.shop, mission=run.setup.mission), Spool()), run.states()
    source = Replay(recording, topics, settings, is_paced=False)
    robot = Robot(None, source, settings, Shop())
    return Hub(Scene("recording", path.name, robot.shop), Spool()), map(Capture(robot).state, robot.run(source))
