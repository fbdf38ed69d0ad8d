"""Ray casting against ellipses and boxes: legs and furniture."""

import math
from typing import NamedTuple

import numpy as np

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats, Ints, Pose, distances


class Shape(NamedTuple):
    """An ellipse or a box in the map frame, given by its centre (m), heading (rad) and half sizes (m)."""

    x: float
    y: float
    theta: float
    half_length: float
    half_width: float
    is_box: bool = False
    folds: float = 0.0  # m; how deep cloth ripples the surface

    @property
    def radius(self) -> float:
        """Metres from the centre to the farthest point."""
        return math.hypot(self.half_length, self.half_width) if self.is_box else max(self.half_length, self.half_width)

    def distances(self, points: Floats) -> Floats:
        """Return the metres to each point, which are 0 inside. An ellipse counts as the circle round it."""
        local = np.abs(Pose(self.x, self.y, self.theta).to_local(points))
        if self.is_box:
            return distances(np.maximum(local - (self.half_length, self.half_width), 0.0), (0.0, 0.0))
        return np.maximum(distances(local, (0.0, 0.0)) - self.radius, 0.0)


def circle(x: float, y: float, radius: float) -> Shape:
    """Return a circle as a `Shape`, in metres."""
    return Shape(x, y, 0.0, radius, radius)


def cast_shapes(
    shapes: list[Shape] | Floats, laser: Pose, first_angle: float, step: float, ranges: Floats, flattening: float = 0.0
) -> Ints:
    """Shorten `ranges` in place where a shape is nearer. Returns the index of the shape that each beam hit, or -1.

    A real beam has a width and returns its nearest part, which makes round things look flatter. `flattening` is the
    share of their depth that they lose.
    """
    table = np.asarray(shapes, dtype=np.float64).reshape(-1, len(Shape._fields))
    return _cast(table, laser.x, laser.y, laser.theta + first_angle, step, ranges, flattening)


@compiled
def _cast(
    shapes: Floats, laser_x: float, laser_y: float, first_angle: float, step: float, ranges: Floats, flattening: float
) -> Ints:
    hit_shapes = np.full(len(ranges), -1)
    half_fan = step * len(ranges) / 2
    middle_x, middle_y = math.cos(first_angle + half_fan), math.sin(first_angle + half_fan)
    edge_ahead, edge_aside = math.cos(half_fan), math.sin(half_fan)
    for index in range(len(shapes)):
        dx, dy, theta = shapes[index, 0] - laser_x, shapes[index, 1] - laser_y, shapes[index, 2]
        half_length, half_width, is_box, folds = shapes[index, 3], shapes[index, 4], shapes[index, 5], shapes[index, 6]
        ahead, aside = dx * middle_x + dy * middle_y, abs(dy * middle_x - dx * middle_y)
        if half_fan < math.pi / 2 and aside * edge_ahead - ahead * edge_aside > half_length + half_width:
            continue  # wholly beside a narrow fan of beams
        sine = math.hypot(half_length, half_width) / max(math.hypot(dx, dy), 1e-9)
        half_angle = math.asin(sine) if sine < 1 else math.pi
        centre = (math.atan2(dy, dx) - first_angle) % math.tau
        # In the shape's frame, scaled to a unit circle or square.
        start_x = -(dx * math.cos(theta) + dy * math.sin(theta)) / half_length
        start_y = -(dy * math.cos(theta) - dx * math.sin(theta)) / half_width
        for turn in (-math.tau, 0.0, math.tau):
            first = max(0, math.ceil((centre + turn - half_angle) / step))
            for beam in range(first, min(len(ranges), math.floor((centre + turn + half_angle) / step) + 1)):
                angle = first_angle + beam * step - theta
                along_x, along_y = math.cos(angle) / half_length, math.sin(angle) / half_width
                if is_box:
                    distance = _hit_square(start_x, start_y, along_x, along_y)
                else:
                    distance = _hit_circle(start_x, start_y, along_x, along_y)
                    if distance < np.inf:
                        distance -= flattening * (distance - math.hypot(dx, dy) + (half_length + half_width) / 2)
                if distance < ranges[beam]:
                    if folds:
                        around = math.atan2(start_y + distance * along_y, start_x + distance * along_x)
                        phase = 997 * half_length  # each leg keeps its own folds
                        distance += folds * (math.sin(3 * around + phase) + math.sin(7 * around - phase))
                    ranges[beam], hit_shapes[beam] = distance, index
    return hit_shapes


@subroutine
def _hit_circle(x: float, y: float, dx: float, dy: float) -> float:
    """Return t at which the ray (x, y) + t (dx, dy) enters the unit circle, or infinity."""
    square, along = dx * dx + dy * dy, x * dx + y * dy
    discriminant = along * along - square * (x * x + y * y - 1)
    distance = (-along - math.sqrt(discriminant)) / square if discriminant >= 0 else -1.0
    return distance if distance > 0 else np.inf


@subroutine
def _hit_square(x: float, y: float, dx: float, dy: float) -> float:
    """Return t at which the ray (x, y) + t (dx, dy) enters the square from -1 to 1, or infinity (slab method)."""
    left, right, low, high = (-1 - x) / dx, (1 - x) / dx, (-1 - y) / dy, (1 - y) / dy
    enter, leave = max(min(left, right), min(low, high)), min(max(left, right), max(low, high))
    return enter if 0 < enter <= leave else np.inf
