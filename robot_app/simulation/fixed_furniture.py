"""Turns the `furnishings` of a shop or scenario file into pieces of furniture."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from behaviours.shop import Shop
from behaviours.shop.charger import Charger
from hardware.common.files.yaml_file import YamlFile
from hardware.geometry import Pose, as_points
from missions.shop_files.furnishings import Furnishing
from robot_app.simulation.furniture import FURNITURE_FACTORIES, FurniturePiece
from robot_app.simulation.shapes import Shape

log = logging.getLogger(__name__)

_PLACE_CLEARANCE = 0.5  # m from a piece to a place, so that a robot can stand there
_SIZE_SEED = 0  # for all pieces: a shop's chairs are of one size, in every run
_CHARGER_HALF_SIZE = (0.08, 0.18)  # m, deep and wide
_CHARGER_GAP = 0.01  # m from the docked robot's rim, which the contacts bridge


def charger_box(charger: Charger, robot_radius: float) -> FurniturePiece:
    """Return the charger's housing, which is not on the robot's map."""
    centre = charger.pose.compose(charger.entry).compose(Pose(robot_radius + _CHARGER_GAP + _CHARGER_HALF_SIZE[0]))
    return FurniturePiece([Shape(*centre, *_CHARGER_HALF_SIZE, is_box=True)], centre)


def fixed_furniture(file: YamlFile, furnishings: Sequence[Furnishing], shop: Shop) -> list[FurniturePiece]:
    """Return the pieces that `file` lists. One that is in the way of a place of `shop` is left out, with a warning.

    That is no error, because a scenario may add places to a shop whose furniture it does not know.
    """
    places = [*shop.places.values(), *shop.articles.values()] if furnishings else []
    positions, pieces = as_points([place.pose.position for place in places]), []
    for index, entry in enumerate(furnishings):
        name, pose = entry.kind.replace("_", " "), Pose(entry.x, entry.y, math.radians(entry.heading))
        if shop.grid and not shop.grid.clearance_at(pose.position):
            raise file.error(f"the {name} is not on free floor of the map. Move it.", "furnishings", index)
        piece = FURNITURE_FACTORIES[entry.kind](pose, np.random.default_rng(_SIZE_SEED))
        gaps = np.min([part.distances(positions) for part in piece.parts], axis=0)
        if gaps.min() < _PLACE_CLEARANCE:
            place = places[gaps.argmin()].name
            log.warning("The %s at (%g, %g) is left out: it is in the way of '%s'.", name, entry.x, entry.y, place)
        else:
            pieces.append(piece._replace(is_on_map=entry.on_map))
    return pieces
