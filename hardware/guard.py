"""The only way to the wheels. When in doubt, it stops."""

import math
import threading
from typing import Protocol

import numpy as np

from hardware.body import Body
from hardware.geometry import ORIGIN, STOP, Floats, Twist, distances
from hardware.health import FAULTS_AHEAD, NO_FAULTS, Faults
from hardware.messages import Scan
from hardware.settings import Settings, setting

_USUAL_TICK = 0.1  # s; a longer wait earns no brisker start


class Base(Protocol):
    def drive(self, twist: Twist) -> None:
        """Set the wheels' velocity. Only the guard calls this."""


class GuardSettings(Settings):
    margin: float = setting(0.08, "m", "Gap to any laser return that braking must leave.", ge=0.01, le=1)
    scan_timeout: float = setting(0.3, "s", "Age of the newest scan at which the robot stops.", gt=0, le=1)
    crawl_speed: float = setting(0.1, "m/s", "Top speed towards a side that no laser sees.", ge=0, le=0.3)


class Guard:
    """Passes on the fastest part of a request from which the robot can still brake."""

    def __init__(self, base: Base, body: Body, settings: GuardSettings) -> None:
        self._base, self._body, self._settings = base, body, settings
        self._scans: dict[str, tuple[float, Scan]] = {}
        self._last_time: float | None = None
        self._wheels = threading.RLock()  # so that no command overtakes a stop from another thread
        self.command = STOP
        self.reason = ""  # why the command falls short of the request
        self.is_latched = False  # by an emergency stop

    def see(self, scan: Scan, now: float) -> None:
        self._scans[scan.laser] = (now, scan)

    def drive(self, request: Twist | None, now: float, faults: Faults = NO_FAULTS) -> Twist:
        """Send a safe command to the base, and return it. No request means stop."""
        period = _USUAL_TICK if self._last_time is None else min(max(now - self._last_time, 0.0), 0.3)
        self._last_time = now
        with self._wheels:
            self.command, self.reason = self._allow(request or STOP, now, period, faults)
            self._base.drive(self.command)
            return self.command

    def stop(self) -> None:
        """From any thread. The next request starts from rest."""
        with self._wheels:
            self.command = STOP
            self._base.drive(STOP)

    def emergency_stop(self) -> None:
        """From any thread. Nothing moves until `reset`."""
        with self._wheels:
            self.is_latched = True
            self.stop()

    def reset(self) -> None:
        """Only on a person's word."""
        self.is_latched = False

    def _allow(self, request: Twist, now: float, period: float, faults: Faults) -> tuple[Twist, str]:
        if self.is_latched:
            return STOP, "emergency stop"
        if not (math.isfinite(request.linear) and math.isfinite(request.angular)):
            return STOP, "the request is not a number"
        if faults:
            if not (faults <= FAULTS_AHEAD and request.linear < 0 and self._is_at_most_backing()):
                return STOP, " and ".join(sorted(faults))
            request = Twist(max(request.linear, -self._settings.crawl_speed), 0.0)
        if not self._scans or any(now - at > self._settings.scan_timeout for at, _ in self._scans.values()):
            return STOP, "no fresh scan"
        if request == STOP:
            return STOP, ""
        wanted = self._within_limits(request, min(period, _USUAL_TICK) if self.command == STOP else period)
        points = np.concatenate([scan.points for _, scan in self._scans.values()])
        for share in (1.0, 0.93, 0.85, 0.75, 0.6, 0.4, 0.2):
            slowed = Twist(share * wanted.linear, share * wanted.angular)
            if self._can_brake(slowed, points, period):
                return slowed, "" if share == 1 else "slowed for an obstacle"
        return Twist(0.0, wanted.angular), "stopped for an obstacle"  # a round robot may always turn

    def _is_at_most_backing(self) -> bool:
        return -self._settings.crawl_speed <= self.command.linear <= 0 and self.command.angular == 0

    def _within_limits(self, request: Twist, period: float) -> Twist:
        body = self._body
        heading = 0.0 if request.linear >= 0 else math.pi
        seen = any(scan.beams.covers(heading - scan.mount.pose.theta) for _, scan in self._scans.values())
        top = body.max_speed if seen else min(body.max_speed, self._settings.crawl_speed)
        speed = body.reachable_speed(self.command.linear, request.linear, period)
        rate = body.reachable_turn_rate(self.command.angular, request.angular, period)
        return Twist(min(max(speed, -top), top), min(max(rate, -body.max_turn_rate), body.max_turn_rate))

    def _can_brake(self, twist: Twist, points: Floats, period: float) -> bool:
        """Whether the arc to standstill keeps the margin. Moving away from something too near is allowed."""
        body = self._body
        duration = body.command_delay + period + abs(twist.linear) / (2 * body.braking)
        keep = body.radius + self._settings.margin
        present = distances(points, (0.0, 0.0))
        near = present < keep + abs(twist.linear) * duration
        if not near.any():
            return True
        allowed = np.minimum(present[near], keep) - 1e-9
        steps = max(2, math.ceil(abs(twist.linear) * duration / 0.04))
        return all(
            (distances(points[near], ORIGIN.moved(twist, duration * step / steps).position) >= allowed).all()
            for step in range(1, steps + 1)
        )
