"""The multi-target tracker for fixed lasers (Glas et al., section IV-A)."""

import math
import random
from collections.abc import Mapping
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from hardware.geometry import Floats, Point, Pose
from hardware.messages import Scan
from perception.site.candidates import EntityCandidate, EntityInitiator
from perception.site.entity import Entity
from perception.site.lasers import PERIOD, LaserArray, PointVisibility
from perception.site.likelihood import particle_likelihoods
from perception.site.segments import assign_returns, unowned_segments
from perception.site.settings import SiteTrackerSettings
from perception.site.static_objects import StaticObjectFilter
from perception.trackers.protocol import Track

Area = tuple[float, float, float, float]  # m: left, bottom, right, top
EVERYWHERE: Area = (-math.inf, -math.inf, math.inf, math.inf)

_NOISE_ROWS = 1 << 14  # drawn once and read from random offsets, which costs a tenth of drawing afresh
_FIRST_STEP = 0.1  # s, assumed for the first round
_MIN_STEP = 1e-3  # s
_MAX_STEP = 0.5  # s
_LIKELIHOOD_EXPONENT = 0.5  # under 1, since the errors of the beams across one body are correlated
_DECORRELATION_TIME = 0.05  # s; scans that come sooner count for less
_DUPLICATE_DISTANCE = 0.3  # m between two entities that are on one body
_DUPLICATE_TIME = 0.4  # s after which the weaker of the two is deleted
_NEW_ENTITY_CLEARANCE = 0.22  # m from an entity's outline to the centre of a new one
_ROBOT_POSITION_TOLERANCE = 0.25  # m by which a robot's reported position may be wrong
_FADING_PERIOD = 1.0  # s between searches for static objects
_AREA_HYSTERESIS = 0.3  # m outside the area at which an entity has left it
_TRACKED_BORDER = 3.0  # m round the area in which it is still tracked, so that it keeps its id if it returns

# Re-identification: a confirmed candidate takes the id of an entity that went missing near it.
_REID_OVERLAP = 0.1  # s for which both may have been seen
_REID_GATE = 0.6  # m
_REID_GATE_GROWTH = 0.4  # m for each second missing
_MAX_REID_GATE = 1.2  # m
_REVERSAL = -0.3  # m²/s², the dot product of their velocities under which they are two people


class SiteTracker:
    """Tracks everybody whom a site's fixed lasers see, with one particle filter for each body.

    Each round subtracts the background, predicts and weights the particles, deletes lost entities, and starts new ones
    from the foreground that is left. Tracks are in the site's frame.
    """

    def __init__(
        self,
        lasers: Mapping[str, Pose],
        settings: SiteTrackerSettings | None = None,
        area: Area = EVERYWHERE,
        seed: int = 0,
    ) -> None:
        """`lasers` are by name, with their poses on the site. Nobody outside the `area` is reported."""
        self._settings = settings = settings or SiteTrackerSettings()
        self.lasers, self._area = LaserArray(lasers, settings.foreground_gap), area
        self._rng = random.Random(seed)
        self._noise = np.random.default_rng(seed).standard_normal((_NOISE_ROWS + settings.most_particles, 4))
        self._initiator = EntityInitiator(settings.confirm_time)
        self._static_objects = StaticObjectFilter(self.lasers, settings.fade_time)
        self._entities: list[Entity] = []
        self._lost: list[Entity] = []
        self._robot_radii: Mapping[int, float] = {}
        self._ids = count(1)
        self._time: float | None = None
        self._faded_at = -math.inf
        self.outsiders: list[Track] = []  # of the last round: the tracks just outside the area

    def update(self, now: float, scans: Mapping[str, Scan]) -> list[Track]:
        """Takes one round, the newest scans of any of the lasers by name, and returns the tracks in the area.

        `now` is in seconds and must not go back.
        """
        dt = _FIRST_STEP if self._time is None else min(max(now - self._time, _MIN_STEP), _MAX_STEP)
        self._time, lasers, entities = now, self.lasers, self._entities
        lasers.update(now, scans)
        rows = [(*entity.predict(dt, self._draw_noise()), entity.radius) for entity in entities]
        bodies = np.array(rows, np.float64).reshape(-1, 3)
        owners, outlines = assign_returns(lasers.table, lasers.edges, bodies)
        exponent = _LIKELIHOOD_EXPONENT * min(1.0, float(lasers.table[:, PERIOD].max()) / _DECORRELATION_TIME)
        for index, (entity, outline) in enumerate(zip(entities, outlines.tolist(), strict=True)):
            likelihoods = particle_likelihoods(
                entity.particles, index, bodies, lasers.table, lasers.edges, lasers.backgrounds, owners
            )
            entity.correct(likelihoods, exponent, outline, now, dt)
        self._delete_lost(now, dt)
        segments = unowned_segments(lasers.table, lasers.edges, lasers.backgrounds, owners, self._settings.body_radius)
        for candidate in self._initiator.update(now, dt, segments[self._are_in_tracked_region(segments)]):
            self._add_entity(candidate)
        if now - self._faded_at >= _FADING_PERIOD:
            self._fade(now)
        for entity in self._entities:
            entity.set_in_area(self._is_inside(entity.position, _AREA_HYSTERESIS * entity.is_in_area))
        self.outsiders = [entity.track(now) for entity in self._entities if not entity.is_in_area]
        return [entity.track(now) for entity in self._entities if entity.is_in_area]

    def know_robots(self, radii: Mapping[int, float]) -> None:
        """Marks the entities with these ids as robots of these radii. They never fade, whatever their shape."""
        self._robot_radii = radii
        for entity in self._entities:
            entity.radius = radii.get(entity.id, self._settings.body_radius)

    def expect_robot(self, position: Point, radius: float) -> None:
        """Takes a robot's reported position out of the background, unless an entity is there already.

        A robot that stood there when the lasers started was learnt as background, and would have no track.
        """
        is_tracked = any(math.dist(entity.position, position) < radius for entity in self._entities)
        if self._is_inside(position) and not is_tracked:
            self.lasers.remove_from_background(position, radius + _ROBOT_POSITION_TOLERANCE)

    def view_of(self, point: Point) -> PointVisibility:
        """Whether a point is seen empty, occluded or unobservable. All outside the area is unobservable."""
        return self.lasers.visibility_at(point) if self._is_inside(point) else PointVisibility.UNOBSERVABLE

    def _draw_noise(self) -> Floats:
        start = int(self._rng.random() * _NOISE_ROWS)
        return self._noise[start : start + self._settings.most_particles]

    def _is_inside(self, point: Point, margin: float = 0.0) -> bool:
        left, bottom, right, top = self._area
        return left - margin <= point[0] <= right + margin and bottom - margin <= point[1] <= top + margin

    def _are_in_tracked_region(self, segments: Floats) -> list[bool]:
        return [self._is_inside((x, y), _TRACKED_BORDER) for x, y, *_ in segments.tolist()]

    def _delete_lost(self, now: float, dt: float) -> None:
        entities, hidden_time = self._entities, self._settings.hidden_time
        pairs = KDTree([e.position for e in entities]).query_pairs(_DUPLICATE_DISTANCE) if len(entities) > 1 else ()
        duplicates = {max((entities[one], entities[other]), key=self._deletion_rank) for one, other in pairs}
        self._entities = []
        self._lost = [entity for entity in self._lost if now - entity.last_seen <= hidden_time]
        for entity in entities:
            entity.overlap_time = entity.overlap_time + dt if entity in duplicates else 0.0
            if entity.is_lost(now) or entity.overlap_time > _DUPLICATE_TIME:
                self._lost.append(entity)
            elif now - entity.last_seen <= hidden_time and self._is_inside(
                entity.position, _TRACKED_BORDER + _AREA_HYSTERESIS
            ):
                self._entities.append(entity)

    def _deletion_rank(self, entity: Entity) -> tuple[bool, float, int]:
        return entity.id not in self._robot_radii, -round(entity.last_seen, 1), entity.id

    def _add_entity(self, candidate: EntityCandidate) -> None:
        """Starts an entity for a confirmed candidate, under the id of one that went missing near by, if any."""
        seen = (entity for entity in self._entities if entity.last_seen >= candidate.created_at)
        if any(math.dist(e.position, candidate.position) < e.radius + _NEW_ENTITY_CLEARANCE for e in seen):
            return
        if not candidate.has_walked and self._static_objects.is_near_faded_object(candidate.position):
            return
        missing = [
            entity for entity in self._entities + self._lost if entity.last_seen < candidate.created_at + _REID_OVERLAP
        ]
        former = min(
            (e for e in missing if self._is_inside(e.last_seen_position, _AREA_HYSTERESIS)),
            key=lambda entity: _reid_cost(entity, candidate),
            default=None,
        )
        if former and _reid_cost(former, candidate) < 1:
            (self._lost if former in self._lost else self._entities).remove(former)
            entity_id = former.id
        else:
            entity_id = next(self._ids)
        self._entities.append(Entity(entity_id, candidate, self._settings, self._draw_noise()))

    def _fade(self, now: float) -> None:
        self._faded_at, settings = now, self._settings
        still = {e: 0.0 if e.id in self._robot_radii else now - e.still_since for e in self._entities}
        entities = [entity for entity, time in still.items() if time < settings.longest_stand]
        bodies = np.array([(*entity.position, entity.radius) for entity in entities], np.float64).reshape(-1, 3)
        are_robots = np.array([entity.id in self._robot_radii for entity in entities], np.bool_)
        are_still = np.array([still[entity] >= settings.fade_time / 2 for entity in entities], np.bool_)
        are_objects = self._static_objects.fade(now, bodies, are_robots, are_still)
        self._entities = [entity for entity, is_object in zip(entities, are_objects, strict=True) if not is_object]


def _reid_cost(missing: Entity, found: EntityCandidate) -> float:
    """The distance from where the missing entity would be, standing or walking on, over the gate. Under 1 matches."""
    time = max(found.created_at - missing.last_seen, 0.0)
    (x, y), (vx, vy) = missing.last_seen_position, missing.velocity
    gap = min(math.dist((x + share * vx * time, y + share * vy * time), found.first_position) for share in (0, 0.5, 1))
    turned_back = vx * found.velocity[0] + vy * found.velocity[1] < _REVERSAL
    return gap / min(_REID_GATE + _REID_GATE_GROWTH * time, _MAX_REID_GATE) + turned_back
