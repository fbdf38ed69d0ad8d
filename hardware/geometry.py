"""Poses and velocities in the plane: SI units, x forward, y left, angles anticlockwise."""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Point = tuple[float, float]


def wrap_angle(angle: float) -> float:
    """The same direction in [-π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def direction(start: Point, end: Point) -> float:
    """The angle of the line from `start` to `end`, in radians from the x axis."""
    return math.atan2(end[1] - start[1], end[0] - start[0])


class Twist(NamedTuple):
    """A differential drive's velocity: forward, and anticlockwise."""

    linear: float = 0.0  # m/s
    angular: float = 0.0  # rad/s

    @classmethod
    def between(cls, start: "Pose", end: "Pose", duration: float) -> "Twist":
        """The constant velocity that leads from `start` to `end` in `duration` seconds, ignoring sideways slip."""
        step = start.step_to(end)
        half_turn = step.theta / 2
        chord = step.x * math.cos(half_turn) + step.y * math.sin(half_turn)
        return cls(chord * (half_turn / math.sin(half_turn) if half_turn else 1.0) / duration, step.theta / duration)


STOP = Twist()


class Pose(NamedTuple):
    """A position in metres and a heading in radians. Also a 2D transform: a frame, given in its parent frame."""

    x: float = 0.0
    y: float = 0.0
    theta: float = 0.0

    @property
    def position(self) -> Point:
        """(x, y) in the parent frame."""
        return self.x, self.y

    def point_to_parent(self, point: Point) -> Point:
        """Transform one point from this frame to the parent frame."""
        cos, sin = math.cos(self.theta), math.sin(self.theta)
        return self.x + cos * point[0] - sin * point[1], self.y + sin * point[0] + cos * point[1]

    def point_to_local(self, point: Point) -> Point:
        """Transform one point from the parent frame to this frame."""
        cos, sin = math.cos(self.theta), math.sin(self.theta)
        dx, dy = point[0] - self.x, point[1] - self.y
        return cos * dx + sin * dy, cos * dy - sin * dx

    def to_parent(self, points: Floats) -> Floats:
        """Transform rows of (x, y) from this frame to the parent frame."""
        moved = as_complex(points) * complex(math.cos(self.theta), math.sin(self.theta))
        moved += complex(self.x, self.y)
        return moved.view(np.float64)

    def to_local(self, points: Floats) -> Floats:
        """Transform rows of (x, y) from the parent frame to this frame."""
        return self.inverse().to_parent(points)

    def rotate(self, vector: Point) -> Point:
        """A velocity or other free vector in this frame, turned into the parent frame."""
        cos, sin = math.cos(self.theta), math.sin(self.theta)
        return cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1]

    def compose(self, child: "Pose") -> "Pose":
        """Transform `child`, a pose in this frame, to the parent frame: self ⊕ child."""
        x, y = self.point_to_parent((child.x, child.y))
        return Pose(x, y, wrap_angle(self.theta + child.theta))

    def inverse(self) -> "Pose":
        """The parent frame, given in this frame."""
        return self.step_to(ORIGIN)

    def step_to(self, other: "Pose") -> "Pose":
        """The relative pose: `other`, given in this frame."""
        x, y = self.point_to_local((other.x, other.y))
        return Pose(x, y, wrap_angle(other.theta - self.theta))

    def distance_to(self, point: Point) -> float:
        """Metres to a point in the parent frame."""
        return math.hypot(point[0] - self.x, point[1] - self.y)

    def bearing_to(self, point: Point) -> float:
        """The angle from this heading to a point in the parent frame, in [-π, π); positive is to the left."""
        return wrap_angle(math.atan2(point[1] - self.y, point[0] - self.x) - self.theta)

    def moved(self, twist: Twist, duration: float) -> "Pose":
        """The pose after driving at `twist` for `duration` seconds, integrated exactly along the arc."""
        half_turn = twist.angular * duration / 2
        chord = twist.linear * duration * (math.sin(half_turn) / half_turn if half_turn else 1.0)
        return self.compose(Pose(chord * math.cos(half_turn), chord * math.sin(half_turn), 2 * half_turn))

    def towards(self, other: "Pose", share: float) -> "Pose":
        """Interpolate linearly, from this pose at `share` 0 to `other` at 1. A share above 1 extrapolates."""
        return Pose(
            self.x + share * (other.x - self.x),
            self.y + share * (other.y - self.y),
            wrap_angle(self.theta + share * wrap_angle(other.theta - self.theta)),
        )


ORIGIN = Pose()


def as_points(points: list[Point]) -> Floats:
    """An (n, 2) array, also when there are no points."""
    return np.fromiter(chain.from_iterable(points), np.float64).reshape(-1, 2)  # twice as fast as np.array


def as_complex(points: Floats) -> NDArray[np.complex128]:
    """Rows of (x, y) as one column of x + iy, which may share their memory. Numpy is slow along rows of two."""
    return np.ascontiguousarray(points, np.float64).view(np.complex128)


def rows_where(points: Floats, is_kept: Bools) -> Floats:
    """`points[is_kept]`, in a quarter of the time."""
    return points.compress(is_kept, axis=0)


def distances(points: Floats, point: Point | Floats) -> Floats:
    """The Euclidean distance from each row of `points` to `point`."""
    return np.abs(as_complex(points)[:, 0] - complex(point[0], point[1]))
