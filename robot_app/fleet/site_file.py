"""The site file: where the fixed lasers hang, and how to reach them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pydantic import Field

from behaviours.shop import Shop
from hardware.errors import InputError
from hardware.files.yaml_file import YamlFile, read_yaml
from hardware.geometry import Pose
from hardware.settings import Settings, VersionedFile
from perception.site.settings import SiteTrackerSettings
from perception.site.tracker import EVERYWHERE, Area
from robot_app.config.shop_file import BUILT_IN_SHOPS, Box, Metres, find_file, load_shop
from robot_app.fleet.settings import FleetSettings

MOST_LASERS = 256


class LaserEntry(Settings):
    x: Metres
    y: Metres
    heading: float = Field(default=0.0, ge=-720, le=720)  # degrees
    upside_down: bool = False
    topic: str | None = None  # in a recording; without it, the laser's name
    url: str | None = None  # of the device


class SiteFile(VersionedFile):
    lasers: dict[str, LaserEntry] = Field(min_length=1, max_length=MOST_LASERS)
    shop: str | None = None
    area: Box | None = None
    tracker: SiteTrackerSettings = SiteTrackerSettings()
    fleet: FleetSettings = FleetSettings()


class FixedLaser(NamedTuple):
    pose: Pose
    upside_down: bool = False
    topic: str | None = None
    url: str | None = None


@dataclass(frozen=True)
class Site:
    lasers: Mapping[str, FixedLaser]
    shop: Shop = field(default_factory=Shop)
    area: Area = EVERYWHERE
    tracker: SiteTrackerSettings = field(default_factory=SiteTrackerSettings)
    fleet: FleetSettings = field(default_factory=FleetSettings)

    @property
    def poses(self) -> dict[str, Pose]:
        return {name: laser.pose for name, laser in self.lasers.items()}


def load_site(path: Path) -> Site:
    file = read_yaml(path)
    entries = file.validate(SiteFile)
    lasers = {
        name: FixedLaser(Pose(entry.x, entry.y, math.radians(entry.heading)), entry.upside_down, entry.topic, entry.url)
        for name, entry in entries.lasers.items()
    }
    _refuse_shared(file, "topic", {name: (laser.topic or name).lstrip("/") for name, laser in lasers.items()})
    _refuse_shared(file, "url", {name: laser.url for name, laser in lasers.items() if laser.url})
    return Site(lasers, _shop(file, entries.shop), _area(file, entries.area), entries.tracker, entries.fleet)


def site_facts(path: Path) -> dict[str, object]:
    """For `check`."""
    site = load_site(path)
    places = {name: [x, y, round(math.degrees(theta), 3)] for name, (x, y, theta) in site.poses.items()}
    return {"lasers": places, "area": None if site.area == EVERYWHERE else site.area, "map": bool(site.shop.grid)}


def _refuse_shared(file: YamlFile, key: str, values: Mapping[str, str]) -> None:
    users: dict[str, str] = {}
    for name, value in values.items():
        if (first := users.setdefault(value, name)) != name:
            raise file.error(f"'{name}' has the same {key} as '{first}'. Give each its own.", "lasers", name, key)


def _shop(file: YamlFile, name: str | None) -> Shop:
    if name is None:
        return Shop()
    try:
        path = find_file(name, BUILT_IN_SHOPS, "shop", file.path.parent)
    except InputError as error:
        raise file.error(error.cause, "shop") from None
    return load_shop(path)


def _area(file: YamlFile, corners: Box | None) -> Area:
    if corners is None:
        return EVERYWHERE
    (left, right), (bottom, top) = sorted(corners[::2]), sorted(corners[1::2])
    if min(right - left, top - bottom) < 1:
        raise file.error("'area' is under 1 m across. Give x, y, x, y of two opposite corners.", "area")
    return left, bottom, right, top
