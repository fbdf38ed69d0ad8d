"""A short order in which to visit several places."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise, permutations

from behaviours.navigation.planner import Planner, path_length
from hardware.geometry import Point

_TRY_ALL = 6  # stops; with more, the nearest comes next
_UNREACHABLE = 1e6  # m, which puts a stop last


def short_order(planner: Planner | None, start: Point, stops: Sequence[Point]) -> list[int]:
    """Indices into `stops`, by the length of the ways between them."""
    points = [*stops, start]

    @cache
    def way(one: int, other: int) -> float:
        if one > other:
            return way(other, one)
        if planner is None:
            return math.dist(points[one], points[other])
        path = planner.plan(points[other], points[one], tolerance=1.0)
        return _UNREACHABLE if path is None else path_length(path)

    if len(stops) < 2:
        return list(range(len(stops)))
    if len(stops) <= _TRY_ALL:
        orders = permutations(range(len(stops)))
        return list(min(orders, key=lambda order: sum(way(*step) for step in pairwise((len(stops), *order)))))
    order, left = [len(stops)], set(range(len(stops)))
    while left:
        order.append(min(left, key=lambda stop: way(order[-1], stop)))
        left.remove(order[-1])
    return order[1:]
