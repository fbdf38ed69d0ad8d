"""Müller's user model, on the tracks of any tracker."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hardware.geometry import Floats, Pose, as_points, direction
from hardware.messages import Scan
from hardware.settings import Settings, setting
from perception.cues.line_of_sight import emptiness
from perception.cues.sightings import Sighting
from perception.maps.occupancy import PlacedMap
from perception.trackers.protocol import Track
from perception.user_model.glimpses import Glimpses
from perception.user_model.need import STANDING, Need, NeedSettings
from perception.user_model.partner import PartnerBelief, PartnerSettings
from perception.user_model.person import Engagement, Guess, Person, Reasons, Role
from perception.vision.outfit import Outfit

_NO_GLIMPSES = Glimpses()


class UserModelSettings(Settings):
    weight_decay: float = setting(0.1, "1/s", "Fall of w while somebody is hidden.", ge=0)
    weight_map_decay: float = setting(1.0, "1/s", "Fall of w inside an obstacle of the map (eq. 10).", ge=0)
    need: NeedSettings = NeedSettings()
    partner: PartnerSettings = PartnerSettings()


@dataclass
class _Memory:
    last_seen: float
    need: Need
    implausibility: float = 0.0  # taken off w by the map
    facing: float | None = None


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
        glimpses: Glimpses = _NO_GLIMPSES,
        engagement: Engagement | None = None,
        floor_plan: PlacedMap | None = None,
        scans: Sequence[Scan] = (),
    ) -> tuple[Person, ...]:
        dt, self._time = 0.0 if self._time is None else time - self._time, time
        self._memories = {t.id: self._memories.get(t.id) or _Memory(time, Need(self._settings.need)) for t in tracks}
        faces = glimpses.faces_of(tracks)
        shelf_distances = [math.inf] * len(tracks)
        if floor_plan and tracks:
            shelf_distances = floor_plan.obstacle_distance(as_points([track.position for track in tracks])).tolist()
        for track, shelf_distance in zip(tracks, shelf_distances, strict=True):
            face = faces.get(track.id)
            self._memories[track.id].need.update(track, robot, face, shelf_distance, glimpses.sees_faces, dt)
            self._remember(track, face, shelf_distance, time, dt)
        self._follow_visit(engagement, time, robot)
        if self._partner:
            role = engagement.role if engagement else Role.TALKING
            looks = glimpses.looks_of(tracks)
            self._partner.update(time, tracks, robot, role, looks, faces, partial(_emptiness, scans, robot, floor_plan))
        if glimpses.is_touched:
            self._touch(tracks, robot, time)
        return tuple(self._describe(track, time) for track in tracks)

    @property
    def partner_outfit(self) -> Outfit | None:
        return self._partner.outfit if self._partner else None

    @property
    def partner_guess(self) -> Guess | None:
        return self._partner.guess if self._partner else None

    def _remember(self, track: Track, face: Sighting | None, shelf_distance: float, time: float, dt: float) -> None:
        memory = self._memories[track.id]
        change = self._settings.weight_map_decay * dt * (-1 if shelf_distance else 1)  # recovers on open floor
        memory.implausibility = min(max(memory.implausibility + change, 0.0), 1.0)
        if track.seen:
            memory.last_seen = time
        if face:
            memory.facing = direction(track.position, face.eye)
        elif math.hypot(*track.velocity) > 2 * STANDING:
            memory.facing = direction((0.0, 0.0), track.velocity)

    def _follow_visit(self, engagement: Engagement | None, time: float, robot: Pose) -> None:
        visit = (engagement.person, engagement.since) if engagement else None
        if visit != self._visit:
            self._visit = visit
            self._partner = PartnerBelief(visit[0], time, robot, self._settings.partner) if visit else None

    def _touch(self, tracks: list[Track], robot: Pose, time: float) -> None:
        """Whoever stands before the screen has touched it; of several, the likeliest partner, or else the nearest."""
        at_screen = [track for track in tracks if track.seen and self._settings.need.is_at_screen(robot, track)]
        likeness = {track.id: self._partner.likeness_of(track.id) if self._partner else 0.0 for track in at_screen}
        if toucher := min(at_screen, key=lambda t: robot.distance_to(t.position) - likeness[t.id], default=None):
            self._memories[toucher.id].need.touch()
            self._partner = self._partner or PartnerBelief(toucher.id, time, robot, self._settings.partner)
            self._partner.appoint(toucher.id, "touch")

    def _describe(self, track: Track, time: float) -> Person:
        memory = self._memories[track.id]
        unseen = time - memory.last_seen
        weight = {"tracker": track.probability}
        if unseen:
            weight["hidden"] = -self._settings.weight_decay * unseen
        if memory.implausibility:
            weight["map"] = -memory.implausibility
        candidate = self._partner.candidates.get(track.id) if self._partner else None
        return Person(
            track.id,
            track.position,
            track.velocity,
            track.covariance,
            max(0.0, sum(weight.values())),
            memory.need.value,
            candidate.belief if candidate else 0.0,
            unseen,
            memory.facing,
            Reasons(weight, memory.need.reasons, candidate.reasons if candidate else {}),
        )


def _emptiness(scans: Sequence[Scan], robot: Pose, floor_plan: PlacedMap | None, points: Floats) -> Floats:
    surely = emptiness(scans, robot, points)
    return np.maximum(surely, floor_plan.obstacle_distance(points) == 0) if floor_plan else surely
