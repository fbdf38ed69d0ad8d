"""Passes each tick of a run to the console and the recorder."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from hardware.audio.speech import Speaker
from hardware.common.errors import InputError, suggest
from hardware.common.garbage_collection import collection_paused
from robot_app.articles.updater import ArticleUpdater
from robot_app.config.state_folder import StateFolder
from robot_app.console.address import ConsoleAddress
from robot_app.console.gateway import RobotGateway
from robot_app.console.hub import StateHub
from robot_app.console.microphone import MicrophoneLoader
from robot_app.console.scene import ConsoleScene, Source
from robot_app.console.stepper import Stepper, wait_for_interrupt
from robot_app.live_mapping.live_map import LiveMap
from robot_app.loop import Robot, Tick
from robot_app.recording.format import Setup
from robot_app.runs.folder_missions import offer_missions, shop_folder
from robot_app.telemetry.state import TickState
from robot_app.telemetry.state_builder import StateBuilder

log = logging.getLogger(__name__)


class OutputOptions(NamedTuple):
    """Where a run is shown and recorded."""

    console: ConsoleAddress | None = None
    breakpoints: tuple[str, ...] = ()  # names of nodes
    record: Path | None = None
    record_images: bool = False
    stays: bool = False  # the console of a simulation, after its end
    state: StateFolder | None = None


NO_OUTPUTS = OutputOptions()


class TickPublisher:
    """Builds each tick's state, and gives it to the listeners and the console. A failure here never stops the robot."""

    def __init__(self) -> None:
        self.gateway: RobotGateway | None = None
        self.url: str | None = None  # of the console
        self.listeners: list[Callable[[Tick, TickState], None]] = []  # these come before the console
        self._ticks, self._has_failed = 0, False

    def watch(self, robot: Robot, ticks: Iterable[Tick]) -> Iterator[Tick]:
        """Publishes the ticks as they pass. A later call with another robot continues the same timeline."""
        builder, gateway = StateBuilder(robot, self._ticks), self.gateway
        if gateway and gateway.robot is not robot:
            gateway.attach(robot)
        for tick in ticks:
            if (gateway or self.listeners) and not self._has_failed:
                self._publish(builder, tick)
            yield tick
            if gateway and gateway.hub.stepper:
                gateway.hub.stepper.wait()

    def stay(self, ending: str) -> None:
        """Keeps the console until Ctrl-C, so that the run can be rewound. `ending` is a sentence on how it ended."""
        if self.gateway:
            hub = self.gateway.hub
            hub.set_scene(hub.scene._replace(ending=ending))
            hub.notifier.notify()
            print(f"{ending} The console stays until Ctrl-C.", file=sys.stderr, flush=True)
            wait_for_interrupt()

    def _publish(self, builder: StateBuilder, tick: Tick) -> None:
        try:
            captured = builder.capture(tick)
            for listener in self.listeners:
                listener(tick, captured.state())
            if self.gateway:
                self.gateway.publish(captured)
            self._ticks += 1
        except Exception as error:  # as from a user's node or value that cannot be put into words
            log.warning("The console's view and the recording end here (%r). The mission goes on.", error)
            self._has_failed = True
            if self.gateway:
                self.gateway.hub.fail()


@contextmanager
def open_outputs(
    outputs: OutputOptions,
    robot: Robot,
    setup: Setup,
    source: Source,
    title: str,
    live_map: LiveMap | None = None,
    speaker: Speaker | None = None,
    meanwhile: Callable[[], None] | None = None,
) -> Iterator[TickPublisher]:
    """Starts the journal, console and recorder that `outputs` ask for. All that is slow happens before any tick.

    `meanwhile` is called while another thread loads the speech model, and before the console is served.
    """
    publisher, is_real_time = TickPublisher(), source == "devices"
    _check(outputs, robot, is_real_time)
    state = None if source == "replay" else outputs.state  # what a replay decides has not happened
    with ExitStack() as stack:
        if state:
            from robot_app.journal.journal import Journal

            if not is_real_time:  # a run on devices has claimed it before opening them
                stack.enter_context(state.claimed())
            journal = Journal(state, setup, lambda: robot.shop, is_simulated=not is_real_time)
            publisher.listeners.append(stack.enter_context(closing(journal)).add)
        with collection_paused():
            if outputs.console:
                microphone = stack.enter_context(closing(MicrophoneLoader(robot, speaker)))
                from robot_app.console.server import serve  # half a second

            if meanwhile:
                meanwhile()
            if outputs.console:
                offer_missions(robot, shop_folder(robot))
                stepper = None if is_real_time else Stepper(outputs.breakpoints)
                hub = StateHub(ConsoleScene(source, title, robot.shop, mission=setup.mission), stepper=stepper)
                publisher.gateway = RobotGateway(hub, robot, setup.parameters, live_map)
                publisher.gateway.microphone = microphone.result()
                publisher.gateway.state_folder = state
                stack.enter_context(hub.converting())
                publisher.url = stack.enter_context(serve(outputs.console, hub, publisher.gateway))
        if source != "replay" and (outputs.console or is_real_time):
            gateway = publisher.gateway
            updater = ArticleUpdater(lambda: gateway.robot if gateway else robot, is_quiet=not is_real_time)
            stack.callback(updater.close)
        if outputs.record:
            from robot_app.recording.recorder import Recorder

            recorder = Recorder(outputs.record, setup, outputs.record_images, may_wait=not is_real_time)
            publisher.listeners.append(stack.enter_context(closing(recorder)).add)
        yield publisher


def _check(outputs: OutputOptions, robot: Robot, is_real_time: bool) -> None:
    if outputs.record_images and not outputs.record:
        raise InputError("--record-images needs a file. Give one with --record.")
    if outputs.breakpoints and (is_real_time or not outputs.console):
        raise InputError("--break needs the console, and a simulation or a replay: a real robot's loop cannot be held.")
    names = dict.fromkeys(node.name for node in robot.tree.iterate())
    for name in outputs.breakpoints:
        if name not in names:
            raise InputError(f"The tree has no node '{name}'. {suggest(name, names)}")
