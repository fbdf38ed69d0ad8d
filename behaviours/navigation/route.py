"""A path to one goal, kept up to date as the robot sees more."""

import math

import numpy as np

from behaviours.navigation.obstacles import standing_obstacles
from behaviours.navigation.planner import CELL, TIGHTEST, Planner
from hardware.geometry import Floats, Point, as_points, distances
from perception.snapshot import Snapshot

_SIGHT = 5.0  # m within which obstacles change the plan
_CHECK_PERIOD = 0.5  # s
_STRAYED, _GOAL_MOVED = 0.6, 0.3  # m
_MEMORY = 15.0  # s for which what blocked a path still counts when it is out of sight
_AHEAD = 30  # path points handed to the controller


class Route:
    """Each drive gets its own, so a new goal never inherits an old path."""

    def __init__(self, planner: Planner | None, radius: float) -> None:
        self._planner, self._radius = planner, radius
        self._path: Floats | None = None  # on the map
        self._goal: Point = (math.inf, math.inf)
        self._checked = -math.inf
        self._blockers: list[tuple[float, Floats]] = []

    def towards(
        self, world: Snapshot, goal: Point, tolerances: tuple[float, ...], is_person: bool = False
    ) -> Floats | None:
        """The next metres of the way, or None. Points are in the odometry frame; tolerances are tried in turn."""
        if is_person and (line := self._straight_line(world, goal)) is not None:
            self._path, self._checked = None, -math.inf
            return line[:_AHEAD]
        frame = world.odometry_frame
        if world.time - self._checked >= _CHECK_PERIOD:
            self._checked = world.time
            obstacles = frame.to_parent(standing_obstacles(world, _SIGHT, [goal] if is_person else []))
            self._refresh(world, frame.point_to_parent(goal), tolerances, obstacles)
        if self._path is None:
            return None
        nearest = int(distances(self._path[:_AHEAD], world.map_pose.position).argmin())
        self._path = self._path[nearest:]
        return frame.to_local(self._path[:_AHEAD])

    def _straight_line(self, world: Snapshot, goal: Point) -> Floats | None:
        steps = 2 + int(world.robot.distance_to(goal) / CELL)
        line = np.linspace(world.robot.position, goal, steps)
        # The last half metre is the person's own, and they may stand against a shelf.
        blockers = self._blocking(line[2:-5], standing_obstacles(world, _SIGHT, [goal]), margin=0.1)
        return None if len(blockers) else line

    def _refresh(self, world: Snapshot, goal: Point, tolerances: tuple[float, ...], obstacles: Floats) -> None:
        start = world.map_pose.position
        self._blockers = [(seen, points) for seen, points in self._blockers if world.time - seen < _MEMORY]
        if self._path is not None:
            blockers = self._blocking(self._path[3:60], obstacles, margin=-0.03)
            self._blockers.append((world.time, blockers))
            on_course = math.dist(start, self._path[0]) < _STRAYED and math.dist(goal, self._goal) < _GOAL_MOVED
            if on_course and not len(blockers) and len(self._path) > 3:
                return
        planner = self._planner or Planner.on_open_floor(start, min(math.dist(start, goal), 12.0) + 3, self._radius)
        remembered = np.concatenate([obstacles, *(points for _, points in self._blockers)])
        paths = (
            planner.plan(start, goal, tolerance, known) for tolerance in tolerances for known in (remembered, obstacles)
        )
        self._path, self._goal = next((path for path in paths if path is not None), None), goal

    def _blocking(self, path: Floats, obstacles: Floats, margin: float) -> Floats:
        if not len(path):
            return as_points([])
        gaps = np.linalg.norm(obstacles[:, None] - path[None, ::2], axis=2).min(axis=1)
        blocking: Floats = obstacles[gaps < self._radius + TIGHTEST + margin]
        return blocking


class Progress:
    """Tells how long the robot has stayed about one spot."""

    def __init__(self, time: float) -> None:
        self._since = time
        self._anchor: Point = (math.inf, math.inf)

    def stalled_for(self, world: Snapshot) -> float:
        if world.robot.distance_to(self._anchor) > 0.3:
            self._since, self._anchor = world.time, world.robot.position
        return world.time - self._since
