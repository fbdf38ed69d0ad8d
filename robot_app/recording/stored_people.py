"""How a recording stores the tracked people: as the change, since the last tick, in a table of whole steps.

Among 30 people that is a third of the size of a patch. The steps are about what the console shows.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from robot_app.telemetry.state import PersonState

Table = dict[int, dict[str, int]]  # by the person's id, then by column; what is missing is zero

_STEPS_PER_UNIT = {"x": 100, "y": 100, "vx": 20, "vy": 20, "weight": 100, "need": 100, "partner": 100, "unseen": 10}
_FLAGS = ("is_partner", "has_shown_life")
_REASON_STEPS_PER_UNIT = {"weight": 100, "need": 100, "partner": 10, "tracker": 10}  # the last two are log odds
_DEVIATION_STEPS_PER_METRE = 100
_CORRELATION_STEPS = 20


def to_table(people: Sequence[PersonState]) -> Table:
    """The people's numbers, rounded to whole steps."""
    return {person["id"]: _row(person) for person in people}


def from_table(table: Table) -> list[dict[str, object]]:
    """The inverse of `to_table`, but for the rounding. Reasons that were rounded to zero are left out."""
    return [{"id": number, **_person(row)} for number, row in table.items()]


def table_changes(old: Table, new: Table) -> dict[str, list[int]]:
    """The column `id`, and the difference in each column that has changed. A new person counts from zero."""
    rows = [(old.get(number, {}), row) for number, row in new.items()]
    names = dict.fromkeys(name for before, row in rows for name in (*row, *before))
    columns = {name: [row.get(name, 0) - before.get(name, 0) for before, row in rows] for name in names}
    return {"id": list(new), **{name: column for name, column in columns.items() if any(column)}}


def apply_table_changes(old: Table, changes: Mapping[str, Sequence[int]]) -> Table:
    """The inverse of `table_changes`. Raises ValueError if the columns differ in length."""
    new = {number: dict(old.get(number, {})) for number in changes["id"]}
    for name in [name for name in changes if name != "id"]:
        for row, change in zip(new.values(), changes[name], strict=True):
            row[name] = row.get(name, 0) + change
    return new


def _row(person: Mapping[str, Any]) -> dict[str, int]:
    xx, xy, yy = person["covariance"]
    sigma_x, sigma_y = math.sqrt(max(xx, 0.0)), math.sqrt(max(yy, 0.0))
    steps = {name: person[name] * per_unit for name, per_unit in _STEPS_PER_UNIT.items()}
    steps |= {name: person.get(name, True) for name in _FLAGS}
    steps["sigma_x"], steps["sigma_y"] = sigma_x * _DEVIATION_STEPS_PER_METRE, sigma_y * _DEVIATION_STEPS_PER_METRE
    steps["correlation"] = xy / (sigma_x * sigma_y or math.inf) * _CORRELATION_STEPS
    for group, per_unit in _REASON_STEPS_PER_UNIT.items():
        steps |= {f"{group}/{name}": amount * per_unit for name, amount in person["reasons"].get(group, {}).items()}
    return {name: round(value) for name, value in steps.items() if math.isfinite(value)}


def _person(row: Mapping[str, int]) -> dict[str, object]:
    sigma_x, sigma_y = (row.get(name, 0) / _DEVIATION_STEPS_PER_METRE for name in ("sigma_x", "sigma_y"))
    xy = row.get("correlation", 0) / _CORRELATION_STEPS * sigma_x * sigma_y
    reasons: dict[str, dict[str, float]] = {group: {} for group in _REASON_STEPS_PER_UNIT}
    for column, steps in row.items():
        group, _, name = column.partition("/")
        if name and steps:
            reasons[group][name] = steps / _REASON_STEPS_PER_UNIT[group]
    return {
        **{name: row.get(name, 0) / per_unit for name, per_unit in _STEPS_PER_UNIT.items()},
        **{name: bool(row.get(name)) for name in _FLAGS},
        "covariance": [round(value, 5) for value in (sigma_x**2, xy, sigma_y**2)],
        "reasons": reasons,
    }
