"""Counts touches in the simulator."""

import math
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from hardware.body import Body
from hardware.geometry import Point, Pose
from robot_app.simulation.base import SimulatedBase
from robot_app.simulation.shoppers import Shopper
from robot_app.simulation.venue import PERSON_RADIUS, Venue

CONTACT_SPEED = 0.05  # m/s towards what is touched
_TOUCHING, _PARTED = 0.005, 0.05  # m
_AROUND = np.linspace(-math.pi, math.pi, 36, endpoint=False)


class Scene(Protocol):
    """One simulated robot and what surrounds it."""

    @property
    def base(self) -> SimulatedBase: ...
    @property
    def body(self) -> Body: ...
    @property
    def venue(self) -> Venue: ...
    @property
    def people(self) -> Sequence[Shopper]: ...


class ContactCounter:
    """A contact is a touch while the robot moves towards the other. A person who walks into it has bumped."""

    def __init__(self) -> None:
        self.contacts = self.bumped = 0
        self._touches: dict[str, bool] = {}  # whether each is a contact

    def watch(self, world: Scene) -> None:
        robot, speed = world.base.pose, world.base.twist.linear
        for name, point, radius in _nearby(world):
            gap = robot.distance_to(point) - radius - world.body.radius
            if gap > _PARTED:
                self._touches.pop(name, None)
            elif gap <= _TOUCHING:
                is_contact = speed * math.cos(robot.bearing_to(point)) > CONTACT_SPEED
                self.contacts += is_contact and not self._touches.get(name, False)
                self.bumped += not is_contact and name not in self._touches and name.startswith("person")
                self._touches[name] = is_contact or self._touches.get(name, False)


def _nearby(world: Scene) -> Iterator[tuple[str, Point, float]]:
    """Each thing as a circle, or as its point nearest to the robot."""
    robot = world.base.pose
    for index, person in enumerate(world.people):
        yield f"person {index}", person.walker.pose.position, PERSON_RADIUS
    for index, shape in enumerate(world.venue.shapes):
        if shape.is_box:
            frame = Pose(shape.x, shape.y, shape.theta)
            x, y = frame.point_to_local(robot.position)
            nearest = (
                min(max(x, -shape.half_length), shape.half_length),
                min(max(y, -shape.half_width), shape.half_width),
            )
            yield f"thing {index}", frame.point_to_parent(nearest), 0.0
        else:
            yield f"thing {index}", (shape.x, shape.y), shape.half_length
    ranges = np.minimum(world.venue.visible.cast(robot, _AROUND, 2.0), 2.0)
    yield "map", robot.compose(Pose(0, 0, _AROUND[ranges.argmin()])).point_to_parent((ranges.min(), 0.0)), 0.0
