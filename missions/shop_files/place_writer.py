"""Writes a named place or the charger into a shop file, and leaves the rest of the file as its owner wrote it."""

import math
from dataclasses import replace
from pathlib import Path

from behaviours.shop import Place
from behaviours.shop.charger import Charger
from hardware.common.errors import InputError
from hardware.common.files.yaml_file import read_yaml
from hardware.common.files.yaml_rewriter import write_yaml
from hardware.common.settings import normalise_key
from missions.shop_files.shop_edits import ShopEdits
from missions.shop_files.shop_file import BUILT_IN_SHOPS, ShopFile


def require_own_file(path: Path | None) -> Path:
    """Raises InputError for a shop without a file, or a built-in one."""
    if path is None or path.resolve().is_relative_to(BUILT_IN_SHOPS.resolve()):
        raise InputError("This shop has no file of yours to save to. Make one with 'robot-app init'.")
    return path


def save_charger(path: Path, charger: Charger) -> None:
    """Puts the charger into the shop file at `path`, in place of any other."""
    edits = ShopEdits(read_yaml(require_own_file(path)))
    edits.set_charger(charger)
    write_yaml(edits.result())


def save_place(path: Path | None, place: Place) -> None:
    """Adds a place to the shop file at `path`, or replaces the one of that name. Refuses a built-in file."""
    file = read_yaml(require_own_file(path))
    # The file may have been changed during the run. Only its places are checked, since it may be a scenario.
    places = {key: value for key, value in file.content.items() if normalise_key(key) == "places"}
    replace(file, content=places).validate(ShopFile)
    edits, (x, y, theta) = ShopEdits(file), map(float, place.pose)
    edits.put_place(place.name, x, y, math.degrees(theta))
    write_yaml(edits.result())
