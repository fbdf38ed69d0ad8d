"""What the controller expects of the people near by: where they go, and how sure that is."""

import math
from typing import NamedTuple

import numpy as np

from behaviours.navigation.intruders import Intruders
from behaviours.navigation.risk import PERSON_RADIUS, Forecast
from hardware.geometry import Floats, Point, as_points
from perception.snapshot import Snapshot
from perception.user_model.person import Person

_RECENT = 1.2  # s; somebody hidden for less may step out again
_SIGHT, _ELBOW_ROOM = 6.0, 1.1  # m within which people count, and within which they dodge each other
_COURSE_MEMORY, _SWAY = 0.4, 0.15  # s, and the m/s by which steps sway a velocity
_SETTLED = 0.8  # s until a new track's velocity is known
_INTRUDER_SPEED, _INTRUDER_DOUBT, _INTRUDER_DEPTH = 0.8, 0.12, 0.1  # m/s towards the robot, m, and m to its middle


def swerve(speed: float, is_crowded: bool, known_for: float, turning: float = 0.0) -> float:
    """The m/s at which somebody may leave their predicted line. `turning` is the m/s by which they just have."""
    novelty = max(0.0, 1 - known_for / _SETTLED)
    return 0.03 + min(speed, 1.2) * (0.26 + 0.35 * novelty) + 0.05 * is_crowded + 0.8 * turning * (not novelty)


def doubt(speed: float, unseen: float) -> float:
    """The error in metres of where somebody is taken to be."""
    return 0.035 + min(speed, 0.5) * (0.06 + 0.5 * unseen)


class _Past(NamedTuple):
    first_seen: float
    course: Point  # their velocity of late


class Forecaster:
    def __init__(self, robot_radius: float) -> None:
        self._touching = robot_radius + PERSON_RADIUS
        self._intruders = Intruders()
        self._pasts: dict[int, _Past] = {}
        self._time = -math.inf

    def forecasts(self, world: Snapshot) -> Floats:
        """A `Forecast` in each row."""
        robot, back = world.robot, world.robot.inverse()
        near = [p for p in world.people if p.unseen < _RECENT and robot.distance_to(p.position) < _SIGHT]
        places = robot.to_local(as_points([person.position for person in near]))
        neighbours = (np.hypot(*(places[:, None] - places).T) < _ELBOW_ROOM).sum(axis=0) - 1
        rows = []
        for person, (x, y), count in zip(near, places.tolist(), neighbours.tolist(), strict=True):
            past, speed = self._pasts.get(person.id) or _Past(world.time, person.velocity), person.speed
            turning = max(0.0, math.dist(person.velocity, past.course) - _SWAY)
            swerving = swerve(speed, count > 0, world.time - past.first_seen, turning)
            vx, vy = back.rotate(person.velocity)
            is_partner = person is world.partner
            rows.append(Forecast(x, y, vx, vy, self._touching, swerving, doubt(speed, person.unseen), is_partner))
        self._remember(world.time, near)
        rows += [self._of_intruder(*robot.point_to_local(point)) for point in self._intruders.around(world)]
        return np.array(rows, dtype=np.float64).reshape(-1, len(Forecast._fields))

    def _remember(self, time: float, people: list[Person]) -> None:
        share, self._time = min(1.0, (time - self._time) / _COURSE_MEMORY), time
        pasts, self._pasts = self._pasts, {}
        for person in people:
            first_seen, (x, y) = pasts.get(person.id) or _Past(time, person.velocity)
            vx, vy = person.velocity
            self._pasts[person.id] = _Past(first_seen, (x + share * (vx - x), y + share * (vy - y)))

    def _of_intruder(self, x: float, y: float) -> Forecast:
        pace, touching = -_INTRUDER_SPEED / max(math.hypot(x, y), 0.1), self._touching - _INTRUDER_DEPTH
        return Forecast(x, y, pace * x, pace * y, touching, swerve(1.0, True, 0.0), _INTRUDER_DOUBT, False)
