"""Things that stand about, off the map, as a laser at leg height sees them."""

from typing import NamedTuple

import numpy as np

from hardware.geometry import Pose
from robot_app.simulation.shapes import Shape, circle


class Furniture(NamedTuple):
    shapes: list[Shape]
    centre: Pose
    reach: float  # m from the centre to its farthest part


def post(pose: Pose, rng: np.random.Generator) -> Furniture:
    """From a sign's pole to a bin; some are as thick as a leg."""
    radius = rng.uniform(0.025, 0.16)
    return Furniture([circle(pose.x, pose.y, radius)], pose, radius)


def table(pose: Pose, rng: np.random.Generator) -> Furniture:
    return _on_four_legs(pose, rng.uniform(0.25, 0.5), rng.uniform(0.2, 0.35), rng.uniform(0.015, 0.04))


def trolley(pose: Pose, rng: np.random.Generator) -> Furniture:
    """Four thin uprights, and often a box on the lower tray."""
    frame = _on_four_legs(pose, 0.38, 0.23, rng.uniform(0.012, 0.022))
    load = [Shape(*pose, rng.uniform(0.1, 0.3), rng.uniform(0.08, 0.2), is_box=True)] if rng.random() < 0.6 else []
    return frame._replace(shapes=frame.shapes + load)


def _on_four_legs(pose: Pose, half_length: float, half_width: float, radius: float) -> Furniture:
    corners = [(x, y) for x in (-half_length, half_length) for y in (-half_width, half_width)]
    legs = [circle(*pose.point_to_parent(corner), radius) for corner in corners]
    return Furniture(legs, pose, float(np.hypot(half_length, half_width)) + radius)


KINDS = {"post": post, "table": table, "trolley": trolley}
