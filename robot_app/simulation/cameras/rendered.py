"""The detailed camera level: rendered images, through the same detectors as a real camera's."""

from collections.abc import Sequence

import numpy as np

from hardware.geometry import Pose
from hardware.messages import Image
from perception.cues.sightings import Cue, CueReport
from perception.maps.occupancy import OccupancyMap
from perception.vision.settings import VisionSettings
from perception.vision.surroundings import Surroundings
from perception.vision.vision import Vision
from robot_app.simulation.cameras.figures import Figure
from robot_app.simulation.cameras.models import SimulatedCamera
from robot_app.simulation.cameras.renderer import Renderer


class RenderedFeed:
    """A `CameraFeed` that renders an image and runs the real vision code on it.

    It uses no downloaded model: FastestDet does not take the drawings for people, and a seed gives one result anywhere.
    """

    def __init__(
        self, camera: SimulatedCamera, settings: VisionSettings, rng: np.random.Generator, cues: frozenset[Cue]
    ) -> None:
        image_rng, vision_rng = rng.spawn(2)  # so that switching a cue off leaves the pictures as they were
        self._renderer = Renderer(camera.sized_camera, image_rng)
        self._vision = Vision(camera.sized_camera, settings, vision_rng, cues, may_use_downloads=False)

    def report(
        self, stamp: float, robot: Pose, figures: Sequence[Figure], grid: OccupancyMap, surroundings: Surroundings
    ) -> CueReport:
        """Render this moment, and return what the detectors find in the image."""
        pixels = self._renderer.render(stamp, robot, figures, grid)
        return self._vision.process(Image(stamp, pixels), surroundings)
