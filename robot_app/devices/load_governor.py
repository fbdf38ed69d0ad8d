"""Chooses how much the robot leaves out, from how long its ticks take."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

from hardware.devices.timing import STOP_TIME
from robot_app.loop.reduction import FULL_WORK, Reduction


class _Shares(NamedTuple):
    samples: float
    pictures: float
    speed: float


_LEVELS = (_Shares(0.5, 0.5, 1.0), _Shares(0.25, 0.25, 2 / 3), _Shares(0.15, 0.1, 0.5))  # from level 1 on
_LATE = 0.08  # s; a run of ticks this long lets commands expire
_LATE_GRACE_SHARE = 1 / 3  # of the grace, by which such ticks may be longer
_MIN_SLACK = 0.02  # s before the last command expires, by which the next is due
_QUICK = 0.04  # s; if so short a tick has no slack, that is the laser's doing
_WINDOW = 30  # ticks in which late ones are counted
_MAX_LATE = 3  # in that window; one that came too late counts twice
_ROOM = 0.5  # of what would be late one level down; ticks that take less leave room for that level
_ROOM_SHARE = 0.9  # of the ticks, that must
_CALM_TIME = 8.0  # s of such ticks before each step back
_TRIAL_TIME = 60.0  # s after a step back, within which a new cut shows that it was a mistake
_RETRY_TIME = 300.0  # s before that step is tried again,
_RETRY_RATIO = 0.6  # unless ticks have shrunk to this share of what they took before it


class _StepBack(NamedTuple):
    time: float  # s
    duration: float  # s, the median tick before it


class LoadGovernor:
    """Cuts the work by one level as soon as ticks come late, and restores it slowly. Times are seconds.

    Ticks that are quick at one level may be late at the next, which only a trial shows. A step back that has failed is
    not repeated until the computer has become faster, or five minutes have passed.
    """

    def __init__(self, max_speed: float, scan_timeout: float, has_camera: bool) -> None:
        timeout = min(scan_timeout, STOP_TIME)
        # The grace is such that a robot whose loop hangs drives on no farther than it would at its top speed.
        self._reductions = [FULL_WORK] + [
            Reduction(
                level,
                samples,
                pictures if has_camera else 1.0,
                speed * max_speed if speed < 1 else math.inf,
                timeout * (1 / speed - 1),
            )
            for level, (samples, pictures, speed) in enumerate(_LEVELS, 1)
        ]
        self._level = 0
        self._lateness: deque[int] = deque(maxlen=_WINDOW)
        self._durations: list[float] = []  # since `_calm_since`
        self._calm_since: float | None = None
        self._steps_back: dict[int, _StepBack] = {}  # the last from each level
        self._failed: dict[int, _StepBack] = {}  # of those, the ones that were taken back

    @property
    def reduction(self) -> Reduction:
        """The cuts for the next tick."""
        return self._reductions[self._level]

    def add_tick(self, now: float, duration: float, slack: float) -> None:
        """Takes a tick's time on the wall clock, with all that the loop's thread did after it.

        `slack` is the time that the last command had left when this tick's was sent.
        """
        if duration < _QUICK:
            self._lateness.append(0)
        else:
            is_late = duration > self._late_from(self._level) or slack < _MIN_SLACK
            self._lateness.append(is_late + (slack < 0))
        self._durations.append(duration)
        if self._calm_since is None:
            self._calm_since = now
        if sum(self._lateness) > _MAX_LATE:
            self._cut(now)
        elif now - self._calm_since >= _CALM_TIME:
            if self._has_room(now):
                self._steps_back[self._level] = _StepBack(now, median(self._durations))
                self._failed.pop(self._level, None)
                self._level -= 1
            self._durations, self._calm_since = [], now

    def _late_from(self, level: int) -> float:
        return _LATE + _LATE_GRACE_SHARE * self._reductions[level].grace

    def _cut(self, now: float) -> None:
        self._level = min(self._level + 1, len(_LEVELS))
        step = self._steps_back.pop(self._level, None)
        if step and now - step.time < _TRIAL_TIME:
            self._failed[self._level] = step
        self._lateness.clear()
        self._durations, self._calm_since = [], now

    def _has_room(self, now: float) -> bool:
        durations, failed = self._durations, self._failed.get(self._level)
        if not self._level:
            return False
        if sum(each < _ROOM * self._late_from(self._level - 1) for each in durations) < _ROOM_SHARE * len(durations):
            return False
        return not failed or now - failed.time > _RETRY_TIME or median(durations) < _RETRY_RATIO * failed.duration
