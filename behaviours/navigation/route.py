"""A path to one goal, kept up to date as the robot sees more."""

import math

import numpy as np

from behaviours.navigation.blockage import Blocker, find_blocker
from behaviours.navigation.local_planner import LocalPlanner
from behaviours.navigation.obstacles import LEG_REACH, OBSTACLE_RANGE, nearest_distances, static_obstacles
from behaviours.navigation.outlines import find_outlines
from behaviours.navigation.planner import CELL_SIZE, LOOKAHEAD_POINTS, MIN_CLEARANCE, Planner, path_length
from behaviours.navigation.straight_paths import line_to, points_between
from hardware.geometry import Floats, Point, as_points, distances
from perception.snapshot import Snapshot

_CHECK_PERIOD = 0.5  # s between checks that the path is still valid
_FIRST_CHECKED = 3  # index of the first path point that is checked; earlier ones are under the robot
_LAST_CHECKED = 60  # index at which the check ends
_CLEARANCE_SLACK = 0.03  # m by which a path may fall short of the minimum clearance before it is blocked
_MAX_DEVIATION = 0.6  # m off the path, beyond which it is planned again
_POSE_ERROR_TOLERANCE = 0.3  # m from the map's obstacles within which returns are ignored, if they leave no path
_MAX_GOAL_SHIFT = 0.3  # m that the goal may move before the same happens
_SHORT_DETOUR = 4.0  # m of extra length that are better than waiting for people, or passing a table closely

_PERSON_MEMORY = 12.0  # s for which a person who blocked the path counts while out of sight
_OBSTACLE_MEMORY = 120.0  # s, the same for anything else
_BLOCKER_RADIUS = 2.0  # m round a blocking point within which obstacles are remembered with it
_CLEARING_RADIUS = 1.5  # m round the robot within which remembered points go unless a laser confirms them
_MAX_BLOCKERS = 40  # remembered sets of points
_MAPLESS_MARGIN = 7.5  # m to the side that a detour may lead without a map


class Route:
    """Replans when the path is blocked, the robot leaves it or the goal moves, and remembers what blocked it.

    Each drive gets its own, so a new goal never inherits an old path. Without a `planner`, that is without a map, the
    local planner finds the path at every tick.
    """

    def __init__(self, planner: Planner | None, radius: float) -> None:
        self._planner, self._radius = planner, radius
        self._local_planner = self._new_local_planner()
        self._path: Floats | None = None  # on the map
        self._map_path: Floats | None = None  # past the map's obstacles alone; kept while there is no other
        self._goal: Point = (math.inf, math.inf)
        self._checked = -math.inf
        self._blockers: list[tuple[float, Floats]] = []  # until when, and where
        self.waits_for_people = False  # instead of taking a long detour
        self.leads_through_people = False  # the path does, since it waits for them or has no other

    def path_to(
        self, world: Snapshot, goal: Point, tolerances: tuple[float, ...], is_person: bool = False
    ) -> Floats | None:
        """The next metres of the path, or None if there is no path. All points are in the odometry frame.

        The goal `tolerances` (m) are tried in turn. If the goal `is_person`, their legs are not obstacles.
        """
        frame = world.odometry_frame
        if self._planner is None:
            self._path = self._plan_without_map(world, goal, tolerances, is_person)
        elif world.time - self._checked >= _CHECK_PERIOD:
            self._checked = world.time
            obstacles = frame.to_parent(static_obstacles(world, OBSTACLE_RANGE, [goal] if is_person else []))
            self._refresh(
                self._planner, world, frame.point_to_parent(goal), tolerances, self._planner.unmapped(obstacles)
            )
        if self._path is None:
            return None
        nearest = int(distances(self._path[:LOOKAHEAD_POINTS], world.map_pose.position).argmin())
        self._path = self._path[nearest:]
        return frame.to_local(self._path[:LOOKAHEAD_POINTS])

    def remaining_path(self, world: Snapshot) -> Floats | None:
        """The whole path from the robot to the goal, in the odometry frame; None if there is none."""
        return None if self._path is None else world.odometry_frame.to_local(self._path)

    def blocker(self, world: Snapshot, goal: Point) -> Blocker | None:
        """What is in the way: on the path if there is one, and else on the one that the map alone would give."""
        frame, path = world.odometry_frame, self.remaining_path(world)
        if path is not None:
            return find_blocker(world, path[:_LAST_CHECKED], self._radius, self._planner)
        if self._planner is None:
            return find_blocker(world, line_to(world, goal), self._radius, None)
        if self._map_path is None:
            return None
        remembered = np.concatenate([as_points([]), *(points for _, points in self._blockers)])
        return find_blocker(
            world, frame.to_local(self._map_path), self._radius, self._planner, frame.to_local(remembered)
        )

    @property
    def is_off_the_map(self) -> bool:
        """Whether there is no path even with nothing in the way, as from or to a spot that the map walls in."""
        return self._planner is not None and self._path is None and self._map_path is None

    def reset(self) -> None:
        """Drops the path and the remembered obstacles, which may have gone by now."""
        self._blockers, self._path, self._checked = [], None, -math.inf
        self._local_planner = self._new_local_planner()

    def _new_local_planner(self) -> LocalPlanner:
        return LocalPlanner(self._radius, None, _MAPLESS_MARGIN, _OBSTACLE_MEMORY)

    def _plan_without_map(
        self, world: Snapshot, goal: Point, tolerances: tuple[float, ...], is_person: bool
    ) -> Floats | None:
        """The local planner's path, and straight on from its end. None if the robot would touch something on it."""
        path, _ = self._local_planner.path_to(world, goal)
        path = np.concatenate((path, points_between(path[-1], goal)[1:]))
        obstacles = static_obstacles(world, OBSTACLE_RANGE, [goal] if is_person else [])
        for tolerance in tolerances:
            part = path[: int((distances(path, goal) <= tolerance).argmax()) + 1]
            if (nearest_distances(part[_FIRST_CHECKED:], obstacles) > self._radius).all():
                return world.odometry_frame.to_parent(part)
        return None

    def _refresh(
        self, planner: Planner, world: Snapshot, goal: Point, tolerances: tuple[float, ...], obstacles: Floats
    ) -> None:
        start, old, frame = world.map_pose.position, self._path, world.odometry_frame
        self._blockers = [
            (until, points[world.free_space_at(frame.to_local(points)) <= 0])
            for until, points in self._blockers
            if until > world.time and len(points)
        ]
        people = frame.to_parent(as_points([person.position for person in world.people]))
        tops = frame.to_parent(find_outlines(world).tops(inset=MIN_CLEARANCE))
        if old is not None:
            blockers = self._in_the_way(old, obstacles)
            on_course = math.dist(start, old[0]) < _MAX_DEVIATION and math.dist(goal, self._goal) < _MAX_GOAL_SHIFT
            if on_course and len(old) > _FIRST_CHECKED and not len(blockers) + len(self._in_the_way(old, tops)):
                self.leads_through_people = False
                return
            self._remember(world, blockers, obstacles, people)

        def plan(*avoided: Floats, within: tuple[float, ...] = tolerances) -> Floats | None:
            paths = (planner.plan(start, goal, tolerance, np.concatenate(avoided)) for tolerance in within)
            return next((path for path in paths if path is not None), None)

        is_person = nearest_distances(obstacles, people) < LEG_REACH
        things, legs = [obstacles[~is_person], *(points for _, points in self._blockers)], obstacles[is_person]
        path, self.leads_through_people = plan(*things), False
        if path is None:  # an error of the pose shifts mapped things, which may seem to close a narrow gap
            things = [planner.unmapped(np.concatenate(things), _POSE_ERROR_TOLERANCE)]
            path = plan(*things)
        if path is None:
            self._map_path = plan(as_points([]))
        elif len(self._in_the_way(path, np.concatenate((legs, tops)))):
            limit = path_length(path) + _SHORT_DETOUR
            # A top is only a guess, and no reason to stop short of the goal.
            wide = plan(*things, legs, tops, within=tolerances[:1])
            if wide is not None and path_length(wide) < limit:
                path = wide
            elif (detour := plan(*things, legs)) is not None and (
                path_length(detour) < limit or not self.waits_for_people
            ):
                path = detour
            else:
                self.leads_through_people = True
        self._path, self._goal = path, goal

    def _in_the_way(self, path: Floats, points: Floats) -> Floats:
        checked = path[_FIRST_CHECKED:_LAST_CHECKED]
        return points[nearest_distances(points, checked) < self._radius + MIN_CLEARANCE - _CLEARANCE_SLACK]

    def _remember(self, world: Snapshot, blockers: Floats, obstacles: Floats, people: Floats) -> None:
        """Stores the blocking points and the obstacles round them."""
        if not len(blockers):
            return
        near = obstacles[nearest_distances(obstacles, blockers) < _BLOCKER_RADIUS]
        is_person = nearest_distances(near, people) < LEG_REACH
        self._blockers += [(world.time + _OBSTACLE_MEMORY, near[~is_person])]
        if not self.waits_for_people:
            self._blockers += [(world.time + _PERSON_MEMORY, near[is_person])]
        # Near the robot, the present scan overrules the memory.
        position = world.map_pose.position
        self._blockers = [
            (
                until,
                points[
                    (distances(points, position) > _CLEARING_RADIUS)
                    | (nearest_distances(points, obstacles) < 2 * CELL_SIZE)
                ],
            )
            for until, points in self._blockers[-_MAX_BLOCKERS:]
        ]
