"""The cost of travelling to one goal from every cell of a small grid, and the way down that slope."""

import math

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Point

_FAR = 1e9
_MOST_ROUNDS = 5  # of four sweeps; a way needs one more round for each time that it doubles back
_SOURCE = 2.0  # cells round the goal whose cost is that of the straight line


def cheapest_way(prices: Floats, start: Point, goal: Point) -> Floats:
    """`prices[row, column]` is what a step there costs. Points are (column, row), and come a step apart.

    The way runs at any angle, since the field solves |∇cost| = price (fast sweeping). The outermost cells are closed.
    """
    rows, columns = np.ogrid[: prices.shape[0], : prices.shape[1]]
    apart = np.hypot(columns - goal[0], rows - goal[1])
    costs = np.where(apart < _SOURCE, apart * prices.min(), _FAR)
    _sweep(costs, prices)
    way = np.empty((2 * sum(prices.shape), 2))
    return way[: _descend(costs, *start, *goal, way)]


@compiled
def _sweep(costs: Floats, prices: Floats) -> None:
    height, width = costs.shape
    for sweep in range(4 * _MOST_ROUNDS):
        gain = 0.0
        for down in range(1, height - 1):
            row = down if sweep % 4 < 2 else height - 1 - down
            for across in range(1, width - 1):
                column = across if (sweep + 1) % 4 < 2 else width - 1 - across
                one = min(costs[row - 1, column], costs[row + 1, column])
                other = min(costs[row, column - 1], costs[row, column + 1])
                price, cost = prices[row, column], min(one, other) + prices[row, column]
                if abs(one - other) < price:
                    cost = (one + other + math.sqrt(2 * price * price - (one - other) ** 2)) / 2
                gain = max(gain, costs[row, column] - cost)
                costs[row, column] = min(costs[row, column], cost)
        if sweep > 3 and gain < 0.5:
            return


@compiled
def _descend(costs: Floats, x: float, y: float, goal_x: float, goal_y: float, way: Floats) -> int:
    """Each step goes to the lowest place a cell away, which also leaves a ridge. Returns the number of points."""
    for count in range(len(way)):
        way[count, 0], way[count, 1] = x, y
        if math.hypot(goal_x - x, goal_y - y) < _SOURCE:
            return count + 1
        lowest = np.inf
        for turn in range(48):
            to_x = min(max(way[count, 0] + math.cos(turn * math.tau / 48), 0.0), costs.shape[1] - 1.001)
            to_y = min(max(way[count, 1] + math.sin(turn * math.tau / 48), 0.0), costs.shape[0] - 1.001)
            row, column, down, across = int(to_y), int(to_x), to_y % 1, to_x % 1
            cost = (1 - down) * ((1 - across) * costs[row, column] + across * costs[row, column + 1])
            cost += down * ((1 - across) * costs[row + 1, column] + across * costs[row + 1, column + 1])
            if cost < lowest:
                lowest, x, y = cost, to_x, to_y
    return len(way)
