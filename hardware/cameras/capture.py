"""Driver for a camera, a video file or a stream, through OpenCV. Tested on files, but not on a real camera."""

import time
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from hardware.common.errors import DeviceError
from hardware.devices.address import DeviceAddress
from hardware.devices.driver import Driver
from hardware.messages import Image

_MAX_WIDTH = 640  # pixels; vision gains nothing from more
_STREAM_TIMEOUT = 3000  # ms
_MIN_FILE_RATE = 1.0  # Hz at which a video file is played
_MAX_FILE_RATE = 60.0  # Hz


def shrunk(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The picture, made smaller if it is wider than vision can use."""
    height, width = pixels.shape[:2]
    if width <= _MAX_WIDTH:
        return pixels
    size = _MAX_WIDTH, max(round(height * _MAX_WIDTH / width), 1)
    return np.asarray(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA), dtype=np.uint8)


class OpenCvCamera(Driver[Image]):
    """Reads pictures from `source`: a camera's number, a device, a video file or a URL. Wide ones are shrunk."""

    def __init__(self, source: str) -> None:
        scheme, separator, rest = source.partition("://")
        shown = scheme + separator + rest.rpartition("@")[2]  # without a stream's password
        super().__init__(DeviceAddress(shown, "", "", None, "", {}))
        self._source, self._is_stream = source, bool(separator)
        self._capture = cv2.VideoCapture()
        self._period = self._due = 0.0

    @override
    def open(self) -> None:
        cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
        if self._is_stream:
            limits = [
                cv2.CAP_PROP_OPEN_TIMEOUT_MSEC,
                _STREAM_TIMEOUT,
                cv2.CAP_PROP_READ_TIMEOUT_MSEC,
                _STREAM_TIMEOUT,
            ]
            self._capture.open(self._source, cv2.CAP_FFMPEG, limits)
        elif self._source.isdecimal():
            self._capture.open(int(self._source))
        else:
            self._capture.open(self._source)
        if not self._capture.isOpened():
            raise DeviceError(
                "OpenCV cannot open it. Check the source, and for a camera that you are in group 'video'."
            )
        if not self._is_stream and Path(self._source).is_file():
            self._period = 1 / min(max(self._capture.get(cv2.CAP_PROP_FPS), _MIN_FILE_RATE), _MAX_FILE_RATE)

    def read(self) -> list[Image]:
        """A file plays at its own rate, and starts again at its end."""
        time.sleep(max(0.0, self._due - time.monotonic()))
        self._due = time.monotonic() + self._period
        is_read, pixels = self._capture.read()
        if not is_read:
            if not self._period:
                raise DeviceError("It has stopped sending pictures. Check its cable or its network.")
            self._capture.open(self._source)
            return []
        stamp, (height, width) = time.monotonic(), pixels.shape[:2]
        self.model = f"{width} × {height}"
        return [Image(stamp, shrunk(np.asarray(pixels, dtype=np.uint8)))]

    @override
    def close(self) -> None:
        self._capture.release()
