"""Who a camera can see, worked out without drawing anything."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hardware.cameras.camera import Camera
from hardware.geometry import Pose
from perception.maps.occupancy import OccupancyMap
from robot_app.simulation.cameras.figures import Figure

_NEAREST, _REACH = 0.3, 7.0  # m
_HALF_BODY = 0.25  # m


class Seen(NamedTuple):
    distance: float
    bearing: float  # from the camera
    turn: float  # rad by which the head faces away from the camera, 0 to π
    figure: Figure

    def covers(self, bearing: float) -> bool:
        return abs(math.remainder(bearing - self.bearing, math.tau)) * self.distance < _HALF_BODY


def in_sight(camera: Camera, eye: Pose, figures: Sequence[Figure], floor: OccupancyMap) -> list[Seen]:
    """Nearest first, without those whom a shelf or a nearer person hides."""
    right, left = camera.bearings
    ahead = []
    for figure in figures:
        dx, dy = figure.pose.x - eye.x, figure.pose.y - eye.y
        distance, direction = math.hypot(dx, dy), math.atan2(dy, dx)
        if (
            _NEAREST < distance < _REACH
            and right <= (bearing := math.remainder(direction - eye.theta, math.tau)) <= left
        ):
            turn = abs(math.remainder(figure.pose.theta - direction - math.pi, math.tau))
            ahead.append(Seen(distance, bearing, turn, figure))
    ahead.sort()
    shelves = floor.cast(eye, np.array([person.bearing for person in ahead]), _REACH).tolist()
    seen: list[Seen] = []
    for person, shelf in zip(ahead, shelves, strict=True):
        if person.distance < shelf and not any(nearer.covers(person.bearing) for nearer in seen):
            seen.append(person)
    return seen


def in_picture(camera: Camera, bearing: float, distance: float, height: float) -> bool:
    """Exact for a level camera, and close for a slightly tilted one."""
    depth = distance if camera.lens.is_full_circle else distance * math.cos(bearing)
    (lower, upper), (right, left) = camera.slopes, camera.bearings
    return right <= bearing <= left and lower * depth < height - camera.height < upper * depth
