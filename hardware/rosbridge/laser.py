"""A ROS robot's laser, placed by tf. Has met emulators, but no real rosbridge."""

import math
from typing import Any

import numpy as np

from hardware.devices.address import Address
from hardware.devices.driver import LaserDriver
from hardware.devices.timing import DeviceClock
from hardware.messages import CENTRED, Scan
from hardware.recordings.decoding import SCAN, flatten, frame_name
from hardware.recordings.frames import FrameTree
from hardware.rosbridge.connection import Connection
from hardware.rosbridge.messages import MALFORMED, seconds

OPTIONS = ("scan", "odom", "cmd_vel", "people", "stamped")  # one URL may serve as laser and base
_WAIT_FOR_TF = 1.5  # s


class RosLaser(LaserDriver):
    options = OPTIONS

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._connection = Connection(address)
        self._topic = self._connection.topic("scan", "scan")
        self.silence_advice = f"Check that {self._topic} is published, or name the topic with ?scan=/TOPIC."
        self._frames = FrameTree()
        self._first_arrival = math.inf

    def open(self) -> None:
        self._clock = DeviceClock()
        self._connection.open()
        self._connection.subscribe_to_transforms()
        self._connection.subscribe(self._topic, SCAN)

    def read(self) -> list[Scan]:
        scans = []
        for topic, message, arrival in self._connection.messages():
            try:
                if topic == self._topic:
                    scans += self._scans(message, arrival)
                else:
                    for transform in message.transforms:
                        self._frames.add(transform)
            except MALFORMED:
                self.errors += 1
        return scans

    def close(self) -> None:
        self._connection.close()

    def _scans(self, message: Any, arrival: float) -> list[Scan]:
        frame = frame_name(message.header.frame_id)
        base = self._frames.base_of(frame)
        placed = self._frames.find(frame, base) if base else None
        self._first_arrival = min(self._first_arrival, arrival)
        if placed is None and arrival - self._first_arrival < _WAIT_FOR_TF:
            return []
        self.model = f"{self._topic}, {'not ' if placed is None else ''}placed by tf"
        ranges = np.array(message.ranges, dtype=np.float64).ravel()  # null, which stands for inf and NaN, becomes NaN
        sweep = min(abs(getattr(message, "time_increment", 0) or 0) * len(ranges), 0.2)
        stamp = self._clock.stamp(seconds(message), arrival) - sweep / 2
        angles = float(message.angle_min), float(message.angle_increment)
        limits = float(message.range_min or 0), float(message.range_max or 1000)
        return [Scan(stamp, ranges, *angles, *limits, CENTRED if placed is None else flatten(placed))]
