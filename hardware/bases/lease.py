"""The keeper's rule: a command holds only until it expires, and only while the base reports nothing wrong."""

import math

from hardware.devices.driver import BaseReport
from hardware.devices.timing import Rhythm
from hardware.geometry import STOP, Twist
from hardware.health import FAULTS_AHEAD, Fault, Faults

_LONGEST = 1.0  # s for which any command may hold
_LINGERING = 0.5  # s for which a fault outlasts its cause, since switches bounce
_OLDEST = 0.5  # s; an older report sat in a buffer


class Lease:
    """Once it has stopped the wheels it takes nothing but a stop, so that the guard starts again from rest."""

    def __init__(self) -> None:
        self._twist, self._expiry = STOP, -math.inf
        self._is_revoked = True
        self._odometry, self._stamp = Rhythm(), -math.inf
        self._reported: dict[Fault, float] = {}  # when each was last

    @property
    def deadline(self) -> float:
        """When the wheels will have to stop, unless news comes."""
        return math.inf if self._twist == STOP else min(self._expiry, self._odometry.deadline)

    def grant(self, twist: Twist, expiry: float, now: float) -> None:
        self.wheels(now)  # the last command may have run out unnoticed
        if twist == STOP:
            self._is_revoked = False
        if not self._is_revoked:
            self._twist, self._expiry = twist, min(expiry, now + _LONGEST)

    def hear(self, report: BaseReport, now: float) -> None:
        self.wheels(now)
        if not report.faults <= self._hazards(now):
            self._revoke()
        self._reported.update(dict.fromkeys(report.faults, now))
        stamp, pose, _ = report.odometry
        if stamp != self._stamp and now - stamp < _OLDEST and math.isfinite(sum(pose)):
            self._stamp = stamp
            self._odometry.beat(now)

    def wheels(self, now: float) -> Twist:
        """What the wheels may do now."""
        hazards, twist = self._hazards(now), self._twist
        is_backing_away = hazards <= FAULTS_AHEAD and twist.linear < 0 and twist.angular == 0
        if not (now < self._expiry and math.isfinite(sum(twist)) and (not hazards or is_backing_away)):
            self._revoke()
        return self._twist

    def faults(self, now: float) -> Faults:
        self.wheels(now)
        return self._hazards(now) | ({Fault.COMMAND_EXPIRED} if self._is_revoked else set())

    def _hazards(self, now: float) -> Faults:
        present = frozenset(fault for fault, last in self._reported.items() if now - last < _LINGERING)
        return present if now < self._odometry.deadline else present | {Fault.ODOMETRY_LOST}

    def _revoke(self) -> None:
        if self._twist != STOP:
            self._twist, self._is_revoked = STOP, True
