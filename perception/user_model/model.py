"""The user model of Müller et al., on the tracks of any tracker."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hardware.common.settings import Settings, setting
from hardware.geometry import Floats, Point, Pose, as_points, direction
from hardware.messages import Scan
from perception.cues.line_of_sight import absence_probability
from perception.cues.sightings import FACING_THRESHOLD, Sighting
from perception.maps.occupancy import PlacedMap
from perception.trackers.protocol import Track
from perception.user_model.candidate import PartnerCandidate
from perception.user_model.need import InteractionNeed, NeedSettings
from perception.user_model.observations import UserObservations
from perception.user_model.partner import PartnerEstimator, PartnerSettings
from perception.user_model.person import PARTNER_THRESHOLD, Engagement, PartnerEstimate, Person, Reasons, Role
from perception.vision.gallery import Gallery

_NO_OBSERVATIONS = UserObservations()
_MIN_HEADING_SPEED = 0.6  # m/s above which a person faces the way that they move; slower steps may go sideways
_MIN_LIFE_DISTANCE = 0.6  # m that a track must move to show life, if its tracker cannot tell


class UserModelSettings(Settings):
    """Settings of a person's weight (w), their need for interaction (I) and the partner belief (D)."""

    weight_decay: float = setting(0.1, "1/s", "Fall of a person's weight (w) while they are occluded.", ge=0)
    weight_map_decay: float = setting(
        1.0, "1/s", "Fall of a person's weight (w) inside an obstacle of the map (eq. 10).", ge=0
    )
    need: NeedSettings = NeedSettings()
    partner: PartnerSettings = PartnerSettings()


@dataclass(slots=True)
class _TrackState:
    last_seen: float
    need: InteractionNeed
    first_position: Point
    has_shown_life: bool = False  # by what the user model has seen itself
    map_penalty: float = 0.0  # taken off w by the map
    facing: float | None = None


class UserModel:
    """Adds three numbers to each track: is it a person (w), do they want help (I), are they the partner (D)."""

    def __init__(self, settings: UserModelSettings) -> None:
        self._settings = settings
        self._time: float | None = None
        self._states: dict[int, _TrackState] = {}
        self._visit: tuple[int, float] | None = None
        self._partner: PartnerEstimator | None = None

    def update(
        self,
        time: float,
        tracks: list[Track],
        robot: Pose,
        observations: UserObservations = _NO_OBSERVATIONS,
        engagement: Engagement | None = None,
        floor_plan: PlacedMap | None = None,
        scans: Sequence[Scan] = (),
    ) -> tuple[Person, ...]:
        """Run one tick, and return a person for each track. Positions are in the odometry frame.

        `engagement` names the partner whom the mission chose. `floor_plan` and `scans` show where nobody can be
        standing.
        """
        dt, self._time = 0.0 if self._time is None else time - self._time, time
        self._states = {
            t.id: self._states.get(t.id) or _TrackState(time, InteractionNeed(self._settings.need), t.position)
            for t in tracks
        }
        faces = observations.assign_faces(tracks)
        if any(track.has_shown_life is None for track in tracks):
            for track_id in observations.with_clear_bodies(tracks):
                self._states[track_id].has_shown_life = True
        shelf_distances = [math.inf] * len(tracks)
        if floor_plan and tracks:
            shelf_distances = floor_plan.obstacle_distance(as_points([track.position for track in tracks])).tolist()
        for track, shelf_distance in zip(tracks, shelf_distances, strict=True):
            state, face = self._states[track.id], faces.get(track.id)
            state.need.update(track, robot, face, shelf_distance, observations.has_face_camera, dt)
            self._update_state(state, track, face, shelf_distance, time, dt)
        self._update_visit(engagement, time, robot)
        if self._partner:
            role = engagement.role if engagement else Role.TALKING
            clothing = observations.assign_appearances(tracks)
            self._partner.update(
                time, tracks, robot, role, clothing, faces, partial(_free_space, scans, robot, floor_plan)
            )
            for track in (track for track in tracks if track.id == observations.site_partner and track.seen):
                if self._partner.candidates[track.id].belief <= PARTNER_THRESHOLD:
                    self._partner.set_partner(track.id, "site")
        if observations.is_touched:
            self._assign_touch(tracks, robot)
        candidates = self._partner.candidates if self._partner else {}
        return tuple(self._to_person(track, candidates.get(track.id), time) for track in tracks)

    @property
    def partner_gallery(self) -> Gallery | None:
        """The partner's appearance, once a camera has learnt it."""
        return self._partner.gallery if self._partner else None

    @property
    def wants_appearance(self) -> bool:
        """Whether a visit is on, in which appearance would be used."""
        return self._partner is not None and self._settings.partner.recognise

    @property
    def partner_guess(self) -> PartnerEstimate | None:
        """The partner's likeliest position and velocity, while they are out of sight."""
        return self._partner.occluded_estimate if self._partner else None

    def _update_state(
        self, state: _TrackState, track: Track, face: Sighting | None, shelf_distance: float, time: float, dt: float
    ) -> None:
        if state.map_penalty or not shelf_distance:
            change = self._settings.weight_map_decay * dt * (-1 if shelf_distance else 1)  # recovers on open floor
            state.map_penalty = min(max(state.map_penalty + change, 0.0), 1.0)
        if track.seen:
            state.last_seen = time
        if track.has_shown_life is None:
            has_moved = track.seen and math.dist(track.position, state.first_position) > _MIN_LIFE_DISTANCE
            state.has_shown_life |= has_moved or face is not None
        if face and face.facing >= FACING_THRESHOLD:
            state.facing = direction(track.position, face.sensor_position)
        elif math.hypot(*track.velocity) > _MIN_HEADING_SPEED:
            state.facing = direction((0.0, 0.0), track.velocity)

    def _update_visit(self, engagement: Engagement | None, time: float, robot: Pose) -> None:
        """The estimator holds D and all traits. It is made and dropped here alone, so both last for one engagement."""
        visit = (engagement.person, engagement.since) if engagement else None
        if visit != self._visit:
            self._visit = visit
            self._partner = PartnerEstimator(visit[0], time, robot, self._settings.partner) if visit else None

    def _assign_touch(self, tracks: list[Track], robot: Pose) -> None:
        """Attribute a touch to somebody at the screen, preferring who is nearest and most like the partner.

        Outside a visit it raises only their need: the mission begins a visit, since only the mission would end it.
        """
        at_screen = [track for track in tracks if track.seen and self._settings.need.is_at_screen(robot, track)]
        log_odds = {track.id: self._partner.match_log_odds(track.id) if self._partner else 0.0 for track in at_screen}
        if toucher := min(at_screen, key=lambda t: robot.distance_to(t.position) - log_odds[t.id], default=None):
            self._states[toucher.id].need.touch()
            self._states[toucher.id].has_shown_life = True
            if self._partner:
                self._partner.set_partner(toucher.id, "touch")

    def _to_person(self, track: Track, candidate: PartnerCandidate | None, time: float) -> Person:
        state = self._states[track.id]
        unseen = time - state.last_seen
        weight = {"tracker": track.probability}
        if unseen:
            weight["hidden"] = -self._settings.weight_decay * unseen
        if state.map_penalty:
            weight["map"] = -state.map_penalty
        return Person(
            track.id,
            track.position,
            track.velocity,
            track.covariance,
            track.probability if len(weight) == 1 else max(0.0, sum(weight.values())),
            state.need.value,
            candidate.belief if candidate else 0.0,
            unseen,
            state.facing,
            Reasons(weight, state.need.reasons, candidate.reasons if candidate else {}, track.evidence),
            state.has_shown_life or bool(track.has_shown_life),
        )


def _free_space(scans: Sequence[Scan], robot: Pose, floor_plan: PlacedMap | None, points: Floats) -> Floats:
    by_lasers = absence_probability(scans, robot, points)
    return np.maximum(by_lasers, floor_plan.obstacle_distance(points) == 0) if floor_plan else by_lasers
