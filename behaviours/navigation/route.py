"""A path to one goal, kept up to date as the robot sees more."""

import math

import numpy as np

from behaviours.navigation.obstacles import gaps_to, standing_obstacles
from behaviours.navigation.planner import CELL, TIGHTEST, Planner, path_length
from hardware.geometry import Floats, Point, as_points, distances
from perception.snapshot import Snapshot

AHEAD = 40  # path points handed to the controller
SIGHT = 5.0  # m within which obstacles change the plan
_CHECK_PERIOD = 0.5  # s
_STRAYED, _GOAL_MOVED = 0.6, 0.3  # m
_PERSON_MEMORY, _THING_MEMORY = 12.0, 120.0  # s for which what blocked a path counts while it is out of sight
_WALL_MEMORY = 2.0  # s
_SHORT_DETOUR = 4.0  # m
_PERSON_REACH = 0.5  # m


class Route:
    """Each drive gets its own, so a new goal never inherits an old path."""

    def __init__(self, planner: Planner | None, radius: float) -> None:
        self._planner, self._radius = planner, radius
        self._path: Floats | None = None  # on the map
        self._goal: Point = (math.inf, math.inf)
        self._checked = -math.inf
        self._blockers: list[tuple[float, Floats]] = []  # until when, and where
        self.waits_for_people = False  # instead of taking a long way round them

    def towards(
        self, world: Snapshot, goal: Point, tolerances: tuple[float, ...], is_person: bool = False
    ) -> Floats | None:
        """The next metres of the way, or None. Points are in the odometry frame; tolerances are tried in turn."""
        frame = world.odometry_frame
        if world.time - self._checked >= _CHECK_PERIOD:
            self._checked = world.time
            obstacles = frame.to_parent(standing_obstacles(world, SIGHT, [goal] if is_person else []))
            self._refresh(world, frame.point_to_parent(goal), tolerances, obstacles)
        if self._path is None:
            return None
        nearest = int(distances(self._path[:AHEAD], world.map_pose.position).argmin())
        self._path = self._path[nearest:]
        return frame.to_local(self._path[:AHEAD])

    def way_left(self, world: Snapshot) -> Floats | None:
        """All of it, in the odometry frame."""
        return None if self._path is None else world.odometry_frame.to_local(self._path)

    @property
    def length_left(self) -> float:
        return math.inf if self._path is None else path_length(self._path)

    def forget(self) -> None:
        """What blocked the way may have gone by now."""
        self._blockers, self._path, self._checked = [], None, -math.inf

    def _refresh(self, world: Snapshot, goal: Point, tolerances: tuple[float, ...], obstacles: Floats) -> None:
        start, old = world.map_pose.position, self._path
        self._blockers = [(until, points) for until, points in self._blockers if until > world.time]
        only_people_block = False
        if old is not None:
            blockers = obstacles[gaps_to(obstacles, old[3:60]) < self._radius + TIGHTEST - 0.03]
            on_course = math.dist(start, old[0]) < _STRAYED and math.dist(goal, self._goal) < _GOAL_MOVED
            if on_course and not len(blockers) and len(old) > 3:
                return
            only_people_block = self._remember(world, blockers, obstacles) and on_course
        planner = self._planner or Planner.on_open_floor(start, min(math.dist(start, goal), 12.0) + 3, self._radius)
        if self._planner is None:  # walls seen from here and there must make do for a map
            people = as_points([person.position for person in world.people])
            self._blockers.append((world.time + _WALL_MEMORY, obstacles[gaps_to(obstacles, people) > _PERSON_REACH]))
        known = np.concatenate([obstacles, *(points for _, points in self._blockers)])
        paths = (planner.plan(start, goal, tolerance, known) for tolerance in tolerances)
        path = next((path for path in paths if path is not None), None)
        is_long = path is None or path_length(path) > self.length_left + _SHORT_DETOUR
        if is_long and only_people_block and self.waits_for_people:
            return
        self._path, self._goal = path, goal

    def _remember(self, world: Snapshot, blockers: Floats, obstacles: Floats) -> bool:
        """Keeps the blockers with all that adjoins them. Returns whether people are what closes the way."""
        if not len(blockers):
            return False
        people = world.odometry_frame.to_parent(as_points([person.position for person in world.people]))
        near = obstacles[gaps_to(obstacles, blockers) < 2.0]
        is_person = gaps_to(near, people) < _PERSON_REACH
        self._blockers += [(world.time + _THING_MEMORY, near[~is_person])]
        if not self.waits_for_people:
            self._blockers += [(world.time + _PERSON_MEMORY, near[is_person])]
        # Where the robot looks now, it needs no memory.
        position = world.map_pose.position
        self._blockers = [
            (until, points[(distances(points, position) > 1.5) | (gaps_to(points, obstacles) < 2 * CELL)])
            for until, points in self._blockers[-40:]
        ]
        return bool((gaps_to(blockers, people) < _PERSON_REACH).any())
