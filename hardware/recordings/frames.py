"""Where the lasers sit and where the robot was, from tf and odometry."""

from bisect import bisect_left
from collections import deque
from typing import Any

import numpy as np

from hardware.geometry import Floats
from hardware.messages import Odometry
from hardware.recordings.decoding import frame_name, to_matrix

BASE_FRAMES = ("base_link", "base_footprint", "base")
ODOMETRY_FRAMES = ("odom", "odom_combined")


class FrameTree:
    """The newest transform from each frame to its parent."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Floats]] = {}

    def add(self, transform: Any) -> None:
        matrix = to_matrix(transform.transform.translation, transform.transform.rotation)
        self._parents[frame_name(transform.child_frame_id)] = (frame_name(transform.header.frame_id), matrix)

    def find(self, frame: str, within: str) -> Floats | None:
        """The transform of `frame` as seen from `within`, if tf links them."""
        up_from_frame, up_from_within = self._ancestors(frame), self._ancestors(within)
        for name, matrix in up_from_frame.items():
            if name in up_from_within:
                return np.linalg.inv(up_from_within[name]) @ matrix
        return None

    def base_of(self, frame: str) -> str | None:
        """The frame above this one that moves in the odometry frame, or else has a base's usual name."""
        chain = list(self._ancestors(frame))
        driven = [name for name in chain if self.is_driven(name)]
        named = [name for name in chain if name.rpartition("/")[2] in BASE_FRAMES]
        return next(iter(driven + named[::-1]), None)

    def is_driven(self, frame: str) -> bool:
        return frame in self._parents and self._parents[frame][0].rpartition("/")[2] in ODOMETRY_FRAMES

    def _ancestors(self, frame: str) -> dict[str, Floats]:
        found: dict[str, Floats] = {frame: np.eye(4)}
        while frame in self._parents and self._parents[frame][0] not in found:
            parent, matrix = self._parents[frame]
            found[parent] = matrix @ found[frame]
            frame = parent
        return found


class OdometryHistory:
    """The last few seconds of odometry, to be read at a scan's stamp."""

    MAX_AGE = 0.5  # s; odometry farther than this from a scan says nothing about it

    def __init__(self) -> None:
        self._readings: deque[Odometry] = deque(maxlen=400)

    def add(self, odometry: Odometry) -> None:
        if self._readings and odometry.stamp < self._readings[-1].stamp - self.MAX_AGE:
            self._readings.clear()  # the clock was set back
        while self._readings and self._readings[-1].stamp >= odometry.stamp:
            self._readings.pop()
        self._readings.append(odometry)

    def reaches(self, stamp: float) -> bool:
        return bool(self._readings) and self._readings[-1].stamp >= stamp

    def at(self, stamp: float) -> Odometry | None:
        readings = self._readings
        if not readings:
            return None
        index = min(bisect_left(readings, stamp, key=lambda reading: reading.stamp), len(readings) - 1)
        before, after = readings[max(index - 1, 0)], readings[index]
        if min(abs(stamp - before.stamp), abs(stamp - after.stamp)) > self.MAX_AGE:
            return None
        if before is after:
            return Odometry(stamp, after.pose, after.twist)
        share = min((stamp - before.stamp) / (after.stamp - before.stamp), 3.0)
        return Odometry(stamp, before.pose.towards(after.pose, share), after.twist)
