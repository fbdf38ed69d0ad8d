"""What it costs to be somewhere, at some speed, among people whose next steps are uncertain."""

import math
from typing import NamedTuple

from hardware.compiled import compiled
from hardware.geometry import Floats

PERSON_RADIUS = 0.255  # m
_REACH = 1.2  # m of gap beyond which nobody matters
_SWERVING_TIME = 0.3  # s; what they do after that is seen in time to choose anew
_DAMPING = 0.2  # 1/s; people seldom keep their course for long
_BETWEEN_STEPS = 0.1  # s
_BERTH = 0.1  # m more for each m/s
_HARMLESS = 0.05  # m/s towards somebody, at which a touch counts half
_SURPRISE, _SURPRISE_REACH = 0.008, 0.32  # the chance for each m/s that somebody turns about or sets off, and m
_BRUSH, _IN_THEIR_WAY = 0.1, 0.5  # m, and the nuisance for each m/s of theirs
_STANDING_NUISANCE, _DRIVING_NUISANCE = 0.02, 0.08  # within personal space, and more for each m/s


class Forecast(NamedTuple):
    """One person, in the robot's frame."""

    x: float
    y: float
    vx: float
    vy: float
    touching: float  # m between centres at which the bodies meet
    swerve: float  # m/s
    doubt: float  # m
    is_partner: bool


X, Y, VX, VY, TOUCHING, SWERVE, DOUBT, IS_PARTNER = range(len(Forecast._fields))  # its columns in an array


@compiled
def among_people(
    x: float, y: float, cos: float, sin: float, speed: float, time: float, people: Floats, space: float, grazing: float
) -> tuple[float, float]:
    """For a robot at (x, y) that heads along (cos, sin): the risk of driving into somebody, and the nuisance."""
    risk = nuisance = 0.0
    walked = time / (1 + _DAMPING * time)
    for row in range(len(people)):
        dx, dy = people[row, X] + people[row, VX] * walked - x, people[row, Y] + people[row, VY] * walked - y
        if dx * dx + dy * dy > (people[row, TOUCHING] + max(_REACH, space)) ** 2:
            continue
        distance = math.sqrt(dx * dx + dy * dy)
        # A touch begins between two steps, when somebody who is beside the robot by now was still before it.
        dx, dy = (
            dx + (speed * cos - people[row, VX]) * _BETWEEN_STEPS,
            dy + (speed * sin - people[row, VY]) * _BETWEEN_STEPS,
        )
        gap, ahead = distance - people[row, TOUCHING], (dx * cos + dy * sin) / (math.sqrt(dx * dx + dy * dy) + 1e-9)
        spread = people[row, DOUBT] + people[row, SWERVE] * min(time, _SWERVING_TIME)
        if people[row, IS_PARTNER]:  # they mind the robot, and are well seen
            spread /= 3
        else:
            gap -= _BERTH * speed
            risk += _SURPRISE * speed * max(0.0, ahead + 0.35) * math.exp(-max(gap, 0.0) / _SURPRISE_REACH)
            nuisance += min(1.0, max(0.0, 1 - gap / space)) ** 2 * (_STANDING_NUISANCE + _DRIVING_NUISANCE * speed)
        if gap < _BRUSH:  # it steps aside for a walker, even if standing still would be blameless
            nuisance += _IN_THEIR_WAY * min(1.0, 1 - gap / _BRUSH) * math.hypot(people[row, VX], people[row, VY])
        closing = speed * (ahead + grazing * (1.5 if gap < 0.1 else 1.0))
        if closing > 0 and gap < 3.5 * spread:
            risk += (math.exp(-0.5 * (gap / spread) ** 2) if gap > 0 else 1 - 2 * gap) * closing / (closing + _HARMLESS)
    return risk, nuisance
