"""The cameras of the simulated robots, and what either level of simulation offers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from hardware.cameras.camera import Camera
from hardware.cameras.lenses import Panoramic, Pinhole
from hardware.geometry import ORIGIN, Pose
from perception.cues.sightings import Report
from perception.maps.occupancy import OccupancyMap
from perception.vision.surroundings import Surroundings
from robot_app.simulation.cameras.figures import Figure


@dataclass(frozen=True)
class SimulatedCamera:
    camera: Camera
    size: tuple[int, int]  # px: width and height
    period: float  # s between pictures
    latency: float  # s from a picture's stamp until its report arrives

    @property
    def optics(self) -> Camera:
        return self.camera.sized(*self.size)


class CameraFeed(Protocol):
    def report(
        self, stamp: float, robot: Pose, figures: Sequence[Figure], floor: OccupancyMap, surroundings: Surroundings
    ) -> Report:
        """What the camera makes of this moment. The caller keeps the period, and holds it back for the latency."""


FRONT = SimulatedCamera(Camera("front", Pinhole.ideal(math.radians(80)), ORIGIN, 1.25), (640, 480), 0.2, 0.1)

# Müller et al. give the sizes of the two pictures, but neither their angles nor the camera's height.
SCITOS_PANORAMIC = SimulatedCamera(
    Camera("panoramic", Panoramic(720, 150, math.radians(25), math.radians(-40)), ORIGIN, 1.5), (720, 150), 0.2, 0.1
)
SCITOS_FRONTAL = SimulatedCamera(
    Camera("frontal", Pinhole.ideal(math.radians(85)), ORIGIN, 1.5, math.radians(-3)), (720, 362), 0.2, 0.2
)
