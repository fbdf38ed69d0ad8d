"""The key `charger` of a shop file."""

import math

from pydantic import Field

from behaviours.navigation.charger_outline import MAX_SEGMENTS
from behaviours.shop.charger import APPROACH_DISTANCE, Charger
from hardware.common.settings import Metres, Settings
from hardware.geometry import Pose
from perception.maps.occupancy import OccupancyMap

_APPROACH_CLEARANCE = 0.4  # m of free floor round the spot from where the robot lines up


class ChargerEntry(Settings):
    """A charger as a shop file gives it. `robot-app teach-charger` writes all of it."""

    x: Metres
    y: Metres
    heading: float = Field(default=0.0, ge=-360, le=360)  # degrees
    backwards: bool = False
    clearance: float | None = Field(default=None, ge=0.05, le=1)  # m
    outline: list[tuple[Metres, Metres, Metres, Metres]] = Field(default=[], max_length=MAX_SEGMENTS)

    def as_charger(self) -> Charger:
        """In radians, and without segments of no length."""
        outline = tuple(segment for segment in self.outline if segment[:2] != segment[2:])
        return Charger(Pose(self.x, self.y, math.radians(self.heading)), self.backwards, outline, self.clearance)


def objection_to(charger: Charger, floor: OccupancyMap) -> str:
    """Why a robot cannot get onto this charger, on the `floor` that it may use; empty if it can."""
    if not floor.clearance_at(charger.pose.position):
        return "the charger is not on free floor of the map, or is in a keep-out zone. Move one of them."
    if floor.clearance_at(charger.approach.position) < _APPROACH_CLEARANCE:
        room = APPROACH_DISTANCE + _APPROACH_CLEARANCE
        return f"the robot needs {room:g} m of free floor to line up with the charger. Check its heading, or move it."
    return ""
