"""The shop file: a floor, named places, articles and a patrol."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from behaviours.shop import Place, Shop
from hardware.errors import InputError, suggest
from hardware.files.yaml_file import YamlFile, read_yaml
from hardware.geometry import Pose
from hardware.settings import Settings, VersionedFile
from perception.maps.masks import load_keep_out, load_speed_mask
from perception.maps.occupancy import OccupancyMap
from perception.maps.ros_map import load_map

BUILT_IN_SHOPS = Path(__file__).with_name("shops")
_RESOLUTION, _WALL = 0.05, 0.1  # m

T = TypeVar("T")
Metres = Annotated[float, Field(ge=-1e5, le=1e5)]
Box = tuple[Metres, Metres, Metres, Metres]  # x and y of two opposite corners


class Floor(Settings):
    """A walled rectangle with its corner at (0, 0)."""

    width: float = Field(ge=2, le=200)
    depth: float = Field(ge=2, le=200)
    shelves: list[Box] = []


class PlaceEntry(Settings):
    x: Metres
    y: Metres
    heading: float = 0.0  # degrees


class ShopFile(VersionedFile):
    map: str | None = None
    floor: Floor | None = None
    places: dict[str, PlaceEntry] = {}
    articles: dict[str, str] = {}
    patrol: list[str] = []
    home: str | None = None
    keep_out: str | None = None
    speed_mask: str | None = None


def find_file(name: str, built_in: Path, kind: str, beside: Path = Path()) -> Path:
    """A file of the user's, or else the built-in one of that name."""
    known = {path.stem: path for path in sorted(built_in.glob("*.yaml"))}
    path = beside / name.replace("\\", "/")
    if path.is_file():
        return path
    if name.lower() in known:
        return known[name.lower()]
    raise InputError(f"'{name}' is neither a file nor a built-in {kind}. {suggest(name, known)}")


def load_shop(path: Path) -> Shop:
    file = read_yaml(path)
    return build_shop(file, file.validate(ShopFile), Shop())


def build_shop(file: YamlFile, entries: ShopFile, base: Shop) -> Shop:
    """The file's entries laid over another shop: places and articles add, a floor or a patrol replaces."""
    grid = _grid(file, entries) or base.grid
    if grid is None:
        raise file.error("has no floor. Add 'map' with a ROS map's YAML file, or 'floor' with width and depth.")
    places = dict(base.places)
    for name, entry in entries.places.items():
        places[name] = Place(name, Pose(entry.x, entry.y, math.radians(entry.heading)))
    for name, place in places.items():
        if grid.clearance_at(place.pose.position) == 0:
            raise file.error(f"the place '{name}' is not on free floor of the map. Move it.", "places", name)
    articles = {article: places[place.name] for article, place in base.articles.items()}
    for article, place_name in entries.articles.items():
        articles[article] = look_up(places, place_name, "place", file, "articles", article)
    stops = entries.patrol or [place.name for place in base.patrol]
    patrol = tuple(look_up(places, name, "place", file, "patrol", index) for index, name in enumerate(stops))
    home_name = entries.home or (base.home.name if base.home else next(iter(places), None))
    return Shop(
        grid,
        places,
        articles,
        patrol,
        look_up(places, home_name, "place", file, "home") if home_name else None,
        load_keep_out(file.existing(entries.keep_out, "keep_out")) if entries.keep_out else base.keep_out,
        load_speed_mask(file.existing(entries.speed_mask, "speed_mask")) if entries.speed_mask else base.speed_mask,
    )


def look_up(known: Mapping[str, T], name: str, kind: str, file: YamlFile, *location: str | int) -> T:
    """By name, in any letter case; an unknown one is an error on its line."""
    for key in (name, *(key for key in known if key.casefold() == name.casefold())):
        if key in known:
            return known[key]
    raise file.error(f"there is no {kind} '{name}'. {suggest(name, known)}", *location)


def _grid(file: YamlFile, entries: ShopFile) -> OccupancyMap | None:
    if entries.map and entries.floor:
        raise file.error("has both 'map' and 'floor'. Keep one.", "floor")
    if entries.map:
        return load_map(file.existing(entries.map, "map"))
    return draw_floor(entries.floor) if entries.floor else None


def draw_floor(floor: Floor) -> OccupancyMap:
    def cells(one: float, other: float) -> slice:
        first, last = (max(0, round((metres + _WALL) / _RESOLUTION)) for metres in sorted((one, other)))
        return slice(first, max(last, first + 1))

    occupied = np.ones([round((size + 2 * _WALL) / _RESOLUTION) for size in (floor.depth, floor.width)], dtype=bool)
    occupied[cells(0, floor.depth), cells(0, floor.width)] = False
    for x0, y0, x1, y1 in floor.shelves:
        occupied[cells(y0, y1), cells(x0, x1)] = True
    return OccupancyMap(occupied, ~occupied, _RESOLUTION, Pose(-_WALL, -_WALL))
