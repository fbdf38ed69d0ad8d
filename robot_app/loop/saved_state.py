"""What a robot takes with it through a restart."""

import hashlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from behaviours.core.help_calls import HelpCall
from hardware.geometry import STOP, Point, Pose, Twist
from perception.maps.occupancy import OccupancyMap


class SavedState(NamedTuple):
    """All that a restarted robot knows of its last run. It holds nothing about any person."""

    pose: Pose | None = None  # on the map; None if the robot was lost
    velocity: Twist = STOP
    map_id: str = ""  # the fingerprint of that map
    is_stopped: bool = False  # the emergency stop is latched
    is_paused: bool = False  # an operator had paused or cancelled the mission, or drove by hand
    help_calls: tuple[HelpCall, ...] = ()  # that are open
    last_call: int = 0  # the number of the newest call, open or not
    problem: str = ""  # a sentence on why the file could not be used as it was
    waiting_spots: tuple[Point, ...] = ()  # on the map, to the metre, where customers have accepted help


@lru_cache(maxsize=1)
def map_fingerprint(grid: OccupancyMap | None) -> str:
    """A digest of the map's cells, scale and origin. It is empty without a map."""
    if grid is None:
        return ""
    layout = np.array((*grid.free.shape, grid.resolution, *grid.origin), "<f8")
    parts = layout, np.packbits(grid.occupied), np.packbits(grid.free)
    return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()[:16]
