"""Scans of fixed lasers in, entities out (Glas et al., section IV-A)."""

import math
import random
from collections.abc import Mapping
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from hardware.geometry import Floats, Point, Pose
from hardware.messages import Scan
from perception.site.candidates import Candidate, Candidates
from perception.site.entity import Entity
from perception.site.furniture import Furniture
from perception.site.lasers import PERIOD, Lasers, View
from perception.site.likelihood import weigh
from perception.site.segments import share_out, unowned_bodies
from perception.site.settings import SiteTrackerSettings
from perception.trackers.protocol import Track

Area = tuple[float, float, float, float]  # the least x and y, and the greatest
EVERYWHERE: Area = (-math.inf, -math.inf, math.inf, math.inf)

_NOISE_ROWS = 1 << 14  # drawn once and read from random places, which costs a tenth of drawing afresh
_LONGEST_STEP = 0.5  # s
_BEAM_WORTH = 0.5  # the beams across one body err together
_INDEPENDENT_AFTER = 0.05  # s; and so do scans that come sooner
_ONE_BODY, _DOUBLED_TIME = 0.3, 0.4  # m and s
_ELBOW_ROOM = 0.22  # m from an entity's outline to the centre of a new one
_MISPLACED = 0.25  # m by which a robot may mistake its place
_FADING_PERIOD = 1.0  # s
_MARGIN = 0.3  # m outside the area at which an entity has left
_OUTSKIRTS = 3.0  # m round the area in which it is still followed, so that it has its id when it comes back


class SiteTracker:
    def __init__(
        self,
        lasers: Mapping[str, Pose],
        settings: SiteTrackerSettings | None = None,
        area: Area = EVERYWHERE,
        seed: int = 0,
    ) -> None:
        """`lasers` are by name, with their poses on the site. Nobody outside the `area` is reported."""
        self._settings = settings = settings or SiteTrackerSettings()
        self.lasers, self._area = Lasers(lasers, settings.foreground_gap), area
        self._chance = random.Random(seed)
        self._noise = np.random.default_rng(seed).standard_normal((_NOISE_ROWS + settings.most_particles, 4))
        self._candidates = Candidates(settings.confirm_time)
        self._furniture = Furniture(self.lasers, settings.fade_time)
        self._entities: list[Entity] = []
        self._lost: list[Entity] = []
        self._robots: Mapping[int, float] = {}
        self._ids = count(1)
        self._time: float | None = None
        self._faded_at = -math.inf
        self.outsiders: list[Track] = []  # of the last round: those who are followed just outside the area

    def update(self, now: float, scans: Mapping[str, Scan]) -> list[Track]:
        """One round: the newest scans of any of the lasers, by name. `now` never goes back."""
        dt = 0.1 if self._time is None else min(max(now - self._time, 1e-3), _LONGEST_STEP)
        self._time, lasers, entities = now, self.lasers, self._entities
        lasers.take(now, scans)
        rows = [(*entity.predict(dt, self._some_noise()), entity.radius) for entity in entities]
        bodies = np.array(rows, np.float64).reshape(-1, 3)
        owners, outlines = share_out(lasers.table, lasers.edges, bodies)
        worth = _BEAM_WORTH * min(1.0, float(lasers.table[:, PERIOD].max()) / _INDEPENDENT_AFTER)
        for index, (entity, outline) in enumerate(zip(entities, outlines.tolist(), strict=True)):
            fits = weigh(entity.particles, index, bodies, lasers.table, lasers.edges, lasers.backgrounds, owners)
            entity.correct(fits, worth, outline, now, dt)
        self._remove(now, dt)
        segments = unowned_bodies(lasers.table, lasers.edges, lasers.backgrounds, owners, self._settings.body_radius)
        for candidate in self._candidates.update(now, dt, segments[self._are_followed(segments)]):
            self._admit(candidate, now)
        if now - self._faded_at >= _FADING_PERIOD:
            self._fade(now)
        for entity in self._entities:
            entity.note_area(self._is_inside(entity.position, _MARGIN * entity.is_in_area))
        self.outsiders = [entity.track(now) for entity in self._entities if not entity.is_in_area]
        return [entity.track(now) for entity in self._entities if entity.is_in_area]

    def know_robots(self, radii: Mapping[int, float]) -> None:
        """These entities, by id, are robots of these radii. They never fade, whatever their shape."""
        self._robots = radii
        for entity in self._entities:
            entity.radius = radii.get(entity.id, self._settings.body_radius)

    def expect_robot(self, position: Point, radius: float) -> None:
        """A robot says that it stands here. If it stood there when the lasers started, it is in their background."""
        is_tracked = any(math.dist(entity.position, position) < radius for entity in self._entities)
        if self._is_inside(position) and not is_tracked:
            self.lasers.uncover(position, radius + _MISPLACED)

    def view_of(self, point: Point) -> View:
        return self.lasers.view_of(point) if self._is_inside(point) else View.UNOBSERVABLE

    def _some_noise(self) -> Floats:
        start = int(self._chance.random() * _NOISE_ROWS)
        return self._noise[start : start + self._settings.most_particles]

    def _is_inside(self, point: Point, margin: float = 0.0) -> bool:
        left, bottom, right, top = self._area
        return left - margin <= point[0] <= right + margin and bottom - margin <= point[1] <= top + margin

    def _are_followed(self, segments: Floats) -> list[bool]:
        return [self._is_inside((x, y), _OUTSKIRTS) for x, y, *_ in segments.tolist()]

    def _remove(self, now: float, dt: float) -> None:
        entities, hidden_time = self._entities, self._settings.hidden_time
        pairs = KDTree([e.position for e in entities]).query_pairs(_ONE_BODY) if len(entities) > 1 else ()
        doubles = {max((entities[one], entities[other]), key=self._weakness) for one, other in pairs}
        self._entities = []
        self._lost = [entity for entity in self._lost if now - entity.last_seen <= hidden_time]
        for entity in entities:
            entity.doubled = entity.doubled + dt if entity in doubles else 0.0
            if entity.is_lost(now) or entity.doubled > _DOUBLED_TIME:
                self._lost.append(entity)
            elif now - entity.last_seen <= hidden_time and self._is_inside(entity.position, _OUTSKIRTS + _MARGIN):
                self._entities.append(entity)

    def _weakness(self, entity: Entity) -> tuple[bool, float, int]:
        return entity.id not in self._robots, -round(entity.last_seen, 1), entity.id

    def _admit(self, candidate: Candidate, now: float) -> None:
        """Whoever went missing near by has turned up again; otherwise this is somebody new."""
        seen = (entity for entity in self._entities if entity.last_seen >= candidate.born)
        if any(math.dist(e.position, candidate.position) < e.radius + _ELBOW_ROOM for e in seen):
            return
        if not candidate.has_walked and self._furniture.has_remains_at(candidate.position):
            return
        missing = [entity for entity in self._entities + self._lost if entity.last_seen < candidate.born + 0.1]
        former = min(
            (e for e in missing if self._is_inside(e.last_place, _MARGIN)),
            key=lambda entity: _stretch(entity, candidate),
            default=None,
        )
        if former and _stretch(former, candidate) < 1:
            (self._lost if former in self._lost else self._entities).remove(former)
            number = former.id
        else:
            number = next(self._ids)
        self._entities.append(Entity(number, candidate, self._settings, self._some_noise()))

    def _fade(self, now: float) -> None:
        self._faded_at, settings = now, self._settings
        still = {e: 0.0 if e.id in self._robots else now - e.still_since for e in self._entities}
        entities = [entity for entity, time in still.items() if time < settings.longest_stand]
        bodies = np.array([(*entity.position, entity.radius) for entity in entities], np.float64).reshape(-1, 3)
        are_robots = np.array([entity.id in self._robots for entity in entities], np.bool_)
        are_still = np.array([still[entity] >= settings.fade_time / 2 for entity in entities], np.bool_)
        are_things = self._furniture.fade(now, bodies, are_robots, are_still)
        self._entities = [entity for entity, is_thing in zip(entities, are_things, strict=True) if not is_thing]


def _stretch(missing: Entity, found: Candidate) -> float:
    """The gap between the two, as a share of how far the missing one may have strayed from standing or walking on."""
    time = max(found.born - missing.last_seen, 0.0)
    (x, y), (vx, vy) = missing.last_place, missing.velocity
    gap = min(math.dist((x + share * vx * time, y + share * vy * time), found.first_position) for share in (0, 0.5, 1))
    turned_back = vx * found.velocity[0] + vy * found.velocity[1] < -0.3
    return gap / min(0.6 + 0.4 * time, 1.2) + turned_back
