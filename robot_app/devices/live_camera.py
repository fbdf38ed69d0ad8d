"""A camera on the robot, with vision in a thread of its own."""

import logging
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from hardware.cameras.settings import build_camera
from hardware.devices.link import DeviceLink
from hardware.health import Health, device_name
from hardware.messages import Image
from perception.cues.sightings import CueReport
from perception.vision.fallbacks import fallback_notes
from perception.vision.surroundings import Surroundings
from perception.vision.worker import VisionWorker
from robot_app.config.robot_settings import RobotSettings
from robot_app.devices.camera_source import camera_driver
from robot_app.devices.picture_pacer import PicturePacer

log = logging.getLogger(__name__)


class LiveCamera:
    """Captures pictures from the camera called `name` in the settings. `stack` closes its thread."""

    def __init__(self, name: str, settings: RobotSettings, stack: ExitStack) -> None:
        from perception.vision.vision import Vision  # imports OpenCV

        entry = settings.cameras[name]
        self._vision = Vision(build_camera(name, entry), settings.vision, np.random.default_rng(0), settings.cues)
        for note in fallback_notes(settings.vision, settings.cues):
            log.warning("camera '%s': %s", name, note)
        self._worker, self._pacer = VisionWorker(self._vision), PicturePacer()
        stack.callback(self._worker.close)
        self._newest: deque[Image] = deque(maxlen=1)
        self.link = DeviceLink(device_name("camera", name), camera_driver(entry), self._newest.append)

    @property
    def health(self) -> Health:
        """The state of the camera's connection."""
        return self.link.health

    def warm_up(self) -> None:
        """Processes one picture before the loop starts, since the first takes longest."""
        self._vision.process(self._newest.pop(), Surroundings())

    def reports(self, surroundings: Callable[[], Surroundings], share: float) -> list[CueReport]:
        """Returns what vision has finished since the last call, and hands it the newest picture.

        Pictures are left out so that vision works for only this `share` of the time.
        """
        now, reports = time.monotonic(), self._worker.take_reports()
        for report in reports:
            self._pacer.reported(now, report.stamp)
        if self._newest and self._pacer.is_due(now, share):
            picture = self._newest.pop()
            self._pacer.submitted(now, picture.stamp)
            self._worker.submit(picture, surroundings())
        return reports
