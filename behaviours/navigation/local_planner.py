"""The local planner: a path to a person or a spot nearby, planned every tick from laser returns. It needs no map."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from behaviours.navigation.forecast import PERSON_RADIUS
from behaviours.navigation.grid_search import cheapest_path, shortcut, smooth
from behaviours.navigation.obstacles import least_distance, nearest_distances, obstacles_without_people
from behaviours.navigation.outlines import find_outlines
from behaviours.navigation.planner import CELL_SIZE, MIN_CLEARANCE, Planner
from behaviours.navigation.straight_paths import line_to
from hardware.common.compiled import compiled
from hardware.geometry import Floats, Point, Pose, as_points, distances, rows_where
from perception.snapshot import Snapshot
from perception.user_model.person import Person

_OBSTACLE_MEMORY = 10.0  # s for which an obstacle counts while it is hidden
_GRID_MARGIN = 2.6  # m of grid round the robot and the goal
_MAX_LENGTH = 8.0  # m; a goal further away is moved to this distance
_GOAL_CELLS = 2.0  # from the goal, where the search ends; the rest is a straight line
_GOAL_RADIUS = 0.4  # m round the goal that belong to the person, who may stand beside a shelf

# The straight line is taken without a search if it passes these checks.
_CHECKED_POINTS = slice(2, -4)  # all but those under the robot and the person
_STRAIGHT_CLEARANCE = 0.2  # m from the robot's rim to obstacles
_STRAIGHT_PEOPLE_COST = 0.5  # the limit, at each point

# Costs are per metre, and add to the 1 of open floor.
_COST_SCALE = 4.0  # on all of them, since the search rounds to tenths and some differ by less
_COLLISION_COST = 200.0  # inside an obstacle
_INFLATION_COST = 2.0  # at zero clearance
_INFLATION_DISTANCE = 0.45  # m of clearance at which that cost ends
_OVERHANG_COST = 8.0  # where the robot would touch a top, if a thin leg carries one
_OVERHANG_FALLOFF = 0.2  # m over which that cost sets in
_UNSEEN_COST = 0.4  # where no laser sees the floor and the leader has not walked
_TURNING_COST = 0.55  # for each radian off a preferred bearing
_TURNING_RANGE = 0.8  # m from the robot within which that cost applies
_PERSON_COST = 4.0  # where the robot would touch a standing person
_PERSON_FALLOFF = 0.2  # m of gap over which that cost falls to 1/e
_PERSON_CUTOFF = 2.5  # multiples of the fall-off beyond which it is zero
_HALF_WEIGHT_SPEED = 0.3  # m/s at which a person's cost is halved
_MIN_PERSON_WEIGHT = 0.15  # faster people are left to the controller
_SETTLING_TIME = 1.5  # s until somebody who has stopped walking counts in full; most soon walk on

_HYSTERESIS = 0.85  # factor on the cost along the last path
_CORRIDOR_WIDTH = 0.5  # m from the last path and the leader's trail within which they have an effect
_PATH_LIFETIME = 0.5  # s after which the last path is forgotten
_BEARING_POINTS = 8  # at the start of the last path, which give its bearing
_MIN_BEARING_POINTS = 5  # a shorter path has no bearing


class LocalPath(NamedTuple):
    """A path in the odometry frame, in points about a cell apart."""

    points: Floats
    is_straight: bool


class LocalPlanner:
    """Takes the straight line if it is free, or else the cheapest path on a local costmap.

    A `planner` adds the map's walls and keep-out zones to the obstacles. The costmap reaches `margin` (m) beyond the
    robot and the goal, which bounds a detour. A hidden obstacle is remembered for `memory` (s).
    """

    def __init__(
        self, radius: float, planner: Planner | None, margin: float = _GRID_MARGIN, memory: float = _OBSTACLE_MEMORY
    ) -> None:
        self._radius, self._planner = radius, planner
        self._margin, self._memory = margin, memory
        self._obstacles, self._seen_at = as_points([]), np.empty(0)
        self._time = -math.inf
        self._last_path = as_points([])
        self._walked_at: dict[int, float] = {}  # s, by the person's id

    def path_to(
        self, world: Snapshot, goal: Point, trail: Sequence[Point] = (), leader: Point | None = None
    ) -> LocalPath:
        """A path from the robot to `goal`, in the odometry frame.

        There is always a path. If all is blocked it leads to the cheapest gap, where the controller waits. `trail` is
        where the person has walked, which counts as seen floor. `leader` is where they are, if not at the goal.
        """
        self._remember(world)
        others = [person for person in world.in_sight if math.dist(person.position, leader or goal) > _GOAL_RADIUS]
        line = line_to(world, goal)[: int(_MAX_LENGTH / CELL_SIZE)]
        obstacles = rows_where(self._obstacles, distances(self._obstacles, goal) > _GOAL_RADIUS / 2)
        if self._planner and not world.is_lost:
            boundary = self._planner.boundary_points(world.map_pose.position)
            obstacles = np.concatenate((obstacles, world.odometry_frame.to_local(boundary)))
        ahead, tops = line[_CHECKED_POINTS], find_outlines(world).tops()
        is_straight = (
            least_distance(obstacles, ahead) > self._radius + _STRAIGHT_CLEARANCE
            and least_distance(tops, ahead) > self._radius
            and bool((self._people_cost(world, ahead, others) < _STRAIGHT_PEOPLE_COST).all())
        )
        self._last_path = line if is_straight else self._search(world, tuple(line[-1]), obstacles, tops, others, trail)
        return LocalPath(self._last_path, is_straight)

    def _remember(self, world: Snapshot) -> None:
        if world.time != self._time:
            self._last_path = self._last_path[: None if world.time - self._time < _PATH_LIFETIME else 0]
            self._time = world.time
            self._walked_at = {
                person.id: world.time if person.is_walking else self._walked_at.get(person.id, -math.inf)
                for person in world.people
            }
            is_kept = (world.free_space_at(self._obstacles) == 0) & (world.time - self._seen_at < self._memory)
            visible = obstacles_without_people(world)
            is_kept[is_kept] = nearest_distances(rows_where(self._obstacles, is_kept), visible) > CELL_SIZE
            self._obstacles = np.concatenate((rows_where(self._obstacles, is_kept), visible))
            self._seen_at = np.concatenate((self._seen_at[is_kept], np.full(len(visible), world.time)))

    def _search(
        self,
        world: Snapshot,
        goal: Point,
        obstacles: Floats,
        tops: Floats,
        others: list[Person],
        trail: Sequence[Point],
    ) -> Floats:
        robot = world.robot
        corner = np.floor((np.minimum(robot.position, goal) - self._margin) / CELL_SIZE) * CELL_SIZE
        width, height = np.ceil((np.maximum(robot.position, goal) + self._margin - corner) / CELL_SIZE).astype(int)

        def metres_to(points: Floats, limit: float) -> Floats:
            return _distance_field((points - corner) / CELL_SIZE, height, width, limit / CELL_SIZE) * CELL_SIZE

        cells = _cell_centres(corner[0], corner[1], height, width)
        clearances = metres_to(obstacles, self._radius + _INFLATION_DISTANCE) - self._radius
        costs = 1 + _INFLATION_COST * np.minimum(1 - clearances / _INFLATION_DISTANCE, 1) ** 2
        costs += _COLLISION_COST * np.clip(1 - (clearances + CELL_SIZE) / (MIN_CLEARANCE + CELL_SIZE), 0, 1) ** 2
        costs += self._people_cost(world, cells, others)
        reach = self._radius + _OVERHANG_FALLOFF / 2
        costs += _OVERHANG_COST * np.minimum((reach - metres_to(tops, reach)) / _OVERHANG_FALLOFF, 1)
        costs += _UNSEEN_COST * (
            (world.free_space_at(cells) <= 0)
            & (metres_to(as_points(list(trail)), _CORRIDOR_WIDTH + CELL_SIZE) > _CORRIDOR_WIDTH)
        )
        near = np.flatnonzero(((cells - robot.position) ** 2 @ np.ones(2)) < _TURNING_RANGE**2)
        bearings = np.arctan2(*robot.to_local(cells[near]).T[::-1])
        for preferred in self._preferred_bearings(robot):
            costs[near] += _TURNING_COST * np.abs((bearings - preferred + math.pi) % math.tau - math.pi)
        costs *= _HYSTERESIS + (1 - _HYSTERESIS) * metres_to(self._last_path, _CORRIDOR_WIDTH) / _CORRIDOR_WIDTH
        start, end = ((point - corner) / CELL_SIZE for point in (robot.position, goal))
        grid = (_COST_SCALE * costs).astype(np.float32).reshape(height, width)
        steps = cheapest_path(grid, tuple(start), tuple(end), _GOAL_CELLS)
        assert steps is not None  # no cell is lethal, and both ends are on the grid
        return corner + CELL_SIZE * smooth(shortcut(grid, np.concatenate(([start], steps[1:], [end]))))

    def _preferred_bearings(self, robot: Pose) -> list[float]:
        """Straight ahead, and along the last path. A cost for leaving them prevents oscillation."""
        onwards = self._last_path[:_BEARING_POINTS]
        return [0.0, robot.bearing_to(onwards[-1]) if len(onwards) >= _MIN_BEARING_POINTS else 0.0]

    def _people_cost(self, world: Snapshot, points: Floats, people: list[Person]) -> Floats:
        """The cost of people who stand, at each point. Walkers are left to the controller."""
        rows = []
        for person in people:
            (x, y), speed = person.position, person.speed
            settled = min((world.time - self._walked_at.get(person.id, -math.inf)) / _SETTLING_TIME, 1.0)
            if (weight := settled / (1 + (speed / _HALF_WEIGHT_SPEED) ** 2)) > _MIN_PERSON_WEIGHT:
                rows.append((x, y, _PERSON_COST * weight))
        return _gaussian_costs(
            np.ascontiguousarray(points), np.array(rows).reshape(-1, 3), self._radius + PERSON_RADIUS
        )


@compiled
def _cell_centres(x: float, y: float, height: int, width: int) -> Floats:
    centres = np.empty((height * width, 2))
    for row in range(height):
        for column in range(width):
            centres[row * width + column, 0] = x + CELL_SIZE * column
            centres[row * width + column, 1] = y + CELL_SIZE * row
    return centres


@compiled
def _distance_field(points: Floats, height: int, width: int, limit: float) -> Floats:
    """For each cell, row by row, the distance to the nearest point, up to `limit`. All is in cells."""
    squares = np.full(height * width, limit * limit)
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        for row in range(max(math.ceil(y - limit), 0), min(math.floor(y + limit) + 1, height)):
            for column in range(max(math.ceil(x - limit), 0), min(math.floor(x + limit) + 1, width)):
                squares[row * width + column] = min(squares[row * width + column], (column - x) ** 2 + (row - y) ** 2)
    nearest: Floats = np.sqrt(squares)
    return nearest


@compiled
def _gaussian_costs(points: Floats, people: Floats, contact_distance: float) -> Floats:
    costs = np.zeros(len(points))
    for person in range(len(people)):
        for point in range(len(points)):
            squared = (points[point, 0] - people[person, 0]) ** 2 + (points[point, 1] - people[person, 1]) ** 2
            if squared < (contact_distance + _PERSON_CUTOFF * _PERSON_FALLOFF) ** 2:
                gap = max(math.sqrt(squared) - contact_distance, 0.0)
                costs[point] += people[person, 2] * math.exp(-((gap / _PERSON_FALLOFF) ** 2))
    return costs
