"""Devices' counters, clocks and rhythms."""

import math
from collections import deque
from statistics import median_low

STOP_TIME = 0.3  # s within which the wheels are told to stop, unless two of a sensor's periods are longer
_DELIVERY = 0.04  # s of that which are kept for waking up and sending the stop
_LONGEST_PERIOD = 0.5  # s; a slower sensor counts as failing


class Counter:
    """A counter that wraps, unwrapped. It must move by less than half its range between two readings."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._last: int | None = None
        self._total = 0

    def step(self, reading: int) -> int:
        """The change since the last reading."""
        half = self._size // 2
        step = 0 if self._last is None else (reading - self._last + half) % self._size - half
        self._last = reading
        self._total += step
        return step

    def total(self, reading: int) -> int:
        """The change since the first reading."""
        self.step(reading)
        return self._total


class DeviceClock:
    """A device's stamps on our clock. The quickest recent delivery gives the offset, so drift does not add up."""

    _MEMORY = 1.0  # s

    def __init__(self) -> None:
        self._offsets: deque[tuple[float, float]] = deque()  # (arrival, offset), the offsets rising
        self._last: tuple[float, float] | None = None
        self._has_run = False

    def stamp(self, device_time: float, arrival: float) -> float:
        """A clock that has stopped gives the same stamp again. One that never ran gives the time of arrival."""
        offsets = self._offsets
        if self._last is not None:
            if device_time == self._last[0]:
                return self._last[1] if self._has_run else arrival
            if device_time < self._last[0]:  # it was set back
                offsets.clear()
            self._has_run = True
        while offsets and offsets[0][0] < arrival - self._MEMORY:
            offsets.popleft()
        while offsets and offsets[-1][1] >= arrival - device_time:
            offsets.pop()
        offsets.append((arrival, arrival - device_time))
        self._last = device_time, device_time + offsets[0][1]
        return self._last[1]


class Rhythm:
    """When a sensor was last heard, and by when it must be heard again."""

    def __init__(self, stop_time: float = STOP_TIME) -> None:
        self._stop_time = stop_time
        self._gaps: deque[float] = deque(maxlen=15)
        self.last = self.deadline = -math.inf

    def beat(self, now: float) -> None:
        if now - self.last < 2 * _LONGEST_PERIOD:
            self._gaps.append(now - self.last)
        period = min(median_low(self._gaps), _LONGEST_PERIOD) if self._gaps else 0.0
        allowed = max(self._stop_time, 2 * period) - _DELIVERY
        spare = _DELIVERY if 0 < 3 * period < allowed else 0.0  # a fast sensor can afford more room for a busy computer
        self.last, self.deadline = now, now + allowed - spare
