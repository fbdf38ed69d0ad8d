"""Keeps the saved state on the disk up to date, in a thread of its own."""

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from threading import Condition, Thread, Timer

from hardware.common.errors import InputError
from hardware.geometry import STOP, wrap_angle
from robot_app.unattended.state_file import StoredState, write_state

log = logging.getLogger(__name__)

_POSE_PERIOD = 1.0  # s between writes while only the pose changes
_IDLE_PERIOD = 600.0  # s between writes while nothing does; this spares a memory card
_MIN_SHIFT = 0.05  # m that count as a change of the pose
_MIN_TURN = 0.05  # rad; the same
_STOP_TIMEOUT = 1.0  # s for which the answer to an emergency stop waits for the disk
_CLOSE_TIMEOUT = 5.0  # s


class StateWriter:
    """Writes the newest state: at once if the stop, the pause or a call has changed, and a new pose once a second."""

    def __init__(self, path: Path, first: StoredState, report: Callable[[str], object]) -> None:
        """`report` is given a sentence when writing begins to fail, and "" when it works again."""
        self._path, self._report = path, report
        self._changed = Condition()
        self._newest = first
        self._written: StoredState | None = None
        self._written_at = -math.inf
        self._stops: list[Future[str]] = []  # emergency stops that the loop has not shown in a state yet
        self._waiting: list[tuple[Future[str], Future[str]]] = []  # for a write: the loop's answer, and ours
        self._is_open = True
        self._has_failed: bool | None = None  # None before the first write
        for leftover in path.parent.glob(f".{path.stem}.*.part{path.suffix}"):  # of a run that was killed
            with suppress(OSError):
                leftover.unlink()
        self._thread = Thread(target=self._run, name="state writer", daemon=True)
        self._thread.start()

    def offer(self, stored: StoredState) -> None:
        """Takes the state after a tick. It never waits for the disk."""
        with self._changed:
            self._newest, self._stops = stored, [stop for stop in self._stops if not stop.done()]
            if self._is_due():
                self._changed.notify()

    def save_stop(self, answer: Future[str]) -> Future[str]:
        """Saves an emergency stop that was just ordered, without waiting for a tick: the loop may be hanging.

        Returns the order's answer, held back until the stop is on the disk.
        """
        saved = Future[str]()
        saved.set_running_or_notify_cancel()
        with self._changed:
            self._stops.append(answer)
            self._waiting.append((answer, saved))
            self._changed.notify()
        timer = Timer(_STOP_TIMEOUT, _pass_on, (answer, saved))
        timer.daemon = True
        timer.start()
        saved.add_done_callback(lambda _: timer.cancel())
        return saved

    def set_unsent(self, unsent: tuple[int, ...]) -> None:
        """Corrects the last state by what was delivered after the last tick."""
        with self._changed:
            self._newest = self._newest._replace(unsent=unsent)

    def close(self) -> None:
        """Writes the last state."""
        with self._changed:
            self._is_open = False
            self._changed.notify()
        self._thread.join(_CLOSE_TIMEOUT)

    def _wanted(self) -> StoredState:
        stored = self._newest
        return stored._replace(state=stored.state._replace(is_stopped=True)) if self._stops else stored

    def _is_due(self) -> bool:
        new, old, age = self._wanted(), self._written, time.monotonic() - self._written_at
        if old is None or self._waiting or not self._is_open or _without_motion(new) != _without_motion(old):
            return True
        return age >= (_POSE_PERIOD if self._has_failed or _has_moved(old, new) else _IDLE_PERIOD)

    def _run(self) -> None:
        is_open = True
        while is_open:
            with self._changed:
                self._changed.wait_for(self._is_due)
                stored, waiting, self._waiting, is_open = self._wanted(), self._waiting, [], self._is_open
                self._written, self._written_at = stored, time.monotonic()
            self._write(stored)
            for answer, saved in waiting:
                _pass_on(answer, saved)

    def _write(self, stored: StoredState) -> None:
        cause = ""
        try:
            write_state(self._path, stored, datetime.now(UTC))
        except InputError as error:
            cause = error.cause
            if stored.state.is_stopped:
                with suppress(OSError):  # an empty file needs no space, and is read as a latched stop
                    self._path.write_bytes(b"")
        if bool(cause) != self._has_failed:
            self._has_failed = bool(cause)
            if cause:
                log.warning("%s %s The mission goes on.", self._path, cause)
            self._report(cause and f"The robot cannot save its state: {self._path.name} {cause}")


def _pass_on(answer: Future[str], saved: Future[str]) -> None:
    def complete(done: Future[str]) -> None:
        with suppress(InvalidStateError):  # the write and the time-out both come here
            saved.set_result(done.result())

    answer.add_done_callback(complete)


def _without_motion(stored: StoredState) -> StoredState:
    return stored._replace(state=stored.state._replace(pose=None, velocity=STOP))


def _has_moved(old: StoredState, new: StoredState) -> bool:
    before, after = old.state.pose, new.state.pose
    if before is None or after is None or old.state.velocity != new.state.velocity:
        return (before, old.state.velocity) != (after, new.state.velocity)
    return before.distance_to(after.position) > _MIN_SHIFT or abs(wrap_angle(after.theta - before.theta)) > _MIN_TURN
