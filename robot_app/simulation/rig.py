"""A simulated robot's sensors, each at its own rate and with its own delay."""

from collections.abc import Callable, Sequence

import numpy as np

from hardware.geometry import Pose
from hardware.messages import Odometry
from perception.cues.sightings import Report
from perception.pipeline import PerceptionSettings
from perception.sensed import Sensed
from perception.vision.surroundings import Surroundings
from robot_app.simulation.cameras.figures import Figure
from robot_app.simulation.cameras.modelled import ModelledFeed
from robot_app.simulation.cameras.models import CameraFeed
from robot_app.simulation.cameras.rendered import RenderedFeed
from robot_app.simulation.robots import RobotModel
from robot_app.simulation.venue import Venue
from robot_app.simulation.walker import STEP, Walker


class Rig:
    def __init__(
        self, model: RobotModel, venue: Venue, settings: PerceptionSettings, is_rendered: bool, rng: np.random.Generator
    ) -> None:
        self._model, self._venue = model, venue
        self._laser_rng, self._sonar_rng, self._delay_rng, *camera_rngs = rng.spawn(3 + len(model.cameras))
        self._feeds: list[CameraFeed] = [
            RenderedFeed(camera, settings.vision, own, settings.cues)
            if is_rendered
            else ModelledFeed(camera, own, settings.cues, settings.vision)
            for camera, own in zip(model.cameras, camera_rngs, strict=True)
        ]
        self._on_the_way: list[tuple[float, Report]] = []

    def sense(
        self,
        step: int,
        robot: Pose,
        odometry: Odometry,
        walkers: Sequence[Walker],
        surroundings: Callable[[], Surroundings],
    ) -> Sensed:
        now, model, floor = step * STEP, self._model, self._venue.visible
        shapes = self._venue.shapes + [leg for walker in walkers for leg in walker.gait.legs()]
        scans = tuple((laser.scan(now, robot, floor, shapes, self._laser_rng), odometry) for laser in model.lasers)
        sonars = []
        if model.sonars and step % round(model.sonars.period / STEP) == 0:
            sonars.append(model.sonars.read(now, robot, floor, shapes, self._sonar_rng))
        for index, (camera, feed) in enumerate(zip(model.cameras, self._feeds, strict=True)):
            if (step + index) % round(camera.period / STEP) == 0:
                figures = [Figure(walker.head, walker.velocity, walker.appearance) for walker in walkers]
                delay = camera.latency * (1 + self._delay_rng.exponential(0.5))  # so that some overtake others
                self._on_the_way.append((now + delay, feed.report(now, robot, figures, floor, surroundings())))
        reports = tuple(report for due, report in self._on_the_way if due <= now)
        self._on_the_way = [(due, report) for due, report in self._on_the_way if due > now]
        return Sensed(now, scans, odometry, tuple(sonars), reports)
