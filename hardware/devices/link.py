"""Keeps one device connected, in a thread of its own."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, Self, TypeVar

from transitions import Machine

from hardware.devices.driver import Driver
from hardware.errors import DeviceError
from hardware.health import Health, LinkState

M = TypeVar("M")

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 1.0  # s between tries; each is twice the last
_CLOSING_TIME = 4.0  # s
_RATE_WINDOW = 2.0  # s


class Link(Generic[M]):
    """Opens the driver, hands each message to `take`, and after any failure or silence opens it again."""

    state: LinkState

    def __init__(self, name: str, driver: Driver[M], take: Callable[[M], None]) -> None:
        self._name, self._driver, self._take = name, driver, take
        self._machine = Machine(self, states=LinkState, initial=LinkState.CONNECTING, auto_transitions=False)
        self._machine.add_transition("heard", [LinkState.CONNECTING, LinkState.LOST], LinkState.WORKING)
        self._machine.add_transition("failed", "*", LinkState.LOST)
        self._machine.add_transition("ended", "*", LinkState.CLOSED)
        self._arrivals: deque[float] = deque(maxlen=200)
        self._connections, self._trouble = 0, ""
        self._in_use, self._is_open = threading.RLock(), False
        self._send_error: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"link {name}", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(_CLOSING_TIME)

    @property
    def health(self) -> Health:
        driver, state, since = self._driver, self.state, time.monotonic() - _RATE_WINDOW
        recent = [arrival for arrival in self._arrivals.copy() if arrival > since]
        rate = (len(recent) - 1) / (recent[-1] - recent[0]) if recent and recent[-1] > recent[0] else 0.0
        detail = driver.model if state is LinkState.WORKING else self._trouble
        reconnects = max(0, self._connections - 1)
        return Health(self._name, driver.address.url, state, round(rate, 1), driver.errors, reconnects, detail)

    def send(self, action: Callable[[], None]) -> None:
        """Run an action on the driver if it is open. If the action fails, the link does."""
        with self._in_use:
            if self._is_open:
                try:
                    action()
                except Exception as error:
                    self._send_error = error

    def _run(self) -> None:
        pause = _FIRST_PAUSE
        while not self._closing.is_set():
            try:
                self._driver.open()
                self._send_error, self._is_open = None, True
                self._listen()
            except Exception as error:  # whatever a driver does, the next try may work
                pause = _FIRST_PAUSE if self.state is LinkState.WORKING else min(2 * pause, _LONGEST_PAUSE)
                self._trouble = _describe(error)
                self._machine.dispatch("failed")
            with self._in_use:
                self._is_open = False
            with suppress(Exception):  # a device that has gone cannot be closed politely
                self._driver.close()
            self._closing.wait(pause)
        self._machine.dispatch("ended")

    def _listen(self) -> None:
        due = time.monotonic() + self._driver.start_time
        while not self._closing.is_set():
            asked = time.monotonic()  # before the read, so that our own pauses do not count as its silence
            messages = self._driver.read()
            if self._send_error:
                raise self._send_error
            if not messages and asked > due:
                raise DeviceError(f"It sends nothing that can be read. {self._driver.silence_advice}")
            for message in messages:
                self._arrivals.append(time.monotonic())
                due = self._arrivals[-1] + self._driver.patience
                self._take(message)
                if self.state is not LinkState.WORKING:
                    self._connections += 1
                    self._machine.dispatch("heard")


def _describe(error: Exception) -> str:
    if isinstance(error, DeviceError):
        return str(error)
    if isinstance(error, OSError | EOFError):
        return f"The connection broke ({error}). Check its power and its cable."
    return f"Its driver failed with {error!r}."
