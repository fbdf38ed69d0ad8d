"""A laser, as the loop sees it: the newest scan that can be trusted, or a fault."""

import threading
import time
from typing import NamedTuple

from hardware.devices.driver import LaserDriver
from hardware.devices.link import Link
from hardware.geometry import STOP
from hardware.health import Fault, Health, device_name
from hardware.lasers.settings import LaserSettings
from hardware.lasers.watch import LaserWatch
from hardware.messages import Scan


class Sight(NamedTuple):
    scan: Scan | None  # if there is a new one
    fault: Fault | None
    deadline: float  # for driving on what has been seen so far


class WatchedLaser:
    def __init__(
        self, name: str, driver: LaserDriver, settings: LaserSettings, stop_time: float, news: threading.Event
    ) -> None:
        """Sets `news` whenever there is a new scan or a new fault."""
        self._name, self._settings, self._news = name, settings, news
        self._watch, self._lock = LaserWatch(stop_time), threading.Lock()
        self._newest: Scan | None = None
        self.link = Link(device_name("laser", name), driver, self._take)
        self.command = STOP  # what the wheels were last told

    @property
    def health(self) -> Health:
        return self.link.health

    def look(self) -> Sight:
        with self._lock:
            scan, self._newest = self._newest, None
            fault = self._watch.fault(time.monotonic())
            return Sight(None if fault else scan, fault, self._watch.deadline)

    def _take(self, scan: Scan) -> None:
        scan, now = self._settings.fit(scan, self._name), time.monotonic()
        with self._lock:
            if self._watch.trusts(scan, now, self.command):
                self._newest = scan
            if self._newest or self._watch.fault(now):
                self._news.set()
