"""Hands states from the loop's thread to the server's. The loop never waits for a viewer."""

import asyncio
import logging
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from threading import Lock, Thread

from robot_app.console.history import Activity, RingStore, StateHistory, StateStore
from robot_app.console.scene import ConsoleScene
from robot_app.console.stepper import Stepper
from robot_app.telemetry.state import StateHeader, TickState, encode

log = logging.getLogger(__name__)

_MAX_BACKLOG = 20  # states that wait to be converted; beyond that the loop converts them itself
_MAX_CHANGES = 1000  # in one message
_PERIOD_GAIN = 0.05  # of the moving average of the time between ticks
_MAX_PERIOD = 1.0  # s; a longer gap is a pause, and is not averaged


class Notifier:
    """Wakes the server's asyncio tasks from any thread."""

    def __init__(self) -> None:
        self._listeners: set[asyncio.Event] = set()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._is_scheduled = False

    @property
    def listeners(self) -> int:
        """The number of tasks that are listening, which is one for each open stream."""
        return len(self._listeners)

    def notify(self) -> None:
        """Sets every listener's event without blocking. Calls in quick succession are merged."""
        if self._loop and self._listeners and not self._is_scheduled:
            self._is_scheduled = True
            with suppress(RuntimeError):  # the server has just ended
                self._loop.call_soon_threadsafe(self._wake)

    @contextmanager
    def listening(self) -> Iterator[asyncio.Event]:
        """Gives an event that `notify` sets, for the duration of a `with` block in the server's event loop."""
        self._loop, event = asyncio.get_running_loop(), asyncio.Event()
        self._listeners.add(event)
        try:
            yield event
        finally:
            self._listeners.discard(event)

    def _wake(self) -> None:
        self._is_scheduled = False
        for event in self._listeners:
            event.set()


class StateHub:
    """Holds all that viewers read: the scene, the newest state as JSON, and the history."""

    def __init__(self, scene: ConsoleScene, store: StateStore | None = None, stepper: Stepper | None = None) -> None:
        self.history, self.stepper, self.notifier = StateHistory(store or RingStore()), stepper, Notifier()
        self.scene, self._scene_number = scene, 0
        self._newest: bytes | None = None
        self._backlog: deque[Callable[[], TickState]] = deque()
        self._lock, self._has_failed = Lock(), False
        self._wake_ups: SimpleQueue[bool] | None = None  # of the converting thread; False ends it
        self._time, self._period = 0.0, 0.1  # s

    @property
    def newest(self) -> bytes | None:
        """The last tick's state as JSON. None before the first, and once the view has failed."""
        self._catch_up()
        return self._newest

    def set_scene(self, scene: ConsoleScene) -> None:
        """Replaces the scene. Pages see its new number in the stream, and fetch it again."""
        self.scene = scene
        self._scene_number += 1

    def publish_later(self, state: Callable[[], TickState]) -> None:
        """Takes a robot's state before it is converted, which the first thread that needs it will do."""
        self._backlog.append(state)
        if len(self._backlog) > _MAX_BACKLOG:
            self._catch_up()
        elif wake_ups := self._wake_ups:
            wake_ups.put(True)  # unlike a call into the server's event loop, this keeps the interpreter's lock

    @contextmanager
    def converting(self) -> Iterator[None]:
        """Within a `with` block, a thread converts each state while the loop waits for its next input."""
        wake_ups = self._wake_ups = SimpleQueue()

        def convert() -> None:
            if sys.platform == "linux":
                with suppress(OSError):  # a batch thread that wakes does not push the loop's off its core
                    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
            while wake_ups.get():
                self._catch_up()

        thread = Thread(target=convert, name="console states", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._wake_ups = None
            wake_ups.put(False)
            thread.join()

    def fail(self) -> None:
        """Shows no state from now on, since a frozen picture would pass for the present."""
        with self._lock:
            self._newest, self._has_failed = None, True

    def publish_robot(self, state: TickState) -> None:
        """Publishes the state of a single robot, as opposed to a fleet's."""
        said = any(line["tick"] == state["tick"] for line in state["conversation"])
        self.publish(state, [Activity.of("", state["mission"], state["tree"], said)])

    def publish(self, state: StateHeader, activities: list[Activity]) -> None:
        """Stores a state and wakes the viewers. Ticks must come in order, from 0 and without gaps."""
        encoded = encode(state)
        self.history.add(encoded, activities)
        if self._newest and 0 <= (step := state["time"] - self._time) < _MAX_PERIOD:
            self._period += _PERIOD_GAIN * (step - self._period)
        self._newest, self._time = encoded, state["time"]
        self.notifier.notify()

    def message(self, known_changes: int) -> tuple[bytes | None, int]:
        """The newest state with the field `run` added, and how many changes the viewer knows after it."""
        state, stepper = self.newest, self.stepper
        if state is None:
            return None, 0
        changes, known_changes = self.history.changes(known_changes, _MAX_CHANGES)
        run = {
            "scene": self._scene_number,
            "first": self.history.first,
            "period": self._period,
            "is_held": bool(stepper and stepper.is_held),
            "held_at": stepper and stepper.held_at,
            "breakpoints": stepper.breakpoints if stepper else [],
        }
        # Joined as text, so that a state is encoded once however many watch.
        return b'%b,"run":%b,"changes":%b}}' % (state[:-1], encode(run)[:-1], changes), known_changes

    def _catch_up(self) -> None:
        with self._lock:
            while self._backlog:
                state = self._backlog.popleft()
                try:
                    if not self._has_failed:
                        self.publish_robot(state())
                except Exception as error:
                    log.warning("The console's view ends here (%r). The mission goes on.", error)
                    self._newest, self._has_failed = None, True
