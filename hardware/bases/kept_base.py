"""The base, as the loop sees it through the keeper."""

import math
import threading
import time
from collections import deque

from hardware.bases.keeper_messages import Command, News, People
from hardware.bases.keeper_process import KeeperProcess
from hardware.devices.driver import BaseDriver, BaseReport
from hardware.devices.link import Link
from hardware.devices.timing import STOP_TIME
from hardware.geometry import ORIGIN, Point, Twist
from hardware.health import Fault, Faults, Health, LinkState
from hardware.messages import Odometry, SonarRing
from hardware.odometry_history import OdometryHistory

_FASTEST, _LEEWAY = Twist(3.0, 6.0), 0.06  # m/s and rad/s, and s; odometry that moves faster has jumped
_BATTERY_SMOOTHING = 0.01  # of each reading; the voltage sags whenever the motors pull


class KeptBase:
    def __init__(self, driver: BaseDriver) -> None:
        self._keeper = KeeperProcess(driver)
        self.link = Link("base", self._keeper, self._take)
        self.body = driver.body
        self.battery: float | None = None
        self.odometry: Odometry | None = None  # the newest, in a frame that outlasts the base's restarts
        self._frame = ORIGIN  # the base's own odometry frame, in that one
        self._is_frame_new = False
        self._history, self._lock = OdometryHistory(), threading.Lock()
        self._sonars: deque[SonarRing] = deque(maxlen=4)
        self._news: News | None = None

    @property
    def health(self) -> Health:
        own = self.link.health
        if self._news is None or own.state is not LinkState.WORKING:
            return own._replace(rate=0.0)
        return self._news.health._replace(reconnects=self._news.health.reconnects + own.reconnects)

    def faults(self, now: float) -> Faults:
        news = self._news
        return news.faults if news and now - news.time < STOP_TIME else frozenset({Fault.ODOMETRY_LOST})

    def drive(self, twist: Twist, expiry: float) -> None:
        self.link.send(lambda: self._keeper.tell(Command(twist, expiry)))

    def publish_people(self, people: list[Point]) -> None:
        self.link.send(lambda: self._keeper.tell(People(people)))

    def odometry_at(self, stamp: float) -> Odometry | None:
        with self._lock:
            return self._history.at(stamp)

    def take_sonars(self) -> tuple[SonarRing, ...]:
        with self._lock:
            rings = tuple(ring for ring in self._sonars if time.monotonic() - ring.stamp < OdometryHistory.MAX_AGE)
            self._sonars.clear()
        return rings

    def _take(self, news: News) -> None:
        self._is_frame_new |= self.link.state is not LinkState.WORKING  # the first word of a new keeper
        if news.report and Fault.ODOMETRY_LOST not in news.faults:
            with self._lock:
                self._take_report(news.report)
        self._news, self.body = news, news.body

    def _take_report(self, report: BaseReport) -> None:
        if math.isfinite(sum(report.odometry.pose)):
            self.odometry = self._continued(report.odometry)
            self._history.add(self.odometry)
        if report.sonars:
            self._sonars.append(report.sonars)
        if report.battery is not None:
            level = min(max(report.battery, 0.0), 1.0)
            self.battery = level if self.battery is None else self.battery + _BATTERY_SMOOTHING * (level - self.battery)

    def _continued(self, reading: Odometry) -> Odometry:
        """After a new start, a gap or a jump the base may count from zero again: then it goes on from where it was."""
        if self.odometry:
            gap = abs(reading.stamp - self.odometry.stamp)
            step = self.odometry.pose.step_to(self._frame.compose(reading.pose))
            least_time = max(math.hypot(step.x, step.y) / _FASTEST.linear, abs(step.theta) / _FASTEST.angular)
            if self._is_frame_new or gap > OdometryHistory.MAX_AGE or least_time > gap + _LEEWAY:
                self._frame = self.odometry.pose.compose(reading.pose.inverse())
        self._is_frame_new = False
        return reading._replace(pose=self._frame.compose(reading.pose))
