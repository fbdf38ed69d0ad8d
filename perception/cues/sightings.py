"""The output of every cue: sightings, which are weighted Gaussians on the floor (Müller et al., section III)."""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.cameras.camera import Camera
from hardware.common.compiled import compiled
from hardware.geometry import Floats, Point, Pose

FACE_DISTANCE_ERROR = 0.4  # m, from the face's size (section III-E)
FACING_THRESHOLD = 0.5  # `facing` from which a face is turned towards the camera


class Cue(StrEnum):
    """The kinds of evidence that a person is somewhere."""

    MAP = "map"  # something stands where the map is free
    LEGS = "legs"
    SKIN = "skin"
    MOTION = "motion"
    FACE = "face"  # turned any way: `Sighting.facing` says whether its owner looks at the camera
    CLOTHES = "clothes"  # the partner's
    BODY = "body"  # a whole person, found by the body detector


class Sighting(NamedTuple):
    """One detection of a possible person by one cue: a Gaussian over their position, with a weight."""

    cue: Cue
    position: Point
    covariance: Floats  # 2 × 2
    weight: float  # 0 to 1: how strongly this cue indicates a person
    period: float  # s between this sensor's readings, so that a fast sensor counts for no more
    sensor_position: Point = (0.0, 0.0)  # in the same frame as the position
    height: float | None = None  # m from the floor to the middle of a face
    facing: float = 1.0  # 0 to 1: the belief that a face is turned towards the camera
    box: tuple[float, float, float, float] | None = None  # left, top, right, bottom in shares of the picture, to show

    @classmethod
    def polar(
        cls,
        cue: Cue,
        sensor_pose: Pose,
        bearing: float,
        distance: float,
        errors: tuple[float, float],
        weight: float,
        period: float,
    ) -> "Sighting":
        """A sighting at a bearing and distance from a sensor at `sensor_pose`.

        `errors` holds the standard deviations of the bearing, in radians, and of the distance, in metres.
        """
        cos, sin = math.cos(sensor_pose.theta + bearing), math.sin(sensor_pose.theta + bearing)
        covariance = _rotated_covariance(errors[1] ** 2, 0.0, (errors[0] * distance) ** 2, cos, sin)
        return cls(
            cue,
            (sensor_pose.x + distance * cos, sensor_pose.y + distance * sin),
            covariance,
            weight,
            period,
            sensor_pose.position,
        )

    def to_parent(self, frame: Pose) -> "Sighting":
        """This sighting, given in `frame`, transformed to the frame that `frame` is given in."""
        (xx, xy), (_, yy) = self.covariance.tolist()
        covariance = _rotated_covariance(xx, xy, yy, math.cos(frame.theta), math.sin(frame.theta))
        position, eye = frame.point_to_parent(self.position), frame.point_to_parent(self.sensor_position)
        return Sighting(self.cue, position, covariance, self.weight, self.period, eye, self.height, self.facing)

    def squared_mahalanobis(self, point: Point, variance: float) -> float:
        """Squared Mahalanobis distance to a point that has this variance along each axis.

        It is infinite behind the sensor, where the Gaussian of a poor range may reach but nobody can have been seen.
        """
        (x, y), (eye_x, eye_y) = self.position, self.sensor_position
        if (point[0] - eye_x) * (x - eye_x) + (point[1] - eye_y) * (y - eye_y) < 0:
            return math.inf
        (xx, xy), (_, yy) = self.covariance.tolist()
        xx, yy, dx, dy = xx + variance, yy + variance, point[0] - self.position[0], point[1] - self.position[1]
        return float((yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy))


def _rotated_covariance(xx: float, xy: float, yy: float, cos: float, sin: float) -> Floats:
    """R C Rᵀ, written out: matrix products of this size cost ten times as much."""
    across = cos * sin * (xx - yy) + (cos * cos - sin * sin) * xy
    along_x = cos * cos * xx - 2 * cos * sin * xy + sin * sin * yy
    return np.array(((along_x, across), (across, xx + yy - along_x)))


def squared_mahalanobis_matrix(
    sightings: Sequence[Sighting], points: Sequence[Point] | Floats, variances: Floats | float
) -> Floats:
    """`Sighting.squared_mahalanobis` of every sighting, in rows, to every point, in columns."""
    places = np.array([(*each.position, *each.sensor_position) for each in sightings], np.float64).reshape(-1, 4)
    covariances = np.array([each.covariance for each in sightings], np.float64).reshape(-1, 4)
    points = np.array(points, np.float64, order="C").reshape(-1, 2)
    return _squared_mahalanobis_matrix(places, covariances, points, np.zeros(len(points)) + variances)


@compiled
def _squared_mahalanobis_matrix(places: Floats, covariances: Floats, points: Floats, variances: Floats) -> Floats:
    squares = np.empty((len(places), len(points)))
    for row in range(len(places)):
        x, y, eye_x, eye_y, xy = places[row, 0], places[row, 1], places[row, 2], places[row, 3], covariances[row, 1]
        for column in range(len(points)):
            point_x, point_y = points[column, 0], points[column, 1]
            dx, dy = point_x - x, point_y - y
            xx, yy = covariances[row, 0] + variances[column], covariances[row, 3] + variances[column]
            square = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy)
            is_behind = (point_x - eye_x) * (x - eye_x) + (point_y - eye_y) * (y - eye_y) < 0
            squares[row, column] = np.inf if is_behind else square
    return squares


class SearchedSector(NamedTuple):
    """The floor on which a body detector would have found anybody who was not hidden behind somebody or something."""

    camera: Pose  # its heading is the middle of the sector
    half_angle: float  # rad
    min_range: float  # m
    max_range: float  # m
    period: float  # s between this camera's pictures

    def contains(self, point: Point) -> bool:
        """Whether a point, in the frame that `camera` is given in, lies in the sector."""
        is_in_range = self.min_range <= self.camera.distance_to(point) <= self.max_range
        return is_in_range and abs(self.camera.bearing_to(point)) <= self.half_angle

    def to_parent(self, frame: Pose) -> "SearchedSector":
        """This sector, given in `frame`, transformed to the frame that `frame` is given in."""
        return self._replace(camera=frame.compose(self.camera))


class AppearanceObservation(NamedTuple):
    """The colours of whoever stands at a place. No face can be recognised or rebuilt from them."""

    place: Sighting
    descriptor: NDArray[np.float16]  # see `perception.vision.appearance`


class CameraView(NamedTuple):
    """An image with the camera that took it."""

    camera: Camera
    pixels: NDArray[np.uint8]


class CueReport(NamedTuple):
    """One reading of one sensor, in the robot's frame at the stamp. It may arrive late and out of order."""

    sensor: str
    stamp: float
    sightings: tuple[Sighting, ...] = ()
    appearances: tuple[AppearanceObservation, ...] = ()
    view: CameraView | None = None  # the image, for display only
    searched: SearchedSector | None = None  # if a dependable body detector ran
    looks_ahead: bool = True  # the camera sees whoever the robot turns to
