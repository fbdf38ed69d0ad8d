"""Short random episodes for tuning: a floor, a crowd with its routes, and a leader to follow or a goal to reach."""

import math
from enum import StrEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from behaviours.navigation.planner import CELL_SIZE, Planner
from hardware.bases.pioneer_models import MODELS
from hardware.body import Body
from hardware.geometry import Floats, Point, Pose, direction
from missions.shop_files.drawn_floor import Box, Floor, draw_floor
from perception.maps.occupancy import OccupancyMap

# A slow real base with a long delay, and a quick one that can follow a brisk walker.
REFERENCE_BODIES = (
    MODELS["p3dx-sh"].body,
    Body(
        radius=0.35, max_speed=2, max_turn_rate=3.14, acceleration=2, braking=2, turn_acceleration=3.14, command_delay=0
    ),
)
DURATION = 22.0  # s
_LEADER_SPEED_SHARES = (0.6, 0.85)  # range, of the robot's top speed
_MAX_LEADER_SPEED = 1.5  # m/s
_SPEEDS = (0.8, 1.5)  # m/s, range of the others'
_START_GAP = 1.4  # m from the robot to its leader
_START_CLEARANCE = 2.2  # m from the robot to anybody else
_SPACING = 0.9  # m between people at the start
_STANDING_CLEARANCE = 0.45  # m from a goal to the walls
_PAUSES = (2.0, 8.0)  # s, range
_TURNING_TIMES = (0.1, 1.2)  # s at the other goals; longer in a reciprocal crowd, or they would reverse in a flash
_PAUSING_SHARE = 0.3  # of the goals, at which people stand for a while
_INATTENTIVE_SHARE = 0.3  # of the people, who notice the robot only at the last moment
_BERTHS = (0.8, 0.95)  # m, range of the distance between centres that a reciprocal crowd keeps
_WALKER_RADIUS = 0.2  # m, with which people's routes are planned
_ROUTE_POINTS = 450


class CrowdKind(StrEnum):
    """How people avoid each other and the robot."""

    SIMULATED = "simulated"  # as in the simulator
    RECIPROCAL = "reciprocal"
    BLIND = "blind"  # as in the simulator, but as if the robot were not there


class Layout(NamedTuple):
    """A floor, the stops of the leader or the robot on it, and how many others walk there."""

    name: str
    floor: Floor
    stops: tuple[Point, ...]
    people: int
    kinds: tuple[CrowdKind, ...]
    has_leader: bool = True


def _pillars() -> list[Box]:
    corners = [(2.5 + 3.1 * i + 0.9 * (j % 2), 1.6 + 2.9 * j + 0.5 * (i % 3)) for i in range(6) for j in range(3)]
    return [(x, y, x + 0.4 + 0.3 * (index % 3), y + 0.3 + 0.3 * (index % 4)) for index, (x, y) in enumerate(corners)]


_SIMULATED, _RECIPROCAL, _BLIND = CrowdKind
_DOORS = [(4.9, 0, 5.1, 3.5), (4.9, 4.5, 5.1, 6), (9.9, 0, 10.1, 1.5), (9.9, 2.5, 10.1, 6)]
_GATES = [(7.8, 0, 8.2, 2.6), (7.8, 5.4, 8.2, 8), (15.8, 0, 16.2, 2.6), (15.8, 5.4, 16.2, 8)]
_AISLES: list[Box] = [(2.2, 2.2, 9, 3.0), (2.2, 5.2, 9, 6.0)]
_HALL = Floor(width=16, depth=11)
_STREET = Floor(width=30, depth=5.6)
_ROOMS = Floor(width=15, depth=6, shelves=_DOORS)
_YARDS = Floor(width=24, depth=8, shelves=_GATES)
_SHOP = Floor(width=11.2, depth=8.2, shelves=_AISLES)
_RING = Floor(width=12, depth=8, shelves=[(2.2, 2.2, 9.8, 5.8)])
_CLUTTER = Floor(width=22, depth=11, shelves=_pillars())
LAYOUTS = (
    Layout("hall", _HALL, ((2, 2), (14, 9), (14, 2), (2, 9)), 14, (_SIMULATED,)),
    Layout("street", _STREET, ((2, 2.8), (28, 2.8), (20, 2.8)), 16, (_RECIPROCAL,)),
    Layout("doors", _ROOMS, ((1, 1), (7.5, 2), (13, 4), (7, 5)), 3, (_SIMULATED,)),
    Layout("gates", _YARDS, ((2, 1), (12, 7), (22, 1), (14, 2)), 12, (_RECIPROCAL,)),
    Layout("aisles", _SHOP, ((1, 1), (10, 4), (1, 4), (6, 7)), 5, (_SIMULATED,), has_leader=False),
    Layout("ring", _RING, ((1, 1), (11, 4), (3, 7)), 4, (_SIMULATED,)),
    Layout("square", _HALL, ((1, 5), (15, 6), (8, 1), (2, 9)), 16, (_RECIPROCAL, _BLIND)),
    Layout("pillars", _CLUTTER, ((1, 1), (21, 10), (21, 1)), 12, (_RECIPROCAL, _SIMULATED)),
)


class CrowdEpisode(NamedTuple):
    """All that is drawn at random for one run. Person 0 is the leader, if the layout has one."""

    seed: int
    layout: Layout
    body: Body
    kind: CrowdKind
    grid: OccupancyMap
    start: Pose
    routes: Floats  # [person, point, 3]: x, y and the seconds for which they pause there
    speeds: Floats  # m/s, [person]
    attentive: Floats  # 0 or 1, [person]
    separation: float  # m between centres, which people who avoid each other keep


def draw_episode(seed: int, bodies: tuple[Body, ...]) -> CrowdEpisode:
    """The episode of a seed. Consecutive seeds go through all layouts, and then on to the next of the `bodies`."""
    rng, (lap, index) = np.random.default_rng(seed), divmod(seed, len(LAYOUTS))
    layout, body = LAYOUTS[index], bodies[(lap + index) % len(bodies)]
    kind, (grid, planner, spots) = layout.kinds[rng.integers(len(layout.kinds))], _floor_of(index)
    first_leg = planner.plan(layout.stops[0], layout.stops[1], CELL_SIZE)
    assert first_leg is not None
    ahead = tuple(first_leg[round(_START_GAP / CELL_SIZE)])
    start = Pose(*layout.stops[0], direction(layout.stops[0], ahead))
    least_pause = _TURNING_TIMES[kind is CrowdKind.RECIPROCAL]
    routes = [_route(planner, [ahead, *layout.stops[1:]], least_pause, rng)] if layout.has_leader else []
    while len(routes) < layout.people + layout.has_leader:
        stops = [(x, y) for x, y in rng.choice(spots, 6).tolist()]
        is_apart = all(math.dist(stops[0], route[0, :2]) > _SPACING for route in routes)
        if is_apart and start.distance_to(stops[0]) > _START_CLEARANCE:
            routes.append(_route(planner, stops, least_pause, rng))
    speeds, attentive = rng.uniform(*_SPEEDS, len(routes)), np.ones(len(routes))
    if kind is CrowdKind.SIMULATED:
        attentive[rng.random(len(routes)) < _INATTENTIVE_SHARE] = 0.0
    if layout.has_leader:
        speeds[0] = min(rng.uniform(*_LEADER_SPEED_SHARES) * body.max_speed, _MAX_LEADER_SPEED)
        attentive[0] = kind is CrowdKind.SIMULATED
    if kind is CrowdKind.RECIPROCAL:
        speeds[:] = max(speeds[0], _SPEEDS[0])
    return CrowdEpisode(
        seed, layout, body, kind, grid, start, np.array(routes), speeds, attentive, rng.uniform(*_BERTHS)
    )


@cache
def _floor_of(index: int) -> tuple[OccupancyMap, Planner, Floats]:
    grid = draw_floor(LAYOUTS[index].floor)
    return grid, Planner(grid, _WALKER_RADIUS), grid.centres(*np.nonzero(grid.clearance > _STANDING_CLEARANCE))


def _route(planner: Planner, stops: list[Point], least_pause: float, rng: np.random.Generator) -> Floats:
    """Rows of x, y and pause. The last point is repeated."""
    rows = [np.array([(*stops[0], 0.0)])]
    for goal in stops[1:]:
        if (path := planner.plan(tuple(rows[-1][-1, :2]), goal, CELL_SIZE)) is not None:
            rows.append(np.column_stack((path, np.zeros(len(path)))))
            rows[-1][-1, 2] = rng.uniform(*_PAUSES) if rng.random() < _PAUSING_SHARE else least_pause
    route = np.concatenate(rows)[:_ROUTE_POINTS]
    return np.pad(route, ((0, _ROUTE_POINTS - len(route)), (0, 0)), mode="edge")
