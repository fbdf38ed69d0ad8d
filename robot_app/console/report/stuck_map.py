"""The map of where the robot gets stuck."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from hardware.geometry import Bools, Point
from robot_app.console.report.markup import element
from robot_app.journal.floor_plan import FREE_CELL, OCCUPIED_CELL, FloorPlan
from robot_app.journal.summary import StuckSpot
from robot_app.journal.wording import duration

NUMBERED_SPOTS = 10
# In the units of the SVG's view box.
_WIDTH = 720
_MAX_HEIGHT = 520
_MARGIN = 24
_MIN_RADIUS = 9
_MAX_RADIUS = 24

_MAX_PLACES = 60  # more names would hide the map
_MAX_NAME_LENGTH = 24  # characters


def stuck_map(floor: FloorPlan, spots: list[StuckSpot]) -> Element:
    """A circle's area grows with the time lost there. The first spots have their number, counted from 1."""
    rows, columns = floor.cells.shape
    scale = min((_WIDTH - 2 * _MARGIN) / columns, (_MAX_HEIGHT - 2 * _MARGIN) / rows)
    left, bottom = (_WIDTH - columns * scale) / 2, _MARGIN + rows * scale

    def placed(position: Point) -> Point:
        x, y = floor.origin.point_to_local(position)
        return left + x / floor.resolution * scale, bottom - y / floor.resolution * scale

    layers = [
        element("path", d=_outline(floor.cells == cell), class_=name)
        for cell, name in ((FREE_CELL, "free"), (OCCUPIED_CELL, "occupied"))
    ]
    parts = [element("g", *layers, transform=f"translate({left:.2f} {bottom:.2f}) scale({scale:.4f} {-scale:.4f})")]
    for name, position in floor.places.items() if len(floor.places) <= _MAX_PLACES else ():
        x, y = placed(position)
        short = name if len(name) <= _MAX_NAME_LENGTH else f"{name[: _MAX_NAME_LENGTH - 1]}…"
        parts += [element("circle", cx=x, cy=y, r=2, class_="place"), element("text", short, x=x, y=y - 6)]
    longest = max((spot["duration"] for spot in spots), default=0.0) or 1.0
    for number, spot in reversed(list(enumerate(spots, 1))):
        x, y = placed((spot["x"], spot["y"]))
        radius = max(_MAX_RADIUS * math.sqrt(max(spot["duration"], 0.0) / longest), _MIN_RADIUS)
        hint = element("title", f"{spot['count']} × stuck, {duration(spot['duration'])} in all")
        parts.append(element("circle", hint, cx=x, cy=y, r=radius, class_="spot"))
        if number <= NUMBERED_SPOTS:
            parts.append(element("text", str(number), x=x, y=y + 4, class_="rank"))
    box = f"0 0 {_WIDTH} {bottom + _MARGIN:.0f}"
    return element("svg", *parts, viewBox=box, role="img", aria_label="Where the robot was stuck", class_="map")


def _outline(is_set: Bools) -> str:
    """An SVG path with a rectangle for each run of cells in a row. Equal rows in succession share theirs."""
    firsts = np.flatnonzero(np.r_[True, (is_set[1:] != is_set[:-1]).any(axis=1)])
    heights = np.diff(firsts, append=len(is_set))
    bands, edges = np.nonzero(np.diff(is_set[firsts], axis=1, prepend=False, append=False))
    runs = np.column_stack((edges[::2], edges[1::2], firsts[bands[::2]], heights[bands[::2]])).tolist()
    return "".join(f"M{start} {row}H{end}v{height}H{start}z" for start, end, row, height in runs)
