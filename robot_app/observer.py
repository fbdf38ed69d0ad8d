"""Passes each tick of a run to the console and the recorder."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from hardware.errors import InputError, suggest
from robot_app.console.address import Address
from robot_app.console.capture import Capture
from robot_app.console.desk import Desk
from robot_app.console.hub import Hub
from robot_app.console.scene import Scene, Source
from robot_app.console.state import State
from robot_app.console.stepper import Stepper
from robot_app.loop import Robot, Tick
from robot_app.recorder.format import Setup

log = logging.getLogger(__name__)


class Outlets(NamedTuple):
    """Where a run is shown and kept."""

    console: Address | None = None
    breakpoints: tuple[str, ...] = ()  # names of nodes
    record: Path | None = None
    record_images: bool = False


NOWHERE = Outlets()


class Observer:
    def __init__(self) -> None:
        self.desk: Desk | None = None
        self.url: str | None = None  # of the console
        self.listeners: list[Callable[[Tick, State], None]] = []  # these come before the console
        self._ticks, self._has_failed = 0, False

    def watch(self, robot: Robot, ticks: Iterable[Tick]) -> Iterator[Tick]:
        """One robot may follow another, on the same timeline."""
        capture, desk = Capture(robot, self._ticks), self.desk
        if desk and desk.robot is not robot:
            desk.attend(robot)
        for tick in ticks:
            if (desk or self.listeners) and not self._has_failed:
                self._pass_on(capture, tick)
            yield tick
            if desk and desk.hub.stepper:
                desk.hub.stepper.wait()

    def _pass_on(self, capture: Capture, tick: Tick) -> None:
        try:
            state = capture.state(tick)
            for listener in self.listeners:
                listener(tick, state)
            if self.desk:
                self.desk.show(tick, state)
            self._ticks += 1
        except Exception as error:  # as from a user's node or value that cannot be put into words
            log.warning("The console's view and the recording end here (%r). The mission goes on.", error)
            self._has_failed = True
            if self.desk:
                self.desk.hub.newest = None  # a frozen picture would pass for the present


@contextmanager
def observing(outlets: Outlets, robot: Robot, setup: Setup, source: Source, title: str) -> Iterator[Observer]:
    """Everything slow happens here, before the first tick."""
    observer, is_real_time = Observer(), source == "devices"
    _check(outlets, robot, is_real_time)
    with ExitStack() as stack:
        if outlets.console:
            from robot_app.console.server import serve  # half a second

            stepper = None if is_real_time else Stepper(outlets.breakpoints)
            hub = Hub(Scene(source, title, robot.shop, mission=setup.mission), stepper=stepper)
            observer.desk = Desk(hub, robot, setup.parameters)
            observer.url = stack.enter_context(serve(outlets.console, hub, observer.desk))
        if outlets.record:
            from robot_app.recorder.recorder import Recorder

            recorder = Recorder(outlets.record, setup, outlets.record_images, may_wait=not is_real_time)
            observer.listeners.append(stack.enter_context(closing(recorder)).add)
        yield observer


def _check(outlets: Outlets, robot: Robot, is_real_time: bool) -> None:
    if outlets.record_images and not outlets.record:
        raise InputError("--record-images needs a file. Give one with --record.")
    if outlets.breakpoints and (is_real_time or not outlets.console):
        raise InputError("--break needs the console, and a simulation or a replay: a real robot's loop cannot be held.")
    names = dict.fromkeys(node.name for node in robot.tree.iterate())
    for name in outlets.breakpoints:
        if name not in names:
            raise InputError(f"The tree has no node '{name}'. {suggest(name, names)}")
