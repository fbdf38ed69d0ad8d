"""What the main process and the keeper say to each other. The main process also sends None, to show that it lives."""

from typing import NamedTuple

from hardware.body import Body
from hardware.devices.driver import BaseReport
from hardware.geometry import Point, Twist
from hardware.health import Faults, Health


class Command(NamedTuple):
    twist: Twist
    expiry: float


class People(NamedTuple):
    positions: list[Point]  # in the robot's frame


class News(NamedTuple):
    time: float
    report: BaseReport | None
    faults: Faults
    health: Health
    body: Body
