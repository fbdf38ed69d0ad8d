"""Tells a file's kind by its keys, and loads it as the robot would."""

from collections.abc import Callable
from pathlib import Path

from behaviours.shop import Shop
from hardware.errors import InputError
from hardware.files.yaml_file import read_yaml
from hardware.settings import Settings, plain_key
from perception.maps.occupancy import OccupancyMap
from perception.maps.ros_map import MapFile, load_map
from robot_app.config.robot_settings import RobotSettings, load_settings
from robot_app.config.shop_file import ShopFile, load_shop
from robot_app.simulation.scenario import ScenarioFile, load_scenario

Facts = dict[str, object]


def check_file(path: Path) -> Facts:
    keys = {plain_key(key) for key in read_yaml(path).content}
    if not keys:
        raise InputError("is empty. A scenario needs 'mission', and a shop needs 'map' or 'floor'.", path)
    kind = max(_KINDS, key=lambda kind: len(keys.intersection(_KINDS[kind][0].model_fields)))
    return {"kind": kind, **_KINDS[kind][1](path)}


def _map_facts(grid: OccupancyMap) -> Facts:
    height, width = (round(cells * grid.resolution, 2) for cells in grid.free.shape)
    return {"size_m": [width, height], "free_m2": round(float(grid.free.sum()) * grid.resolution**2, 1)}


def _shop_facts(shop: Shop) -> Facts:
    floor = _map_facts(shop.grid) if shop.grid else {}
    return {
        **floor,
        "places": list(shop.places),
        "articles": len(shop.articles),
        "patrol": [p.name for p in shop.patrol],
    }


def _scenario_facts(path: Path) -> Facts:
    scenario = load_scenario(str(path))
    cast = scenario.entries.model_dump(include={"time_limit", "shoppers", "inattentive_share", "furniture"})
    return {"mission": scenario.mission, **_shop_facts(scenario.shop), **cast, "customers": len(scenario.wishes)}


def _settings_facts(path: Path) -> Facts:
    return {"changed": load_settings(path).model_dump(mode="json", exclude_defaults=True)}


# On a tie the first wins, so a shop stands before a scenario, which may hold all of a shop's keys.
_KINDS: dict[str, tuple[type[Settings], Callable[[Path], Facts]]] = {
    "settings file": (RobotSettings, _settings_facts),
    "shop": (ShopFile, lambda path: _shop_facts(load_shop(path))),
    "scenario": (ScenarioFile, _scenario_facts),
    "map": (MapFile, lambda path: _map_facts(load_map(path))),
}
