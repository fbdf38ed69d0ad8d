"""The shop file: a floor, named places, zones, articles and a patrol."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, ClassVar, TypeVar

from pydantic import BeforeValidator, Field

from behaviours.shop import Place, Shop
from behaviours.shop.phrases import BUILT_IN_LANGUAGES, Language, built_in_codes, built_in_language, load_language
from hardware.common.errors import InputError, suggest
from hardware.common.files.problems import individual_errors, raise_if_any
from hardware.common.files.text import is_file
from hardware.common.files.yaml_file import YamlFile, read_yaml
from hardware.common.settings import Metres, OneOrMore, Settings, VersionedFile, fold_case
from hardware.geometry import Pose
from missions.shop_files.article_format import ArticleFormatEntry
from missions.shop_files.article_placement import with_article_list
from missions.shop_files.charger_entry import ChargerEntry, objection_to
from missions.shop_files.drawn_floor import Floor, draw_floor
from missions.shop_files.furnishings import Furnishing
from missions.shop_files.opening_hours_entries import MAX_DAY_ENTRIES, opening_hours_of, time_zone_of
from missions.shop_files.zone_entries import (
    MAX_ERASED,
    MAX_ZONES,
    ErasedSpot,
    ZoneEntry,
    keep_out_of,
    zones_of,
    zones_off_map,
)
from perception.maps.masks import SpeedMask, load_keep_out, load_speed_mask
from perception.maps.occupancy import OccupancyMap
from perception.maps.painting import with_discs_erased
from perception.maps.ros_map import load_map

SHOP_VERSION = 2  # version 1 had fewer keys, and is read as it stands
MAX_OTHER_LANGUAGES = 5
BUILT_IN_SHOPS = Path(__file__).with_name("shops")
_LIST_FILE_KEY = "\0"  # holds an article list's file name among the articles; no article can have this name

T = TypeVar("T")


class PlaceEntry(Settings):
    """A place as a shop file gives it: a pose on the map."""

    x: Metres
    y: Metres
    heading: float = 0.0  # degrees


class SpeedMaskEntry(Settings):
    """A speed mask as in Nav2's costmap filters: a cell's limit is base + multiplier × value, in percent."""

    file: str
    base: float = Field(default=0.0, ge=-1e4, le=1e4)
    multiplier: float = Field(default=1.0, ge=-1e4, le=1e4)


def _as_articles(given: object) -> object:
    """Lets `articles` be the name of an article list, as well as a mapping from article to place."""
    return {_LIST_FILE_KEY: given} if isinstance(given, str) else given


def _as_speed_mask(given: object) -> object:
    return {"file": given} if isinstance(given, str) else given


class ShopFile(VersionedFile):
    """The schema of a shop file. It gives either a ROS `map` or a drawn `floor`."""

    newest_version: ClassVar[int] = SHOP_VERSION
    map: str | None = None
    floor: Floor | None = None
    places: dict[str, PlaceEntry] = {}
    articles: Annotated[dict[str, str], BeforeValidator(_as_articles)] = {}
    article_format: ArticleFormatEntry = ArticleFormatEntry()
    patrol: list[str] = []
    home: str | None = None
    charger: ChargerEntry | None = None
    opening_hours: dict[str, OneOrMore] = Field(default={}, max_length=MAX_DAY_ENTRIES)
    time_zone: str | None = None
    zones: dict[str, ZoneEntry] = Field(default={}, max_length=MAX_ZONES)
    erased: list[ErasedSpot] = Field(default=[], max_length=MAX_ERASED)
    keep_out: str | None = None
    speed_mask: Annotated[SpeedMaskEntry | None, BeforeValidator(_as_speed_mask)] = None
    language: str | None = None
    other_languages: OneOrMore | None = Field(default=None, max_length=MAX_OTHER_LANGUAGES)
    furnishings: list[Furnishing] = Field(default=[], max_length=500)

    @property
    def article_list(self) -> str | None:
        """The name of the file that holds the articles, if they have one."""
        return self.articles.get(_LIST_FILE_KEY)


def find_file(name: str, built_in: Path, kind: str, folder: Path = Path()) -> Path:
    """The file `name` in `folder`, or else the one of that name in `built_in`. `kind` names it in the error."""
    known = {path.stem: path for path in sorted(built_in.glob("*.yaml"))}
    path = folder / name.replace("\\", "/")
    if is_file(path):
        return path
    if name.lower() in known:
        return known[name.lower()]
    raise InputError(f"'{name}' is neither a file nor a built-in {kind}. {suggest(name, known)}")


def file_named_in(file: YamlFile, name: str, built_in: Path, kind: str) -> Path:
    """As `find_file`, for a name that `file` gives under the key `kind`. An error points to that line."""
    try:
        return find_file(name, built_in, kind, file.path.parent)
    except InputError as error:
        raise file.error(error.cause, kind) from None


def load_shop(path: Path) -> Shop:
    """Reads a shop file, and the map, masks, articles and language that it names. Raises InputError."""
    file = read_yaml(path)
    return build_shop(file, file.validate(ShopFile), Shop())


def sibling_file(path: Path, name: str) -> Path | None:
    """The file called `name` in the same folder as `path`, if there is one."""
    return found if (found := path.with_name(name)).is_file() else None


def shop_for(name: str | None, mission_file: Path | None) -> Shop | None:
    """The shop of this name or path; without one, shop.yaml beside the mission's file, if there is any."""
    path = find_file(name, BUILT_IN_SHOPS, "shop") if name else mission_file and sibling_file(mission_file, "shop.yaml")
    return load_shop(path) if path else None


def build_shop(file: YamlFile, entries: ShopFile, base: Shop) -> Shop:
    """Merges a file's entries into the shop `base`. Places, articles and zones are added; the rest replaces."""
    grid = _grid(file, entries) or base.grid
    if grid is None:
        raise file.error("has no floor. Add 'map' with a ROS map's YAML file, or 'floor' with width and depth.")
    grid, places = with_discs_erased(grid, entries.erased), dict(base.places)
    for name, entry in entries.places.items():
        places[name] = Place(name, Pose(entry.x, entry.y, math.radians(entry.heading)))
    blocked = [name for name, place in places.items() if grid.clearance_at(place.pose.position) == 0]
    problems = [file.error(f"the place '{n}' is not on free floor of the map. Move it.", "places", n) for n in blocked]

    def place(name: str, *location: str | int) -> Place:
        """Looks a place up. An unknown one is added to `problems`, so that all are reported together."""
        try:
            return look_up(places, name, "place", file, *location)
        except InputError as problem:
            problems.append(problem)
            return Place(name, Pose())

    moved = {place: places[name] for name, place in base.places.items()}
    articles = {name: moved.get(at, at) for name, at in base.articles.items()}
    stocked = replace(base, grid=grid, places=places, articles=articles)
    if entries.article_list is not None:
        try:
            path = file.existing_file(entries.article_list, "articles")
            stocked = with_article_list(stocked, path, entries.article_format.as_format())
        except InputError as error:
            problems += individual_errors(error)
    elif entries.articles:
        given = {article: place(name, "articles", article) for article, name in entries.articles.items()}
        stocked = replace(stocked, articles=articles | given, article_source=None)
    stops = entries.patrol or [stop.name for stop in base.patrol]
    patrol = tuple(place(name, "patrol", index) for index, name in enumerate(stops))
    home_name = entries.home or (base.home.name if base.home else next(iter(places), None))
    home = place(home_name, "home") if home_name else None
    zones = zones_of(entries.zones)
    raise_if_any([*problems, *zones_off_map(file, zones, grid)])
    mask = load_keep_out(file.existing_file(entries.keep_out, "keep_out")) if entries.keep_out else base.keep_out
    language = entries.language and load_language(file_named_in(file, entries.language, BUILT_IN_LANGUAGES, "language"))
    shop = Shop(
        grid,
        places,
        stocked.articles,
        patrol,
        home,
        keep_out_of(grid, mask, base.zones + zones),
        _speed_mask(file, entries.speed_mask) if entries.speed_mask else base.speed_mask,
        language.code if language else base.language,
        base.path or file.path,
        stocked.synonyms,
        language.phrases if language else base.phrases,
        language.translations if language else base.translations,
        base.zones + zones,
        stocked.details,
        screen=language.screen if language else base.screen,
        other_languages=_other_languages(file, entries, language.code if language else base.language, base),
        article_source=stocked.article_source,
        charger=entries.charger.as_charger() if entries.charger else base.charger,
        opening_hours=opening_hours_of(file, entries.opening_hours) if entries.opening_hours else base.opening_hours,
        time_zone=time_zone_of(file, entries.time_zone) if entries.time_zone else base.time_zone,
    )
    if shop.charger and (objection := objection_to(shop.charger, shop.allowed_floor or grid)):
        raise file.error(objection, "charger")
    return shop


def _other_languages(file: YamlFile, entries: ShopFile, own: str, base: Shop) -> tuple[Language, ...]:
    """Those that the file lists; or else those of `base`, or the built-in ones. The shop's own is left out."""
    if entries.other_languages is None:
        offered = base.languages if base.path else tuple(map(built_in_language, built_in_codes()))
        return tuple(other for other in offered if other.code.partition("-")[0] != own.partition("-")[0])
    others: dict[str, Language] = {}
    for index, name in enumerate(entries.other_languages):
        try:
            path = find_file(name, BUILT_IN_LANGUAGES, "language", file.path.parent)
        except InputError as error:
            raise file.error(error.cause, "other_languages", index) from None
        if (other := load_language(path)).code in (own, *others):
            raise file.error(f"the shop has the language '{other.code}' already. Keep one.", "other_languages", index)
        others[other.code] = other
    return tuple(others.values())


def _speed_mask(file: YamlFile, entry: SpeedMaskEntry) -> SpeedMask:
    return load_speed_mask(file.existing_file(entry.file, "speed_mask"), entry.base, entry.multiplier)


def look_up(known: Mapping[str, T], name: str, kind: str, file: YamlFile, *location: str | int) -> T:
    """The value for `name`, in any letter case. An unknown name is an error at `location` in the file."""
    for key in (name, *(key for key in known if fold_case(key) == fold_case(name))):
        if key in known:
            return known[key]
    raise file.error(f"there is no {kind} '{name}'. {suggest(name, known)}", *location)


def _grid(file: YamlFile, entries: ShopFile) -> OccupancyMap | None:
    if entries.map and entries.floor:
        raise file.error("has both 'map' and 'floor'. Keep one.", "floor")
    if entries.map:
        return load_map(file.existing_file(entries.map, "map"))
    return draw_floor(entries.floor) if entries.floor else None
