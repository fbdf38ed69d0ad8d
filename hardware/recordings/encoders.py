"""Converts our messages to standard ROS 2 messages. Stamps are seconds."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.geometry import Pose, Twist
from hardware.messages import Mount, Odometry, Scan
from hardware.recordings.decoders import typestore

MAP_FRAME = "map"
ODOMETRY_FRAME = "odom"
BASE_FRAME = "base_link"

_UNKNOWN_COVARIANCE = np.zeros(36)
_POSITION_BITS = 9  # after the binary point
_QUATERNION_BITS = 12  # likewise; ROS tools take a quaternion whose norm is off by 0.001


def text(content: str) -> Any:
    """A std_msgs/String."""
    return _new("std_msgs/String", content)


def laser_scan(scan: Scan, frame: str) -> Any:
    """A sensor_msgs/LaserScan, with single-precision ranges and no intensities."""
    with np.errstate(over="ignore", invalid="ignore"):
        ranges, limits = np.asarray(scan.ranges, np.float32), np.array((scan.range_min, scan.range_max), np.float32)
    angles = scan.angle_min, scan.angle_min + scan.angle_increment * (len(ranges) - 1), scan.angle_increment
    timing = scan.time_increment, 0.0  # the time between scans is not known here
    return _new(
        "sensor_msgs/LaserScan", _header(scan.stamp, frame), *angles, *timing, *limits.tolist(), ranges, ranges[:0]
    )


def odometry(reading: Odometry) -> Any:
    """A nav_msgs/Odometry of base_link in odom, with its covariances left at zero."""
    pose = _new("geometry_msgs/PoseWithCovariance", _pose(reading.pose), _UNKNOWN_COVARIANCE)
    twist = _new("geometry_msgs/TwistWithCovariance", _twist(reading.twist), _UNKNOWN_COVARIANCE)
    return _new("nav_msgs/Odometry", _header(reading.stamp, ODOMETRY_FRAME), BASE_FRAME, pose, twist)


def transforms(stamp: float, links: Iterable[tuple[str, str, Mount]]) -> Any:
    """A tf2_msgs/TFMessage. Each link is a parent frame, a child frame, and the child's pose in the parent."""

    def stamped(parent: str, child: str, mount: Mount) -> Any:
        shift = _new("geometry_msgs/Vector3", mount.pose.x, mount.pose.y, 0.0)
        transform = _new("geometry_msgs/Transform", shift, _quaternion(mount.pose.theta, mount.upside_down))
        return _new("geometry_msgs/TransformStamped", _header(stamp, parent), child, transform)

    return _new("tf2_msgs/TFMessage", [stamped(*link) for link in links])


def poses(stamp: float, frame: str, places: Iterable[Pose]) -> Any:
    """A geometry_msgs/PoseArray in `frame`, to 2 mm and 0.5 mrad. Binary fractions compress to a third."""

    def rounded(place: Pose) -> Any:
        x, y = (_binary_fraction(value, _POSITION_BITS) for value in place.position)
        z, w = (_binary_fraction(part(place.theta / 2), _QUATERNION_BITS) for part in (math.sin, math.cos))
        position, orientation = _new("geometry_msgs/Point", x, y, 0.0), _new("geometry_msgs/Quaternion", 0.0, 0.0, z, w)
        return _new("geometry_msgs/Pose", position, orientation)

    return _new("geometry_msgs/PoseArray", _header(stamp, frame), [rounded(place) for place in places])


def velocity(stamp: float, twist: Twist) -> Any:
    """A geometry_msgs/TwistStamped in base_link."""
    return _new("geometry_msgs/TwistStamped", _header(stamp, BASE_FRAME), _twist(twist))


def jpeg(stamp: float, frame: str, picture: bytes) -> Any:
    """A sensor_msgs/CompressedImage from the bytes of a JPEG file."""
    return _new("sensor_msgs/CompressedImage", _header(stamp, frame), "jpeg", np.frombuffer(picture, np.uint8))


def occupancy_grid(stamp: float, cells: NDArray[np.int8], resolution: float, origin: Pose) -> Any:
    """A nav_msgs/OccupancyGrid. Cells are 0 for free, 100 for occupied and -1 for unknown."""
    header, (rows, columns) = _header(stamp, MAP_FRAME), cells.shape
    layout = _new("nav_msgs/MapMetaData", header.stamp, resolution, columns, rows, _pose(origin))
    return _new("nav_msgs/OccupancyGrid", header, layout, cells.ravel())


def _new(kind: str, *fields: Any) -> Any:
    return typestore("cdr").types[kind.replace("/", "/msg/")](*fields)


def _binary_fraction(value: float, bits: int) -> float:
    return math.ldexp(round(math.ldexp(value, bits), 0), -bits)


def _header(stamp: float, frame: str) -> Any:
    seconds, nanoseconds = divmod(round(min(max(stamp, 0.0), 2**31 - 1) * 1e9), 10**9)
    return _new("std_msgs/Header", _new("builtin_interfaces/Time", seconds, nanoseconds), frame)


def _pose(pose: Pose) -> Any:
    return _new("geometry_msgs/Pose", _new("geometry_msgs/Point", pose.x, pose.y, 0.0), _quaternion(pose.theta))


def _quaternion(heading: float, upside_down: bool = False) -> Any:
    cos, sin = math.cos(heading / 2), math.sin(heading / 2)
    return _new("geometry_msgs/Quaternion", *((cos, sin, 0.0, 0.0) if upside_down else (0.0, 0.0, sin, cos)))


def _twist(twist: Twist) -> Any:
    linear, angular = (twist.linear, 0.0, 0.0), (0.0, 0.0, twist.angular)
    return _new("geometry_msgs/Twist", _new("geometry_msgs/Vector3", *linear), _new("geometry_msgs/Vector3", *angular))
