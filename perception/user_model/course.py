"""A track's recent course, which shows in hindsight that its id has passed to somebody else.

Somebody who comes the other way hides the partner for a moment, and the partner's track may go on with their legs. That
track then turns back faster than people do, while another one continues the partner's old course.
"""

import math
from collections import deque

from hardware.geometry import direction, wrap_angle
from perception.trackers.protocol import Track
from perception.user_model.person import WALKING_SPEED

_LAGS = (0.7, 1.4)  # s back to the states from which both tracks are predicted
_LAG_TOLERANCE = 0.4  # s by which such a state may be older
_POSITION_ERROR = 0.12  # m; scale of a prediction's error
_POSITION_ERROR_GROWTH = 0.2  # m/s
_VELOCITY_ERROR = 0.35  # m/s
_DEGREES_OF_FREEDOM = 6  # of those errors, which follow Student's t
_DIMENSIONS = 4  # position and velocity
_EXCHANGE_RATE = 0.005  # 1/s before the evidence, for two tracks that have met
_MEETING_DISTANCE = 0.9  # m between two courses, within which their tracks can have been confused
_MIN_TURN = 1.0  # rad by which a track must have left its course
_MAX_MISFIT = 9.0  # χ² beyond which a track does not continue a course at all


class Course:
    """A track's recent states, as far as it was seen."""

    def __init__(self) -> None:
        self._states: deque[tuple[float, Track]] = deque()

    def add(self, time: float, track: Track) -> None:
        """Takes the track of a tick in which it is seen."""
        self._states.append((time, track))
        while time - self._states[0][0] > _LAGS[-1] + _LAG_TOLERANCE:
            self._states.popleft()

    def has_turned(self) -> bool:
        """Whether the track, which must be seen now, has left its course. If not, every `exchange_rate` is 0."""
        now, own = self._states[-1]
        return any(_has_turned_away(past[1], own) for lag in _LAGS if (past := self._before(now - lag)))

    def exchange_rate(self, other: "Course") -> float:
        """The rate (1/s) at which the two tracks are found to have exchanged their people. Both must be seen now.

        It is a prior rate times the likelihood of each track given the other's past, over that given its own past.
        A track without a past is as likely anywhere, so its two terms cancel.
        """
        (now, own), (_, theirs) = self._states[-1], other._states[-1]
        rate = 0.0
        for lag in _LAGS:
            own_past, their_past = self._before(now - lag), other._before(now - lag)
            if own_past is None or not _has_turned_away(own_past[1], own):
                continue
            if (misfit := _misfit(theirs, own_past, now)) > _MAX_MISFIT:
                continue
            odds = _likelihood(misfit) / _likelihood(_misfit(own, own_past, now))
            if their_past:
                odds *= _likelihood(_misfit(own, their_past, now)) / _likelihood(_misfit(theirs, their_past, now))
            rate += _EXCHANGE_RATE * odds
        return rate if rate and self._has_met(other) else 0.0

    def _before(self, time: float) -> tuple[float, Track] | None:
        return next((state for state in reversed(self._states) if 0 <= time - state[0] < _LAG_TOLERANCE), None)

    def _has_met(self, other: "Course") -> bool:
        return any(
            math.dist(own.position_after(time - own_time), theirs.position) < _MEETING_DISTANCE
            for time, theirs in other._states
            for own_time, own in self._states
            if 0 <= time - own_time < _LAGS[0]
        )


def _has_turned_away(before: Track, now: Track) -> bool:
    """Merely stopping is no sign: partners do that, and a stranger behind them may well walk on."""
    turn = wrap_angle(direction((0.0, 0.0), now.velocity) - direction((0.0, 0.0), before.velocity))
    return math.hypot(*now.velocity) > WALKING_SPEED and abs(turn) > _MIN_TURN


def _misfit(track: Track, past: tuple[float, Track], now: float) -> float:
    """The squared Mahalanobis distance from the prediction at constant velocity."""
    lag, before = now - past[0], past[1]
    position = math.dist(track.position, before.position_after(lag)) / (_POSITION_ERROR + _POSITION_ERROR_GROWTH * lag)
    return position**2 + (math.dist(track.velocity, before.velocity) / _VELOCITY_ERROR) ** 2


def _likelihood(misfit: float) -> float:
    return float((1 + misfit / _DEGREES_OF_FREEDOM) ** (-(_DEGREES_OF_FREEDOM + _DIMENSIONS) / 2))
