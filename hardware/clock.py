"""Time is injected, so that one seed or one recording gives one result."""

import time


class StampClock:
    """Steady time from stamps that may repeat, run backwards or jump."""

    LONGEST_GAP = 5.0  # s; a longer one is a clock that was set

    def __init__(self) -> None:
        self._now = 0.0
        self._stamp: float | None = None
        self._period = 0.1

    def now(self) -> float:
        return self._now

    def advance(self, stamp: float) -> float:
        """Take the next stamp and return the steady time."""
        gap = 0.0 if self._stamp is None else stamp - self._stamp
        if -1.0 < gap < 0:  # a late message: time stands still
            return self._now
        self._stamp = stamp
        if 0 <= gap <= self.LONGEST_GAP:
            self._period += 0.2 * (gap - self._period)
        else:
            gap = self._period
        self._now += gap
        return self._now


class Pacer:
    """Holds simulated or recorded time to a multiple of the wall clock."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._offset: float | None = None

    def wait_until(self, now: float) -> None:
        due = now / self._speed
        if self._offset is None or time.monotonic() - self._offset > due + 0.5:
            self._offset = time.monotonic() - due  # after a stall, do not rush to catch up
        time.sleep(max(0.0, due + self._offset - time.monotonic()))
