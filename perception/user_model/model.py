"""Müller's user model, on the tracks of any tracker."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hardware.geometry import Pose, as_points
from hardware.settings import Settings, setting
from perception.cues.sightings import Sighting
from perception.maps.occupancy import PlacedMap
from perception.trackers.assignment import assign
from perception.trackers.protocol import Track
from perception.user_model.partner import PartnerBelief, PartnerSettings
from perception.user_model.person import Engagement, Person

_FACE_GATE = 9.2  # χ² with two degrees of freedom, 99%
_STANDING = 0.3  # m/s
_BODY_SAMPLES = np.array([(0.0, 0.0), (0.1, 0.0), (-0.1, 0.0), (0.0, 0.1), (0.0, -0.1)])  # m


class UserModelSettings(Settings):
    weight_decay: float = setting(0.1, "1/s", "Fall of w while somebody is hidden.", ge=0)
    weight_map_decay: float = setting(1.0, "1/s", "Fall of w inside an obstacle of the map (eq. 10).", ge=0)
    need_decay: float = setting(0.1, "1/s", "Steady fall of I.", gt=0)
    need_from_face: float = setting(0.9, "1/s", "Rise of I while somebody stands and faces the robot.", ge=0)
    need_from_standing: float = setting(0.3, "1/s", "Rise of I while somebody stands right by the robot.", ge=0)
    standing_reach: float = setting(2.0, "m", "Distance at which standing no longer raises I.", gt=1)
    partner: PartnerSettings = PartnerSettings()


@dataclass
class _Memory:
    last_seen: float
    need: float = 0.0
    implausibility: float = 0.0  # taken off w by the map


class UserModel:
    def __init__(self, settings: UserModelSettings) -> None:
        self._settings = settings
        self._time: float | None = None
        self._memories: dict[int, _Memory] = {}
        self._visit: tuple[int, float] | None = None
        self._partner: PartnerBelief | None = None

    def update(
        self,
        time: float,
        tracks: list[Track],
        robot: Pose,
        faces: Sequence[Sighting] = (),
        engagement: Engagement | None = None,
        floor_plan: PlacedMap | None = None,
    ) -> tuple[Person, ...]:
        dt, self._time = 0.0 if self._time is None else time - self._time, time
        self._memories = {track.id: self._memories.get(track.id) or _Memory(time) for track in tracks}
        self._update_need(tracks, robot, faces, dt)
        if floor_plan and tracks:
            self._check_plausibility(tracks, floor_plan, dt)
        partner = self._update_partner(tracks, robot, engagement, dt)
        return tuple(self._describe(track, time, partner.get(track.id, 0.0)) for track in tracks)

    def _update_need(self, tracks: list[Track], robot: Pose, faces: Sequence[Sighting], dt: float) -> None:
        """Somebody who walks past gains nothing, even if they glance at the robot."""
        settings = self._settings
        facing = {}
        if faces and tracks:
            costs = np.array(
                [[face.mismatch(robot.point_to_local(track.position), 0.15**2) for track in tracks] for face in faces]
            )
            facing = {tracks[column].id: faces[row].period for row, column in assign(costs, _FACE_GATE)}
        for track in tracks:
            memory = self._memories[track.id]
            memory.need -= settings.need_decay * dt
            if track.seen and math.hypot(*track.velocity) < _STANDING:
                nearness = (settings.standing_reach - robot.distance_to(track.position)) / (settings.standing_reach - 1)
                memory.need += settings.need_from_standing * min(max(nearness, 0.0), 1.0) * dt
                memory.need += settings.need_from_face * facing.get(track.id, 0.0)
            memory.need = min(max(memory.need, 0.0), 1.0)

    def _check_plausibility(self, tracks: list[Track], floor_plan: PlacedMap, dt: float) -> None:
        samples = as_points([track.position for track in tracks])[:, None] + _BODY_SAMPLES
        occupancy = (floor_plan.obstacle_distance(samples.reshape(-1, 2)) == 0).reshape(len(tracks), -1).mean(axis=1)
        for track, occupied in zip(tracks, occupancy.tolist(), strict=True):
            memory = self._memories[track.id]
            change = self._settings.weight_map_decay * dt * (2 * occupied - 1)  # recovers on open floor
            memory.implausibility = min(max(memory.implausibility + change, 0.0), 1.0)

    def _update_partner(
        self, tracks: list[Track], robot: Pose, engagement: Engagement | None, dt: float
    ) -> dict[int, float]:
        if engagement is None:
            self._visit = self._partner = None
            return {}
        if self._partner is None or self._visit != (engagement.person, engagement.since):
            self._visit = engagement.person, engagement.since
            self._partner = PartnerBelief(engagement, robot, self._settings.partner)
        self._partner.update(tracks, robot, engagement.role, dt)
        return self._partner.belief

    def _describe(self, track: Track, time: float, partner: float) -> Person:
        memory = self._memories[track.id]
        if track.seen:
            memory.last_seen = time
        unseen = time - memory.last_seen
        weight = max(0.0, track.probability - self._settings.weight_decay * unseen - memory.implausibility)
        return Person(track.id, track.position, track.velocity, track.covariance, weight, memory.need, partner, unseen)
