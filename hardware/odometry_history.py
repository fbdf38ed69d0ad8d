"""Poses by stamp."""

from bisect import bisect_left
from collections import deque

from hardware.messages import Odometry


class OdometryHistory:
    """The last few seconds of odometry, to be read at a scan's stamp."""

    MAX_AGE = 0.5  # s; odometry farther than this from a scan says nothing about it

    def __init__(self) -> None:
        self._readings: deque[Odometry] = deque(maxlen=400)

    def add(self, odometry: Odometry) -> None:
        if self._readings and odometry.stamp < self._readings[-1].stamp - self.MAX_AGE:
            self._readings.clear()  # the clock was set back
        while self._readings and self._readings[-1].stamp >= odometry.stamp:
            self._readings.pop()
        self._readings.append(odometry)

    def reaches(self, stamp: float) -> bool:
        return bool(self._readings) and self._readings[-1].stamp >= stamp

    def at(self, stamp: float) -> Odometry | None:
        readings = self._readings
        if not readings:
            return None
        index = min(bisect_left(readings, stamp, key=lambda reading: reading.stamp), len(readings) - 1)
        before, after = readings[max(index - 1, 0)], readings[index]
        if min(abs(stamp - before.stamp), abs(stamp - after.stamp)) > self.MAX_AGE:
            return None
        if before is after:
            return Odometry(stamp, after.pose, after.twist)
        share = min((stamp - before.stamp) / (after.stamp - before.stamp), 3.0)
        return Odometry(stamp, before.pose.towards(after.pose, share), after.twist)
