"""A shop's charger."""

import math
from typing import NamedTuple

from hardware.geometry import Pose

APPROACH_DISTANCE = 1.0  # m before the charger, from where the robot lines up

Segment = tuple[float, float, float, float]  # m: x and y of both ends


class Charger(NamedTuple):
    """Where the robot stands when it charges, and what its lasers saw from there when it was taught."""

    pose: Pose  # of the docked robot, on the map
    is_backwards: bool = False  # the robot reverses onto it
    outline: tuple[Segment, ...] = ()  # the straight surfaces round it, in the docked robot's frame
    clearance: float | None = None  # m from the docked robot's centre to the nearest return

    @property
    def entry(self) -> Pose:
        """The turn from the docked robot's frame to one whose x axis points into the charger."""
        return Pose(theta=math.pi if self.is_backwards else 0.0)

    @property
    def approach(self) -> Pose:
        """The spot on the map from where the robot lines up, heading for the charger."""
        return self.pose.compose(self.entry).compose(Pose(-APPROACH_DISTANCE))
