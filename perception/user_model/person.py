"""A person as the behaviours see them."""

import math
from enum import StrEnum
from typing import NamedTuple

from hardware.geometry import Floats, Point


class Person(NamedTuple):
    """Müller's hypothesis (x, v, w, I, D), in the odometry frame."""

    id: int
    position: Point
    velocity: Point
    covariance: Floats
    weight: float  # w: this is a person
    need: float  # I: they want help
    partner: float  # D: they are the dialog partner
    unseen: float  # s since a laser last saw them

    @property
    def speed(self) -> float:
        return math.hypot(*self.velocity)


class Role(StrEnum):
    TALKING = "talking"
    GUIDED = "guided"  # expected behind the robot
    LEADING = "leading"


class Engagement(NamedTuple):
    """The behaviours' word to the user model: whom they chose, and what that person is doing."""

    person: int
    since: float  # s; tells two visits of one person apart
    role: Role = Role.TALKING
