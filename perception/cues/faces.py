"""Frontal faces: the sign that somebody looks at the robot."""

from typing import NamedTuple

from hardware.geometry import Point, Pose, wrap_angle

BEARING_ERROR = 0.04  # rad
DISTANCE_ERROR = 0.4  # m, from the face's size (Müller et al., section III-E)


class Face(NamedTuple):
    bearing: float  # rad, in the robot's frame
    distance: float  # m
    period: float  # s between the camera's pictures, so that a fast camera counts for no more

    def mismatch(self, robot: Pose, person: Point) -> float:
        """Squared Mahalanobis distance to a person, whose head may be 15 cm from their legs' centre."""
        distance = max(robot.distance_to(person), 0.1)
        across = wrap_angle(robot.bearing_to(person) - self.bearing) ** 2 / (BEARING_ERROR**2 + (0.15 / distance) ** 2)
        return across + ((distance - self.distance) / DISTANCE_ERROR) ** 2
