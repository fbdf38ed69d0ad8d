"""What the other sensors know when a picture is taken."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hardware.cameras.camera import Camera
from hardware.geometry import ORIGIN, STOP, Floats, Point, Twist
from hardware.messages import beam_directions
from perception.vision.gallery import Gallery

MIN_DISTANCE = 0.3  # m; nobody stands closer to a sensor
BODY_HALF_WIDTH = 0.25  # m
_MAX_EXTRAPOLATION = 0.5  # s
PATCH_HALF_WIDTH = 0.11  # m either side of a person's middle, where colours are read


class CameraTarget(NamedTuple):
    """A tracked person, as seen from a camera."""

    distance: float  # m
    bearing: float  # rad

    def is_whole_in(self, camera: Camera) -> bool:
        """Whether the patch in which this person's colours are read is within the camera's bearings."""
        (right, left), margin = camera.bearings, PATCH_HALF_WIDTH / self.distance
        return camera.lens.is_full_circle or right + margin < self.bearing < left - margin


class SoughtPartner(NamedTuple):
    """A partner outside the lasers' view, whom the cameras should find by their clothes."""

    position: Point  # in the robot's frame
    gallery: Gallery


class Surroundings(NamedTuple):
    """What the lasers, sonars and odometry know, which tells vision where to look and at what range."""

    is_standing: bool = False  # the robot
    people: tuple[Point, ...] = ()  # in the robot's frame
    ranges: Floats | None = None  # the virtual scan: equal sectors anticlockwise from -π, inf for none
    stamp: float = math.nan  # s; when all this was true
    twist: Twist = STOP
    velocities: Mapping[Point, Point] = {}  # of the people, by their position, along the robot's axes
    sought: SoughtPartner | None = None
    wants_appearance: bool = True  # only during a visit, so that nobody's is taken without need

    def at(self, stamp: float) -> "Surroundings":
        """Extrapolated to a picture's stamp. In a turn, a tenth of a second puts a close-up beside its person."""
        if not abs(dt := stamp - self.stamp) < _MAX_EXTRAPOLATION:
            return self
        robot = ORIGIN.moved(self.twist, dt)

        def moved(place: Point) -> Point:
            vx, vy = self.velocities.get(place, (0.0, 0.0))
            return robot.point_to_local((place[0] + vx * dt, place[1] + vy * dt))

        sought = self.sought and self.sought._replace(position=moved(self.sought.position))
        people = tuple(map(moved, self.people))
        return self._replace(people=people, stamp=math.nan, twist=STOP, velocities={}, sought=sought)

    def targets(self, camera: Camera, max_range: float) -> list[CameraTarget]:
        """The people within the camera's bearings, nearest first."""
        right, left = camera.bearings
        mount = camera.mount
        near = (
            (distance, point)
            for point in self.people
            if MIN_DISTANCE < (distance := mount.distance_to(point)) <= max_range
        )
        found = (CameraTarget(distance, mount.bearing_to(point)) for distance, point in near)
        return sorted(
            s for s in found if right - BODY_HALF_WIDTH / s.distance < s.bearing < left + BODY_HALF_WIDTH / s.distance
        )

    def unoccluded_targets(self, camera: Camera, max_range: float) -> list[CameraTarget]:
        """The targets whose middle is in the picture, and covered by no nearer person."""
        in_view = self.targets(camera, max_range)
        return [
            far
            for index, far in enumerate(in_view)
            if far.is_whole_in(camera)
            and not any(
                abs(math.remainder(far.bearing - near.bearing, math.tau))
                < BODY_HALF_WIDTH / near.distance + PATCH_HALF_WIDTH / far.distance
                for near in in_view[:index]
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
