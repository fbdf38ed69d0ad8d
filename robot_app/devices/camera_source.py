"""Chooses the driver for a camera's `source`."""

from hardware.cameras.settings import CameraSettings
from hardware.devices.address import is_ros_url, parse_address
from hardware.devices.driver import Driver
from hardware.messages import Image


def camera_driver(settings: CameraSettings) -> Driver[Image]:
    """An unopened driver for the camera. Raises InputError if its source is a bad ROS URL."""
    from hardware.cameras.capture import OpenCvCamera  # these two import OpenCV
    from hardware.ros.camera import RosCamera

    source = settings.source or ""
    return RosCamera(parse_address(source), settings.topic) if is_ros_url(source) else OpenCvCamera(source)
