"""What the first release's manual promised, and no listing holds: built-in names, URLs, plug-ins and others' formats.

If a test here fails, mend the product.
"""

import os
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from openpyxl import Workbook

from hardware.devices.catalogue import base_driver, laser_driver
from hardware.devices.link import DeviceLink
from missions.loading import load_mission
from missions.registry import node_registry
from missions.shop_files.shop_file import BUILT_IN_SHOPS
from perception.trackers.catalogue import TRACKERS
from robot_app.emulation import emulator
from robot_app.fleet import mqtt
from robot_app.fleet.broker_address import parse_broker_url
from robot_app.simulation.robots import ROBOTS
from robot_app.simulation.scenario import BUILT_IN_SCENARIOS
from tests.consoles import until

ROSBRIDGE = "rosbridge://127.0.0.1:9090?scan=/a&odom=/b&cmd_vel=/c&stamped=true&people=/d"
DRIVER = """
import math
import time

import numpy as np

from hardware.devices.driver import LaserDriver
from hardware.devices.serial_port import SerialPort
from hardware.messages import Scan


class LineLaser(LaserDriver):
    options = ("baud",)
    model = "Line laser"

    def __init__(self, address):
        super().__init__(address)
        self._port = SerialPort(address, usual_bauds=[230400])

    def open(self):
        self._port.open()
        self._rest = b""

    def read(self):
        *lines, rest = (self._rest + self._port.read()).split(b"\\n")
        self._rest = rest[-4096:]
        scans = []
        for line in lines:
            fields = line.strip().split(b",")
            if len(fields) == 360 and all(field.isdigit() for field in fields):
                ranges = np.array([int(field) / 1000 for field in fields])
                scans.append(Scan(time.monotonic(), ranges, -math.pi, math.radians(1), range_max=8.0))
            else:
                self.errors += 1
        return scans

    def close(self):
        self._port.close()
"""


def stems(folder):
    return {path.stem for path in folder.glob("*.yaml")}


def test_its_built_in_names_remain(files):
    for name in ("patrol", "find-customer", "guide", "follow", "shopping"):
        assert load_mission(name).name == name
    assert stems(BUILT_IN_SCENARIOS) >= stems(files / "scenarios")
    assert stems(BUILT_IN_SHOPS) >= {"home-store", "big-store"}
    assert set(TRACKERS) >= {"default", "joint-leg", "hsjpdaf", "sjpdaf", "mueller", "ukf"}
    assert set(ROBOTS) >= {"lidar360", "scitos"}
    assert set(emulator.LASERS) >= {"urg", "hokuyo", "rplidar", "rosbridge"}
    assert set(emulator.BODIES) >= {"kobuki", "pioneer", "rosbridge"}


@pytest.mark.parametrize(
    ("make_driver", "url"),
    [
        (laser_driver, "urg:///no/port?baud=19200"),
        (laser_driver, "hokuyo://127.0.0.1:10940"),
        (laser_driver, "rplidar:///no/port?baud=256000"),
        (laser_driver, ROSBRIDGE),
        (base_driver, "kobuki:///no/port?baud=115200"),
        *((base_driver, f"pioneer:///no/port?baud=9600&model={model}") for model in ("p3dx-sh", "p3at-sh", "p3dx")),
        (base_driver, ROSBRIDGE),
    ],
)
def test_its_device_urls_take_the_same_options(make_driver, url):
    """The drivers are never opened."""
    assert make_driver(url).address.scheme == url.partition(":")[0]


def test_its_fleet_url_gives_the_same_login_and_topics(monkeypatch):
    monkeypatch.setenv("ROBOT_APP_MQTT_PASSWORD", "word")
    address, topics = parse_broker_url("mqtt://me@127.0.0.1/mall?robot=anna"), []
    assert (address.port, address.user, address.password) == (1883, "me", "word")
    client = SimpleNamespace(
        subscribe=lambda pairs: topics.extend(topic for topic, _ in pairs),
        publish=lambda topic, *_, **__: topics.append(topic),
    )
    for robot in (address.robot, None):
        link = mqtt.MqttLink(address, "session", robot)
        link._on_connect(client, None, None, SimpleNamespace(is_failure=False), None)
    endings = "anna/directive", "anna/presence", "+/report", "+/presence", "presence"
    assert topics == [f"robot-app/mall/{ending}" for ending in endings]


def test_its_example_driver_works_from_an_installed_package(tmp_path, monkeypatch):
    (tmp_path / "released_laser.py").write_text(DRIVER)
    (package := tmp_path / "released_laser-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: released-laser\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[robot_app.lasers]\nline = released_laser:LineLaser\n")
    monkeypatch.syspath_prepend(tmp_path)
    (ours, theirs), scans = os.openpty(), []
    with DeviceLink("laser", laser_driver(f"line://{os.ttyname(theirs)}"), scans.append):
        until(lambda: os.write(ours, b",".join([b"1500"] * 360) + b"\n") and (time.sleep(0.05) or scans))
    os.close(ours), os.close(theirs)
    assert scans[0].ranges == pytest.approx(1.5)


def test_nodes_are_looked_for_in_the_same_places():
    assert (node_registry.ENTRY_POINTS, node_registry.FILES_VARIABLE) == ("robot_app.nodes", "ROBOT_APP_NODES")


def test_an_article_list_may_be_a_workbook(files, cli):
    book = Workbook()
    for line in Path("shop/articles.csv").read_text().splitlines():
        book.active.append(line.split(","))
    book.save("shop/articles.xlsx")
    as_csv, as_book = (cli("check", f"shop/articles.{kind}", "--json").json for kind in ("csv", "xlsx"))
    assert (as_book["articles"], as_book["first"]) == (7, as_csv["first"])


def test_a_mission_may_be_in_the_xml_of_version_3(write, cli):
    tree = '<SequenceStar><Action ID="Say" text="Hello"/><Say text="Goodbye"/></SequenceStar>'
    mission = write(f'<root main_tree_to_execute="A"><BehaviorTree ID="A">{tree}</BehaviorTree></root>', "old.xml")
    assert cli("check", mission, "--json").json["nodes"] == 3


def test_a_camera_calibration_is_read(write, cli):
    lines = (
        "image_width: 640\nimage_height: 480\ncamera_matrix: {data: [500, 0, 320, 0, 500, 240, 0, 0, 1]}",
        "distortion_model: equidistant\ndistortion_coefficients: {data: [0.1, 0, 0, 0]}",
    )
    assert cli("check", write("\n".join(lines)), "--json").json["kind"] == "camera calibration"
