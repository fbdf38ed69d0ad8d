"""The second promise: a file that the first release wrote keeps opening, and means what it meant.

If a test here fails, mend the product. Do not edit anything in `files`.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from pydantic import BaseModel, TypeAdapter
from ruamel.yaml import YAML

from behaviours.shop.phrases import load_language
from hardware.recordings.recording import Recording
from missions.loading import load_mission
from missions.shop_files.shop_file import load_shop
from perception.cues.leg_model import load_leg_model
from perception.vision.skin_table import load_skin_table
from robot_app.config.robot_settings import load_settings
from robot_app.fleet.messages import Directive, Presence, RobotReport
from robot_app.fleet.site_file import load_site
from robot_app.recording.recorded_run import RecordedRun
from robot_app.simulation.scenario import load_scenario
from robot_app.telemetry.state import FloorState, TickState

FILES = Path(__file__).with_name("files")


def names(*patterns):
    found = sorted(str(path.relative_to(FILES)) for pattern in patterns for path in FILES.glob(pattern))
    assert found
    return found


def plain(name):
    return YAML(typ="safe").load(FILES / name)


def changed_settings(stored, loaded, path=""):
    """The stored settings that were loaded with another value, or not at all and without a warning."""
    values = loaded.model_dump(mode="json") if isinstance(loaded, BaseModel) else loaded
    for key, value in stored.items():
        if key in getattr(loaded, "retired", ()):
            continue
        if key not in values:
            yield path + key
        elif isinstance(value, dict):
            yield from changed_settings(value, dict(loaded)[key], f"{path}{key}.")
        elif values[key] != value and not (key == "cues" and set(values[key]) == set(value)):
            yield path + key


@pytest.mark.parametrize("name", ["shop", "examples", "languages", "settings.yaml", "site.yaml", "map.yaml"])
def test_check_finds_no_problem(name, files, cli):
    outcome = cli("check", name)
    assert outcome.code == 0, outcome.err


def test_the_shop_has_its_floor_places_articles_and_words():
    shop = load_shop(FILES / "shop/shop.yaml")
    assert list(shop.places) == list(plain("shop/shop.yaml")["places"])
    assert shop.places["saved place"].pose == pytest.approx((2, 2, 1), abs=0.01)
    assert [place.name for place in shop.patrol] == ["garden", "tools", "paint", "entrance"]
    assert (len(shop.articles), shop.articles["spade"].name, shop.search.best_match("shovel")) == (7, "garden", "spade")
    rows, columns, _ = shop.grid.cells(np.array([(3.0, 3.6), (3.0, 2.0)]))
    assert shop.grid.occupied[rows, columns].tolist() == [True, False]
    assert shop.phrases["goodbye"] == "Goodbye, and enjoy your shopping!"


def test_every_setting_keeps_its_value():
    assert list(changed_settings(plain("settings.yaml"), load_settings(FILES / "settings.yaml"))) == []


def test_the_site_has_its_lasers_and_settings():
    site, stored = load_site(FILES / "site.yaml"), plain("site.yaml")
    assert site.poses.keys() == stored["lasers"].keys()
    assert site.poses["north 1"] == pytest.approx((7.0, 4.85, -np.pi / 2))
    assert [*changed_settings(stored["tracker"], site.tracker), *changed_settings(stored["fleet"], site.fleet)] == []


@pytest.mark.parametrize("name", names("scenarios/*", "shop/scenario.yaml", "examples/*_scenario.yaml"))
def test_a_scenario_has_its_people_and_its_time(name):
    scenario, stored = load_scenario(str(FILES / name)), plain(name)
    assert len(scenario.customer_goals) == len(stored.get("customers", ()))
    for key in stored.keys() & {"shoppers", "time_limit", "inattentive_share", "repeat"}:
        assert getattr(scenario.config, key) == stored[key]


@pytest.mark.parametrize("name", names("languages/*"))
def test_a_language_keeps_its_phrases_even_as_one_that_is_not_built_in(name, write):
    stored = plain(name)
    text = (FILES / name).read_text().replace(f"language: {stored['language']}", "language: fi")
    language = load_language(write(text))
    assert (language.code, language.phrases.items() >= stored["phrases"].items()) == ("fi", True)


@pytest.mark.parametrize("name", ["shop/mission.yaml", "shop/exported.yaml", "shop/exported.xml"])
def test_a_mission_has_its_steps(name, cli):
    drawing = cli("tree", FILES / name).out
    places = [drawing.index(node) for node in ("WaitForPerson", "Ask", "GuideTo", "SayPhrase", "ReleasePartner")]
    assert places == sorted(places)
    load_mission(FILES / name).require(load_shop(FILES / "shop/shop.yaml"), {})


@pytest.mark.slow
def test_an_exported_mission_still_serves_a_customer(files, cli):
    (files / "shop/visit.yaml").write_text("shop: shop.yaml\nmission: exported.xml\ncustomers: [{answers: [garden]}]")
    assert cli("sim", "shop/visit.yaml", "--json").json["runs"][0]["served"] == 1


def test_the_recording_has_its_inputs_and_states():
    run = RecordedRun(Recording(FILES / "run.mcap"))
    inputs, states = list(run.inputs(None)), list(run.states())
    assert (run.setup.version, run.setup.mission, list(run.setup.shop.articles)) == (1, "guide", ["hammer"])
    assert [state["tick"] for state in states] == list(range(20))
    assert [len(scan.ranges) for given in inputs for scan, _ in given.sensed.scans] == [683] * 20
    assert [order.kind for given in inputs for order in given.orders] == [
        *("pause", "resume", "name_place", "follow_person", "emergency_stop"),
        *("reset_stop", "cancel", "set_pose", "start", "go_to"),
    ]
    assert (inputs[12].replies[0].words, inputs[12].sensed.is_touched) == ("hammer", True)
    assert any(given.sensed.sonars for given in inputs)
    assert any(report.sightings for given in inputs for report in given.sensed.reports)


def test_a_replay_obeys_the_recorded_orders(files, cli):
    cli("run", "guide", "--replay", "run.mcap", "--no-console", "--record", "again.mcap")
    then, now = (
        [(state["mission"]["name"], state["mission"]["mode"]) for state in RecordedRun(Recording(path)).states()]
        for path in (files / "run.mcap", files / "again.mcap")
    )
    assert now == then
    assert {mode for _, mode in then} == {"running", "paused", "stopped"}


def test_the_leg_model_keeps_its_forest_and_tracks(files, cli):
    forest, stored = load_leg_model(files / "leg_model.npz").forest, np.load(files / "leg_model.npz")
    assert all(np.array_equal(array, stored[name]) for name, array in forest._asdict().items())
    (files / "own.yaml").write_text("tracking: {leg_model: leg_model.npz}")
    assert cli("track", "run.mcap", "--config", "own.yaml", "--out", "people.csv").code == 0
    assert len((files / "people.csv").read_text().splitlines()) > 1


def test_the_skin_table_tells_the_colours_that_it_was_trained_on():
    pixels = np.array([[(130, 160, 215), (200, 90, 40)]], np.uint8)
    ((skin, background),) = load_skin_table(FILES / "skin_table.npz").probability(pixels)
    assert (skin > 0.9, background < 0.1) == (True, True)


def test_stored_states_fit_the_present_schema_with_nothing_left_over(released):
    robot, fleet = released("http.json")["GET /api/state"]["json"], released("fleet-state.json")
    assert TypeAdapter(TickState).validate_python(robot) == robot
    assert TypeAdapter(FloorState).validate_python(fleet) == fleet


@pytest.mark.parametrize("name", names("mqtt/*"))
def test_a_fleet_message_is_read_and_is_written_the_same(name, released):
    """So that robots and servers of both releases can share a broker."""
    kind = {"report": RobotReport, "directive": Directive, "presence": Presence}[Path(name).stem.partition("-")[0]]
    written = json.loads(kind.decode((FILES / name).read_bytes()).encode())
    assert {key: written.get(key) for key in released(name)} == released(name)
