"""Counts the simulated robot's collisions with people, the map, and furniture with its tops."""

import math
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from hardware.body import Body
from hardware.geometry import Point, Pose
from robot_app.simulation.base import SimulatedBase
from robot_app.simulation.shoppers import Shopper
from robot_app.simulation.true_map import PERSON_RADIUS, TrueMap

CONTACT_SPEED = 0.05  # m/s towards what is touched
_TOUCH_GAP = 0.005  # m at which a touch begins
_RELEASE_GAP = 0.05  # m at which it ends
_MAP_RAYS = np.linspace(-math.pi, math.pi, 36, endpoint=False)  # rad; cast to find the nearest obstacle
_MAP_RAY_RANGE = 2.0  # m
_NEAR_GAP = 2 * _RELEASE_GAP  # m; whatever is farther from the hull is skipped


class ContactScene(Protocol):
    """One simulated robot and what surrounds it."""

    @property
    def base(self) -> SimulatedBase:
        """The robot's true pose and velocity."""

    @property
    def body(self) -> Body:
        """The robot's size."""

    @property
    def true_map(self) -> TrueMap:
        """The walls and furniture that it can touch."""

    @property
    def people(self) -> Sequence[Shopper]:
        """The people whom it can touch."""


class ContactCounter:
    """Counts each touch once: under `contacts` if the robot moves towards the other, else under `bumped`.

    Only people can bump. A bump that turns into a contact counts as both.
    """

    def __init__(self) -> None:
        self.contacts = self.bumped = 0
        self._touches: dict[str, bool] = {}  # whether each is a contact

    def update(self, world: ContactScene) -> None:
        """Check for touches at this step."""
        robot, speed = world.base.pose, world.base.twist.linear
        earlier, self._touches = self._touches, {}
        for name, point, radius in _nearby(world):
            gap = robot.distance_to(point) - radius - world.body.radius
            if gap <= _TOUCH_GAP:
                is_contact = speed * math.cos(robot.bearing_to(point)) > CONTACT_SPEED
                self.contacts += is_contact and not earlier.get(name, False)
                self.bumped += not is_contact and name not in earlier and name.startswith("person")
                self._touches[name] = is_contact or earlier.get(name, False)
            elif gap <= _RELEASE_GAP and name in earlier:
                self._touches[name] = earlier[name]


def _nearby(world: ContactScene) -> Iterator[tuple[str, Point, float]]:
    """Yield the name, centre and radius of each thing: as a circle, or as its point nearest to the robot."""
    robot, reach, grid = world.base.pose, world.body.radius + _NEAR_GAP, world.true_map.opaque
    for person in world.people:
        x, y, _ = person.walker.pose
        if math.hypot(x - robot.x, y - robot.y) < reach + PERSON_RADIUS:
            yield f"person {id(person)}", (x, y), PERSON_RADIUS  # their place in the list shifts when others leave
    for index, shape in enumerate((*world.true_map.tops, *world.true_map.shapes)):
        if math.hypot(shape.x - robot.x, shape.y - robot.y) > reach + shape.half_length + shape.half_width:
            continue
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
    if grid.clearance_at(robot.position) < reach + 2 * grid.resolution:
        ranges = np.minimum(grid.cast_rays(robot, _MAP_RAYS, _MAP_RAY_RANGE), _MAP_RAY_RANGE)
        yield "map", robot.compose(Pose(0, 0, _MAP_RAYS[ranges.argmin()])).point_to_parent((ranges.min(), 0.0)), 0.0
