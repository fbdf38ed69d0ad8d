"""Converts ROS messages to ours. Anything malformed raises ValueError."""

import math
import struct
from functools import cache
from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from hardware.geometry import Pose, Twist
from hardware.messages import Image, Mount, Odometry
from hardware.recordings.container import Channel, CorruptFileError, unpack_chunk

SCAN = "sensor_msgs/LaserScan"
# The types that can hold a scan, the best first.
SCAN_TYPES = (SCAN, "sensor_msgs/MultiEchoLaserScan", "sensor_msgs/PointCloud2", "sensor_msgs/PointCloud")
ODOMETRY = "nav_msgs/Odometry"
TRANSFORMS = ("tf2_msgs/TFMessage", "tf/tfMessage")
IMAGES = ("sensor_msgs/Image", "sensor_msgs/CompressedImage")
ENCODINGS = ("ros1", "cdr")

# Bytes a pixel, and which of them are blue, green and red.
_PIXEL_LAYOUTS = {
    "bgr8": (3, [0, 1, 2]),
    "rgb8": (3, [2, 1, 0]),
    "bgra8": (4, [0, 1, 2]),
    "rgba8": (4, [2, 1, 0]),
    "mono8": (1, [0, 0, 0]),
    "8uc1": (1, [0, 0, 0]),
    "8uc3": (3, [0, 1, 2]),
}


@cache
def typestore(encoding: str) -> Typestore:
    """The standard message types: ROS 2 Humble's for 'cdr', or else ROS 1 Noetic's with tf."""
    if encoding == "cdr":
        return get_typestore(Stores.ROS2_HUMBLE)
    store = get_typestore(Stores.ROS1_NOETIC)
    for name in ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage"):
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", name))
    return store


def deserialise(channel: Channel, data: bytes) -> Any:
    """The ROS message in these bytes, as an object with its fields as attributes."""
    store, name = typestore(channel.encoding), channel.message_type.replace("/", "/msg/")
    try:
        if channel.encoding == "ros1":
            return store.deserialize_ros1(data, name)
        if data.startswith(zstandard.FRAME_HEADER):  # a ROS 2 bag compressed message by message
            data = unpack_chunk("zstd", data).getvalue()
        return store.deserialize_cdr(data, name)
    except (SerdeError, CorruptFileError, struct.error, AssertionError, IndexError, KeyError) as error:
        raise ValueError(f"it is not a valid {channel.message_type}") from error


def stamp_of(message: Any) -> float:
    """The header's stamp in seconds. Some drivers leave it at zero."""
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


def frame_name(name: str) -> str:
    """A tf frame's name without the leading slash that ROS 1 allows."""
    return name.strip().lstrip("/")


def to_odometry(message: Any, stamp: float) -> Odometry:
    """Planar odometry from a nav_msgs/Odometry. A velocity that is not a number counts as zero."""
    place, speed = message.pose.pose, message.twist.twist
    linear, angular = (float(v) if v and math.isfinite(v) else 0.0 for v in (speed.linear.x, speed.angular.z))
    return Odometry(stamp, to_pose(place.position, place.orientation), Twist(linear, angular))


def to_pose(position: Any, rotation: Any) -> Pose:
    """The position on the floor and the yaw, from a translation and a quaternion."""
    x, y, z, w = _unit_quaternion(position, rotation)
    return Pose(float(position.x), float(position.y), math.atan2(2 * (x * y + z * w), 1 - 2 * (y * y + z * z)))


def to_matrix(position: Any, rotation: Any | None) -> NDArray[np.float64]:
    """A 4 × 4 transform from a translation and a quaternion, or from a translation alone."""
    x, y, z, w = _unit_quaternion(position, rotation)
    return np.array(
        (
            (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), position.x),
            (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), position.y),
            (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), position.z),
            (0.0, 0.0, 0.0, 1.0),
        )
    )


def _unit_quaternion(position: Any, rotation: Any | None) -> tuple[float, float, float, float]:
    x, y, z, w = (0.0, 0.0, 0.0, 1.0) if rotation is None else (rotation.x, rotation.y, rotation.z, rotation.w)
    norm = math.hypot(x, y, z, w)
    if not (1e-6 < norm < 1e6 and math.hypot(position.x, position.y, position.z) < 1e8):
        raise ValueError("it holds a pose that is not a number, or a quaternion of all zeros")
    return x / norm, y / norm, z / norm, w / norm


def to_planar(matrix: NDArray[np.float64]) -> Mount:
    """Project a 4 × 4 transform onto the floor: x, y, yaw, and whether its z axis points down."""
    pose = Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))
    return Mount(pose, upside_down=bool(matrix[2, 2] < 0))


def to_image(message: Any, stamp: float) -> Image:
    """A BGR picture from a sensor_msgs/Image or CompressedImage."""
    if hasattr(message, "format"):
        import cv2  # a quarter of a second that recordings without pictures need not pay

        from hardware.common.files.picture import is_sound_picture

        # OpenCV would allocate whatever a damaged header asks for.
        decoded = cv2.imdecode(message.data, cv2.IMREAD_COLOR) if is_sound_picture(message.data.tobytes()) else None
        if decoded is None:
            raise ValueError("its picture does not decode")
        return Image(stamp, np.asarray(decoded, dtype=np.uint8))
    if message.encoding.lower() not in _PIXEL_LAYOUTS:
        raise ValueError(f"its encoding {message.encoding!r} is not one of {', '.join(_PIXEL_LAYOUTS)}")
    depth, order = _PIXEL_LAYOUTS[message.encoding.lower()]
    rows = message.data.reshape(message.height, message.step)[:, : message.width * depth]
    return Image(stamp, np.ascontiguousarray(rows.reshape(message.height, -1, depth)[:, :, order]))
