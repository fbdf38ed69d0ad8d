"""Skips the scans of a fast laser that add little to the last."""

import math

from hardware.geometry import Pose
from hardware.messages import Scan

_MIN_PERIOD = 0.08  # s between two scans of one laser that are used
_MAX_SHIFT = 0.05  # m by the wheels, from which a scan is used however soon it comes
_MAX_TURN = 0.03  # rad; the same
_PERIOD_SMOOTHING = 0.02  # weight of each interval; low, since a slow laser's stamps may come in bursts


class ScanThinning:
    """Without wheels it goes by time alone, and then only for a laser that is fast on average."""

    def __init__(self) -> None:
        self._used: dict[str, tuple[float, Pose | None]] = {}  # the stamp and the wheels at each laser's last used scan
        self._timings: dict[str, tuple[float, float]] = {}  # each laser's last stamp, and its mean period

    def skips(self, scan: Scan, wheels: Pose | None) -> bool:
        """Whether to skip this scan. Call it once for each."""
        last, period = self._timings.get(scan.laser, (scan.stamp, 2 * _MIN_PERIOD))
        period += _PERIOD_SMOOTHING * (min(abs(scan.stamp - last), 1.0) - period)
        self._timings[scan.laser] = scan.stamp, period
        stamp, old_wheels = self._used.get(scan.laser, (-math.inf, None))
        if 0 < scan.stamp - stamp < _MIN_PERIOD:
            if wheels and old_wheels:
                step = old_wheels.step_to(wheels)
                if math.hypot(step.x, step.y) < _MAX_SHIFT and abs(step.theta) < _MAX_TURN:
                    return True
            elif not wheels and not old_wheels and period < _MIN_PERIOD / 2:
                return True
        self._used[scan.laser] = scan.stamp, wheels
        return False
