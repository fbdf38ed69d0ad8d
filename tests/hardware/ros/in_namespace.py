"""`ros2://` against real rclpy on Fast DDS. test_dds.py runs these, in a network namespace with loopback alone."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from cyclonedds.domain import DomainParticipant
from cyclonedds.pub import DataWriter
from cyclonedds.qos import Policy, Qos
from cyclonedds.topic import Topic

from hardware.cameras.settings import CameraSettings
from hardware.common.errors import DeviceError
from hardware.devices.catalogue import base_driver, laser_driver
from hardware.devices.link import DeviceLink
from hardware.geometry import STOP, Twist, distances
from hardware.health import Fault, LinkState
from hardware.ros import cdr, dds
from hardware.ros.dds_types import sample_class
from hardware.ros.messages import TWIST, TWIST_STAMPED
from hardware.safety.watchdog_client import WatchdogClient
from robot_app.devices.camera_source import camera_driver
from robot_app.emulation.device import InjectedFault
from robot_app.emulation.emulator import BODIES
from robot_app.emulation.ros_robot import LASER_POSE, EmulatedRosRobot
from robot_app.emulation.scenario_scene import ScenarioScene
from robot_app.simulation.scenario import load_scenario
from tests.conftest import ROOT
from tests.rooms import POST_BEARING, POST_RANGE, Room, until

DOMAIN = 17
URL = f"ros2://{DOMAIN}?namespace=r1"
TF = "tf2_msgs/TFMessage"

assert Path("/proc/net/route").read_text().count("\n") <= 1, "these tests need a network of loopback alone"


class RclpyRobot(EmulatedRosRobot):
    """The emulated robot's topics in the namespace /r1, through rclpy. Types that it has no wheel for go by Cyclone."""

    def __init__(self, scene):
        super().__init__(scene)
        self.scene, self.commands, self._is_done, self._lock = scene, [], threading.Event(), threading.Lock()
        self._published = {topic: kind for topic, kind in self.types.items() if topic != "/cmd_vel"}
        self._published |= {"/camera/image_raw": "sensor_msgs/Image"}
        subscribed = {
            "/cmd_vel": TWIST_STAMPED,
            "/old_cmd_vel": TWIST,
            "/tracked_people": "geometry_msgs/PoseArray",
            "/planned_path": "nav_msgs/Path",
        }
        topics = (
            json.dumps({f"/r1{topic}": kind for topic, kind in each.items()}) for each in (self._published, subscribed)
        )
        self._node = subprocess.Popen(
            [os.environ["ROBOT_APP_ROS_PYTHON"], Path(__file__).with_name("rclpy_node.py"), *topics],
            env={"ROS_DOMAIN_ID": str(DOMAIN), "ROS_LOG_DIR": os.environ["ROS_LOG_DIR"], "PATH": os.defpath},
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1,
        )  # fmt: skip
        self._participant = DomainParticipant(DOMAIN)
        self._latched = [
            self.writer("/tf_static", TF, Policy.Durability.TransientLocal) for _ in self.static_transforms
        ]
        for write, message in zip(self._latched, self.static_transforms, strict=True):
            write(message)
        self._threads = [threading.Thread(target=target, daemon=True) for target in (self._listen, self._run)]
        for thread in self._threads:
            thread.start()

    def writer(self, topic, kind, *policies):
        sample = sample_class(kind)
        writer = DataWriter(self._participant, Topic(self._participant, f"rt/r1{topic}", sample), Qos(*policies))
        return lambda message: writer.write(sample.wrap(cdr.encode(kind, message, 0.0)))

    def publish(self, topic, message):
        if topic in self._published:
            with self._lock, suppress(BrokenPipeError):
                print(json.dumps([f"/r1{topic}", message]), file=self._node.stdin)

    def close(self):
        self._is_done.set()
        self._node.kill()
        self._node.wait()
        self._threads[1].join()
        self._participant.__del__()

    def _listen(self):
        for topic, message in map(json.loads, self._node.stdout):
            if topic.endswith("cmd_vel"):
                self.commands.append((topic, message, self.now))
            self.receive(topic.removeprefix("/r1"), message)

    def _run(self):
        start = time.monotonic()
        while not self._is_done.wait(0.005):
            self.now = time.monotonic() - start
            self.scene.advance(self.now)
            self.run(self.now)


@pytest.fixture(scope="module", autouse=True)
def ros_log(tmp_path_factory):
    os.environ["ROS_LOG_DIR"] = str(tmp_path_factory.mktemp("ros"))


@pytest.fixture(scope="class")
def robot():
    made = RclpyRobot(Room())
    yield made
    made.close()


@contextmanager
def linked(driver):
    received = []
    with DeviceLink("device", driver, received.append) as link:
        until(lambda: link.state is LinkState.WORKING, patience=60)
        yield received


class TestOneRobot:
    def test_scans_come_with_their_timing_and_the_mount_from_the_second_latched_message(self, robot):
        with linked(driver := laser_driver(URL)) as scans:
            until(lambda: driver.is_placed and scans[-1].mount.pose.x)
        near = scans[-1].points[distances(scans[-1].points, (0, 0)) < 2] - LASER_POSE.position
        assert near.mean(axis=0) == pytest.approx(
            POST_RANGE * np.array([np.cos(POST_BEARING), np.sin(POST_BEARING)]), abs=0.03
        )
        assert scans[-1].sweep_time == pytest.approx(robot._source.time_increment * (len(scans[-1].ranges) - 1))

    def test_the_base_drives_in_the_type_that_it_takes_and_reports_everything(self, robot):
        room = robot.scene
        with linked(driver := base_driver(URL + "&model=turtlebot4")) as reports:
            assert (driver.model, driver.problems()) == ("TurtleBot 4, TwistStamped on /r1/cmd_vel", [])
            until(lambda: driver.drive(Twist(0.3, -0.5)) or room.command == (0.3, -0.5))
            _, message, received_at = robot.commands[-1]
            assert message["header"]["stamp"]["sec"] - 1_700_000_000 == pytest.approx(received_at, abs=5)
            until(lambda: driver.drive(STOP) or room.command == STOP)
            until(lambda: np.allclose(reports[-1].odometry.pose, room.odometry.pose))
            room.battery, room.is_charging, room.faults = 0.5, True, frozenset({Fault.BUMPER})
            until(lambda: reports[-1][1:] == ({Fault.BUMPER}, 0.5, None, True))
            room.faults, header = frozenset(), {"frame_id": "base_link"}
            write = robot.writer("/hazard_detection", "irobot_create_msgs/HazardDetectionVector")
            cliff = {"header": header, "detections": [{"header": header, "type": 2}]}
            until(lambda: write(cliff) or reports[-1].faults == {Fault.CLIFF})
            until(lambda: driver.publish_people([(1.0, 2.0)]) or robot.people)
            until(lambda: driver.publish_path([(0.0, 0.0), (3.0, 4.0)]) or robot.path)
        assert robot.people["poses"][0]["position"] == {"x": 1, "y": 2, "z": 0}
        assert (robot.path["header"]["frame_id"], robot.path["poses"][1]["pose"]["position"]["y"]) == ("base_link", 4)

    def test_an_older_robot_gets_a_twist_and_the_last_command_before_closing_arrives(self, robot):
        driver = base_driver(URL + "&cmd_vel=old_cmd_vel")
        driver.open()
        driver.drive(Twist(0.25))
        driver.close()
        until(lambda: robot.commands and robot.commands[-1][0] == "/r1/old_cmd_vel")
        assert robot.commands[-1][1]["linear"]["x"] == 0.25

    def test_pictures_come(self, robot):
        picture = {"height": 2, "width": 800, "encoding": "rgb8", "step": 2400, "data": [10, 20, 30] * 1600}
        received = []
        with DeviceLink("camera", camera_driver(CameraSettings(source=URL)), received.append):
            until(lambda: robot.publish("/camera/image_raw", picture) or time.sleep(0.1) or received, patience=60)
        assert (received[0].pixels.shape[1], received[0].pixels[0, 0].tolist()) == (640, [30, 20, 10])

    def test_a_base_that_can_take_no_command_is_refused(self, robot, monkeypatch):
        with linked(base_driver(URL)):  # discovery is then complete, in this process
            monkeypatch.setattr(dds, "_DISCOVERY_TIMEOUT", 0.2)
            for url, cause in (
                (URL + "&cmd_vel=nobody", "Nothing subscribes to /r1/nobody"),
                (URL + "&stamped=false", "takes TwistStamped, not Twist"),
                (URL + "&cmd_vel=planned_path", "takes nav_msgs/Path, not a Twist"),
                ("ros2://18", "No ROS 2 node shows in domain 18"),
            ):
                with pytest.raises(DeviceError, match=cause):
                    (driver := base_driver(url)).open()
                driver.close()

    @pytest.mark.slow
    def test_the_wheels_stop_when_the_watchdog_is_killed(self, robot, monkeypatch):
        def is_driving():
            base.drive(STOP if base.faults(time.monotonic()) else Twist(0.3, 0), time.monotonic() + 1)
            return robot.scene.command.linear > 0

        base = WatchdogClient(base_driver(URL))
        with base.link:
            until(is_driving, patience=60)
            monkeypatch.setattr(base._watchdog, "open", lambda: time.sleep(0.1) or 1 / 0)  # no new one takes over
            os.kill(base._watchdog._process.pid, signal.SIGKILL)
            until(lambda: robot.scene.command == STOP)


@pytest.mark.slow
def test_run_follow_drives_stops_for_a_silent_laser_resumes_and_stops_on_sigkill():
    scene = ScenarioScene(load_scenario("follow").with_overrides(shoppers=0), BODIES["rosbridge"], seed=1)
    robot, arguments = RclpyRobot(scene), ("run", "follow", "--no-console", "--laser", URL, "--base", URL)
    run = subprocess.Popen([sys.executable, "-m", "robot_app", *arguments], cwd=ROOT, stdout=subprocess.DEVNULL)
    try:
        until(lambda: run.poll() is not None or scene.command.linear > 0.1, patience=400)
        robot.laser_fault = InjectedFault.SILENT
        until(lambda: time.sleep(0.5) or all(twist == STOP for _, twist in list(scene.commands)[-5:]))
        robot.laser_fault = None
        until(lambda: scene.command.linear > 0, patience=60)
        assert robot.people["header"]["frame_id"] == "base_link"
        run.kill()
        killed_at = time.monotonic()
        until(lambda: [twist for at, twist in scene.commands.copy() if at > killed_at][-3:] == [STOP] * 3)
    finally:
        run.kill()
        robot.close()
