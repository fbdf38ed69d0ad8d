"""Driver for a ROS robot's camera. Tested against rclpy and an emulated rosbridge, but not on a real robot."""

import base64
from typing import Any

import numpy as np
from typing_extensions import override

from hardware.cameras.capture import shrunk
from hardware.devices.address import DeviceAddress
from hardware.devices.driver import Driver
from hardware.messages import Image
from hardware.recordings.decoders import IMAGES, ODOMETRY, to_image
from hardware.recordings.notices import Notices
from hardware.ros.clock import RosClock
from hardware.ros.messages import MALFORMED_MESSAGE_ERRORS, stamp_seconds
from hardware.ros.url import OPTIONS, RosUrl


class RosCamera(Driver[Image]):
    """`ros2://DOMAIN?image=/TOPIC`, or the same through rosbridge. Reads raw or compressed pictures."""

    options = OPTIONS

    def __init__(self, address: DeviceAddress, topic: str | None = None) -> None:
        """The URL's topic counts over `topic`."""
        super().__init__(address)
        self._url = url = RosUrl(address)
        self._connection = url.connection(is_shared=False)
        self._topic, self._odometry_topic = url.topic("image", topic or "camera/image_raw"), url.topic("odom", "odom")
        self.silence_advice = f"Check that {self._topic} is published, or name the topic with ?image=/TOPIC."
        self._notices = Notices(self._connection.name)

    @override
    def open(self) -> None:
        self._connection.open()
        self._clock = RosClock(None, self._url.has_shared_clock)
        self._connection.subscribe(self._odometry_topic, [ODOMETRY])  # its stamps tell the robot's time
        self._connection.subscribe(self._topic, IMAGES[::-1] if self._topic.endswith("/compressed") else IMAGES)

    @override
    def read(self) -> list[Image]:
        pictures = []
        for topic, message, arrival in self._connection.messages():
            try:
                if topic == self._topic:
                    pictures.append(self._picture(message, arrival))
                else:
                    self._clock.odometry_stamp(stamp_seconds(message), arrival)
            except MALFORMED_MESSAGE_ERRORS as error:
                self.errors += 1
                self._notices.skip(topic, error)
        return pictures

    @override
    def close(self) -> None:
        self._connection.close()

    def _picture(self, message: Any, arrival: float) -> Image:
        data = base64.b64decode(message.data) if isinstance(message.data, str) else message.data  # from rosbridge
        message.data = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else np.asarray(data, np.uint8)
        pixels = to_image(message, 0.0).pixels
        if not pixels.size:
            raise ValueError("its picture is empty")
        self.model = f"{self._topic}, {pixels.shape[1]} × {pixels.shape[0]}"
        return Image(self._clock.scan_stamp(stamp_seconds(message), 0.0, arrival), shrunk(pixels))
