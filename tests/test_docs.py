import re
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import pytest

from missions.built_in_nodes import built_in_kinds
from missions.reference import as_markdown
from robot_app import scripting
from robot_app.config.checking import check_file
from robot_app.config.reference import reference
from robot_app.evaluation.referee import Result
from robot_app.simulation.scenario import CustomerEntry, ScenarioFile

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def test_the_settings_page_is_current():
    assert (ROOT / "docs/settings.md").read_text() == reference()


def test_the_nodes_page_is_current():
    assert (ROOT / "docs/nodes.md").read_text() == as_markdown(list(built_in_kinds()))


def test_every_scenario_key_and_result_field_is_described():
    text = (ROOT / "docs/simulator.md").read_text() + (ROOT / "docs/files.md").read_text()
    names = [*ScenarioFile.model_fields, *CustomerEntry.model_fields, *(field.name for field in fields(Result))]
    assert [name for name in names if f"`{name}`" not in text] == []


@pages
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_yaml_examples_are_valid(write):
    examples = [example for page in PAGES for example in re.findall(r"```yaml\n(.*?)```", page.read_text(), re.S)]
    assert {check_file(write(example))["kind"] for example in examples} >= {
        "settings file",
        "shop",
        "scenario",
        "mission",
    }


def test_the_tutorials_code_is_that_of_the_examples_and_its_xml_is_valid(write):
    text = (ROOT / "docs/missions.md").read_text()
    for path in ("museum_tour.py", "custom_node/head_count.py"):
        assert (ROOT / "examples" / path).read_text().partition("\n\n")[2] in text
    assert check_file(write(re.search(r"```xml\n(.*?)```", text, re.S)[1], "tree.xml"))["kind"] == "mission"


def test_every_name_of_the_scripting_api_is_described():
    text = (ROOT / "docs/missions.md").read_text() + (ROOT / "docs/nodes.md").read_text()
    assert [name for name in scripting.__all__ if not re.search(rf"(`|@|= ){name}\b", text)] == []


def test_every_name_of_the_public_interface_can_be_imported():
    rows = re.findall(r"(?m)^\| `([\w.]+)` \| (`.*?) \|", (ROOT / "docs/interface.md").read_text())
    names = [(module, name) for module, cell in rows for name in re.findall(r"`(\w+)`", cell)]
    assert len(names) > 20
    assert [name for module, name in names if not hasattr(import_module(module), name)] == []


@pages
def test_links_to_a_heading_find_it(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text()):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / (target or page.name)).read_text())
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
