"""Has the first release write the folder `files`. No test runs this, and what it wrote is never edited.

    PYTHONPATH=CHECKOUT_OF_46ecb0b python tests/first_release/capture.py

It calls that release's internals, so it works with no other.
"""
# ruff: noqa: I001 (the modules are those of that release)

import json
import os
import shutil
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import httpx
import listing
import numpy as np
import usage
from PIL import Image
from ruamel.yaml import YAML

import robot_app

FILES = Path(__file__).resolve().with_name("files")
RELEASE = Path(robot_app.__file__).parents[1]


def command(*arguments):
    done = subprocess.run([sys.executable, "-m", "robot_app", *map(str, arguments)], capture_output=True, text=True)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def write_json(name, mapping):
    """One entry a line."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in mapping.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_shop_and_missions():
    from behaviours.shop import Place
    from hardware.geometry import Pose
    from robot_app.config.saving import save_place

    command("init", "shop")
    save_place(Path("shop/shop.yaml"), Place("saved place", Pose(2.0, 2.0, 1.0)))
    for form in ("xml", "yaml"):
        Path(f"shop/exported.{form}").write_text(command("tree", "shop/mission.yaml", "--format", form).stdout)
        Path(f"shop/shopping.{form}").write_text(command("tree", "shopping", "--format", form).stdout)
    Path("misspelt.yaml").write_text("version: 1\nbody: {radios: 0.2}\n")
    shutil.copytree(RELEASE / "examples", "examples", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(RELEASE / "behaviours/languages", "languages")
    shutil.copytree(RELEASE / "robot_app/simulation/scenarios", "scenarios")


def write_settings():
    """Every setting, at its default."""
    from hardware.cameras.settings import CameraSettings
    from hardware.lasers.settings import LaserSettings
    from perception.site.settings import SiteTrackerSettings
    from robot_app.config.robot_settings import RobotSettings
    from robot_app.fleet.settings import FleetSettings

    yaml = YAML(typ="safe")
    yaml.width = 120
    robot = RobotSettings(lasers={"main": LaserSettings()}, cameras={"front": CameraSettings()})
    yaml.dump(robot.model_dump(mode="json"), Path("settings.yaml"))
    site = yaml.load(RELEASE / "robot_app/simulation/arcade/site.yaml")
    site |= {"tracker": SiteTrackerSettings().model_dump(mode="json"), "fleet": FleetSettings().model_dump(mode="json")}
    yaml.dump(site, Path("site.yaml"))


def write_models():
    """The leg model is the shipped one with the first tree of its forest alone. The skin is a patch of one colour."""
    from perception.cues.leg_model import Forest, shipped_leg_model

    model = shipped_leg_model()
    roots, *nodes = model.forest
    replace(model, forest=Forest(roots[:1], *(each[: roots[1]] for each in nodes))).save(Path("leg_model.npz"))
    pixels, mask = np.full((60, 80, 3), (40, 90, 200), np.uint8), np.zeros((60, 80), np.uint8)
    pixels[:30], mask[:30] = (215, 160, 130), 255
    with TemporaryDirectory() as folder:
        Image.fromarray(pixels).save(f"{folder}/patch.png")
        Image.fromarray(mask).save(f"{folder}/patch.mask.png")
        command("train-skin", folder, "--out", "skin_table.npz")


def write_recording():
    """Two seconds of a robot with a laser, sonars and cameras, in which it gets a request and orders."""
    from behaviours.dialog import Intent, Reply
    from hardware.geometry import Pose
    from robot_app import orders
    from robot_app.config.robot_settings import RobotSettings
    from robot_app.evaluation.trial import Trial
    from robot_app.observer import Outlets
    from robot_app.runs import observing_trial
    from robot_app.simulation.scenario import load_scenario

    Path("run.yaml").write_text(
        "mission: guide\nfloor: {width: 7, depth: 5}\nplaces: {door: {x: 2, y: 3}, tools: {x: 5.5, y: 1.5}}\n"
        "articles: {hammer: tools}\npatrol: [door, tools]\ncustomers: [{article: hammer}]\n"
    )
    trial = Trial(load_scenario("run.yaml", "scitos"), RobotSettings(), 0, stays_on=True)
    given = {
        13: [orders.Pause()],
        14: [orders.Resume(), orders.NamePlace("corner", Pose(3.0, 2.0)), orders.FollowPerson(999)],
        15: [orders.EmergencyStop()],
        16: [orders.ResetStop(), orders.Cancel(), orders.SetPose(Pose(2.0, 3.0)), orders.Start("patrol")],
        17: [orders.GoTo(Pose(3.0, 1.5))],
    }
    with observing_trial(trial, Outlets(record=Path("run.mcap"))) as observer, closing(trial.ticks()) as ticks:
        for number, _ in zip(range(20), observer.watch(trial.robot, ticks), strict=False):
            if number == 11:
                trial.robot.hear(Reply(Intent.ARTICLE, "hammer"))
                trial.robot.touch()
            for order in given.get(number, ()):
                trial.robot.order(order)
    command("map", "run.mcap", "--out", "map.yaml")


def write_outputs():
    Path("outputs").mkdir()
    codes = {}
    for name in usage.COMMANDS:
        out = Path("outputs", name)
        done = command(*usage.arguments(name, out))
        codes[name] = done.returncode
        if out.suffix == ".json":
            out.write_text(done.stdout)
    write_json("outputs/exit-codes.json", codes)


def write_answers_and_listing():
    from tests.consoles import served, until

    with TemporaryDirectory() as folder, served(Path(folder)) as console:
        until(lambda: console.state()["conversation"])
        schema = httpx.get(f"{console.url}/openapi.json", trust_env=False).json()
        write_json("http.json", usage.answers(console.url))
    names = dict(whole := listing.python_listing())
    bases = [f"robot_app.scripting.{name}" for name in ("Action", "Condition", "Routine")]
    for subject in whole:  # what all nodes inherit is listed once, under the base classes
        owner, _, member = subject.rpartition(".")
        is_node = owner not in bases and f"{owner}.child_counts" in whole
        if is_node and any(whole.get(f"{base}.{member}") == whole[subject] for base in bases):
            del names[subject]
    nodes = listing.node_listing(json.loads(command("nodes", "--json").stdout)["nodes"])
    parts = {"python": names, "commands": listing.command_listing(), "nodes": nodes}
    Path("listings").mkdir()
    for name, part in (parts | {"routes": listing.route_listing(schema)}).items():
        write_json(f"listings/{name}.json", dict(sorted(part.items())))


def write_fleet_messages():
    """Of each kind of message in six seconds of the arcade, the one with the most fields. Also the fleet's state."""
    from hardware.geometry import Pose
    from perception.site.news import Claim, Fix, SiteTrack
    from robot_app.config.robot_settings import RobotSettings
    from robot_app.console.address import Address
    from robot_app.console.fleet import fleet_console
    from robot_app.fleet.link import LocalHub
    from robot_app.fleet.messages import Directive, Presence, RobotReport
    from robot_app.simulation.arcade.trial import ArcadeTrial

    sent, deliver = {"presence": [Presence(session="1", is_online=True).encode()]}, LocalHub.deliver

    def keep(hub, topic, payload):
        sent.setdefault(topic.partition("/")[2], []).append(payload)
        deliver(hub, topic, payload)

    with patch.object(LocalHub, "deliver", keep):
        trial = ArcadeTrial(RobotSettings(), 0)
        *_, state = trial.states(6.0)
    Path("mqtt").mkdir()
    for kind, payloads in sent.items():
        Path(f"mqtt/{kind}.json").write_bytes(max(payloads, key=lambda each: (len(json.loads(each)), len(each))))
    # These have the fields that so short a run leaves out.
    tracks = [SiteTrack(number, (1.0, 2.0), (0.5, 0.0), claim, False) for number, claim in enumerate(Claim)]
    directive = Directive(session="a", answers=2, held=0.1, tracks=tracks, fix=Fix(Pose(1, 2, 3), 1), wait_at=(3, 4))
    places = {"wanting": [(1, 2)], "partner": (3, 4), "last_offered": (5, 6), "goal": (7, 8)}
    report = RobotReport(session="a", time=2, odometry=Pose(1, 2, 3), is_engaged=True, offers=2, battery=0.5, **places)
    Path("mqtt/directive-full.json").write_bytes(directive.encode())
    Path("mqtt/report-full.json").write_bytes(report.encode())
    with fleet_console(Address(port=0), trial.arcade.site.shop) as console:
        console.show(state)
        Path("fleet-state.json").write_bytes(httpx.get(f"{console.url}/api/state", trust_env=False).content)


if __name__ == "__main__":
    shutil.rmtree(FILES, ignore_errors=True)
    FILES.mkdir()
    os.chdir(FILES)
    write_shop_and_missions()
    write_settings()
    write_models()
    write_recording()
    write_outputs()
    write_answers_and_listing()
    write_fleet_messages()
