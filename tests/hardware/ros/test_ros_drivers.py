"""The ROS drivers' options and messages, and rosbridge. DDS itself is in in_namespace.py."""

import base64
import math
import struct
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.cameras.settings import CameraSettings
from hardware.common.errors import DeviceError, InputError
from hardware.devices.catalogue import base_driver, laser_driver
from hardware.devices.link import DeviceLink
from hardware.geometry import STOP, Twist
from hardware.health import Fault, LinkState
from hardware.ros import cdr, messages
from hardware.ros.connection import with_attributes
from robot_app.devices.camera_source import camera_driver
from robot_app.emulation.emulator import Emulator
from robot_app.emulation.ros_robot import LASER_POSE
from tests.conftest import ROOT
from tests.rooms import Room, until

URL = "rosbridge://127.0.0.1"  # never opened
XYZW = {"x": 0, "y": 0, "z": 0, "w": 1}
ODOMETRY = {
    "header": {"frame_id": "odom", "stamp": {"sec": 5, "nanosec": 0}},
    "pose": {"pose": {"position": XYZW, "orientation": XYZW}},
    "twist": {"twist": {"linear": XYZW, "angular": XYZW}},
}


@contextmanager
def linked(driver):
    received = []
    with DeviceLink("device", driver, received.append) as link:
        until(lambda: link.state is LinkState.WORKING)
        yield received


@pytest.fixture
def emulator():
    with Emulator(Room(), "rosbridge", "rosbridge") as made:
        made.bridge = made.ports["rosbridge"]
        yield made


def reports(driver, *given):
    """What the base reports on these messages, with odometry after them."""
    received = [(topic, with_attributes(message), 9.0) for topic, message in (*given, (driver._topic, ODOMETRY))]
    driver._connection = SimpleNamespace(messages=lambda: received)
    return driver.read()


@pytest.mark.parametrize(
    ("model", "radius", "speed", "timeout"),
    [
        ("turtlebot3", 0.22, 0.22, math.inf),
        ("TurtleBot3_Burger", 0.11, 0.22, math.inf),
        ("turtlebot3-waffle-pi", 0.22, 0.26, math.inf),
        ("turtlebot4", 0.175, 0.306, 0.5),
        ("create3", 0.175, 0.306, 0.5),
        ("", 0.27, 0.8, None),
    ],
)
def test_a_model_gives_size_and_limits(model, radius, speed, timeout):
    driver = base_driver(f"{URL}?model={model}")
    assert (driver.body.radius, driver.body.max_speed, driver.command_timeout) == (radius, speed, timeout)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        (f"{URL}?model=turtlebot5", "Did you mean 'turtlebot"),
        (f"{URL}?stamped=perhaps", "stamped=true"),
        ("ros2://0?scan=/a b", "needs a name of letters"),
        *(
            (f"ros2://{domain}", "ROS_DOMAIN_ID|needs cyclonedds")
            for domain in ("", "robot", "233", "0:7400", "0/scan")
        ),
    ],
)
def test_a_bad_url_is_explained(url, cause):
    for make in (base_driver, laser_driver):
        with pytest.raises(InputError, match=cause):
            make(url)


def test_without_cyclonedds_the_way_is_shown(monkeypatch):
    monkeypatch.delitem(sys.modules, "hardware.ros.dds", raising=False)
    monkeypatch.setitem(sys.modules, "cyclonedds.builtin", None)
    with pytest.raises(InputError, match=r"\.\[ros2\].*rosbridge://"):
        laser_driver("ros2://0")


def test_a_namespace_holds_every_topic_that_has_no_leading_slash():
    url = f"{URL}?namespace=/shop/r1/&scan=front&cmd_vel=/teleop"
    base, laser = base_driver(url), laser_driver(url)
    assert (laser._topic, laser._odometry_topic, base._command_topic) == ("/shop/r1/front", "/shop/r1/odom", "/teleop")
    assert reports(base, ("/shop/r1/bumper", {"data": True}))[-1].faults == {Fault.BUMPER}


@pytest.mark.parametrize(
    ("options", "percentage", "current", "status", "expected"),
    [
        ("", 0.4, 0.0, 1, (0.4, True)),
        ("", 1.0, -0.1, 4, (1.0, True)),
        ("", 0.4, 0.3, 2, (0.4, False)),
        ("", 55.0, 0.0, 0, (0.55, None)),
        ("", None, None, 0, (None, None)),
        ("?model=turtlebot3", 0.9, 0.0, 0, (0.9, None)),
        ("?model=create3", 0.4, 0.8, 0, (0.4, True)),
        ("?model=create3", 0.4, -0.4, 0, (0.4, False)),
        ("?battery=none", 0.4, 0.0, 1, (None, None)),
    ],
)
def test_battery_and_charging_state(options, percentage, current, status, expected):
    state = {"percentage": percentage, "current": current, "power_supply_status": status}
    (report,) = reports(base_driver(URL + options), ("/battery_state", state))
    assert (report.battery, report.is_charging) == expected


def test_a_battery_that_has_counted_to_100_goes_on_doing_so():
    states = [("/battery_state", {"percentage": level, "current": 0, "power_supply_status": 0}) for level in (30, 1)]
    assert reports(base_driver(URL), *states)[0].battery == 0.01


def test_a_full_create3_on_its_dock_counts_as_charging():
    full = {"percentage": 1.0, "current": -0.01, "power_supply_status": 0}
    (report,) = reports(base_driver(URL), ("/battery_state", full), ("/dock_status", {"is_docked": True}))
    assert report.is_charging is True


@pytest.mark.parametrize(
    ("topic", "sent", "faults"),
    [
        ("/hazard_detection", [{"detections": [{"type": n} for n in (0, 1, 3, 5)]}], {Fault.BUMPER}),
        ("/hazard_detection", [{"detections": [{"type": 3}, {"type": 4}]}], {Fault.MOTORS_STALLED, Fault.WHEEL_DROP}),
        ("/sensor_state", [{"bumper": 2, "cliff": 700.0}], {Fault.REAR_BUMPER}),
        ("/events/bumper", [{"bumper": n, "state": s} for n, s in ((0, 1), (2, 1), (0, 0))], {Fault.BUMPER}),
        ("/events/bumper", [{"bumper": n, "state": s} for n, s in ((0, 1), (0, 0))], set()),
    ],
)
def test_the_makers_switches_hold_until_they_are_released(topic, sent, faults):
    driver = base_driver(URL)
    assert reports(driver, *((topic, message) for message in sent))[0].faults, "even a short press is reported"
    assert reports(driver)[0].faults == faults


def test_a_bump_is_reported_before_the_next_odometry_and_only_once():
    reports(driver := base_driver(URL + "?bumper=/front/contact"))
    assert [report.faults for report in reports(driver, *[("/front/contact", {"data": True})] * 3)] == [
        {Fault.BUMPER}
    ] * 2


def test_the_makers_messages_decode_from_bytes_that_are_packed_by_hand():
    header = struct.pack("<iII4s", 5, 0, 4, b"abc")
    hazards = cdr.decode(
        "irobot_create_msgs/HazardDetectionVector", b"\0\1\0\0" + header + b"\1\0\0\0" + header + b"\2"
    )
    assert [hazard.type for hazard in hazards.detections] == [2]
    fields = struct.pack("<B3x3fBB?x2if", 1, 0, 0, 0, 0, 0, True, 7, 8, 11.5)
    state = cdr.decode("turtlebot3_msgs/SensorState", b"\0\1\0\0" + header + fields)
    assert (state.bumper, state.battery) == (1, 11.5)
    with pytest.raises(ValueError, match="not a valid nav_msgs/Odometry"):
        cdr.decode("nav_msgs/Odometry", b"\0\1\0\0short").header  # noqa: B018


@given(st.floats(-3, 3), st.floats(-6, 6), st.floats(0, 2e9), st.text("abc/_", max_size=9))
def test_a_velocity_survives_cdr(linear, angular, stamp, frame):
    data = cdr.encode(messages.TWIST_STAMPED, messages.stamped_velocity(Twist(linear, angular), frame), stamp)
    message = cdr.decode(messages.TWIST_STAMPED, data)
    assert (message.twist.linear.x, message.twist.angular.z, message.header.frame_id) == (linear, angular, frame)
    assert messages.stamp_seconds(message) == pytest.approx(stamp, abs=1e-6)


def test_drivers_of_one_process_share_a_socket_and_each_gets_every_latched_message(emulator):
    first, second = laser_driver(emulator.laser_url), laser_driver(emulator.laser_url)
    with linked(base_driver(emulator.base_url)) as from_base:
        with linked(first), linked(second) as scans:
            until(lambda: first.is_placed and second.is_placed)
            assert len(emulator.bridge.clients) == 1
        count = len(from_base)
        until(lambda: len(from_base) > count + 2)
    assert scans[-1].mount.pose[:2] == pytest.approx(LASER_POSE[:2])
    until(lambda: not emulator.bridge.clients)


def test_a_base_leaves_the_latched_transforms_to_the_laser(emulator):
    with linked(base_driver(emulator.base_url)):
        (client,) = emulator.bridge.clients.values()
        assert "/tf_static" not in client.topics


OPEN_AT_ONCE = """
import sys, threading, time
from concurrent.futures import ThreadPoolExecutor
from roslibpy.comm.comm_asyncio import AsyncioEventLoopManager as Manager
from hardware.devices.address import parse_address
from hardware.ros.rosbridge import RosbridgeConnection
Manager._run_thread = lambda self, start=Manager._run_thread: time.sleep(0.2) or start(self)  # as on a busy machine
with ThreadPoolExecutor(4) as pool:
    list(pool.map(lambda _: RosbridgeConnection(parse_address(sys.argv[1]), is_shared=False).open(), range(4)))
"""


def test_connections_that_are_opened_at_once_all_succeed(emulator):
    done = subprocess.run([sys.executable, "-c", OPEN_AT_ONCE, emulator.base_url], cwd=ROOT, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("kind", [messages.TWIST, messages.TWIST_STAMPED])
def test_without_rosapi_the_type_is_found_from_the_echo_of_a_stop(emulator, kind, monkeypatch):
    monkeypatch.setattr("hardware.ros.rosbridge._PROBE_PERIOD", 5.0)
    emulator.bridge.has_rosapi, emulator.bridge.types["/cmd_vel"] = False, kind
    with linked(driver := base_driver(emulator.base_url)):
        assert (driver.problems(), emulator.scene.command) == ([], STOP)
        driver.drive(Twist(0.2))
        until(lambda: emulator.scene.command == Twist(0.2))


def test_a_base_that_can_take_no_command_does_not_pass(emulator, monkeypatch, caplog):
    monkeypatch.setattr("hardware.ros.rosbridge._PROBE_PERIOD", 0.01)
    monkeypatch.setattr("hardware.ros.rosbridge._SERVICE_TIMEOUT", 20.0)
    for options, cause in (
        ("?cmd_vel=/nobody", "Nothing subscribes to /nobody"),
        ("?stamped=no", "takes TwistStamped"),
    ):
        with pytest.raises(DeviceError, match=cause):
            (driver := base_driver(emulator.base_url + options)).open()
        driver.close()
    emulator.bridge.has_rosapi = False
    with linked(driver := base_driver(emulator.base_url + "?cmd_vel=/nobody")):
        assert "cannot be told" in driver.problems()[0]
    assert "Twist is sent, which newer robots ignore" in caplog.text


def test_pictures_come_through_rosbridge_raw_or_compressed(emulator):
    pixels = np.full((4, 6, 3), (10, 120, 250), np.uint8)
    raw = {"height": 4, "width": 6, "step": 18, "encoding": "bgr8", "data": base64.b64encode(pixels).decode()}
    packed = {"format": "png", "data": base64.b64encode(cv2.imencode(".png", pixels)[1]).decode()}
    driver, pictures = camera_driver(CameraSettings(source=emulator.base_url, topic="/eye")), []
    with DeviceLink("camera", driver, pictures.append):
        until(lambda: any("/eye" in client.topics for client in list(emulator.bridge.clients.values())))
        for message in ({**raw, "height": 5}, raw, packed):
            emulator.bridge.publish("/eye", {"header": ODOMETRY["header"], **message})
        until(lambda: len(pictures) == 2)
    assert driver.errors == 1
    assert all(np.array_equal(picture.pixels, pixels) for picture in pictures)
