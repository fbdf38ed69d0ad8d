"""What comes over the network: ROS, the fleet, and the URLs that name them."""

import json
from base64 import b64encode
from contextlib import suppress
from types import SimpleNamespace

import numpy as np

from hardware.cameras.settings import CameraSettings
from hardware.common.errors import DeviceError, InputError
from hardware.devices.catalogue import base_driver, laser_driver
from hardware.geometry import Pose
from hardware.messages import Mount, Odometry, Scan
from hardware.recordings import encoders
from hardware.ros import cdr
from hardware.ros.clock import RosClock
from hardware.ros.connection import with_attributes
from robot_app.devices.camera_source import camera_driver
from robot_app.fleet import messages
from robot_app.fleet.broker_address import parse_broker_url
from tests.fuzz.target import Target, files, given, pictures

ROS_HEADER = b'"header": {"frame_id": "odom", "stamp": {"sec": 1, "nanosec": 0}}, "child_frame_id": "base_link"'
XYZW = b'{"x": 0, "y": 0, "z": 0, "w": 1}'
ROS_MESSAGES = (
    b'/scan\n{%b, "ranges": [1, null], "angle_min": 0, "angle_increment": 0.1, "range_min": 0, "range_max": 9}'
    % ROS_HEADER,
    b'/odom\n{%b, "pose": {"pose": {"position": %b, "orientation": %b}}, "twist": {"twist": {"linear": %b, "angular": %b}}}'  # noqa: E501
    % (ROS_HEADER, *[XYZW] * 4),
    b'/tf\n{"transforms": [{%b, "transform": {"translation": %b, "rotation": %b}}]}' % (ROS_HEADER, XYZW, XYZW),
    b'/scan\n{%b, "ranges": [{"echoes": [1, 2]}, {"echoes": []}], "angle_min": 0, "angle_increment": 0.1}' % ROS_HEADER,
    b'/scan\n{%b, "height": 1, "width": 12, "point_step": 8, "row_step": 96, "is_bigendian": false, "data": "%b", '
    b'"fields": [{"name": "x", "offset": 0, "datatype": 7}, {"name": "y", "offset": 4, "datatype": 7}]}'
    % (ROS_HEADER.replace(b"odom", b"laser"), b64encode(np.exp(0.02j * np.arange(12)).astype("<c8").tobytes())),
    b'/battery_state\n{"percentage": 0.5, "current": null, "power_supply_status": 1}',
    b'/events/bumper\n{"bumper": 1, "state": 1}',
    b'/camera/image_raw\n{%b, "height": 1, "width": 1, "step": 3, "encoding": "rgb8", "data": "AAAA"}' % ROS_HEADER,
)
DDS_TOPICS = {
    "/scan": "sensor_msgs/LaserScan",
    "/odom": "nav_msgs/Odometry",
    "/tf": "tf2_msgs/TFMessage",
    "/camera/image_raw": "sensor_msgs/CompressedImage",
    "/hazard_detection": "irobot_create_msgs/HazardDetectionVector",
    "/battery_state": "sensor_msgs/BatteryState",
}
URLS = (
    b"ros2://0?model=create3",
    b"urg:///dev/ttyACM0?baud=19200",
    b"hokuyo://127.0.0.1:10940",
    b"mqtts://a:b@127.0.0.1:1/shop?robot=anna&ca=x",
)


def fleet(data, folder):
    decoded = []
    for kind in (messages.Presence, messages.RobotReport, messages.Directive):
        with suppress(ValueError):
            decoded.append(kind.decode(data))
    return decoded


def rosbridge(data, folder):
    """A topic on the first line, and then its message. The drivers' connections are never opened."""
    topic, _, text = data.decode(errors="replace").partition("\n")
    try:
        message = with_attributes(json.loads(text))
    except (ValueError, RecursionError):
        return None
    return read_by_ros_drivers(topic, message)


def dds(data, folder):
    """The first byte chooses the topic, and the rest is its CDR."""
    topic, kind = list(DDS_TOPICS.items())[data[0] % len(DDS_TOPICS) if data else 0]
    return read_by_ros_drivers(topic, cdr.decode(kind, data[1:]))


def dds_samples(folder):
    header, store = {"frame_id": "base_link"}, cdr.ros2_types()
    standard = (
        encoders.laser_scan(Scan(1.0, np.ones(3), 0.0, 0.1), "base_link"),
        encoders.odometry(Odometry(1.0, Pose())),
        encoders.transforms(1.0, [("odom", "base_link", Mount())]),
        encoders.jpeg(1.0, "camera", pictures(folder)[1]),
    )
    samples = [bytes(store.serialize_cdr(message, message.__msgtype__)) for message in standard]
    samples.append(
        cdr.encode(
            DDS_TOPICS["/hazard_detection"], {"header": header, "detections": [{"header": header, "type": 1}]}, 1
        )
    )
    return [bytes([number]) + sample for number, sample in enumerate([*samples, b"\0\1\0\0" + bytes(90)])]


def read_by_ros_drivers(topic, message):
    read, url = [], "rosbridge://127.0.0.1"
    camera = camera_driver(CameraSettings(source=url))
    camera._clock, camera._odometry = RosClock(None), SimpleNamespace()
    for driver in (laser_driver(url), base_driver(url), camera):
        driver._odometry._opened_at = driver._first_arrival = 0.0
        driver._connection = SimpleNamespace(messages=lambda: [(topic, message, 9.0)])
        with suppress(DeviceError):
            read += driver.read()
    return [getattr(one, "points", one) for one in read]


def urls(data, folder):
    parsed = []
    for parse in (laser_driver, base_driver, parse_broker_url):
        with suppress(InputError):
            parsed.append(parse(data.decode(errors="surrogateescape")))
    return parsed


TARGETS = {
    "fleet": Target(fleet, files("tests/first_release/files/mqtt/*")),
    "rosbridge": Target(rosbridge, given(*ROS_MESSAGES)),
    "dds": Target(dds, dds_samples),
    "url": Target(urls, given(*URLS)),
}
