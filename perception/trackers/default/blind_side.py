"""What helps to keep somebody where only sonars hear them."""

import math

from hardware.geometry import Point, Pose
from perception.trackers.default.hypothesis import Hypothesis

_REACH, _MEMORY, _MOST_PLACES = 0.4, 30.0, 80  # m, s and a count
_FOLLOWING = 0.7, 2.6  # m from the robot between which a guided customer walks
_PULL_TIME = 0.4  # s


class Furniture:
    """Places where something differs from the map, but a laser has seen that it is nobody."""

    def __init__(self) -> None:
        self._places: dict[tuple[int, int], tuple[float, Point]] = {}  # by 20 cm cell, oldest first

    def note(self, place: Point, time: float) -> None:
        cell = round(place[0] * 5), round(place[1] * 5)
        self._places.pop(cell, None)
        self._places[cell] = time, place
        if len(self._places) > _MOST_PLACES:
            del self._places[next(iter(self._places))]

    def is_at(self, point: Point, time: float) -> bool:
        return any(time - then < _MEMORY and math.dist(point, place) < _REACH for then, place in self._places.values())


def pull_along(hypothesis: Hypothesis, robot: Pose, robot_speed: float, dt: float) -> None:
    """Müller's motion model (eq. 12): for want of a clear sighting, a follower is taken to keep pace."""
    state, distance = hypothesis.filter, robot.distance_to(hypothesis.position)
    if _FOLLOWING[0] < distance < _FOLLOWING[1]:
        share, (x, y), (vx, vy) = min(1.0, dt / _PULL_TIME), state.position, state.velocity
        pace = robot_speed / distance
        state.velocity = vx + share * (pace * (robot.x - x) - vx), vy + share * (pace * (robot.y - y) - vy)
