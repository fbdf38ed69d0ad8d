"""The ground-truth map: walls and shelves, with the barriers, curtains and furniture."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from behaviours.navigation.planner import Planner
from behaviours.shop import Place
from hardware.body import Body
from hardware.common.errors import InputError
from hardware.geometry import Floats, Point, Pose, as_points, distances
from missions.shop_files.drawn_floor import Box
from perception.maps.occupancy import OccupancyMap
from robot_app.simulation.fixed_furniture import charger_box
from robot_app.simulation.footprints import with_shapes
from robot_app.simulation.furniture import FURNITURE_FACTORIES, FurnitureFactory, FurniturePiece
from robot_app.simulation.scenario import Scenario

PERSON_RADIUS = 0.22  # m
CUSTOMER_START_OFFSET = (1.4, 0.0)  # m in the robot's frame; where the customer stands when a mission starts with one
_PASSAGE_WIDTH = 1.15  # m that furniture leaves free on one side, as a shop must for wheelchairs
_SPAWN_RADIUS = 25.0  # m round the named places within which things and people are put
_SHELF_RAYS = np.linspace(-0.8, 0.8, 7)  # rad; all of these meet a shelf that is worth standing at
_SHELF_RAY_RANGE = 1.6  # m within which they must meet it
_SHELF_DISTANCE = 0.65  # m, at most, from a browsing shopper to the shelf
_DIRECTION_RAYS = 16  # cast to find the nearest shelf
_DIRECTION_RANGE = 5.0  # m, their length
_PLANNING_MARGIN = 0.05  # m by which people's paths may be narrower than their bodies
_REACHABLE_CLEARANCE = 0.3  # m; narrower gaps cut a part of the floor off from the start
_STANDING_CLEARANCE = 0.4  # m to the nearest obstacle, for a sampled position
_SPACING = 0.9  # m from a sampled position to other people, and from furniture to a named place
_DRIVING_CLEARANCE = 0.52  # m from a path's middle, which the widest built-in robot needs to plan it
_MAX_LAYOUTS = 50  # of all the random furniture
_MAX_ATTEMPTS = 3000  # of rejection sampling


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


class TrueMap:
    """The shop's floor as it really is, in several occupancy grids, and random positions on it.

    `map` holds the walls and shelves. `opaque` adds the barriers, and the curtains, through which people walk but light
    and sound do not pass. `solid` is `map` with the barriers and the shop's furnishings. `walkable` adds the furniture
    that is placed at random, and people plan on it with `planner`. `shapes` is all furniture as sensors see it, and
    `tops` is what they miss of it.
    """

    def __init__(self, scenario: Scenario, rng: np.random.Generator, robot_radius: float = Body().radius) -> None:
        self.map, self._scenario, self._rng = scenario.grid, scenario, rng
        barred = _with_boxes(self.map, scenario.config.barriers)
        self.opaque = _with_boxes(barred, scenario.config.curtains)
        charger = scenario.shop.charger
        self.fixed_furniture = [*scenario.furnishings, *([charger_box(charger, robot_radius)] if charger else [])]
        self.solid = with_shapes(barred, [part for piece in self.fixed_furniture for part in piece.parts])
        self._open_floor = _with_boxes(self.solid, scenario.config.curtains)
        self._curtains = _with_boxes(replace(self.map, occupied=np.zeros_like(self.map.free)), scenario.config.curtains)
        self._positions = self._reachable_positions()
        placed, self.walkable = self._random_layout()
        self.furniture = [*self.fixed_furniture, *placed]
        self.shapes = [shape for piece in self.furniture for shape in piece.shapes]
        self.tops = [piece.top for piece in self.furniture if piece.top]
        self.planner = Planner(self.walkable, PERSON_RADIUS - _PLANNING_MARGIN)

    def sample_free_position(
        self, what: str, accepts: Callable[[Point], bool], clear_of: Sequence[Point] = ()
    ) -> Point:
        """Return a random position where a person can stand, that passes `accepts` and is clear of `clear_of`.

        Raises `InputError` if none is found; `what` names the person in its message.
        """
        return self._sample_position(what, self._positions, accepts, clear_of)

    def sample_free_position_near(self, what: str, centre: Point, radius: float, clear_of: Sequence[Point]) -> Point:
        """Like `sample_free_position`, within `radius` metres of `centre` and in its line of sight."""
        near = self._positions[distances(self._positions, centre) < radius]
        return self._sample_position(
            what, near, lambda position: self.opaque.has_line_of_sight(centre, position), clear_of
        )

    def has_curtain_between(self, one: Point, other: Point) -> bool:
        """Whether a curtain blocks the line of sight between two map points."""
        return bool(self._scenario.config.curtains) and not self._curtains.has_line_of_sight(one, other)

    def shelf_direction(self, point: Point) -> float:
        """Return the map heading from `point` to the nearest wall or shelf."""
        angles = np.linspace(-math.pi, math.pi, _DIRECTION_RAYS, endpoint=False)
        return float(angles[self.map.cast_rays(Pose(*point), angles, _DIRECTION_RANGE).argmin()])

    def _sample_position(
        self, what: str, positions: Floats, accepts: Callable[[Point], bool], clear_of: Sequence[Point]
    ) -> Point:
        for _ in range(_MAX_ATTEMPTS if len(positions) else 0):
            position = self._random_position(positions)
            if (
                self.walkable.clearance_at(position) > _STANDING_CLEARANCE
                and accepts(position)
                and all(math.dist(position, other) > _SPACING for other in clear_of)
            ):
                return position
        raise self._no_room_error(what)

    def _random_position(self, positions: Floats) -> Point:
        x, y = positions[self._rng.integers(len(positions))].tolist()
        return x, y

    def _no_room_error(self, what: str) -> InputError:
        return InputError(
            f"leaves no room for {what}. Use a larger floor, or fewer people and things.", self._scenario.path
        )

    @property
    def _open_places(self) -> list[Place]:
        """The start, and then all that furniture must leave free. The spot in front of a charger stands for it."""
        scenario, charger = self._scenario, self._scenario.shop.charger
        approach = [Place("the charger", charger.approach)] if charger else []
        return [
            *(approach if scenario.starts_on_charger else [scenario.start]),
            *scenario.shop.places.values(),
            *approach,
        ]

    def _reachable_positions(self) -> Floats:
        regions = np.asarray(ndimage.label(self.solid.clearance > _REACHABLE_CLEARANCE)[0])
        rows, columns, _ = self.map.cells(np.array([self._open_places[0].pose.position]))
        region = regions[rows[0], columns[0]]
        if not region:
            raise InputError("starts the robot too near an obstacle. Move that place.", self._scenario.path)
        positions = self.map.centres(*np.nonzero(regions == region))
        near = [
            distances(positions, place.pose.position) < _SPAWN_RADIUS for place in self._scenario.shop.places.values()
        ]
        reachable: Floats = positions[np.any(near, axis=0)]
        return reachable

    def _random_layout(self) -> tuple[list[FurniturePiece], OccupancyMap]:
        """Return random furniture, and `solid` with it. A layout that cuts a place off is drawn again."""
        for _ in range(_MAX_LAYOUTS):
            placed: list[FurniturePiece] = []
            for kind, factory in FURNITURE_FACTORIES.items():
                for _ in range(self._scenario.config.furniture.count_of(kind)):
                    placed.append(self._place_furniture(factory, placed))
            floor = with_shapes(self.solid, [part for piece in placed for part in piece.parts])
            if not placed or self._connected_places(floor) >= self._connected_places(self.solid):
                return placed, floor
        raise self._no_room_error("the furniture")

    def _connected_places(self, floor: OccupancyMap) -> set[str]:
        """Return the places that a wide passage joins to the start."""
        places = self._open_places
        rows, columns, _ = floor.cells(as_points([place.pose.position for place in places]))
        regions = np.asarray(ndimage.label(floor.clearance > _DRIVING_CLEARANCE)[0])[rows, columns]
        return {place.name for place, region in zip(places, regions, strict=True) if region and region == regions[0]}

    def _place_furniture(self, factory: FurnitureFactory, placed: Sequence[FurniturePiece]) -> FurniturePiece:
        """Keep a passage to all other pieces. On a floor too full for that, treat the furnishings as shelves."""
        for others in ([*self.fixed_furniture, *placed], placed):
            if piece := self._sample_furniture(factory, others):
                return piece
        raise self._no_room_error("the furniture")

    def _sample_furniture(self, factory: FurnitureFactory, others: Sequence[FurniturePiece]) -> FurniturePiece | None:
        discs = [(other.centre.position, other.radius) for other in others]
        places = [place.pose.position for place in self._open_places[1:]]
        places.append(self._scenario.start.pose.point_to_parent(CUSTOMER_START_OFFSET))
        for _ in range(_MAX_ATTEMPTS):
            pose = Pose(*self._random_position(self._positions), self._rng.uniform(-math.pi, math.pi))
            piece = factory(pose, self._rng)
            radius = piece.radius
            if (
                self._open_floor.clearance_at(pose.position) > radius
                and all(pose.distance_to(place) > radius + _SPACING for place in places)
                and all(pose.distance_to(centre) > radius + other + _PASSAGE_WIDTH for centre, other in discs)
                and self.leaves_passage(pose.position, radius)
            ):
                return piece
        return None

    def leaves_passage(self, centre: Point, radius: float) -> bool:
        """Whether others can pass a disc of `radius` metres at `centre`, on the side away from the nearest shelf."""
        away = Pose(*centre, self.shelf_direction(centre) + math.pi)
        middle = away.point_to_parent((radius + _PASSAGE_WIDTH / 2, 0.0))
        return self._open_floor.clearance_at(middle) > _PASSAGE_WIDTH / 2

    def sample_shelf_position(self) -> Point:
        """Return a random position in front of a shelf or a wall, but not in or beside a doorway."""

        def accepts(position: Point) -> bool:
            if self.map.clearance_at(position) > _SHELF_DISTANCE or not self.leaves_passage(position, PERSON_RADIUS):
                return False
            facing_shelf = Pose(*position, self.shelf_direction(position))
            return bool(np.isfinite(self.map.cast_rays(facing_shelf, _SHELF_RAYS, _SHELF_RAY_RANGE)).all())

        return self.sample_free_position("a shopper", accepts)
