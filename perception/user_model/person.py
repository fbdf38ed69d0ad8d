"""A person as the behaviours see them."""

import math
from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

from hardware.geometry import Floats, Point

IS_PARTNER = 0.8  # D above which somebody counts as the partner


class Reasons(NamedTuple):
    """The evidence behind each number, by name."""

    weight: Mapping[str, float] = {}  # the terms of w
    need: Mapping[str, float] = {}  # what this tick added to I
    partner: Mapping[str, float] = {}  # the log odds behind D


class Person(NamedTuple):
    """Müller's hypothesis (x, v, w, I, D), in the odometry frame."""

    id: int
    position: Point
    velocity: Point
    covariance: Floats
    weight: float  # w: this is a person
    need: float  # I: they want help
    partner: float  # D: they are the dialog partner
    unseen: float  # s since a sensor last saw them
    facing: float | None = None  # rad; the way that they last looked or walked
    reasons: Reasons = Reasons()

    @property
    def speed(self) -> float:
        return math.hypot(*self.velocity)


class Guess(NamedTuple):
    """Where a partner who is out of sight most likely is."""

    position: Point
    velocity: Point


class Role(StrEnum):
    TALKING = "talking"
    GUIDED = "guided"  # expected behind the robot
    LEADING = "leading"


class Engagement(NamedTuple):
    """The behaviours' word to the user model: whom they chose, and what that person is doing."""

    person: int
    since: float  # s; tells two visits of one person apart
    role: Role = Role.TALKING
