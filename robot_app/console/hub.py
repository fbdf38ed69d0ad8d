"""Where the loop's thread leaves things for the server's. The loop never waits for a viewer."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from robot_app.console.history import Activity, History, Ring, Store
from robot_app.console.scene import Scene
from robot_app.console.state import Moment, State, encode
from robot_app.console.stepper import Stepper

_MOST_CHANGES = 1000  # in one message


class Bell:
    """Any thread rings it, and the server's tasks wake."""

    def __init__(self) -> None:
        self._listeners: set[asyncio.Event] = set()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._is_due = False

    @property
    def listeners(self) -> int:
        return len(self._listeners)

    def ring(self) -> None:
        if self._loop and self._listeners and not self._is_due:
            self._is_due = True
            with suppress(RuntimeError):  # the server has just ended
                self._loop.call_soon_threadsafe(self._wake)

    @contextmanager
    def listening(self) -> Iterator[asyncio.Event]:
        self._loop, rung = asyncio.get_running_loop(), asyncio.Event()
        self._listeners.add(rung)
        try:
            yield rung
        finally:
            self._listeners.discard(rung)

    def _wake(self) -> None:
        self._is_due = False
        for rung in self._listeners:
            rung.set()


class Hub:
    def __init__(self, scene: Scene, store: Store | None = None, stepper: Stepper | None = None) -> None:
        self.history, self.stepper, self.bell = History(store or Ring()), stepper, Bell()
        self.scene, self._scene_number = scene, 0
        self.newest: bytes | None = None
        self._time, self._period = 0.0, 0.1  # s

    def set_scene(self, scene: Scene) -> None:
        self.scene = scene
        self._scene_number += 1

    def show(self, state: State) -> None:
        said = any(line["tick"] == state["tick"] for line in state["conversation"])
        self.publish(state, [Activity.of("", state["mission"], state["tree"], said)])

    def publish(self, moment: Moment, activities: list[Activity]) -> None:
        """Moments come in the order of their ticks, from 0 and without gaps."""
        encoded = encode(moment)
        self.history.add(encoded, activities)
        if self.newest and 0 <= (step := moment["time"] - self._time) < 1:
            self._period += 0.05 * (step - self._period)
        self.newest, self._time = encoded, moment["time"]
        self.bell.ring()

    def message(self, known_changes: int) -> tuple[bytes | None, int]:
        """The newest state with the field `run` added, and how many changes the viewer knows after it."""
        state, stepper = self.newest, self.stepper
        if state is None:
            return None, 0
        changes, known_changes = self.history.changes(known_changes, _MOST_CHANGES)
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
