"""The first promise: a program written against the first release keeps working.

If a test here fails, mend the product. Do not edit anything in `files`.
"""

import runpy

import httpx
import pytest

from hardware.recordings.recording import Recording
from robot_app.scripting import PeopleTracker, simulate
from tests.consoles import served, until
from tests.first_release import usage
from tests.first_release.listing import (
    broken_promises,
    command_listing,
    missing_fields,
    node_listing,
    python_listing,
    route_listing,
)


def test_its_python_names_take_the_same_arguments(released):
    assert broken_promises(released("listings/python.json"), python_listing()) == []


def test_its_commands_take_the_same_flags(released):
    assert broken_promises(released("listings/commands.json"), command_listing()) == []


def test_its_nodes_have_the_same_ports(released, cli):
    assert broken_promises(released("listings/nodes.json"), node_listing(cli("nodes", "--json").json["nodes"])) == []


def test_its_routes_take_the_same_requests_and_give_the_same_answers(released, tmp_path):
    with served(tmp_path) as console:
        until(lambda: console.state()["conversation"])
        schema = httpx.get(f"{console.url}/openapi.json", trust_env=False).json()
        answers = usage.answers(console.url)
    assert broken_promises(released("listings/routes.json"), route_listing(schema)) == []
    then = released("http.json")
    assert {key: each["status"] for key, each in answers.items()} == {key: each["status"] for key, each in then.items()}
    assert answers["GET /api/state"]["json"]["version"] == 1
    for each in then.values():  # the keys of these are data, and no fields
        for person in (each["json"] or {}).get("people", ()):
            person["reasons"] = {key: {} for key in person["reasons"]}
        if each["json"] and "blackboard" in each["json"]:
            each["json"]["blackboard"] = {}
    assert missing_fields(then, answers) == []


@pytest.mark.parametrize("name", usage.COMMANDS)
def test_its_commands_give_the_same_exit_codes_fields_and_columns(name, released, files, cli):
    outcome, stored = cli(*usage.arguments(name, files / name)), files / "outputs" / name
    assert outcome.code == released("outputs/exit-codes.json")[name], outcome.err
    if stored.suffix == ".json":
        assert missing_fields(released(f"outputs/{name}"), outcome.json) == []
    else:
        columns = usage.columns(stored)
        assert usage.columns(files / name)[: len(columns)] == columns


def test_its_tracking_loop_finds_the_customer(files):
    tracker = PeopleTracker()
    *_, (person,) = [tracker.update(scan, odometry) for _, scan, odometry in Recording(files / "run.mcap").scans()]
    assert (person.id >= 0, len(person.velocity), person.probability > 0.5, person.seen) == (True, 2, True, True)
    assert 0.5 < tracker.pose.distance_to(person.position) < 2


@pytest.mark.slow
def test_its_example_script_gives_its_tour(files, capsys):
    runpy.run_path("examples/museum_tour.py", run_name="__main__")
    assert "Ending.SUCCEEDED" in capsys.readouterr().out


@pytest.mark.slow
def test_its_example_node_counts_heads(files):
    count_heads = runpy.run_path("examples/custom_node/head_count.py")["CountHeads"]
    result = simulate(count_heads(seconds=2, count="{heads}"), shop="examples/shop.yaml", customers=1)
    assert (result.succeeded, result.duration >= 2) == (True, True)
