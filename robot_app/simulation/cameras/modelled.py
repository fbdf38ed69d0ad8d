"""The fast level: a model of the detections, no kinder than rendered pictures or the papers."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from hardware.geometry import Pose
from perception.cues.sightings import FACE_DISTANCE_ERROR, Cue, Report, Sighting
from perception.maps.occupancy import OccupancyMap
from perception.vision.evidence import FACE_BEARING_ERROR, Evidence
from perception.vision.seeking import read_and_seek
from perception.vision.settings import VisionSettings
from perception.vision.surroundings import Surroundings
from robot_app.simulation.cameras.figures import Figure
from robot_app.simulation.cameras.modelled_looks import modelled_looks
from robot_app.simulation.cameras.models import SimulatedCamera
from robot_app.simulation.cameras.sight import Seen, in_picture, in_sight

_FACE_RATE = 0.7
_FRONTAL, _TURNED_AWAY = math.radians(22), math.radians(50)  # the rate falls to nothing between them
_OVERVIEW_FACE = 24  # px that an untracked face needs in the overview
_CLOSE_UP_OFFSET = 0.25  # m between a face and the middle of a close-up that shows it
_HEIGHT_ERROR = 0.05  # m
_FALSE_FACE_SHARE = 0.1  # of detections; Bellotto and Hu found 9%
_FALSE_FACE_RATE = 0.15  # a second, on top, so that empty aisles give false faces too
_SKIN_RATE = 0.6  # at 1 m in a narrow picture; it falls with the face's area
_NARROW = math.radians(80)  # in a wider picture, more shelves compete for the filters
_HANDS_ALONE = 0.3  # of that rate, from behind
_FALSE_SKIN_RATE = 0.97  # for each filter that holds no person
_SKIN_SPREAD, _SKIN_PROBABILITIES = 0.03, (0.5, 0.9)
_SHELF_RAYS, _BAY, _SHELF_REACH = 16, 1.2, 15.0  # a count, m, m
_MOTION_RATE = 0.8
_SLOWEST = 0.25  # m/s
_FALSE_MOTION_RATE = 0.05  # a second
_MOTION_HALF_WIDTH, _MOTION_OFFSET = 0.25, 0.12  # m


class ModelledFeed:
    def __init__(
        self,
        camera: SimulatedCamera,
        rng: np.random.Generator,
        cues: frozenset[Cue],
        settings: VisionSettings | None = None,
    ) -> None:
        self._camera, self._period, self._cues = camera.optics, camera.period, cues
        self._settings = settings = settings or VisionSettings()
        self._evidence = Evidence(self._camera, settings, camera.period)
        self._face_rng, self._skin_rng, self._motion_rng, self._look_rng = rng.spawn(4)
        face_pixels = settings.face_size * self._camera.lens.pixels_per_radian  # at 1 m
        overview_scale = min(1.0, math.sqrt(settings.overview_pixels / math.prod(camera.size)))
        self._face_reach = face_pixels / settings.smallest_face
        self._overview_reach = face_pixels * overview_scale / _OVERVIEW_FACE
        right, left = self._camera.bearings
        self._skin_rate = _SKIN_RATE * min(1.0, math.sqrt(_NARROW / (left - right)))
        self._shelf_rays = right + (left - right) * (np.arange(_SHELF_RAYS, dtype=np.float64) + 0.5) / _SHELF_RAYS
        self._was_standing = False

    def report(
        self, stamp: float, robot: Pose, figures: Sequence[Figure], floor: OccupancyMap, surroundings: Surroundings
    ) -> Report:
        camera, eye = self._camera, robot.compose(self._camera.mount)
        seen, surroundings = in_sight(camera, eye, figures, floor), surroundings.at(stamp)
        sightings: list[Sighting] = []
        if Cue.FACE in self._cues:
            sightings += self._faces(seen, surroundings)
        if Cue.SKIN in self._cues:
            sightings += self._skin(seen, eye, floor)
        if Cue.MOTION in self._cues and surroundings.is_standing and self._was_standing:
            sightings += filter(None, self._motion(seen, surroundings))
        self._was_standing = surroundings.is_standing
        read = partial(modelled_looks, camera, eye, seen=seen, rng=self._look_rng)
        looks, found = read_and_seek(read, self._evidence, surroundings)
        return Report(camera.name, stamp, (*sightings, *found), looks)

    def _faces(self, seen: list[Seen], surroundings: Surroundings) -> Iterator[Sighting]:
        rng, camera, count = self._face_rng, self._camera, 0
        for distance, bearing, turn, figure in seen:
            height = figure.appearance.face_height
            rate = _FACE_RATE * min(1.0, (_TURNED_AWAY - turn) / (_TURNED_AWAY - _FRONTAL))
            if rng.random() < rate and self._finds_face(bearing, distance, height, surroundings):
                count += 1
                yield self._evidence.face(
                    rng.normal(bearing, FACE_BEARING_ERROR),
                    max(0.2, rng.normal(distance, FACE_DISTANCE_ERROR)),
                    rng.normal(height, _HEIGHT_ERROR),
                )
        for _ in range(
            rng.poisson(count * _FALSE_FACE_SHARE / (1 - _FALSE_FACE_SHARE) + _FALSE_FACE_RATE * self._period)
        ):
            distance = rng.uniform(0.1, 1.0) * self._face_reach
            yield self._evidence.face(rng.uniform(*camera.bearings), distance, rng.uniform(1.0, 2.0))

    def _finds_face(self, bearing: float, distance: float, height: float, surroundings: Surroundings) -> bool:
        camera, half = self._camera, self._settings.face_size / 2
        corner = bearing if camera.lens.is_full_circle else bearing + math.copysign(half / distance, bearing)
        if distance > self._face_reach or not all(
            in_picture(camera, corner, distance, height + z) for z in (-half, half)
        ):
            return False
        return distance < self._overview_reach or any(
            abs(math.remainder(subject.bearing - bearing, math.tau)) * distance < _CLOSE_UP_OFFSET
            and 0.8 < subject.distance / distance < 1.25
            for subject in surroundings.subjects(camera, self._face_reach)[: self._settings.close_ups]
        )

    def _skin(self, seen: list[Seen], eye: Pose, floor: OccupancyMap) -> list[Sighting]:
        rng, filters = self._skin_rng, self._settings.skin_filters
        bearings = [
            bearing
            for distance, bearing, turn, figure in seen
            if rng.random() < self._skin_rate / max(1.0, distance) ** 2 * (_HANDS_ALONE if turn > 2 else 1.0)
            and in_picture(self._camera, bearing, distance, figure.appearance.face_height)
        ][:filters]
        bearings += self._cardboard(eye, floor)[: rng.binomial(filters - len(bearings), _FALSE_SKIN_RATE)]
        return [
            self._evidence.skin(rng.normal(bearing, _SKIN_SPREAD), _SKIN_SPREAD, rng.uniform(*_SKIN_PROBABILITIES))
            for bearing in bearings
        ]

    def _cardboard(self, eye: Pose, floor: OccupancyMap) -> list[float]:
        """Bearings of shelves, the most skin-coloured first. They stay put, so a tracker cannot average them away."""
        ranges = np.minimum(floor.cast(eye, self._shelf_rays, _SHELF_REACH), _SHELF_REACH)
        angles = self._shelf_rays + eye.theta
        bay_x, bay_y = (eye.x + ranges * np.cos(angles)) // _BAY, (eye.y + ranges * np.sin(angles)) // _BAY
        tint = (0.618 * bay_x + 0.414 * bay_y) % 1  # irrational steps give each bay its own
        bearings: list[float] = self._shelf_rays[tint.argsort(kind="stable")].tolist()
        return bearings

    def _motion(self, seen: list[Seen], surroundings: Surroundings) -> Iterator[Sighting | None]:
        rng = self._motion_rng
        for distance, bearing, _, figure in seen:
            is_near = distance < self._settings.motion_reach + _MOTION_HALF_WIDTH
            if is_near and math.hypot(*figure.velocity) > _SLOWEST and rng.random() < _MOTION_RATE:
                middle = rng.normal(bearing, _MOTION_OFFSET / distance)
                yield self._evidence.motion(middle, _MOTION_HALF_WIDTH / distance, surroundings)
        if rng.random() < _FALSE_MOTION_RATE * self._period:
            yield self._evidence.motion(rng.uniform(*self._camera.bearings), _MOTION_HALF_WIDTH / 2, surroundings)
