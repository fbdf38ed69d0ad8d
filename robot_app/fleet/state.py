"""The whole floor at one moment, as plain data for drawing. Everything is in the map's frame."""

from typing import NamedTuple

from hardware.geometry import Point, Pose
from missions.drawing.outline import OutlineNode


class RobotState(NamedTuple):
    """A robot's pose as the server estimates it, and what the robot last reported."""

    name: str
    pose: Pose | None  # None while neither the robot nor the site knows it
    radius: float
    is_online: bool
    entity: int | None  # the track that it is matched to
    mode: str
    mission: str
    leaf: str
    reason: str
    battery: float | None
    customer: int | None  # the id of one of the people
    wait_at: Point | None  # where it makes way for another robot
    tree: OutlineNode | None
    takes_stops: bool = True  # a robot of the first release does not
    is_stop_unconfirmed: bool = False
    call: str | None = None  # its oldest call for help that nobody has acknowledged


class SitePersonState(NamedTuple):
    """A tracked person, and the fleet's dealings with them."""

    id: int
    position: Point
    velocity: Point
    wants_help: bool
    was_offered: bool
    robot: str | None  # that serves them


class LaserState(NamedTuple):
    """A fixed laser, and whether its scans are arriving."""

    name: str
    pose: Pose
    is_working: bool


class FleetState(NamedTuple):
    """The server's snapshot of the site."""

    time: float  # s
    lasers: tuple[LaserState, ...]
    people: tuple[SitePersonState, ...]
    robots: tuple[RobotState, ...]
    is_linked: bool = True  # the server reaches the broker
