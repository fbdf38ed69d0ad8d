"""docs/interface.md names all that has been added since the first release, and gives each format's present version."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from behaviours.shop.phrases import LanguageFile
from missions.files.yaml_reader import MissionFile
from missions.shop_files.shop_file import ShopFile
from perception.cues import leg_model
from perception.vision import skin_table
from robot_app import scripting
from robot_app.config.robot_settings import RobotSettings
from robot_app.fleet import messages
from robot_app.fleet.site_file import SiteFile
from robot_app.journal import database, summary
from robot_app.recording import format as recording_format
from robot_app.simulation.scenario import ScenarioFile
from robot_app.telemetry.state import STATE_VERSION
from robot_app.unattended import notifications, state_file
from tests.first_release.listing import PUBLIC_NAMES, command_listing, node_listing
from tests.mutation.staging import PACKAGES

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/interface.md").read_text()
NEW = PAGE.partition("## New in the second release")[2]
VERSIONS = {
    "[Shop]": {ShopFile.newest_version, ScenarioFile.newest_version},
    "[Language]": {LanguageFile.newest_version},
    "[Settings]": {RobotSettings.newest_version, SiteFile.newest_version},
    "[Mission](reference/mission-files.md#yaml)": {MissionFile.newest_version},
    "[Recording]": {recording_format.FORMAT_VERSION},
    "[Journal]": {database.JOURNAL_VERSION, summary.REPORT_VERSION},
    "[Leg model]": {leg_model.MODEL_VERSION},
    "[Skin table]": {skin_table.FORMAT_VERSION},
    "[Saved state]": {state_file.FORMAT_VERSION, notifications.MESSAGE_VERSION},
    "[HTTP routes": {STATE_VERSION},
    "[MQTT topics": {messages.VERSION},
}


def cells(start, text=PAGE):
    """The cells of each table row that begins so."""
    return [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith(f"| {start}")]


def quoted(text):
    return set(re.findall(r"`([^`]+)`", text))


def listed(kind):
    ((_, names),) = cells(kind, NEW)
    return quoted(names)


@pytest.mark.parametrize("name", VERSIONS)
def test_a_format_has_the_version_that_is_stated(name):
    ((_, version, _),) = cells(name)
    assert {int(version.partition(";")[0])} == VERSIONS[name]


def test_the_python_names_exist_and_include_the_released_ones():
    names = {(module.strip("`"), name) for module, cell, *_ in cells("`") for name in quoted(cell)}
    assert [pair for pair in names if not hasattr(import_module(pair[0]), pair[1])] == []
    released = {(module, name) for module, some in PUBLIC_NAMES.items() for name in some or ["__all__"]}
    assert released - names == {("robot_app.devices", "Devices")}  # the result of `open_devices`


def test_the_new_commands_and_flags_are_listed(released):
    old, new = released("listings/commands.json"), command_listing()
    assert listed("Commands") == {name.removeprefix("robot-app ") for name in new.keys() - old.keys()}
    added = ((name, set(new[name]["offers"]) - set(old[name]["offers"])) for name in old)
    flags = {f"{name.removeprefix('robot-app ')} {fact.split()[0]}" for name, facts in added for fact in facts}
    assert listed("Flags") == flags


def test_the_new_nodes_and_scripting_names_are_listed(released, cli):
    present = node_listing(cli("nodes", "--json").json["nodes"]).keys()
    nodes = {name.removeprefix("the node ") for name in present - released("listings/nodes.json").keys()}
    old = released("listings/python.json")
    exported = {name for name in scripting.__all__ if f"robot_app.scripting.{name}" not in old}
    assert listed("Nodes that are Python classes too") == nodes & exported
    assert listed("Nodes for mission files alone") == nodes - exported
    assert listed("Other names in") == exported - nodes


def test_the_variables_are_listed():
    sources = (path for name in PACKAGES for path in (ROOT / name).rglob("*.py"))
    used = {name for path in sources for name in re.findall(r"ROBOT_APP_[A-Z_]+", path.read_text())}
    assert used == set(re.findall(r"ROBOT_APP_[A-Z_]+", PAGE))
