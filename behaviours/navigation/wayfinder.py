"""The way to somebody nearby, found anew each tick from what the lasers show. It needs no map."""

import math
from collections.abc import Sequence

import numpy as np

from behaviours.navigation.obstacles import WALKING, gaps_to, standing_obstacles
from behaviours.navigation.planner import CELL, TIGHTEST, Planner
from behaviours.navigation.risk import PERSON_RADIUS
from behaviours.navigation.straight_ways import line_to
from behaviours.navigation.travel_field import cheapest_way
from hardware.compiled import compiled
from hardware.geometry import Floats, Point, Pose, as_points, distances
from perception.maps.occupancy import distance_field
from perception.snapshot import Snapshot
from perception.user_model.person import Person

_SIGHT, _MARGIN, _LONGEST = 7.0, 2.6, 8.0  # m in which things count; round robot and goal; to the goal
_MEMORY = 10.0  # s for which a thing counts while it is hidden
_OWN = 0.4  # m round the goal that are theirs, and may be beside a shelf
# Prices are the metres of open floor that one metre is worth.
_WALL_PRICE, _TIGHT_PRICE, _WALL_REACH = 200.0, 2.0, 0.45
_PERSON_PRICE, _PERSON_REACH = 9.0, 0.24  # where bodies would touch, and the m of gap over which that fades
_LINGERING = 0.3  # m/s at which somebody counts half
_HIDDEN_PRICE = 0.4  # more where no laser looks and they have not walked
_TURNING_PRICE, _TURNING_REACH = 0.55, 0.8  # more for each radian off a course, and m from the robot
_LOYALTY, _LANE = 0.85, 0.25  # the share of the price that the last way costs, and m to its side


class Wayfinder:
    def __init__(self, radius: float, planner: Planner | None) -> None:
        self._radius, self._planner = radius, planner
        self._things, self._seen_at = as_points([]), np.empty(0)
        self._time = -math.inf
        self._last_way = as_points([])

    def way_to(self, world: Snapshot, goal: Point, trail: Sequence[Point] = ()) -> tuple[Floats, bool]:
        """Points a cell apart, in the odometry frame, and whether they are a straight line.

        There is always a way. If all is closed it leads to the cheapest gap, where the controller waits.
        """
        self._remember(world)
        others = [person for person in world.in_sight if math.dist(person.position, goal) > _OWN]
        line = line_to(world, goal)[: int(_LONGEST / CELL)]
        things = self._things[distances(self._things, goal) > _OWN / 2]
        if self._planner and not world.is_lost:
            limits = self._planner.limits_around(world.map_pose.position)
            things = np.concatenate((things, world.odometry_frame.to_local(limits)))
        ahead = line[2:-4]
        is_straight = bool(
            (gaps_to(ahead, things) > self._radius + 0.2).all() and (self._crowding(world, ahead, others) < 0.5).all()
        )
        self._last_way = line if is_straight else self._search(world, tuple(line[-1]), things, others, trail)
        return self._last_way, is_straight

    def _remember(self, world: Snapshot) -> None:
        if world.time != self._time:
            self._last_way = self._last_way[: None if world.time - self._time < 0.5 else 0]
            self._time = world.time
            is_kept = (world.seen(self._things) == 0) & (world.time - self._seen_at < _MEMORY)
            shown = standing_obstacles(world, _SIGHT, [person.position for person in world.in_sight])
            is_kept &= gaps_to(self._things, shown) > CELL if is_kept.any() else False
            self._things = np.concatenate((self._things[is_kept], shown))
            self._seen_at = np.concatenate((self._seen_at[is_kept], np.full(len(shown), world.time)))

    def _search(
        self, world: Snapshot, goal: Point, things: Floats, others: list[Person], trail: Sequence[Point]
    ) -> Floats:
        robot = world.robot
        corner = np.floor((np.minimum(robot.position, goal) - _MARGIN) / CELL) * CELL
        width, height = np.ceil((np.maximum(robot.position, goal) + _MARGIN - corner) / CELL).astype(int)

        def metres_to(points: Floats) -> Floats:
            columns, rows = np.rint((points - corner) / CELL).astype(int).T
            inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
            marked = np.zeros((height, width), dtype=bool)
            marked[rows[inside], columns[inside]] = True
            return distance_field(marked, CELL).ravel().astype(np.float64)

        cells = corner + CELL * np.indices((height, width))[::-1].reshape(2, -1).T
        gaps = metres_to(things) - self._radius
        prices = 1 + _TIGHT_PRICE * np.clip(1 - gaps / _WALL_REACH, 0, 1) ** 2 + self._crowding(world, cells, others)
        prices += _WALL_PRICE * np.clip(1 - (gaps + CELL) / (TIGHTEST + CELL), 0, 1) ** 2
        prices += _HIDDEN_PRICE * ((world.seen(cells) <= 0) & (metres_to(as_points(list(trail))) > 2 * _LANE))
        near = np.flatnonzero(distances(cells, robot.position) < _TURNING_REACH)
        bearings = np.arctan2(*robot.to_local(cells[near]).T[::-1])
        for course in self._courses(robot):
            prices[near] += _TURNING_PRICE * np.abs((bearings - course + math.pi) % math.tau - math.pi)
        prices *= _LOYALTY + (1 - _LOYALTY) * np.minimum(metres_to(self._last_way) / (2 * _LANE), 1)
        start, end = ((point - corner) / CELL for point in (robot.position, goal))
        way = corner + CELL * cheapest_way(prices.reshape(height, width), tuple(start), tuple(end))
        return np.concatenate((way, [goal]))

    def _courses(self, robot: Pose) -> list[float]:
        """The bearings from which it is dear to turn away: straight on, and the last way. Dithering gets nowhere."""
        onwards = self._last_way[:8]
        return [0.0, robot.bearing_to(onwards[-1]) if len(onwards) > 4 else 0.0]

    def _crowding(self, world: Snapshot, points: Floats, people: list[Person]) -> Floats:
        """The price of passing people. A walker will be elsewhere by then, so they count less and further on."""
        rows = []
        for person in people:
            (x, y), (vx, vy), speed = person.position, person.velocity, person.speed
            if (weight := 1 / (1 + (speed / _LINGERING) ** 2)) > 0.15:
                soon = min(world.robot.distance_to(person.position), 1.5) * min(1.0, speed / WALKING) ** 2
                rows.append((x + vx * soon, y + vy * soon, _PERSON_PRICE * weight))
        return _hills(np.ascontiguousarray(points), np.array(rows).reshape(-1, 3), self._radius + PERSON_RADIUS)


@compiled
def _hills(points: Floats, people: Floats, touching: float) -> Floats:
    prices = np.zeros(len(points))
    for person in range(len(people)):
        for point in range(len(points)):
            squared = (points[point, 0] - people[person, 0]) ** 2 + (points[point, 1] - people[person, 1]) ** 2
            if squared < (touching + 2.5 * _PERSON_REACH) ** 2:
                gap = max(math.sqrt(squared) - touching, 0.0)
                prices[point] += people[person, 2] * math.exp(-((gap / _PERSON_REACH) ** 2))
    return prices
