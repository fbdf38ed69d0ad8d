"""Scenario files: a shop, a mission, a robot and the people. docs/reference/simulator.md describes each key."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, time
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field

from behaviours.core.blackboard import ENGAGEMENT
from behaviours.core.port_types import TIME_OF_DAY, as_text
from behaviours.core.settings import BehaviourSettings
from behaviours.shop import Place, Shop
from hardware.common.errors import InputError, suggest
from hardware.common.files.yaml_file import YamlFile, read_yaml
from hardware.common.settings import OneOrMore, Settings, normalise_key
from missions.built_in_missions import MISSIONS
from missions.files.reader import is_xml
from missions.files.yaml_reader import MAX_YAML_DEPTH, is_mission
from missions.loading import load_mission
from missions.mission import Mission
from missions.registry.requirements import requirements_of
from missions.shop_files.drawn_floor import Box
from missions.shop_files.furnishings import FurnitureKind
from missions.shop_files.shop_file import (
    BUILT_IN_SHOPS,
    ShopFile,
    build_shop,
    file_named_in,
    find_file,
    look_up,
    sibling_file,
)
from perception.maps.occupancy import OccupancyMap
from robot_app.simulation.fixed_furniture import fixed_furniture
from robot_app.simulation.footprints import with_shapes
from robot_app.simulation.furniture import FurniturePiece
from robot_app.simulation.mobility_aids import MobilityAid
from robot_app.simulation.robots import ROBOTS, SimulatedRobotModel

BUILT_IN_SCENARIOS = Path(__file__).with_name("scenarios")


class FurnitureCounts(Settings):
    """How many pieces of each kind of furniture are placed at random. None of them is on the robot's map."""

    posts: int = Field(default=0, ge=0, le=200)
    tables: int = Field(default=0, ge=0, le=200)
    trolleys: int = Field(default=0, ge=0, le=200)
    post_pairs: int = Field(default=0, ge=0, le=200)
    bins: int = Field(default=0, ge=0, le=200)
    chairs: int = Field(default=0, ge=0, le=200)
    display_tables: int = Field(default=0, ge=0, le=200)
    pedestal_tables: int = Field(default=0, ge=0, le=200)
    pallets: int = Field(default=0, ge=0, le=200)

    def count_of(self, kind: FurnitureKind) -> int:
        """Return the number under the key that is the plural of `kind`."""
        return int(getattr(self, f"{kind}s"))


def _as_range(given: object) -> object:
    """Turn a single number into a range that holds only that number."""
    return given if isinstance(given, list | tuple) else (given, given)


def _in_order(pair: tuple[float, float]) -> tuple[float, float]:
    return min(pair), max(pair)


Speed = Annotated[float, Field(ge=0.2, le=2)]
Seconds = Annotated[float, Field(ge=0, le=86_400)]
CameraLevel = Literal["model", "rendered"]


class CustomerEntry(Settings):
    """One item of a scenario's `customers`: where they wait, what they want, and how they walk."""

    near: str | None = None
    after: Seconds = 0.0
    comes_over: bool = False
    article: OneOrMore = Field(default=[], max_length=12)
    leads_to: OneOrMore = []
    speed: Annotated[tuple[Speed, Speed], BeforeValidator(_as_range), AfterValidator(_in_order)] = (0.7, 1.1)
    stops: int = Field(default=0, ge=0, le=50)
    hides_at: str | None = None
    hides_for: Annotated[tuple[Seconds, Seconds], BeforeValidator(_as_range), AfterValidator(_in_order)] = (2.0, 8.0)
    patient: bool = False
    stranger: bool = False
    aid: Annotated[MobilityAid, BeforeValidator(normalise_key)] | None = None
    answers: OneOrMore = Field(default=[], max_length=100)


class ScenarioFile(ShopFile):
    """The keys of a scenario file, which may also hold any key of a shop file."""

    mission: str
    parameters: dict[str, Annotated[str, BeforeValidator(as_text)]] = {}
    repeat: bool = False
    missions: BehaviourSettings = BehaviourSettings()
    shop: str | None = None
    robot: str = "lidar360"
    camera: Annotated[CameraLevel, BeforeValidator(normalise_key)] = "model"
    start: str | None = None
    knows_start: bool = True
    knows_map: bool = True
    battery: float = Field(default=1.0, ge=0, le=1)
    battery_time: float = Field(default=28_800.0, ge=60, le=1e6)  # s from full to empty
    charging_time: float = Field(default=120.0, ge=1, le=1e6)  # s from empty to full
    day: date = Field(default=date(2030, 1, 7), ge=date(1971, 1, 1), le=date(2999, 1, 1))  # a Monday
    time_of_day: Annotated[time, BeforeValidator(TIME_OF_DAY.convert)] = time(12)
    time_limit: float = Field(default=300.0, gt=0, le=86_400)
    shoppers: int = Field(default=0, ge=0, le=200)
    passers_by: int = Field(default=0, ge=0, le=200)
    visitors: int = Field(default=0, ge=0, le=200)
    inattentive_share: float = Field(default=0.25, ge=0, le=1)
    staring_share: float = Field(default=0.2, ge=0, le=1)
    looking_away_share: float = Field(default=0.3, ge=0, le=1)
    returning_share: float = Field(default=0.0, ge=0, le=1)
    furnished: bool = True
    furniture: FurnitureCounts = FurnitureCounts()
    barriers: list[Box] = []
    curtains: list[Box] = []
    customers: list[CustomerEntry] = Field(default=[], max_length=50)


class CustomerGoal(NamedTuple):
    """What a customer wants: a `CustomerEntry` with its names resolved. What it leaves open is drawn at random."""

    entry: CustomerEntry
    near: Place | None
    articles: tuple[str, ...]
    route: tuple[Place, ...]  # along which they lead; empty if they want to be guided
    hiding_place: Place | None


@dataclass(frozen=True)
class Scenario:
    """A checked scenario, with its shop, map, robot and mission loaded."""

    path: Path
    config: ScenarioFile  # the file's keys, as validated
    mission: str
    shop: Shop  # as the robot knows it: its map includes the furnishings that are `on_map`
    grid: OccupancyMap  # walls and shelves alone
    furnishings: tuple[FurniturePiece, ...]
    robot: SimulatedRobotModel
    start: Place
    customer_goals: tuple[CustomerGoal, ...]
    loaded_mission: Mission  # the one that `mission` names

    @property
    def has_custom_mission(self) -> bool:
        """Whether the mission is the user's own. Nothing says what that is for, so it is judged by its own result."""
        return self.mission not in MISSIONS

    @property
    def asks_for_articles(self) -> bool:
        """Whether the mission needs the shop's articles, so that each guided customer must want one."""
        return bool(self.loaded_mission.lacks(replace(self.shop, articles={})))

    @property
    def starts_on_charger(self) -> bool:
        """Whether the robot starts docked."""
        return self.shop.charger is not None and self.start.pose == self.shop.charger.pose

    def with_overrides(self, **overrides: object) -> "Scenario":
        """Return a copy with other values for some of the file's keys. They are not validated or resolved again."""
        return replace(self, config=self.config.model_copy(update=overrides))


def load_scenario(name: str, robot_name: str | None = None) -> Scenario:
    """Load a built-in scenario, a scenario file or a mission file. `robot_name` overrides the file's robot."""
    if robot_name is not None and robot_name not in ROBOTS:
        raise InputError(f"There is no robot '{robot_name}'. {suggest(robot_name, ROBOTS)}")
    path = find_file(name, BUILT_IN_SCENARIOS, "scenario")
    if is_xml(path) or is_mission(read_yaml(path, MAX_YAML_DEPTH)):
        return scenario_for(load_mission(path.absolute()), {"robot": robot_name})
    file = read_yaml(path)
    config = file.validate(ScenarioFile)
    try:
        mission = load_mission(config.mission, path.parent)
    except InputError as error:
        raise (error if error.line else file.error(str(error), "mission")) from None
    return _scenario(file, config, mission, robot_name)


def scenario_for(mission: Mission, keys: Mapping[str, object], path: Path | None = None) -> Scenario:
    """Build a scenario for a mission from `keys`, which are those of a scenario file at `path`.

    By default the shop is the `shop.yaml` beside the mission's file, and a mission that chooses a partner gets one
    customer.
    """
    shop = sibling_file(mission.path, "shop.yaml") if mission.path else None
    description, kinds = mission.described()
    nodes = [node.node_type for tree in description.trees.values() for node in tree.root.walk()]
    has_partner = any(ENGAGEMENT in requirements_of(kinds[node]).writes for node in nodes if node in kinds)
    content = {
        "mission": mission.name,
        "shop": shop and str(shop.absolute()),
        "customers": [CustomerEntry()] * has_partner,
    }
    file = YamlFile(path or mission.path or Path("the scenario"), content | dict(keys), {(): 0})
    return _scenario(file, file.validate(ScenarioFile), mission)


def _scenario(file: YamlFile, config: ScenarioFile, mission: Mission, robot_name: str | None = None) -> Scenario:
    shop_file = _shop_file(file, config)
    shop_entries = shop_file.validate(ShopFile) if shop_file else ShopFile()
    shop = build_shop(file, config, build_shop(shop_file, shop_entries, Shop()) if shop_file else Shop())
    if shop.grid is None or not shop.places:
        raise file.error("needs a place for the robot to start. Add one under 'places'.", "places")
    starts = ({"charger": Place("charger", shop.charger.pose)} if shop.charger else {}) | dict(shop.places)
    start = look_up(starts, config.start or next(iter(shop.places)), "place", file, "start")
    goals = tuple(_customer_goal(file, index, entry, shop) for index, entry in enumerate(config.customers))
    _check_mission(file, config, mission, shop)
    _check_customers(file, mission.name, goals)
    robot = look_up(ROBOTS, robot_name or config.robot, "robot", file, "robot")
    pieces = fixed_furniture(file, config.furnishings, shop)
    if shop_file and config.furnished and not (config.map or config.floor):  # they belong to the shop's own floor
        pieces += fixed_furniture(shop_file, shop_entries.furnishings, shop)
    mapped = with_shapes(shop.grid, [shape for piece in pieces if piece.is_on_map for shape in piece.shapes])
    known = replace(shop, grid=mapped)
    return Scenario(file.path, config, mission.name, known, shop.grid, tuple(pieces), robot, start, goals, mission)


def _shop_file(file: YamlFile, config: ScenarioFile) -> YamlFile | None:
    if config.shop is None and (config.map or config.floor):
        return None
    return read_yaml(file_named_in(file, config.shop or "home-store", BUILT_IN_SHOPS, "shop"))


def _customer_goal(file: YamlFile, index: int, entry: CustomerEntry, shop: Shop) -> CustomerGoal:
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
    return CustomerGoal(entry, place(entry.near, "near"), tuple(dict.fromkeys(articles)), route, hiding_place)


def _check_mission(file: YamlFile, config: ScenarioFile, mission: Mission, shop: Shop) -> None:
    if not config.knows_map and mission.lacks(Shop()):
        raise file.error(f"the mission '{mission.name}' does not work without a map. Remove this line.", "knows_map")
    try:
        mission.require(shop, config.parameters)
    except InputError as error:
        key = "parameters" if config.parameters else "mission"
        raise (error if error.path else file.error(error.cause, key)) from None


def _check_customers(file: YamlFile, mission: str, goals: tuple[CustomerGoal, ...]) -> None:
    if mission == "follow" and not (len(goals) == 1 and goals[0].route):
        raise file.error("the mission 'follow' needs one entry under 'customers', with 'leads_to'.", "customers")
    if mission == "guide" and not (len(goals) == 1 and not goals[0].route):
        raise file.error("the mission 'guide' needs one entry under 'customers', without 'leads_to'.", "customers")
    if mission == "find-customer" and not goals:
        raise file.error("the mission 'find-customer' needs an entry under 'customers'.", "customers")
