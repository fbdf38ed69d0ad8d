"""A buffer of odometry that is interpolated by stamp."""

from bisect import bisect_left
from collections import deque

from hardware.geometry import Twist
from hardware.messages import Odometry, Scan

_CAPACITY = 400  # readings
_MAX_EXTRAPOLATION = 3.0  # intervals between the last two readings, counted from the older one


class OdometryHistory:
    """The last few seconds of odometry, to be read at a scan's stamp."""

    MAX_AGE = 0.5  # s; odometry farther than this from a scan says nothing about it

    def __init__(self) -> None:
        self._readings: deque[Odometry] = deque(maxlen=_CAPACITY)

    def add(self, odometry: Odometry) -> None:
        """Append a reading. It replaces any with the same or a later stamp."""
        if self._readings and odometry.stamp < self._readings[-1].stamp - self.MAX_AGE:
            self._readings.clear()  # the clock was set back
        while self._readings and self._readings[-1].stamp >= odometry.stamp:
            self._readings.pop()
        self._readings.append(odometry)

    def at(self, stamp: float) -> Odometry | None:
        """Odometry interpolated or extrapolated to `stamp`, or None if no reading is within `MAX_AGE`."""
        readings = self._readings
        if not readings:
            return None
        index = min(bisect_left(readings, stamp, key=lambda reading: reading.stamp), len(readings) - 1)
        before, after = readings[max(index - 1, 0)], readings[index]
        if min(abs(stamp - before.stamp), abs(stamp - after.stamp)) > self.MAX_AGE:
            return None
        if before is after:
            return Odometry(stamp, after.pose, after.twist)
        fraction = min((stamp - before.stamp) / (after.stamp - before.stamp), _MAX_EXTRAPOLATION)
        return Odometry(stamp, before.pose.towards(after.pose, fraction), after.twist)

    def during(self, scan: Scan) -> Odometry | None:
        """The pose at the scan's stamp, with the mean velocity during its sweep."""
        first, last = self.at(scan.stamp), self.at(scan.stamp + scan.sweep_time)
        if not (first and last and scan.sweep_time):
            return first
        return first._replace(twist=Twist.between(first.pose, last.pose, scan.sweep_time))
