"""Decides whether a laser's scans can be trusted: it may be silent, frozen or blind."""

import math

import numpy as np

from hardware.devices.timing import STOP_TIME, Rhythm
from hardware.geometry import STOP, Floats, Twist
from hardware.health import Fault
from hardware.messages import Scan

_OLDEST = 0.5  # s; an older scan sat in a buffer
_REPEATING = 0.11  # s for which a scan may repeat; some sources send faster than they measure
_BRISK = Twist(0.12, 0.2)  # m/s and rad/s at which every scan must differ from the last
_COMING_TO_REST = 2.0  # s
_NOISY_SHARE = 0.25  # of beams that change while the robot stands
_NEAR = 3.0  # m; returns this near do not fade out
_AHEAD = math.radians(35)  # either side


class LaserWatch:
    def __init__(self, stop_time: float = STOP_TIME) -> None:
        self._rhythm = Rhythm(stop_time)
        self._trusted: Scan | None = None
        self._suspicion, self._suspected_at = Fault.LASER_SILENT, -math.inf
        self._is_noisy = False
        self._driven_at = -math.inf

    @property
    def deadline(self) -> float:
        """When the last trusted scan stops being good enough to drive on."""
        return self._rhythm.deadline

    def fault(self, now: float) -> Fault | None:
        if self._suspected_at > self._rhythm.last and now - self._suspected_at < 2 * _OLDEST:
            return self._suspicion
        return Fault.LASER_SILENT if now > self.deadline else None

    def trusts(self, scan: Scan, now: float, command: Twist) -> bool:
        """Judge the next scan. `command` is what the wheels were last told."""
        if command != STOP:
            self._driven_at = now
        if now - scan.stamp > _OLDEST and not (self._trusted and scan.stamp == self._trusted.stamp):
            return False
        if self._is_frozen(scan, command):
            if now - self._rhythm.last > _REPEATING:
                self._suspicion, self._suspected_at = Fault.LASER_FROZEN, now
            return False
        if self._is_blind(scan):
            self._suspicion, self._suspected_at = Fault.LASER_BLIND, now
            return False
        if (before := self._before(scan)) is not None and now - self._driven_at > _COMING_TO_REST:
            self._is_noisy |= bool(np.mean(before != scan.beams.ranges) > _NOISY_SHARE)
        self._trusted = scan
        self._rhythm.beat(now)
        return True

    def _before(self, scan: Scan) -> Floats | None:
        """The last trusted ranges, if they have this scan's beams."""
        is_alike = self._trusted and len(self._trusted.beams.ranges) == len(scan.beams.ranges)
        return self._trusted.beams.ranges if self._trusted and is_alike else None

    def _is_frozen(self, scan: Scan, command: Twist) -> bool:
        """A laser with noise never repeats itself. A simulated one may, but only while the robot stands."""
        if self._trusted and scan.stamp == self._trusted.stamp:
            return True
        before = self._before(scan)
        if before is None or not np.array_equal(before, scan.beams.ranges) or np.isinf(before).all():
            return False
        was_frozen = self._suspicion is Fault.LASER_FROZEN and self._suspected_at > self._rhythm.last
        return (
            self._is_noisy or was_frozen or abs(command.linear) > _BRISK.linear or abs(command.angular) > _BRISK.angular
        )

    def _is_blind(self, scan: Scan) -> bool:
        """Things leave a laser's view bit by bit. If they all go at once, everywhere or ahead, something covers it."""
        ranges = scan.beams.ranges
        if self._trusted is None:
            return bool(np.isinf(ranges).all())
        before = self._trusted.beams.ranges
        seen, saw = np.isfinite(ranges).sum(), np.isfinite(before).sum()
        if seen < 0.1 * saw and (saw > 0.1 * len(before) or (before < _NEAR).sum() >= 5):
            return True
        ahead, was_ahead = _ahead(scan), _ahead(self._trusted)
        if not (len(ahead) and len(was_ahead)):
            return False
        return bool(np.mean(was_ahead < 0.8 * scan.range_max) > 0.8 and np.mean(np.isfinite(ahead)) < 0.05)


def _ahead(scan: Scan) -> Floats:
    beams = scan.beams
    bearings = scan.mount.pose.theta + beams.first_angle + beams.step * np.arange(len(beams.ranges))
    ahead: Floats = beams.ranges[np.cos(bearings) > math.cos(_AHEAD)]
    return ahead
