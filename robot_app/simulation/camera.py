"""A front camera, modelled by its face detections: no pixels are rendered."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hardware.geometry import Pose
from perception.cues.sightings import FACE_DISTANCE_ERROR, Cue, Sighting
from perception.maps.occupancy import OccupancyMap

_FRONTAL = math.radians(35)  # a head turned farther away is not detected
_BEARING_ERROR = 0.04  # rad
_HEAD_WIDTH = 0.25  # m


@dataclass(frozen=True)
class FaceCamera:
    field_of_view: float = math.radians(80)
    reach: float = 5.0  # m
    period: float = 0.2  # s
    detection_rate: float = 0.7
    false_share: float = 0.09  # of detections, as Bellotto and Hu found
    false_rate: float = 0.05  # a second, on top, so that empty aisles give false faces too

    def detect(
        self, robot: Pose, heads: Sequence[Pose], floor: OccupancyMap, rng: np.random.Generator
    ) -> list[Sighting]:
        faces = [
            self._face(
                robot.bearing_to(head.position) + rng.normal(0, _BEARING_ERROR),
                max(0.2, robot.distance_to(head.position) + rng.normal(0, FACE_DISTANCE_ERROR)),
            )
            for head in heads
            if self._shows(robot, head, heads, floor) and rng.random() < self.detection_rate
        ]
        expected = len(faces) * self.false_share / (1 - self.false_share) + self.false_rate * self.period
        half = self.field_of_view / 2
        false = [
            self._face(rng.uniform(-half, half), rng.uniform(0.5, self.reach)) for _ in range(rng.poisson(expected))
        ]
        return faces + false

    def _face(self, bearing: float, distance: float) -> Sighting:
        return Sighting.polar(
            Cue.FACE, Pose(), bearing, distance, (_BEARING_ERROR, FACE_DISTANCE_ERROR), 0.9, self.period
        )

    def _shows(self, robot: Pose, head: Pose, heads: Sequence[Pose], floor: OccupancyMap) -> bool:
        distance, bearing = robot.distance_to(head.position), robot.bearing_to(head.position)
        if (
            distance > self.reach
            or abs(bearing) > self.field_of_view / 2
            or abs(head.bearing_to(robot.position)) > _FRONTAL
        ):
            return False
        sight_line = robot.compose(Pose(0, 0, bearing))
        others = (sight_line.point_to_local(other.position) for other in heads if other is not head)
        hidden = any(0 < along < distance and abs(across) < _HEAD_WIDTH for along, across in others)
        return not hidden and floor.in_sight(robot.position, head.position)
