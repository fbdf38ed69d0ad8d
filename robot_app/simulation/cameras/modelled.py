"""The fast camera level: detections drawn at random, at the rates that the downloaded models have on real pictures."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from hardware.geometry import Pose
from perception.cues.sightings import FACE_DISTANCE_ERROR, Cue, CueReport, Sighting
from perception.maps.occupancy import OccupancyMap
from perception.vision.body_geometry import searched_sector
from perception.vision.clothes_cue import ClothesResult, DetectedBody, clothes_at_tracks, clothes_in_boxes
from perception.vision.face_search import OVERVIEW_SCALE_WITH_BODIES
from perception.vision.head_direction import facing
from perception.vision.sensor_model import FACE_BEARING_ERROR, CameraSensorModel
from perception.vision.settings import VisionSettings
from perception.vision.surroundings import Surroundings
from robot_app.simulation.cameras.figures import Figure
from robot_app.simulation.cameras.modelled_bodies import ModelledBodies
from robot_app.simulation.cameras.modelled_clothing import modelled_clothing
from robot_app.simulation.cameras.models import SimulatedCamera
from robot_app.simulation.cameras.shelves import BAY_WIDTH
from robot_app.simulation.cameras.visibility import VisibleFigure, is_in_image, visible_figures

_FACE_RATE = 0.9  # probability of detecting a face in one image
_PROFILE_YAW = math.radians(75)  # head yaw up to which that holds
_MAX_FACE_YAW = math.radians(105)  # head yaw at which it has fallen to zero
_YAW_ERROR = math.radians(10)  # standard deviation of the measured yaw
_OVERVIEW_PIXELS = 320 * 240  # YuNet's
_OVERVIEW_FACE = 16  # px that a face needs in the overview
_HEAD_OFFSET = 0.3  # m between a face and the middle of its body's box
_CLOSE_UP_OFFSET = 0.25  # m between a face and the middle of a close-up that shows it
_CLOSE_UP_RATIOS = (0.8, 1.25)  # range of a close-up's distance over the face's, within which it shows the face
_HEIGHT_ERROR = 0.05  # m, one standard deviation
_MIN_FACE_DISTANCE = 0.2  # m that a detection reports, at least
_FALSE_FACE_DISTANCES = (0.1, 1.0)  # range, in shares of the detector's range
_FALSE_FACE_HEIGHTS = (1.0, 2.0)  # m, range
_FALSE_FACE_SHARE = 0.1  # of detections; Bellotto and Hu found 9%
_FALSE_FACE_RATE = 0.15  # a second, on top, so that empty aisles give false faces too
_SKIN_RATE = 0.6  # at 1 m in a narrow picture; it falls with the face's area
_NARROW_FIELD = math.radians(80)  # in a wider picture, more shelves compete for the filters
_REAR_SKIN_FACTOR = 0.3  # of that rate from behind, where only the hands show
_REAR_YAW = 2  # rad of head yaw beyond which somebody is seen from behind
_FALSE_SKIN_RATE = 0.97  # for each filter that holds no person
_SKIN_SPREAD = 0.03  # rad, standard deviation of a skin detection's bearing
_SKIN_PROBABILITIES = (0.5, 0.9)  # range that a skin detection reports
_SHELF_RAYS = 16  # bearings at which a shelf may pass for skin
_SHELF_RANGE = 15.0  # m
_MOTION_RATE = 0.8  # probability of detecting a moving person in one image
_MIN_MOTION_SPEED = 0.25  # m/s
_FALSE_MOTION_RATE = 0.05  # a second
_MOTION_HALF_WIDTH = 0.25  # m of a moving region
_MOTION_OFFSET = 0.12  # m, standard deviation of its middle from the person's


class ModelledFeed:
    """A `CameraFeed` that draws every camera cue's observations from the truth, with their errors."""

    def __init__(
        self,
        camera: SimulatedCamera,
        rng: np.random.Generator,
        cues: frozenset[Cue],
        settings: VisionSettings | None = None,
    ) -> None:
        self._camera, self._period, self._cues = camera.sized_camera, camera.period, cues
        self._settings = settings = settings or VisionSettings()
        self._evidence = CameraSensorModel(self._camera, settings, camera.period)
        self._face_rng, self._skin_rng, self._motion_rng, self._look_rng, body_rng = rng.spawn(5)
        self._bodies = ModelledBodies(self._camera, camera.period, body_rng) if Cue.BODY in cues else None
        self._searched = searched_sector(self._camera, camera.period) if self._bodies else None
        face_pixels = settings.face_size * self._camera.lens.pixels_per_radian  # at 1 m
        overview_scale = min(1.0, math.sqrt((settings.overview_pixels or _OVERVIEW_PIXELS) / math.prod(camera.size)))
        self._face_range = face_pixels / settings.smallest_face
        self._overview_range = face_pixels * overview_scale / _OVERVIEW_FACE
        right, left = self._camera.bearings
        self._skin_rate = _SKIN_RATE * min(1.0, math.sqrt(_NARROW_FIELD / (left - right)))
        self._shelf_rays = right + (left - right) * (np.arange(_SHELF_RAYS, dtype=np.float64) + 0.5) / _SHELF_RAYS
        self._was_standing = False

    def report(
        self, stamp: float, robot: Pose, figures: Sequence[Figure], grid: OccupancyMap, surroundings: Surroundings
    ) -> CueReport:
        """Return this moment's observations for the cues that are switched on, with misses and false detections."""
        camera, camera_pose = self._camera, robot.compose(self._camera.mount)
        seen, surroundings = visible_figures(camera, camera_pose, figures, grid), surroundings.at(stamp)
        boxes = self._bodies.detect(seen, camera_pose, grid) if self._bodies else []
        bodies = [DetectedBody(extent, self._evidence.body(extent, score)) for extent, score in boxes]
        sightings = [body.sighting for body in bodies]
        if Cue.FACE in self._cues:
            sightings += self._faces(seen, bodies, surroundings)
        if Cue.SKIN in self._cues:
            sightings += self._skin(seen, camera_pose, grid)
        if Cue.MOTION in self._cues and surroundings.is_standing and self._was_standing:
            sightings += filter(None, self._motion(seen, surroundings))
        self._was_standing = surroundings.is_standing
        clothes, read = ClothesResult(), partial(modelled_clothing, camera, camera_pose, seen=seen, rng=self._look_rng)
        if Cue.CLOTHES in self._cues and surroundings.wants_appearance:
            clothes = (
                clothes_in_boxes(read, bodies, self._evidence, surroundings)
                if self._bodies
                else clothes_at_tracks(read, self._evidence, surroundings)
            )
        found = (*sightings, *clothes.sightings)
        return CueReport(
            camera.name, stamp, found, clothes.appearances, None, self._searched, self._evidence.looks_ahead
        )

    def _faces(
        self, seen: list[VisibleFigure], bodies: list[DetectedBody], surroundings: Surroundings
    ) -> Iterator[Sighting]:
        rng, camera, count = self._face_rng, self._camera, 0
        for distance, bearing, head_yaw, figure in seen:
            height = figure.appearance.face_height
            rate = _FACE_RATE * min(1.0, (_MAX_FACE_YAW - head_yaw) / (_MAX_FACE_YAW - _PROFILE_YAW))
            if rng.random() < rate and self._finds_face(bearing, distance, height, bodies, surroundings):
                count += 1
                yield self._evidence.face(
                    rng.normal(bearing, FACE_BEARING_ERROR),
                    max(_MIN_FACE_DISTANCE, rng.normal(distance, FACE_DISTANCE_ERROR)),
                    rng.normal(height, _HEIGHT_ERROR),
                    facing(rng.normal(head_yaw, _YAW_ERROR)),
                )
        for _ in range(
            rng.poisson(count * _FALSE_FACE_SHARE / (1 - _FALSE_FACE_SHARE) + _FALSE_FACE_RATE * self._period)
        ):
            distance = rng.uniform(*_FALSE_FACE_DISTANCES) * self._face_range
            bearing, height = rng.uniform(*camera.bearings), rng.uniform(*_FALSE_FACE_HEIGHTS)
            yield self._evidence.face(bearing, distance, height, facing(rng.uniform(0, _PROFILE_YAW)))

    def _finds_face(
        self, bearing: float, distance: float, height: float, bodies: list[DetectedBody], surroundings: Surroundings
    ) -> bool:
        camera, half = self._camera, self._settings.face_size / 2
        corner = bearing if camera.lens.is_full_circle else bearing + math.copysign(half / distance, bearing)
        if distance > self._face_range or not all(
            is_in_image(camera, corner, distance, height + z) for z in (-half, half)
        ):
            return False
        if distance < self._overview_range * (OVERVIEW_SCALE_WITH_BODIES if bodies else 1.0):
            return True
        if self._bodies:
            nearest = sorted(bodies, key=lambda body: -body.extent.half_width)[: self._settings.close_ups]
            offsets = (math.remainder(body.extent.bearing - bearing, math.tau) for body in nearest)
            return any(abs(offset) * distance < _HEAD_OFFSET for offset in offsets)
        return any(
            abs(math.remainder(target.bearing - bearing, math.tau)) * distance < _CLOSE_UP_OFFSET
            and _CLOSE_UP_RATIOS[0] < target.distance / distance < _CLOSE_UP_RATIOS[1]
            for target in surroundings.targets(camera, self._face_range)[: self._settings.close_ups]
        )

    def _skin(self, seen: list[VisibleFigure], camera_pose: Pose, grid: OccupancyMap) -> list[Sighting]:
        rng, filters = self._skin_rng, self._settings.skin_filters
        bearings = [
            bearing
            for distance, bearing, head_yaw, figure in seen
            if rng.random()
            < self._skin_rate / max(1.0, distance) ** 2 * (_REAR_SKIN_FACTOR if head_yaw > _REAR_YAW else 1.0)
            and is_in_image(self._camera, bearing, distance, figure.appearance.face_height)
        ][:filters]
        bearings += self._shelf_bearings(camera_pose, grid)[: rng.binomial(filters - len(bearings), _FALSE_SKIN_RATE)]
        return [
            self._evidence.skin(rng.normal(bearing, _SKIN_SPREAD), _SKIN_SPREAD, rng.uniform(*_SKIN_PROBABILITIES))
            for bearing in bearings
        ]

    def _shelf_bearings(self, camera_pose: Pose, grid: OccupancyMap) -> list[float]:
        """Bearings of shelves, the most skin-coloured first. They stay put, so a tracker cannot average them away."""
        ranges = np.minimum(grid.cast_rays(camera_pose, self._shelf_rays, _SHELF_RANGE), _SHELF_RANGE)
        angles = self._shelf_rays + camera_pose.theta
        bay_x = (camera_pose.x + ranges * np.cos(angles)) // BAY_WIDTH
        bay_y = (camera_pose.y + ranges * np.sin(angles)) // BAY_WIDTH
        tint = (0.618 * bay_x + 0.414 * bay_y) % 1  # irrational steps give each bay its own tint
        bearings: list[float] = self._shelf_rays[tint.argsort(kind="stable")].tolist()
        return bearings

    def _motion(self, seen: list[VisibleFigure], surroundings: Surroundings) -> Iterator[Sighting | None]:
        rng = self._motion_rng
        for distance, bearing, _, figure in seen:
            is_near = distance < self._settings.motion_reach + _MOTION_HALF_WIDTH
            if is_near and math.hypot(*figure.velocity) > _MIN_MOTION_SPEED and rng.random() < _MOTION_RATE:
                middle = rng.normal(bearing, _MOTION_OFFSET / distance)
                yield self._evidence.motion(middle, _MOTION_HALF_WIDTH / distance, surroundings)
        if rng.random() < _FALSE_MOTION_RATE * self._period:
            yield self._evidence.motion(rng.uniform(*self._camera.bearings), _MOTION_HALF_WIDTH / 2, surroundings)
