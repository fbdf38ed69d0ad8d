"""What the console shows that does not change with the ticks."""

import base64
import io
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from PIL import Image
from typing_extensions import TypedDict

from behaviours.shop import Shop
from hardware.geometry import Bools, Point, Pose
from perception.maps.masks import KeepOut
from perception.maps.occupancy import OccupancyMap
from robot_app.telemetry.state import PoseState
from robot_app.telemetry.state_builder import pose_state

Source = Literal["devices", "simulation", "replay", "recording", "fleet"]

_PALETTE = bytes.fromhex("131922 1b2431 55657d 3d2634 463c1e")  # unknown, free, occupied, kept out, cut off
_KIOSK_PALETTE = bytes.fromhex("dfe6f0 ffffff a9b6c8")


class MapPicture(TypedDict):
    """The map. `picture` is a PNG in base64, with row 0 at the origin; `resolution` is metres a pixel."""

    picture: str
    resolution: float
    origin: PoseState


class NamedPose(PoseState):
    """One of the shop's places, on the map."""

    name: str


class ZoneOutline(TypedDict):
    """One of the shop's zones. A keep-out zone has no `max_speed`."""

    name: str
    corners: list[Point]
    max_speed: float | None


class ConsoleScene(NamedTuple):
    """Where the states come from, and the shop and missions that go with them."""

    source: Source
    title: str
    shop: Shop
    missions: tuple[str, ...] = ()  # that can be started here
    mission: str | None = None  # the one that the run began with
    ending: str = ""  # how the run ended, while its console stays to be rewound
    can_stop_fleet: bool = False


def places(shop: Shop) -> list[NamedPose]:
    """The shop's places, for JSON."""
    return [{"name": name, **pose_state(pose)} for name, pose in shop.places.values()]


def zones(shop: Shop) -> list[ZoneOutline]:
    """The shop's zones, for JSON."""
    return [{"name": zone.name, "corners": list(zone.corners), "max_speed": zone.max_speed} for zone in shop.zones]


@lru_cache(maxsize=1)
def cached_map_picture(grid: OccupancyMap, keep_out: KeepOut | None) -> MapPicture:
    """Like `map_picture`. The last result is kept, since every page asks for it."""
    return map_picture(grid, keep_out)


@lru_cache(maxsize=1)
def kiosk_map_picture(grid: OccupancyMap) -> MapPicture:
    """The floor alone, in the colours of the customer's screen. The last result is kept."""
    return map_picture(grid, palette=_KIOSK_PALETTE)


def map_picture(
    grid: OccupancyMap, keep_out: KeepOut | None = None, cut_off: Bools | None = None, palette: bytes = _PALETTE
) -> MapPicture:
    """Renders the map with its keep-out zones, and with the cells that the robot is `cut_off` from.

    The unknown margin is cut away. Map savers leave a wide one, in which the floor would be lost.
    """
    kinds = grid.free.astype(np.uint8)
    kinds[grid.occupied] = 2
    if keep_out:
        kinds[grid.free & ~keep_out.applied_to(grid).free] = 3
    if cut_off is not None:
        kinds[cut_off] = 4
    picture, file = Image.fromarray(kinds), io.BytesIO()
    left, bottom, *_ = known = picture.getbbox() or (0, 0, *picture.size)
    picture, origin = picture.crop(known), grid.origin.compose(Pose(left * grid.resolution, bottom * grid.resolution))
    picture.putpalette(palette)
    picture.save(file, "png")
    encoded = base64.b64encode(file.getvalue()).decode()
    return {"picture": encoded, "resolution": grid.resolution, "origin": pose_state(origin)}
