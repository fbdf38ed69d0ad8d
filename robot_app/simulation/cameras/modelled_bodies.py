"""Body boxes as FastestDet would find them, with the misses and false alarms that it has on real pictures."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hardware.cameras.camera import Camera
from hardware.geometry import Pose
from perception.maps.occupancy import OccupancyMap
from perception.vision.body_geometry import BodyExtent
from robot_app.simulation.cameras.figures import TrueAppearance
from robot_app.simulation.cameras.shelves import BAY_WIDTH
from robot_app.simulation.cameras.visibility import VisibleFigure

# The share found, by how much of the picture's height a body would fill. Above 1, it is cut off.
# Up to 1.5 they are no better than on the worse half of the real video; beyond that they are a guess.
_SIZES = (0.08, 0.14, 0.27, 0.47, 0.9, 1.5, 3.0, 5.0)
_RATES = (0.0, 0.69, 0.91, 0.93, 0.93, 0.9, 0.6, 0.0)
_CROWDED_FACTOR = 0.5  # on that share, for somebody whose box overlaps a nearer person's
_PERSISTENCE = 0.6  # s for which one draw decides whether somebody is found: misses come in runs
_SCORES = (0.72, 0.92)  # range, of a person
_BOX_WIDTH = 0.56  # m
_WIDTH_SPREAD = 0.2  # standard deviation of its logarithm
_SIDE_ERROR = 0.06  # m; standard deviation of a box's middle
_END_ERROR = 0.06  # m; the same for its top and its bottom
_PITCH_ERROR = 0.015  # rad; the same for the camera's pitch, which stays for a whole run

_FALSE_RATE = 0.2  # boxes in a picture 80° wide
_REFERENCE_FIELD = math.radians(80)
_FALSE_SCORES = (0.7, 0.78)
_LOOK_ALIKE_SHARE = 0.1  # of the shelves' bays, which hold something that the detector takes for a person
_FALSE_RANGE = (1.0, 7.0)  # m
_FALSE_HEIGHTS = (1.0, 2.0)  # m


class ModelledBodies:
    """Draws one camera's body detections, each with its score."""

    def __init__(self, camera: Camera, period: float, rng: np.random.Generator) -> None:
        self._camera, self._rng = camera, rng
        self._redraw_share = min(period / _PERSISTENCE, 1.0)
        self._draws: dict[TrueAppearance, float] = {}
        self._pitch_error = rng.normal(0, _PITCH_ERROR)

    def detect(
        self, seen: Sequence[VisibleFigure], camera_pose: Pose, grid: OccupancyMap
    ) -> list[tuple[BodyExtent, float]]:
        """Return the boxes of those people in `seen`, nearest first, who are found, and false ones."""
        rng, (lower, upper), found, draws = self._rng, self._camera.slopes, [], {}
        for index, (distance, bearing, _, figure) in enumerate(seen):
            look = figure.appearance
            is_kept = look in self._draws and rng.random() >= self._redraw_share
            draws[look] = self._draws[look] if is_kept else rng.random()
            rate = float(np.interp(look.height / distance / (upper - lower), _SIZES, _RATES))
            reach = _BOX_WIDTH / 4 / distance
            is_crowded = any(near.covers(bearing + side) for near in seen[:index] for side in (-reach, reach))
            if draws[look] < rate * (_CROWDED_FACTOR if is_crowded else 1.0):
                found.append((self._extent(bearing, distance, look.height), rng.uniform(*_SCORES)))
        self._draws = draws
        return [*found, *self._false_boxes(camera_pose, grid)]

    def _false_boxes(self, camera_pose: Pose, grid: OccupancyMap) -> Iterator[tuple[BodyExtent, float]]:
        """On real pictures they return to the same few things, so these lie on the same few bays of the shelves."""
        rng, (right, left) = self._rng, self._camera.bearings
        count = rng.poisson(_FALSE_RATE * (left - right) / _REFERENCE_FIELD / _LOOK_ALIKE_SHARE)
        bearings = rng.uniform(right, left, count)
        for bearing, distance in zip(bearings, grid.cast_rays(camera_pose, bearings, _FALSE_RANGE[1]), strict=True):
            distance = distance if distance < _FALSE_RANGE[1] else _FALSE_RANGE[1]
            x, y = camera_pose.point_to_parent((distance * math.cos(bearing), distance * math.sin(bearing)))
            bay = 0.754 * (x // BAY_WIDTH) + 0.569 * (y // BAY_WIDTH)  # a fixed pseudo-random number for each bay
            if distance > _FALSE_RANGE[0] and bay % 1 < _LOOK_ALIKE_SHARE:
                extent = self._extent(float(bearing), float(distance), rng.uniform(*_FALSE_HEIGHTS))
                yield extent, rng.uniform(*_FALSE_SCORES)

    def _extent(self, bearing: float, distance: float, height: float) -> BodyExtent:
        camera, (side, width, top, bottom) = self._camera, self._rng.standard_normal(4).tolist()
        bearing += _SIDE_ERROR * side / distance
        half_width = math.atan2(_BOX_WIDTH / 2 * math.exp(_WIDTH_SPREAD * width), distance)
        top = (height + _END_ERROR * top - camera.height) / distance + self._pitch_error
        bottom = (_END_ERROR * bottom - camera.height) / distance + self._pitch_error
        is_round, (right, left) = camera.lens.is_full_circle, camera.bearings
        lower, upper = (slope * (1.0 if is_round else math.cos(bearing)) for slope in camera.slopes)
        is_cut = not (is_round or right + half_width < bearing < left - half_width)
        if is_cut:
            right, left = max(right, bearing - half_width), min(left, bearing + half_width)
            bearing, half_width = (left + right) / 2, max(left - right, 0.0) / 2
        return BodyExtent(bearing, half_width, top if top < upper else None, bottom if bottom > lower else None, is_cut)
