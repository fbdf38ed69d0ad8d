"""How much care the controller takes of people: the most while time is cheap."""

import math
from typing import NamedTuple

_CREEPING = 0.15  # m/s
_PATIENCE, _FADING = 1.5, 2.0  # s held up after which care fades, and s that this takes
_LONGEST_TICK = 0.3  # s; a longer gap was spent on something else than driving


class Care(NamedTuple):
    wariness: float  # times the price of risk
    grazing: float  # cosine of the angle behind the beam up to which driving on counts as driving at somebody
    whim: float  # m/s more at which anybody may swerve or set off


_LEAST, _MOST = Care(1.0, 0.1, 0.0), Care(4.0, 0.5, 0.2)


class Patience:
    """It runs out while the robot is held up, or it would wait for ever beside a post that passes for a person."""

    def __init__(self) -> None:
        self._time, self._held_up = -math.inf, 0.0

    def care(self, time: float, speed: float, is_hurried: bool) -> Care:
        """Call it on every tick of driving."""
        period, self._time = min(time - self._time, _LONGEST_TICK), time
        self._held_up += period if speed < _CREEPING else -period
        self._held_up = min(max(self._held_up, 0.0), _PATIENCE + 2 * _FADING)
        spent = 1.0 if is_hurried else min(max((self._held_up - _PATIENCE) / _FADING, 0.0), 1.0)
        return Care(*(spent * least + (1 - spent) * most for least, most in zip(_LEAST, _MOST, strict=True)))
