"""The simulated robots."""

from typing import NamedTuple

from robot_app.simulation.camera import FaceCamera
from robot_app.simulation.laser import SimulatedLaser


class RobotModel(NamedTuple):
    name: str
    lasers: tuple[SimulatedLaser, ...]
    camera: FaceCamera


ROBOTS = {"lidar360": RobotModel("lidar360", (SimulatedLaser(),), FaceCamera())}
