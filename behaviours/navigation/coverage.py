"""Chooses where to look for customers next, as in patrolling by weighted idleness."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from typing_extensions import override

from behaviours.navigation.obstacles import nearest_distances
from behaviours.navigation.standing_things import StandingThings
from hardware.geometry import ORIGIN, Bools, Floats, Ints, Point, Pose, as_points, distances
from perception.maps.occupancy import OccupancyMap, PlacedMap
from perception.snapshot import Snapshot

_NODE_SPACING = 0.25  # m, of the graph on which travel is measured
_CELL_STRIDE = 4  # nodes from one cell of floor to the next
_PATROL_REACH = 10.0  # m of travel from a patrol place, within which the floor is covered
_LOOKOUT_CLEARANCE = 0.4  # m from the robot's rim to the map's obstacles
_LOOKOUT_SPACING = 1.5  # m, the side of a square that holds one lookout
_MAX_SIGHT = 8.0  # m
_LEG_WIDTH = 0.1  # m; a laser sees as far as its beams are closer than this
_MAP_TOLERANCE = 0.2  # m from an occupied cell, within which a return is of that cell
_HEADING_ERROR = 0.015  # rad, which adds to that with the range
_NOTICE_TIME = 1.0  # s in view in which a cell's idleness falls by the factor e; a glimpse may miss somebody
_FIRST_VIEW = 15.0  # s from the first glimpse of a cell, in which what is found there was there before
_CELL_REACH = 1.0  # m from a cell's centre
_MAX_IDLENESS = 300.0  # s; nobody waits for longer
_MAX_CANDIDATES = 40  # lookouts whose way is looked at
_MIN_TRIP = 2.0  # m
_TRIP_OVERHEAD = 15.0  # m added to each trip, which favours long sweeps over short hops
_TURN_COST = 1.5  # m for each radian that the robot must first turn
_HYSTERESIS = 1.4  # factor by which another lookout must be better than the one that the robot is heading for
_LEAD_HEAD_START = 40.0  # s that a lead is taken to have stood before it was first seen
_LEAD_DISTANCE = 1.5  # m from which the robot looks at a lead
_LEAD_REACH = 2.4  # m; the most that this may be
_HISTORY_SPREAD = 1.5  # m, standard deviation of the kernel round a spot where a customer waited
_PRIOR_CUSTOMERS = 20  # as many customers as the even spread counts for
_MIN_EVEN_SHARE = 0.5  # of the weight that stays evenly spread, so that no corner is given up


class Coverage:
    """When the lasers last showed each square metre of floor, and what stands about on it. Positions are on the map.

    A cell's value is the square of the time since then, as those who have waited longest are about to leave, times the
    rate at which customers have turned up there. A lead, something that has stood for a while and was seen only from
    afar, adds to the value of the lookout beside it. The next lookout has the most value for each metre of travel.
    """

    def __init__(self, floor: OccupancyMap, patrol: Sequence[Point], radius: float) -> None:
        """`floor` is where the robot may drive, and its occupied cells are what blocks the view."""
        stride = max(1, round(_NODE_SPACING / floor.resolution))
        rows, columns = np.nonzero(floor.clearance[::stride, ::stride] > radius)
        self._floor, self._nodes = floor, floor.centres(stride * rows, stride * columns)
        self._index = KDTree(self._nodes)
        reach = 1.5 * stride * floor.resolution  # takes in the diagonal neighbours
        self._graph = sparse.csr_array(self._index.sparse_distance_matrix(self._index, reach, output_type="coo_matrix"))
        is_covered = self._shortest_paths(patrol)[0] < _PATROL_REACH
        self._cells = self._nodes[is_covered & (rows % _CELL_STRIDE == 0) & (columns % _CELL_STRIDE == 0)]
        self._seen_at, self._sight = np.full(len(self._cells), -math.inf), _MAX_SIGHT
        self._first_seen_at = np.full(len(self._cells), math.inf)
        clearances = np.where(is_covered, floor.clearance[stride * rows, stride * columns], 0.0)
        self._lookouts = self._roomiest_nodes(clearances, radius + _LOOKOUT_CLEARANCE)
        self._spots = self._nodes[self._lookouts]
        self._nearest_lookout = np.asarray(KDTree(self._spots).query(self._nodes)[1])
        self._views = [np.flatnonzero(self._in_view(spot, self._cells, _MAX_SIGHT)) for spot in self._spots]
        self._goal: int | None = None  # the lookout that was chosen last
        self.things = StandingThings()

    @override
    def __str__(self) -> str:
        return f"{len(self._cells)} m² of floor, {len(self._lookouts)} lookouts"

    @property
    def has_goal(self) -> bool:
        """Whether a lookout has been chosen, and not yet ticked off."""
        return self._goal is not None

    def observe(self, world: Snapshot, duration: float) -> None:
        """Takes what the lasers show now, as standing for `duration` seconds."""
        frame, robot = world.odometry_frame, world.map_pose.position
        sights = [min(scan.range_max, _LEG_WIDTH / scan.beams.step, _MAX_SIGHT) for scan in world.scans]
        self._sight = max(sights, default=self._sight)

        def is_free(points: Floats) -> Bools:
            return (distances(points, robot) < self._sight) & (world.free_space_at(frame.to_local(points)) > 0)

        def was_free(points: Floats) -> Bools:
            return nearest_distances(points, self._cells[self._first_seen_at < world.time - _FIRST_VIEW]) < _CELL_REACH

        returns = frame.to_parent(world.obstacles)
        returns = returns[distances(returns, robot) < self._sight]
        tolerances = _MAP_TOLERANCE + _HEADING_ERROR * distances(returns, robot)
        returns = returns[PlacedMap(self._floor, ORIGIN).obstacle_distance(returns) > tolerances]
        self.things.update(returns, is_free, was_free, world.map_pose, world.time, duration)
        cells = is_free(self._cells) | self._in_view(np.array(robot), self._cells, _LEAD_REACH)
        self._first_seen_at[cells] = np.minimum(self._first_seen_at[cells], world.time)
        idleness = np.minimum(world.time - self._seen_at[cells], _MAX_IDLENESS)
        self._seen_at[cells] = world.time - idleness * math.exp(-duration / _NOTICE_TIME)

    def tick_off(self, lookout: Point, now: float) -> None:
        """Counts all that the map would show from `lookout` as seen, so that what is hidden draws the robot no more."""
        self._seen_at[self._in_view(np.array(lookout), self._cells, self._sight)] = now
        self.things.dismiss(lookout)
        self._goal = None

    def next_lookout(self, robot: Pose, now: float, waited_at: Sequence[Point]) -> Point | None:
        """Where to drive to next, given where customers have waited. None if nowhere can be reached."""
        if not len(self._lookouts):
            return None
        values = self._rates(as_points(list(waited_at))) * np.minimum(now - self._seen_at, _MAX_IDLENESS) ** 2
        travel, previous = self._shortest_paths([robot.position])
        travel = travel[self._lookouts]
        views = [v[distances(self._cells[v], at) < self._sight] for v, at in zip(self._views, self._spots, strict=True)]
        leads, cost = self._lead_values(now, travel), travel + _TRIP_OVERHEAD
        at_end = (leads + [values[view].sum() for view in views]) / cost
        possible = np.flatnonzero(np.isfinite(travel) & ((travel > _MIN_TRIP) | (leads > 0)))

        def score(lookout: int) -> float:
            path = self._path_to(lookout, previous)
            seen = np.unique(np.concatenate([views[each] for each in np.unique(self._nearest_lookout[path])]))
            turn = abs(robot.bearing_to(tuple(self._nodes[path[-min(_CELL_STRIDE + 1, len(path))]])))
            value = (values[seen].sum() + leads[lookout]) / (cost[lookout] + _TURN_COST * turn)
            return float(value) * (_HYSTERESIS if lookout == self._goal else 1.0)

        candidates = possible[np.argsort(-at_end[possible], kind="stable")[:_MAX_CANDIDATES]].tolist()
        kept = [self._goal] if self._goal is not None and np.isfinite(travel[self._goal]) else []
        self._goal = best = max(kept + candidates, key=score, default=None)
        return None if best is None else (float(self._spots[best, 0]), float(self._spots[best, 1]))

    def _lead_values(self, now: float, travel: Floats) -> Floats:
        """For each lookout, the value of the best lead that is to be looked at from there."""
        values = np.zeros(len(self._spots))
        for point, chance, age in zip(*self.things.leads(now), strict=True):
            if len(near := np.flatnonzero(self._in_view(point, self._spots, _LEAD_REACH) & np.isfinite(travel))):
                best = near[np.abs(distances(self._spots[near], point) - _LEAD_DISTANCE).argmin()]
                values[best] = max(values[best], chance * len(self._cells) * (age + _LEAD_HEAD_START) ** 2)
        return values

    def _path_to(self, lookout: int, previous: Ints) -> list[int]:
        """The nodes of the shortest path, from the lookout back to the robot."""
        path = [self._lookouts[lookout]]
        while previous[path[-1]] >= 0:
            path.append(previous[path[-1]])
        return path

    def _rates(self, spots: Floats) -> Floats:
        """Each cell's share of the customers: a kernel density estimate, mixed with an even spread."""
        density = np.zeros(len(self._cells))
        for spot in spots:
            density += np.exp(-0.5 * (distances(self._cells, spot) / _HISTORY_SPREAD) ** 2)
        if not density.any():
            return density + 1
        even = max(_PRIOR_CUSTOMERS / (_PRIOR_CUSTOMERS + len(spots)), _MIN_EVEN_SHARE)
        rates: Floats = even + (1 - even) * density / density.mean()
        return rates

    def _shortest_paths(self, starts: Sequence[Point]) -> tuple[Floats, Ints]:
        """For each node, the metres from the nearest start, and the node before it on the way."""
        if not len(self._nodes):
            return np.empty(0), np.empty(0, np.int64)
        first = np.asarray(self._index.query(as_points(list(starts)))[1])
        travel, previous, _ = dijkstra(self._graph, indices=first, return_predecessors=True, min_only=True)
        return travel, previous.astype(np.int64)

    def _roomiest_nodes(self, clearances: Floats, least: float) -> Ints:
        nodes = np.flatnonzero(clearances > least)
        nodes = nodes[np.argsort(-clearances[nodes], kind="stable")]
        squares = np.floor(self._nodes[nodes] / _LOOKOUT_SPACING) @ (1, 1j)
        return nodes[np.unique(squares, return_index=True)[1]]

    def _in_view(self, position: Floats, points: Floats, reach: float) -> Bools:
        ranges = distances(points, position)
        is_near = ranges < reach
        x, y = (points[is_near] - position).T
        is_near[is_near] = self._floor.cast_rays(Pose(*position.tolist()), np.arctan2(y, x), reach) > ranges[is_near]
        return is_near
