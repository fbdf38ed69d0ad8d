"""Camera detections as weighted Gaussians in the robot's frame (Müller et al., sections III-C to III-E)."""

import math
from typing import NamedTuple

from hardware.cameras.camera import Camera
from hardware.geometry import wrap_angle
from perception.cues.sightings import FACE_DISTANCE_ERROR, Cue, Sighting
from perception.vision.body_geometry import BodyExtent
from perception.vision.settings import VisionSettings
from perception.vision.surroundings import BODY_HALF_WIDTH, Surroundings

FACE_BEARING_ERROR = 0.04  # rad
SKIN_DISTANCE = 1.5  # m: colour gives no range, so this is both the guess and its error
_MIN_BEARING_ERROR = 0.06  # rad; a hand or a moving edge is not in the middle of its owner
_MOTION_DISTANCE_ERROR = 0.25  # m
_BODY_LATERAL_ERROR = 0.07  # m, from swinging arms and legs
_BODY_BEARING_ERROR = 0.02  # rad, from the mount and the picture's stamp
_CLEAR_BODY_SCORE = 0.85  # from which a body has the full weight
_DOUBTFUL_BODY_SHARE = 0.6  # of that weight, at the least score that is accepted
_FALLBACK_BODY_SHARE = 0.4  # of that weight for HOG, which takes many a post for a person
_TRACK_ERROR = 0.05  # m, of a place that the lasers gave
_CLOTHES_LATERAL_ERROR = 0.06  # m
_CLOTHES_DISTANCE_ERROR = 0.8  # m
_REPEATED_VARIANCE_FACTOR = 2.0  # on the covariance of a place that the body cue has reported already


class CameraSensorModel(NamedTuple):
    """The error and weight of each camera cue. Bearings (rad) and distances (m) are from the camera."""

    camera: Camera
    settings: VisionSettings
    period: float  # s since the last picture

    @property
    def looks_ahead(self) -> bool:
        """Whether the camera's bearings include the robot's heading."""
        right, left = self.camera.bearings
        return right <= wrap_angle(-self.camera.mount.theta) <= left

    def body(self, extent: BodyExtent, score: float, is_dependable: bool = True) -> Sighting:
        """A body that the detector gave this score."""
        distance, distance_error = extent.distance(self.camera)
        lateral_error = BODY_HALF_WIDTH / 2 if extent.is_cut_at_side else _BODY_LATERAL_ERROR
        errors = math.hypot(lateral_error / distance, _BODY_BEARING_ERROR), distance_error
        share = _FALLBACK_BODY_SHARE
        if is_dependable:
            shortfall = max(_CLEAR_BODY_SCORE - score, 0.0) / max(_CLEAR_BODY_SCORE - self.settings.body_score, 0.01)
            share = 1 - (1 - _DOUBTFUL_BODY_SHARE) * min(shortfall, 1.0)
        weight = share * self.settings.body_weight
        return self._sighting(Cue.BODY, extent.centre_bearing(distance), distance, errors, weight)

    def face(self, bearing: float, distance: float, height: float, facing: float) -> Sighting:
        """A face whose middle is `height` metres above the floor."""
        errors, weight = (FACE_BEARING_ERROR, FACE_DISTANCE_ERROR), self.settings.face_weight
        return self._sighting(Cue.FACE, bearing, distance, errors, weight)._replace(height=height, facing=facing)

    def skin(self, bearing: float, spread: float, probability: float) -> Sighting:
        """A patch of skin colour, `spread` radians wide as a standard deviation. It gives next to no range."""
        errors = math.hypot(spread, _MIN_BEARING_ERROR), SKIN_DISTANCE
        return self._sighting(Cue.SKIN, bearing, SKIN_DISTANCE, errors, probability * self.settings.skin_weight)

    def motion(self, bearing: float, half_width: float, surroundings: Surroundings) -> Sighting | None:
        """Moving columns, at the range that the virtual scan has in that direction. None if nothing is near there."""
        distance = surroundings.range_towards(self.camera, bearing, half_width)
        if not 0 < distance <= self.settings.motion_reach:
            return None
        errors = math.hypot(half_width / math.sqrt(3), _MIN_BEARING_ERROR), _MOTION_DISTANCE_ERROR
        return self._sighting(Cue.MOTION, bearing, distance, errors, self.settings.motion_weight)

    def clothes(self, bearing: float, distance: float) -> Sighting:
        """The partner's clothes. `distance` is not measured: it is the one at which they were searched for."""
        errors = _CLOTHES_LATERAL_ERROR / distance, _CLOTHES_DISTANCE_ERROR
        return self._sighting(Cue.CLOTHES, bearing, distance, errors, self.settings.clothes_weight)

    def clothes_in(self, body: Sighting) -> Sighting:
        """The partner's clothes in the box of this body. It says who that is, and adds little to where."""
        covariance, weight = _REPEATED_VARIANCE_FACTOR * body.covariance, self.settings.clothes_weight
        return body._replace(cue=Cue.CLOTHES, covariance=covariance, weight=weight)

    def tracked(self, bearing: float, distance: float) -> Sighting:
        """The place of clothes that were read where the lasers have somebody."""
        errors = _TRACK_ERROR / distance, _TRACK_ERROR
        return self._sighting(Cue.CLOTHES, bearing, distance, errors, self.settings.clothes_weight)

    def _sighting(
        self, cue: Cue, bearing: float, distance: float, errors: tuple[float, float], weight: float
    ) -> Sighting:
        return Sighting.polar(cue, self.camera.mount, bearing, distance, errors, weight, self.period)
