"""A ROS recording as the loop's source."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from datetime import datetime

import numpy as np

from behaviours.core.port_types import seconds_since_midnight
from behaviours.shop.opening_hours import SECONDS_PER_DAY
from hardware.cameras.settings import build_camera
from hardware.common.clock import StampClock
from hardware.common.errors import InputError
from hardware.geometry import Twist
from hardware.messages import Image
from hardware.recordings.recording import RecordedScan, Recording
from perception.cues.sightings import CueReport
from perception.sensor_data import SensorData
from perception.vision.fallbacks import fallback_notes
from perception.vision.surroundings import Surroundings
from perception.vision.worker import VisionWorker
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop import Input

log = logging.getLogger(__name__)

_NOON = 12 * 3600  # s since midnight, at which a recording without a date is taken to start


class Replay:
    """Runs one tick for each scan. It is open loop: the commands change nothing in what is sensed next."""

    current: RecordedScan  # the scan of the present tick

    def __init__(self, recording: Recording, topics: Sequence[str], settings: RobotSettings, is_paced: bool) -> None:
        """Paced, vision runs in threads as on a robot. Flat out, it runs between ticks, so that a run repeats."""
        self._recording, self._topics, self._settings, self._is_paced = recording, topics, settings, is_paced

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        """Yields each scan with its odometry and with what vision found in the pictures up to its stamp."""
        clock, date = StampClock(), self._recording.start_date(*self._topics)
        start = _NOON if date is None else seconds_since_midnight(datetime.fromtimestamp(date).time())
        with ExitStack() as stack:
            cameras = [self._camera(name, stack) for name in self._settings.cameras]
            for recorded in self._recording.scans(*self._topics):
                _, scan, odometry = self.current = recorded
                reports = tuple(report for camera in cameras for report in camera.reports(scan.stamp, surroundings))
                now = clock.advance(scan.stamp)
                time_of_day = (start + now) % SECONDS_PER_DAY
                yield Input(SensorData(now, ((scan, odometry),), reports=reports), time_of_day=time_of_day)

    def drive(self, twist: Twist) -> None:
        """Ignores the command, since the recorded robot has driven already."""

    def _camera(self, name: str, stack: ExitStack) -> "_RecordedCamera":
        from perception.vision.vision import Vision  # imports OpenCV

        settings, entry = self._settings, self._settings.cameras[name]
        if entry.topic is None:
            raise InputError(f"The camera '{name}' has no topic. Add one in the settings file.")
        vision = Vision(build_camera(name, entry), settings.vision, np.random.default_rng(0), settings.cues)
        for note in fallback_notes(settings.vision, settings.cues):
            log.warning("camera '%s': %s", name, note)
        images = self._recording.images(entry.topic, self._topics)
        if not self._is_paced:
            return _RecordedCamera(images, lambda image, around: [vision.process(image, around)], list)
        worker = VisionWorker(vision)
        stack.callback(worker.close)
        return _RecordedCamera(images, worker.submit, worker.take_reports)


class _RecordedCamera:
    def __init__(
        self,
        images: Iterator[Image],
        submit: Callable[[Image, Surroundings], list[CueReport] | None],
        take: Callable[[], list[CueReport]],
    ) -> None:
        self._images, self._submit, self._take = images, submit, take
        self._next = next(images, None)

    def reports(self, stamp: float, surroundings: Callable[[], Surroundings]) -> list[CueReport]:
        """Only the newest picture up to this stamp is looked at."""
        newest = None
        while self._next and self._next.stamp <= stamp:
            newest, self._next = self._next, next(self._images, None)
        return [*((newest and self._submit(newest, surroundings())) or ()), *self._take()]
