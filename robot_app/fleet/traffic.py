"""When two robots meet in an aisle, one waits aside until the other has passed."""

import math
from collections.abc import Mapping
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from behaviours.navigation.obstacles import gaps_to
from behaviours.navigation.planner import CELL, Planner, path_length
from hardware.geometry import Floats, Point, Pose, as_points, direction, distances
from perception.maps.occupancy import OccupancyMap

_PERIOD = 0.5  # s
_FORESIGHT = 7.0  # m between two robots, and along their ways
_PASSING_GAP, _WALL_GAP = 0.25, 0.14  # m beside a waiting robot: to the other's way, and to a shelf
_LAY_BY_REACH, _LAY_BY_SPACING = 10.0, 0.1  # m
_TRIES = 4  # lay-bys, a metre apart, to which a way is sought
_LONGEST_WAIT, _RESPITE = 40.0, 15.0  # s; after such a wait the two are left to themselves for a while
_SIDEWAYS = np.array((math.pi / 2, -math.pi / 2))


class Traveller(NamedTuple):
    position: Point
    goal: Point
    radius: float
    can_make_way: bool
    has_customer: bool


class _Wait(NamedTuple):
    spot: Point
    other: str
    since: float


class Traffic:
    def __init__(self, floor: OccupancyMap, planner: Planner, aisle_width: float) -> None:
        self._floor, self._planner, self._aisle_width = floor, planner, aisle_width
        self._waits: dict[str, _Wait] = {}
        self._left_alone: dict[str, float] = {}  # until when
        self._travellers: Mapping[str, Traveller] = {}
        self._ways: dict[str, Floats] = {}
        self._updated_at = -math.inf

    def wait_at(self, robot: str) -> Point | None:
        return self._waits[robot].spot if robot in self._waits else None

    def update(self, now: float, travellers: Mapping[str, Traveller]) -> None:
        if now - self._updated_at < _PERIOD:
            return
        self._updated_at, self._travellers, self._ways = now, travellers, {}
        self._left_alone = {name: until for name, until in self._left_alone.items() if now < until}
        self._left_alone |= {n: now + _RESPITE for n, wait in self._waits.items() if now - wait.since > _LONGEST_WAIT}
        self._waits = {name: wait for name, wait in self._waits.items() if self._must_go_on(name, wait)}
        for pair in combinations(sorted(travellers.keys() - self._left_alone.keys()), 2):
            if not any(name in self._waits for name in pair) and self._meet_in_an_aisle(*pair):
                self._settle(now, *pair)

    def _way(self, name: str) -> Floats:
        if name not in self._ways:
            position, goal, *_ = self._travellers[name]
            way = self._planner.plan(position, goal, tolerance=1.0)
            self._ways[name] = as_points([position]) if way is None else way
        return self._ways[name]

    def _room(self, one: str, other: str) -> float:
        return self._travellers[one].radius + self._travellers[other].radius + _PASSING_GAP

    def _shared_stretch(self, one: str, other: str) -> Floats:
        """The points of one's way at which the other would come towards it."""
        own, theirs = (self._way(name)[: round(_FORESIGHT / CELL)] for name in (one, other))
        if min(len(own), len(theirs)) < 2:
            return own[:0]
        gaps = np.linalg.norm(own[:, None] - theirs, axis=2)
        own_heading, their_heading = np.gradient(own, axis=0), np.gradient(theirs, axis=0)[gaps.argmin(axis=1)]
        is_head_on = (own_heading * their_heading).sum(axis=1) < -0.5 * CELL**2
        stretch: Floats = own[is_head_on & (gaps.min(axis=1) < self._room(one, other))]
        return stretch

    def _meet_in_an_aisle(self, one: str, other: str) -> bool:
        if math.dist(self._travellers[one].position, self._travellers[other].position) > _FORESIGHT:
            return False
        points = [(x, y) for x, y in self._shared_stretch(one, other)[::2].tolist()]
        poses = (Pose(*point, direction(point, ahead)) for point, ahead in pairwise(points))
        return any(self._floor.cast(pose, _SIDEWAYS, self._aisle_width).sum() < self._aisle_width for pose in poses)

    def _must_go_on(self, name: str, wait: _Wait) -> bool:
        if not {name, wait.other} <= self._travellers.keys() or name in self._left_alone:
            return False
        return self._travellers[name].can_make_way and len(self._shared_stretch(name, wait.other)) > 0

    def _settle(self, now: float, one: str, other: str) -> None:
        """A robot with a customer has the right of way. Otherwise the one with the nearer lay-by gives it."""
        choices = [
            (self._travellers[name].has_customer, *found, name, passer)
            for name, passer in ((one, other), (other, one))
            if self._travellers[name].can_make_way and (found := self._lay_by(name, passer))
        ]
        if choices:
            *_, spot, name, passer = min(choices)
            self._waits[name] = _Wait(spot, passer, now)

    def _lay_by(self, name: str, passer: str) -> tuple[float, Point] | None:
        """The nearest spot clear of the passer's way and of others who wait: how far it is, and where."""
        own, passer_at, floor = self._travellers[name], self._travellers[passer].position, self._floor
        steps = np.arange(-_LAY_BY_REACH, _LAY_BY_REACH, _LAY_BY_SPACING)
        spots = np.dstack(np.meshgrid(steps, steps)).reshape(-1, 2) + own.position
        rows, columns, is_on_map = floor.cells(spots)
        spots = spots[is_on_map & (floor.clearance[rows, columns] > own.radius + _WALL_GAP)]
        spots = spots[distances(spots, own.position) < distances(spots, passer_at)]
        taken = np.concatenate((self._way(passer)[::2], as_points([wait.spot for wait in self._waits.values()])))
        spots = spots[gaps_to(spots, taken) > self._room(name, passer)]
        ways = []
        for _ in range(_TRIES):
            if len(spots):
                x, y = spots[distances(spots, own.position).argmin()].tolist()
                if (way := self._planner.plan(own.position, (x, y), 0.15, as_points([passer_at]))) is not None:
                    ways.append((path_length(way), (x, y)))
                spots = spots[distances(spots, (x, y)) > 1.0]
        return min(ways, default=None)
