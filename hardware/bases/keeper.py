"""The process that holds the base, so that the wheels stop even if the main process freezes or dies.

Started as: python -m hardware.bases.keeper URL SOCKET. Both processes read the same `time.monotonic()`.
"""

import os
import select
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

from hardware.bases.keeper_messages import Command, News, People
from hardware.bases.lease import Lease
from hardware.devices.catalogue import base_driver
from hardware.devices.driver import BaseDriver, BaseReport
from hardware.devices.link import Link
from hardware.geometry import STOP, Twist

_REPEAT = 0.1  # s between commands to the base, at most
_LAST_STOPS, _LAST_PAUSE = 10, 0.05  # s between them; any one may be lost on the wire
_ABANDONED = 10.0  # s without a word from the main process, which starts a new keeper if it ever wakes


class Keeper:
    def __init__(self, driver: BaseDriver, host: Connection) -> None:
        self._driver, self._host = driver, host
        self._link = Link("base", driver, self._hear)
        self._lease, self._lock = Lease(), threading.Lock()
        self._sent, self._sent_at, self._told_at = STOP, 0.0, 0.0
        self._is_enabled = False

    def run(self) -> None:
        with self._link:
            try:
                with suppress(EOFError, OSError, KeyboardInterrupt):
                    self._serve()
            finally:
                _on_signals(signal.SIG_IGN)
                with self._lock:
                    self._lease = Lease()
                for _ in range(_LAST_STOPS):
                    self._link.send(lambda: self._driver.drive(STOP))
                    time.sleep(_LAST_PAUSE)

    def _serve(self) -> None:
        heard_at = time.monotonic()
        while (now := time.monotonic()) - heard_at < _ABANDONED:
            if self._host.poll(max(0.0, min(self._lease.deadline, self._sent_at + _REPEAT) - now)):
                heard_at = time.monotonic()
                self._obey(self._host.recv())
            with self._lock:
                self._steer()
                if time.monotonic() - self._told_at >= _REPEAT:
                    self._tell(None)

    def _obey(self, message: Command | People | None) -> None:
        if isinstance(message, Command):
            with self._lock:
                self._lease.grant(message.twist, message.expiry, time.monotonic())
                self._is_enabled = True
                self._tell(None)
        elif isinstance(message, People):
            self._link.send(lambda: self._driver.publish_people(message.positions))

    def _hear(self, report: BaseReport) -> None:
        with self._lock:
            self._lease.hear(report, time.monotonic())
            self._steer()
            self._tell(report)

    def _steer(self) -> None:
        now = time.monotonic()
        twist = self._lease.wheels(now)
        if twist != self._sent or now - self._sent_at >= _REPEAT:
            self._sent, self._sent_at = twist, now
            self._link.send(lambda: self._drive(twist))

    def _drive(self, twist: Twist) -> None:
        self._driver.drive(twist)
        if self._is_enabled:
            self._driver.enable()

    def _tell(self, report: BaseReport | None) -> None:
        """Never waits: a frozen main process misses the news."""
        self._told_at = now = time.monotonic()
        if select.select([], [self._host], [], 0)[1]:
            with suppress(OSError):  # the main process has gone, which `_serve` is about to see
                self._host.send(News(now, report, self._lease.faults(now), self._link.health, self._driver.body))


def _on_signals(handler: "signal._HANDLER") -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, handler)


if __name__ == "__main__":
    _on_signals(signal.default_int_handler)
    with suppress(PermissionError):
        os.nice(-10)
    Keeper(base_driver(sys.argv[1]), Connection(int(sys.argv[2]))).run()
