"""Aids for tracking a person in the lasers' blind sector, where only the sonars detect them."""

import math

from hardware.geometry import Point, Pose
from perception.trackers.default.hypothesis import Hypothesis

_CLUTTER_RADIUS = 0.4  # m
_CLUTTER_LIFETIME = 30.0  # s
_MAX_PLACES = 80  # of clutter that are remembered
_FOLLOWER_RANGE = 0.7, 2.6  # m from the robot between which a guided customer walks
_VELOCITY_TIME_CONSTANT = 0.4  # s


class ClutterMap:
    """Positions where something differs from the map, but a laser has seen that it is not a person."""

    def __init__(self) -> None:
        self._places: dict[tuple[int, int], tuple[float, Point]] = {}  # by 20 cm cell, oldest first

    def add(self, place: Point, time: float) -> None:
        """Record clutter at this position. A full map drops its oldest entry."""
        cell = round(place[0] * 5), round(place[1] * 5)
        self._places.pop(cell, None)
        self._places[cell] = time, place
        if len(self._places) > _MAX_PLACES:
            del self._places[next(iter(self._places))]

    def contains(self, point: Point, time: float) -> bool:
        """Whether clutter was recently recorded near this point."""
        return any(
            time - added_at < _CLUTTER_LIFETIME and math.dist(point, place) < _CLUTTER_RADIUS
            for added_at, place in self._places.values()
        )


def apply_follower_motion(hypothesis: Hypothesis, robot: Pose, robot_speed: float, dt: float) -> None:
    """Müller's motion model (eq. 12): without a clear sighting, a follower is assumed to keep up with the robot."""
    state, distance = hypothesis.filter, robot.distance_to(hypothesis.position)
    if _FOLLOWER_RANGE[0] < distance < _FOLLOWER_RANGE[1]:
        gain, (x, y), (vx, vy) = min(1.0, dt / _VELOCITY_TIME_CONSTANT), state.position, state.velocity
        pace = robot_speed / distance
        hypothesis.set_velocity(vx + gain * (pace * (robot.x - x) - vx), vy + gain * (pace * (robot.y - y) - vy))
