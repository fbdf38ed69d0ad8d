"""The scenario file: a shop, a mission, and who is there."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field

from behaviours.settings import BehaviourSettings
from behaviours.shop import Place, Shop
from hardware.errors import InputError, suggest
from hardware.files.yaml_file import YamlFile, read_yaml
from hardware.settings import Settings, plain_key
from missions.catalogue import MISSIONS, mission_name
from perception.maps.occupancy import OccupancyMap
from robot_app.config.shop_file import BUILT_IN_SHOPS, Box, ShopFile, build_shop, find_file, load_shop, look_up
from robot_app.simulation.robots import ROBOTS, RobotModel

BUILT_IN_SCENARIOS = Path(__file__).with_name("scenarios")


class FurnitureCounts(Settings):
    posts: int = Field(default=0, ge=0, le=200)
    tables: int = Field(default=0, ge=0, le=200)
    trolleys: int = Field(default=0, ge=0, le=200)


def _as_range(given: object) -> object:
    """One number stands for a range that holds only it."""
    return given if isinstance(given, list | tuple) else (given, given)


def _in_order(pair: tuple[float, float]) -> tuple[float, float]:
    return min(pair), max(pair)


def _as_list(given: object) -> object:
    return [given] if isinstance(given, str) else given


Speed = Annotated[float, Field(ge=0.2, le=2)]
Seconds = Annotated[float, Field(ge=0, le=86_400)]
CameraLevel = Literal["model", "rendered"]


class CustomerEntry(Settings):
    near: str | None = None
    after: Seconds = 0.0
    comes_over: bool = False
    article: Annotated[list[str], BeforeValidator(_as_list)] = Field(default=[], max_length=12)
    leads_to: Annotated[list[str], BeforeValidator(_as_list)] = []
    speed: Annotated[tuple[Speed, Speed], BeforeValidator(_as_range), AfterValidator(_in_order)] = (0.7, 1.1)
    stops: int = Field(default=0, ge=0, le=50)
    hides_at: str | None = None
    hides_for: Annotated[tuple[Seconds, Seconds], BeforeValidator(_as_range), AfterValidator(_in_order)] = (2.0, 8.0)
    patient: bool = False
    stranger: bool = False


class ScenarioFile(ShopFile):
    mission: str
    repeat: bool = False
    missions: BehaviourSettings = BehaviourSettings()
    shop: str | None = None
    robot: str = "lidar360"
    camera: Annotated[CameraLevel, BeforeValidator(plain_key)] = "model"
    start: str | None = None
    knows_start: bool = True
    knows_map: bool = True
    battery: float = Field(default=1.0, ge=0, le=1)
    time_limit: float = Field(default=300.0, gt=0, le=86_400)
    shoppers: int = Field(default=0, ge=0, le=200)
    passers_by: int = Field(default=0, ge=0, le=200)
    visitors: int = Field(default=0, ge=0, le=200)
    inattentive_share: float = Field(default=0.25, ge=0, le=1)
    furniture: FurnitureCounts = FurnitureCounts()
    barriers: list[Box] = []
    curtains: list[Box] = []
    customers: list[CustomerEntry] = Field(default=[], max_length=50)


class Wish(NamedTuple):
    """A customer's entry with its names looked up. Chance fills in what the scenario leaves open."""

    entry: CustomerEntry
    near: Place | None
    articles: tuple[str, ...]
    route: tuple[Place, ...]  # along which they lead; empty if they want to be guided
    hiding_place: Place | None


@dataclass(frozen=True)
class Scenario:
    path: Path
    entries: ScenarioFile
    mission: str
    shop: Shop
    grid: OccupancyMap
    robot: RobotModel
    start: Place
    wishes: tuple[Wish, ...]

    def changed(self, **entries: object) -> "Scenario":
        return replace(self, entries=self.entries.model_copy(update=entries))


def load_scenario(name: str, robot_name: str | None = None) -> Scenario:
    """A built-in name or a file; `robot_name` overrides the file's robot."""
    if robot_name is not None and robot_name not in ROBOTS:
        raise InputError(f"There is no robot '{robot_name}'. {suggest(robot_name, ROBOTS)}")
    file = read_yaml(find_file(name, BUILT_IN_SCENARIOS, "scenario"))
    entries = file.validate(ScenarioFile)
    try:
        mission = mission_name(entries.mission)
    except InputError as error:
        raise file.error(error.cause, "mission") from None
    shop = build_shop(file, entries, _base_shop(file, entries))
    if shop.grid is None or not shop.places:
        raise file.error("needs a place for the robot to start. Add one under 'places'.", "places")
    start = look_up(shop.places, entries.start or next(iter(shop.places)), "place", file, "start")
    wishes = tuple(_wish(file, index, entry, shop) for index, entry in enumerate(entries.customers))
    _check_needs(file, mission, shop, wishes)
    if not entries.knows_map and mission != "follow":
        raise file.error("only the mission 'follow' works without a map. Remove this line.", "knows_map")
    robot = look_up(ROBOTS, robot_name or entries.robot, "robot", file, "robot")
    return Scenario(file.path, entries, mission, shop, shop.grid, robot, start, wishes)


def _base_shop(file: YamlFile, entries: ScenarioFile) -> Shop:
    if entries.shop is None and (entries.map or entries.floor):
        return Shop()
    try:
        path = find_file(entries.shop or "home-store", BUILT_IN_SHOPS, "shop", file.path.parent)
    except InputError as error:
        raise file.error(error.cause, "shop") from None
    return load_shop(path)


def _wish(file: YamlFile, index: int, entry: CustomerEntry, shop: Shop) -> Wish:
    here = ("customers", index)
    if entry.article and entry.leads_to:
        raise file.error("a customer has both 'article' and 'leads_to'. Keep one.", *here)
    names = {article: article for article in shop.articles}

    def place(name: str | None, *key: str | int) -> Place | None:
        return look_up(shop.places, name, "place", file, *here, *key) if name else None

    route = tuple(filter(None, (place(name, "leads_to", stop) for stop, name in enumerate(entry.leads_to))))
    hiding_place = place(entry.hides_at, "hides_at")
    if hiding_place and hiding_place not in route:
        raise file.error(f"'{entry.hides_at}' is not in 'leads_to'. Add it there.", *here, "hides_at")
    articles = tuple(look_up(names, name, "article", file, *here, "article", k) for k, name in enumerate(entry.article))
    return Wish(entry, place(entry.near, "near"), tuple(dict.fromkeys(articles)), route, hiding_place)


def _check_needs(file: YamlFile, mission: str, shop: Shop, wishes: tuple[Wish, ...]) -> None:
    if lacking := MISSIONS[mission].lacks(shop):
        raise file.error(f"the mission '{mission}' needs {lacking}. Add it here or to the shop.", "mission")
    if mission == "follow" and not (len(wishes) == 1 and wishes[0].route):
        raise file.error("the mission 'follow' needs one entry under 'customers', with 'leads_to'.", "customers")
    if mission == "guide" and not (len(wishes) == 1 and not wishes[0].route):
        raise file.error("the mission 'guide' needs one entry under 'customers', without 'leads_to'.", "customers")
    if mission == "find-customer" and not wishes:
        raise file.error("the mission 'find-customer' needs an entry under 'customers'.", "customers")
