"""The scenario file: a shop, a mission, and who is there."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pydantic import Field

from behaviours.shop import Place, Shop
from hardware.errors import InputError, suggest
from hardware.files.yaml_file import YamlFile, read_yaml
from hardware.settings import Settings
from missions.catalogue import MISSIONS, mission_name
from perception.maps.occupancy import OccupancyMap
from robot_app.config.shop_file import BUILT_IN_SHOPS, ShopFile, build_shop, find_file, load_shop, look_up
from robot_app.simulation.robots import ROBOTS, RobotModel

BUILT_IN_SCENARIOS = Path(__file__).with_name("scenarios")


class FurnitureCounts(Settings):
    posts: int = Field(default=0, ge=0, le=200)
    tables: int = Field(default=0, ge=0, le=200)
    trolleys: int = Field(default=0, ge=0, le=200)


class CustomerEntry(Settings):
    near: str | None = None
    article: str | None = None
    leads_to: list[str] = []
    speed: float | None = Field(None, ge=0.2, le=2)
    stops: int = Field(0, ge=0, le=50)


class ScenarioFile(ShopFile):
    mission: str
    shop: str | None = None
    robot: str = "lidar360"
    start: str | None = None
    time_limit: float = Field(300.0, gt=0, le=86_400)
    shoppers: int = Field(0, ge=0, le=200)
    inattentive_share: float = Field(0.25, ge=0, le=1)
    furniture: FurnitureCounts = FurnitureCounts()
    customers: list[CustomerEntry] = Field([], max_length=50)


class Wish(NamedTuple):
    """What a customer wants. Chance fills in what the scenario leaves open."""

    near: Place | None
    article: str | None
    route: tuple[Place, ...]  # along which they lead; empty if they want to be guided
    speed: float | None
    stops: int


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

    def cut_to(self, seconds: float) -> "Scenario":
        return replace(self, entries=self.entries.model_copy(update={"time_limit": seconds}))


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
    return Wish(
        look_up(shop.places, entry.near, "place", file, *here, "near") if entry.near else None,
        look_up(names, entry.article, "article", file, *here, "article") if entry.article else None,
        tuple(
            look_up(shop.places, name, "place", file, *here, "leads_to", stop)
            for stop, name in enumerate(entry.leads_to)
        ),
        entry.speed,
        entry.stops,
    )


def _check_needs(file: YamlFile, mission: str, shop: Shop, wishes: tuple[Wish, ...]) -> None:
    if lacking := MISSIONS[mission].lacks(shop):
        raise file.error(f"the mission '{mission}' needs {lacking}. Add it here or to the shop.", "mission")
    if mission == "follow" and not (len(wishes) == 1 and wishes[0].route):
        raise file.error("the mission 'follow' needs one entry under 'customers', with 'leads_to'.", "customers")
    if mission == "guide" and not (len(wishes) == 1 and not wishes[0].route):
        raise file.error("the mission 'guide' needs one entry under 'customers', without 'leads_to'.", "customers")
    if mission == "find-customer" and not wishes:
        raise file.error("the mission 'find-customer' needs an entry under 'customers'.", "customers")
