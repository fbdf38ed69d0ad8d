"""Reads the paths of real pedestrians, in the `obsmat` format of the ETH and UCY data sets."""

import math
from pathlib import Path

import numpy as np

from hardware.common.errors import InputError
from hardware.common.files.text import read_text
from hardware.geometry import Floats

SAMPLE_PERIOD = 0.4  # s between two samples of a path
_MAX_BYTES = 20_000_000
_MAX_COORDINATE = 1e4  # m
_MAX_DURATION = 4 * 3600.0  # s
_MIN_COLUMNS = 5
_COLUMNS = "frame, id, x, z and y"

Paths = dict[int, Floats]  # by person: rows of time (s), x and y (m)


def read_paths(file: Path) -> Paths:
    """Each line holds a frame number, a person's id, and their x, z and y in metres. Later columns are ignored."""
    rows = []
    for number, line in enumerate(read_text(file, _MAX_BYTES).splitlines(), start=1):
        if words := _cells(line.partition("#")[0]):
            try:
                frame, person, x, _, y = map(float, words[:_MIN_COLUMNS])
            except ValueError:
                raise InputError(f"needs five numbers: {_COLUMNS}.", file, number) from None
            if not (math.isfinite(frame + person) and abs(x) + abs(y) < _MAX_COORDINATE):
                raise InputError(f"has a number that is out of range. The columns are {_COLUMNS}.", file, number)
            rows.append((person, frame, x, y))
    table = np.array(sorted(rows)).reshape(-1, 4)
    is_same_person = np.diff(table[:, 0]) == 0
    steps = np.diff(table[:, 1])[is_same_person]
    if not len(steps) or not steps.all():
        raise InputError("needs paths: several lines for a person, each with another frame number.", file)
    table[:, 1] *= SAMPLE_PERIOD / np.median(steps)
    if np.ptp(table[:, 1]) > _MAX_DURATION:
        raise InputError(f"spans over {_MAX_DURATION / 3600:g} hours, at {SAMPLE_PERIOD} s a sample. Split it.", file)
    return {int(path[0, 0]): path[:, 1:] for path in np.split(table, 1 + np.flatnonzero(~is_same_person))}


def _cells(line: str) -> list[str]:
    """Commas are decimal commas if spaces, tabs or semicolons alone separate the columns."""
    cells = line.replace(";", " ").split()
    if len(cells) >= _MIN_COLUMNS and all(cell == cell.strip(",") for cell in cells):
        return [cell.replace(",", ".") for cell in cells]
    return line.replace(",", " ").split()
