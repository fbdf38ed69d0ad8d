"""What the other sensors know when a picture is taken."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hardware.cameras.camera import Camera
from hardware.geometry import ORIGIN, STOP, Floats, Point, Twist
from hardware.messages import beam_directions
from perception.vision.outfit import Outfit

_NEAREST = 0.3  # m; nobody stands closer to a lens
_HALF_BODY = 0.25  # m
_LONGEST_GUESS = 0.5  # s
HALF_PATCH = 0.11  # m either side of a person's middle, where colours are read


class Subject(NamedTuple):
    """A tracked person, as seen from a camera."""

    distance: float
    bearing: float
    position: Point  # in the robot's frame

    def is_whole_in(self, camera: Camera) -> bool:
        (right, left), margin = camera.bearings, HALF_PATCH / self.distance
        return camera.lens.is_full_circle or right + margin < self.bearing < left - margin


class Sought(NamedTuple):
    """The partner, where no laser looks."""

    place: Point  # in the robot's frame
    outfit: Outfit


class Surroundings(NamedTuple):
    is_standing: bool = False
    people: tuple[Point, ...] = ()  # in the robot's frame
    ranges: Floats | None = None  # the virtual scan: equal sectors anticlockwise from -π, inf for none
    stamp: float = math.nan  # when all this held
    twist: Twist = STOP
    velocities: Mapping[Point, Point] = {}  # of the people at these places, along the robot's axes
    sought: Sought | None = None

    def at(self, stamp: float) -> "Surroundings":
        """Moved on to a picture's stamp. In a turn, a tenth of a second puts a close-up beside its person."""
        if not abs(dt := stamp - self.stamp) < _LONGEST_GUESS:
            return self
        robot = ORIGIN.moved(self.twist, dt)

        def moved(place: Point) -> Point:
            vx, vy = self.velocities.get(place, (0.0, 0.0))
            return robot.point_to_local((place[0] + vx * dt, place[1] + vy * dt))

        sought = self.sought and self.sought._replace(place=moved(self.sought.place))
        return Surroundings(self.is_standing, tuple(map(moved, self.people)), self.ranges, sought=sought)

    def subjects(self, camera: Camera, reach: float) -> list[Subject]:
        """The people within the camera's bearings, nearest first."""
        right, left = camera.bearings
        mount = camera.mount
        near = (
            (distance, point) for point in self.people if _NEAREST < (distance := mount.distance_to(point)) <= reach
        )
        subjects = (Subject(distance, mount.bearing_to(point), point) for distance, point in near)
        return sorted(
            s for s in subjects if right - _HALF_BODY / s.distance < s.bearing < left + _HALF_BODY / s.distance
        )

    def unhidden(self, camera: Camera, reach: float) -> list[Subject]:
        """The subjects whose middle is in the picture, and covered by no nearer person."""
        subjects = self.subjects(camera, reach)
        return [
            far
            for index, far in enumerate(subjects)
            if far.is_whole_in(camera)
            and not any(
                abs(math.remainder(far.bearing - near.bearing, math.tau))
                < _HALF_BODY / near.distance + HALF_PATCH / far.distance
                for near in subjects[:index]
            )
        ]

    def range_towards(self, camera: Camera, bearing: float, half_width: float) -> float:
        """From the camera to the nearest thing that the virtual scan has in a span of the camera's bearings."""
        if self.ranges is None:
            return math.inf
        sector, hit = math.tau / len(self.ranges), np.isfinite(self.ranges)
        points = beam_directions(sector / 2 - math.pi, sector, len(self.ranges))[hit] * self.ranges[hit, None]
        x, y = camera.mount.to_local(points).T
        within = np.cos(np.arctan2(y, x) - bearing) >= math.cos(min(half_width + sector / 2, math.pi))
        return float(np.hypot(x, y).min(where=within, initial=math.inf))
