"""The true floor: the map, and the furniture that is not on it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from behaviours.navigation.planner import Planner
from hardware.errors import InputError
from hardware.geometry import Floats, Point, Pose, distances
from perception.maps.occupancy import OccupancyMap
from robot_app.config.drawn_floor import Box
from robot_app.simulation.furniture import KINDS, Furniture
from robot_app.simulation.scenario import Scenario

PERSON_RADIUS = 0.22  # m
BEFORE_ROBOT = (1.4, 0.0)  # m; where the customer stands when a mission starts with one
_GANGWAY = 1.15  # m that furniture leaves free on one side, as a shop must for wheelchairs
_NEIGHBOURHOOD = 25.0  # m round the named places within which things and people are put
_ALONG_SHELF = np.linspace(-0.8, 0.8, 7)  # rad; all of these meet a shelf that is worth standing at
_ATTEMPTS = 3000


def _with_boxes(grid: OccupancyMap, boxes: Sequence[Box]) -> OccupancyMap:
    if not boxes:
        return grid
    x, y = grid.centres(*np.nonzero(np.ones_like(grid.free))).T.reshape(2, *grid.free.shape)
    occupied, half = grid.occupied.copy(), grid.resolution / 2
    for x0, y0, x1, y1 in boxes:
        occupied |= (abs(x - (x0 + x1) / 2) <= max(abs(x1 - x0) / 2, half)) & (
            abs(y - (y0 + y1) / 2) <= max(abs(y1 - y0) / 2, half)
        )
    return replace(grid, occupied=occupied, free=grid.free & ~occupied)


class Venue:
    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.map, self._scenario, self._rng = scenario.grid, scenario, rng
        self.solid = _with_boxes(self.map, scenario.entries.barriers)  # what the robot can run into
        self.visible = _with_boxes(
            self.solid, scenario.entries.curtains
        )  # people pass curtains; light and sound do not
        self._curtains = _with_boxes(
            replace(self.map, occupied=np.zeros_like(self.map.free)), scenario.entries.curtains
        )
        self._spots = self._reachable_spots()
        self.furniture: list[Furniture] = []
        for kind, count in zip(KINDS.values(), scenario.entries.furniture.model_dump().values(), strict=True):
            for _ in range(count):
                self.furniture.append(self._place(kind))
        self.shapes = [shape for piece in self.furniture for shape in piece.shapes]
        self.walkable = self._with_furniture()
        self.planner = Planner(self.walkable, PERSON_RADIUS - 0.05)

    def free_spot(self, what: str, fits: Callable[[Point], bool], clear_of: Sequence[Point] = ()) -> Point:
        """A random point where a person can stand, a step away from those in `clear_of`."""
        return self._find_spot(what, self._spots, fits, clear_of)

    def free_spot_near(self, what: str, centre: Point, reach: float, clear_of: Sequence[Point]) -> Point:
        near = self._spots[distances(self._spots, centre) < reach]
        return self._find_spot(what, near, lambda spot: self.visible.in_sight(centre, spot), clear_of)

    def is_curtained(self, one: Point, other: Point) -> bool:
        return bool(self._scenario.entries.curtains) and not self._curtains.in_sight(one, other)

    def shelf_direction(self, point: Point) -> float:
        """Towards the nearest obstacle of the map."""
        angles = np.linspace(-math.pi, math.pi, 16, endpoint=False)
        return float(angles[self.map.cast(Pose(*point), angles, 5.0).argmin()])

    def _find_spot(self, what: str, spots: Floats, fits: Callable[[Point], bool], clear_of: Sequence[Point]) -> Point:
        for _ in range(_ATTEMPTS if len(spots) else 0):
            spot = self._any_of(spots)
            if (
                self.walkable.clearance_at(spot) > 0.4
                and fits(spot)
                and all(math.dist(spot, other) > 0.9 for other in clear_of)
            ):
                return spot
        raise self._no_room(what)

    def _any_of(self, spots: Floats) -> Point:
        x, y = spots[self._rng.integers(len(spots))].tolist()
        return x, y

    def _no_room(self, what: str) -> InputError:
        return InputError(
            f"leaves no room for {what}. Use a larger floor, or fewer people and things.", self._scenario.path
        )

    def _reachable_spots(self) -> Floats:
        regions = np.asarray(ndimage.label(self.solid.clearance > 0.3)[0])
        rows, columns, _ = self.map.cells(np.array([self._scenario.start.pose.position]))
        region = regions[rows[0], columns[0]]
        if not region:
            raise InputError("starts the robot too near an obstacle. Move that place.", self._scenario.path)
        spots = self.map.centres(*np.nonzero(regions == region))
        near = [distances(spots, place.pose.position) < _NEIGHBOURHOOD for place in self._scenario.shop.places.values()]
        reachable: Floats = spots[np.any(near, axis=0)]
        return reachable

    def _place(self, kind: Callable[[Pose, np.random.Generator], Furniture]) -> Furniture:
        places = [place.pose.position for place in self._scenario.shop.places.values()]
        places.append(self._scenario.start.pose.point_to_parent(BEFORE_ROBOT))
        for _ in range(_ATTEMPTS):
            pose = Pose(*self._any_of(self._spots), self._rng.uniform(-math.pi, math.pi))
            piece = kind(pose, self._rng)
            if (
                self.visible.clearance_at(pose.position) > piece.reach
                and all(pose.distance_to(place) > piece.reach + 0.9 for place in places)
                and all(
                    pose.distance_to(other.centre.position) > piece.reach + other.reach + _GANGWAY
                    for other in self.furniture
                )
                and self.leaves_gangway(pose.position, piece.reach)
            ):
                return piece
        raise self._no_room("the furniture")

    def leaves_gangway(self, centre: Point, reach: float) -> bool:
        """Whether others can pass something here, on the side away from the nearest shelf."""
        away = Pose(*centre, self.shelf_direction(centre) + math.pi)
        return self.visible.clearance_at(away.point_to_parent((reach + _GANGWAY / 2, 0.0))) > _GANGWAY / 2

    def shelf_spot(self) -> Point:
        """Before a shelf or a wall, but not in or beside a doorway."""

        def fits(spot: Point) -> bool:
            if self.map.clearance_at(spot) > 0.65 or not self.leaves_gangway(spot, PERSON_RADIUS):
                return False
            return bool(np.isfinite(self.map.cast(Pose(*spot, self.shelf_direction(spot)), _ALONG_SHELF, 1.6)).all())

        return self.free_spot("a shopper", fits)

    def _with_furniture(self) -> OccupancyMap:
        """People walk round a table's top, of which the laser sees only the legs."""
        occupied = self.solid.occupied.copy()
        for piece in self.furniture:
            offsets = np.arange(-piece.reach, piece.reach, self.map.resolution / 2)
            inside = np.dstack(np.meshgrid(offsets, offsets)).reshape(-1, 2)
            rows, columns, _ = self.map.cells(
                inside[distances(inside, (0.0, 0.0)) <= piece.reach] + piece.centre.position
            )
            occupied[rows, columns] = True
        return OccupancyMap(occupied, self.map.free & ~occupied, self.map.resolution, self.map.origin)
