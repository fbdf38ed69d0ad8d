"""The deeper checks of `robot-app check` for each kind of file, and the summary that it prints."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path

from behaviours.shop import Shop
from behaviours.shop.article_source import ListFormat
from behaviours.shop.phrases import LanguageFile, load_language
from hardware.cameras.camera_info import CameraInfoFile, load_camera_info
from hardware.common.errors import InputError
from hardware.common.files.problems import MAX_PROBLEMS, individual_errors, raise_if_any
from hardware.common.files.text import is_file
from hardware.common.files.yaml_file import read_yaml
from hardware.common.settings import Settings, fold_case
from hardware.geometry import as_points
from missions.files.checker import CheckContext
from missions.files.yaml_reader import MissionFile, read_yaml_mission
from missions.mission import Mission
from missions.shop_files.article_list import ArticleEntry, read_article_list
from missions.shop_files.article_placement import place_articles
from missions.shop_files.reachability import Reachability
from missions.shop_files.shop_file import ShopFile, load_shop, shop_for, sibling_file
from perception.maps.occupancy import OccupancyMap
from perception.maps.ros_map import MapFile, load_map
from perception.site.tracker import EVERYWHERE
from robot_app.config.robot_settings import RobotSettings, load_settings
from robot_app.config.sensors import missing_sensors
from robot_app.fleet.site_file import SiteFile, load_site
from robot_app.simulation.scenario import ScenarioFile, load_scenario

_DEFAULT_SETTINGS_FILE = "robot.yaml"
_SHOWN_ARTICLES = 20
_NO_SHOP = "none, so places were not checked; give one with --shop"
_UNREACHABLE = "is unreachable: no path that is wide enough leads there from '{home}'. Move it, or clear a path."


def mission_summary(
    mission: Mission, shop_name: str | None, config: Path | None, parameters: Mapping[str, object]
) -> dict[str, object]:
    """Checks a mission against its shop and robot. A broken shop or settings file does not hide its own problems."""
    problems: list[InputError] = []
    shop, settings = None, RobotSettings()
    config = config or (sibling_file(mission.path, _DEFAULT_SETTINGS_FILE) if mission.path else None)
    try:
        settings, shop = load_settings(config), shop_for(shop_name, mission.path)
    except InputError as error:
        problems += individual_errors(error)
    reachability = Reachability(shop, settings.body.radius) if shop else None
    raise_if_any(
        [
            *problems,
            *mission.problems(
                CheckContext(shop, missing_sensors(settings, str(config)), reachability, decodes_pictures=True),
                parameters,
            ),
        ]
    )
    description = mission.described()[0]
    return {
        "kind": "mission" if description.main else "library of subtrees" if description.trees else "palette",
        "name": mission.name,
        "trees": list(description.trees),
        "nodes": sum(1 for tree in description.trees.values() for _ in tree.root.walk()) or len(description.palette),
        "parameters": {name: parameter.default for name, parameter in mission.parameters.items()},
        "shop": str(shop.path) if shop else _NO_SHOP,
        "robot": str(config) if settings.lasers else "none, so sensors were not checked; give one with --config",
    }


def article_summary(path: Path, shop_name: str | None) -> dict[str, object]:
    """Checks an article list against the given shop, or else against the shop.yaml in its folder that names it."""
    shop = shop_for(shop_name, path if _is_listed_by_sibling_shop(path) else None)
    source = shop.article_source if shop else None
    listed = read_article_list(path, source.format if source else ListFormat(), shop.places if shop else ())
    entries = listed.entries
    if not (source and source.path.samefile(path)):  # or loading the shop has warned already
        listed.warn()
    if shop and shop.grid:
        with_articles = replace(shop, articles=place_articles(listed, shop))
        raise_if_any(_unreachable_articles(with_articles, Reachability(shop, _radius(path, None)), entries, path))
    raise_if_any(listed.problems)
    places = {fold_case(entry.place): entry.place for entry in entries if entry.place}
    return {
        "articles": len(entries),
        "skipped": len(listed.without_place) + len(listed.totals),
        "columns": {role: header for role, header in listed.columns._asdict().items() if header},
        "synonyms": sum(len(entry.synonyms) for entry in entries),
        "places": sorted(places.values())[:MAX_PROBLEMS],
        "first": [
            {"article": entry.name, "place": entry.place, "position": entry.position, "synonyms": list(entry.synonyms)}
            | {key: value for key, value in entry.details._asdict().items() if value}
            for entry in entries[:_SHOWN_ARTICLES]
        ],
        "shop": str(shop.path) if shop else _NO_SHOP,
    }


def yaml_summary(path: Path, keys: set[str], config: Path | None) -> dict[str, object]:
    """Checks any other YAML file, given its top-level keys.

    Its kind is the one whose schema knows most of the keys. In a tie it is the first as which the file is valid.
    """
    kinds: dict[str, tuple[type[Settings], Callable[[], dict[str, object]]]] = {
        "settings file": (RobotSettings, lambda: _settings_summary(path)),
        "shop": (ShopFile, lambda: _shop_summary(load_shop(path), path, config)),
        "scenario": (ScenarioFile, lambda: _scenario_summary(path, config)),
        "map": (MapFile, lambda: _map_summary(load_map(path))),
        "camera calibration": (CameraInfoFile, lambda: {"lens": type(load_camera_info(path)).__name__.lower()}),
        "site file": (SiteFile, lambda: _site_summary(path)),
        "language file": (LanguageFile, lambda: load_language(path)._asdict()),
        "mission": (MissionFile, lambda: {"trees": len(read_yaml_mission(path).trees)}),  # says that it has no 'tree'
    }
    scores = {kind: len(keys.intersection(model.model_fields)) for kind, (model, _) in kinds.items()}
    errors = []
    for kind in (kind for kind, score in scores.items() if score == max(scores.values())):
        try:
            return {"kind": kind, **kinds[kind][1]()}
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _is_listed_by_sibling_shop(path: Path) -> bool:
    shop_path = sibling_file(path, "shop.yaml")
    listed = _article_list(shop_path) if shop_path else None
    return listed is not None and listed.samefile(path)


def _article_list(shop_path: Path) -> Path | None:
    file = read_yaml(shop_path)
    name = next((value for key, value in file.content.items() if key.strip().lower() == "articles"), None)
    return file.resolve_path(name) if isinstance(name, str) and is_file(file.resolve_path(name)) else None


def _radius(path: Path, config: Path | None) -> float:
    return load_settings(config or sibling_file(path, _DEFAULT_SETTINGS_FILE)).body.radius


def _unreachable_articles(
    shop: Shop, reachability: Reachability, entries: list[ArticleEntry], path: Path
) -> Iterator[InputError]:
    """Errors for the articles with a position of their own. The others are checked through their place."""
    positioned = [entry for entry in entries if entry.position]
    reached = reachability.are_reachable(as_points([shop.articles[entry.name].pose.position for entry in positioned]))
    cause = _UNREACHABLE.format(home=shop.home.name if shop.home else "")
    unreachable = (entry for entry, is_reached in zip(positioned, reached, strict=True) if not is_reached)
    return (InputError(f"'{entry.name}' {cause}", path, entry.line) for entry in islice(unreachable, MAX_PROBLEMS))


def _shop_summary(shop: Shop, path: Path, config: Path | None) -> dict[str, object]:
    reachability, file = Reachability(shop, _radius(path, config)), read_yaml(path)
    cause = _UNREACHABLE.format(home=shop.home.name if shop.home else "")
    unreachable = [name for name, place in shop.places.items() if not reachability(place)]
    problems = [file.error(f"the place '{name}' {cause}", "places", name) for name in unreachable]
    is_all_reached = reachability.are_reachable(
        as_points([place.pose.position for place in shop.articles.values()])
    ).all()
    if not is_all_reached and (source := shop.article_source):
        entries = read_article_list(source.path, source.format, shop.places).entries
        problems += _unreachable_articles(shop, reachability, entries, _article_list(path) or source.path)
    raise_if_any(problems)
    return {
        **(_map_summary(shop.grid) if shop.grid else {}),
        "places": list(shop.places),
        "articles": len(shop.articles),
        "patrol": [place.name for place in shop.patrol],
        "language": shop.language,
    }


def _map_summary(grid: OccupancyMap) -> dict[str, object]:
    height, width = (round(cells * grid.resolution, 2) for cells in grid.free.shape)
    return {"size_m": [width, height], "free_m2": round(float(grid.free.sum()) * grid.resolution**2, 1)}


def _scenario_summary(path: Path, config: Path | None) -> dict[str, object]:
    scenario = load_scenario(str(path))
    context = CheckContext(
        scenario.shop, is_reachable=Reachability(scenario.shop, _radius(path, config)), decodes_pictures=True
    )
    raise_if_any(scenario.loaded_mission.problems(context, scenario.config.parameters))
    facts = scenario.config.model_dump(include={"time_limit", "shoppers", "inattentive_share", "furniture"})
    shop = _shop_summary(scenario.shop, path, config)
    return {"mission": scenario.mission, **shop, **facts, "customers": len(scenario.customer_goals)}


def _settings_summary(path: Path) -> dict[str, object]:
    return {"changed": load_settings(path).model_dump(mode="json", exclude_defaults=True)}


def _site_summary(path: Path) -> dict[str, object]:
    site = load_site(path)
    places = {name: [x, y, round(math.degrees(theta), 3)] for name, (x, y, theta) in site.poses.items()}
    return {"lasers": places, "area": None if site.area == EVERYWHERE else site.area, "map": bool(site.shop.grid)}
