"""Delivers messages to one destination in a thread of its own, with retries and a rate limit."""

import logging
import time
from collections.abc import Callable
from threading import Condition, Thread
from typing import NamedTuple, Protocol

log = logging.getLogger(__name__)


class DeliveryError(Exception):
    """A message was not delivered. The text holds no address or secret."""

    def __init__(self, cause: str, is_final: bool = False, retry_after: float = 0.0) -> None:
        """It `is_final` if trying again cannot help. `retry_after` is the pause that the receiver asks for, in s."""
        super().__init__(cause)
        self.is_final, self.retry_after = is_final, retry_after


class Destination(Protocol):
    """A webhook or an MQTT broker."""

    kind: str  # what messages to the operator call it

    def send(self, payload: bytes, timeout: float) -> None:
        """Delivers one message within `timeout` seconds, or raises DeliveryError."""


class DeliveryLimits(NamedTuple):
    """How patiently and how often an outbox sends."""

    timeout: float = 5.0  # s for one attempt
    first_retry: float = 2.0  # s; each further pause is twice as long
    longest_retry: float = 60.0  # s
    longest_pause: float = 600.0  # s that a receiver may ask for
    burst: int = 10  # messages that may go at once
    period: float = 10.0  # s between messages after that
    size: int = 100  # messages that may wait; beyond that the oldest is dropped
    failures_to_report: int = 3  # in a row


class Outbox:
    """Sends messages in order. A newer message with the same key replaces one that still waits."""

    def __init__(self, destination: Destination, report: Callable[[str], object], limits: DeliveryLimits) -> None:
        """`report` is given a sentence when delivery keeps failing, and "" when it works again."""
        self._destination, self._report, self._limits = destination, report, limits
        self._changed = Condition()
        self._waiting: dict[int, bytes] = {}
        self._is_open = True
        self._failures = self._dropped = 0
        self._is_failing: bool | None = None  # None until the first result that counts
        self._thread = Thread(target=self._run, name="outbox", daemon=True)
        self._thread.start()

    @property
    def unsent(self) -> set[int]:
        """The keys of the messages that are waiting or under way."""
        with self._changed:
            return set(self._waiting)

    def put(self, key: int, payload: bytes) -> None:
        """Queues a message. It never waits for the network."""
        with self._changed:
            self._waiting[key] = payload
            if len(self._waiting) > self._limits.size:
                del self._waiting[next(iter(self._waiting))]
                self._dropped += 1
            self._changed.notify()

    def close(self) -> None:
        """Tries what is waiting once more, for one time-out at most."""
        with self._changed:
            self._is_open = False
            self._changed.notify()
        self._thread.join(self._limits.timeout)
        if count := len(self.unsent):
            log.warning("%s has not been sent %d of the messages about calls for help.", self._name, count)

    @property
    def _name(self) -> str:
        return f"The {self._destination.kind}"

    def _run(self) -> None:
        limits, pause = self._limits, 0.0
        refilled_at = time.monotonic()  # when the burst will be whole again
        while True:
            pause = max(pause, refilled_at - time.monotonic() - (limits.burst - 1) * limits.period)
            with self._changed:
                self._changed.wait_for(lambda: not self._is_open, pause)
                self._changed.wait_for(lambda: self._waiting or not self._is_open)
                if not self._waiting:
                    return
                (key, payload), is_last_try = next(iter(self._waiting.items())), not self._is_open
                dropped, self._dropped = self._dropped, 0
            if dropped:
                log.warning("%s does not keep up. The %d oldest messages were dropped.", self._name, dropped)
            pause = self._attempt(key, payload)
            if not pause:
                refilled_at = max(refilled_at, time.monotonic()) + limits.period
            elif is_last_try:
                return

    def _attempt(self, key: int, payload: bytes) -> float:
        """Returns the pause before the next attempt, or 0 if this message is done with."""
        limits = self._limits
        try:
            self._destination.send(payload, limits.timeout)
        except DeliveryError as error:
            self._failures += 1
            if error.is_final or self._failures >= limits.failures_to_report:
                self._set_failing(f"Calls for help do not reach the {self._destination.kind}: {error}.")
            if not error.is_final:
                back_off = min(limits.first_retry * 2.0 ** min(self._failures - 1, 30), limits.longest_retry)
                return max(back_off, min(error.retry_after, limits.longest_pause))
        else:
            self._failures = 0
            self._set_failing("")
        with self._changed:
            if self._waiting.get(key) is payload:
                del self._waiting[key]
        return 0.0

    def _set_failing(self, problem: str) -> None:
        if bool(problem) != self._is_failing:
            if problem or self._is_failing:
                log.warning("%s", problem or f"{self._name} is reached again.")
            self._is_failing = bool(problem)
            self._report(problem)
