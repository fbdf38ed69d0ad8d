"""Finds rows that another program has spoilt: SQLite lets any column hold any value."""

import sqlite3
from collections.abc import Mapping

_MAX_NUMBER = 1e12  # s or m
_MINUTE = "substr(local_time, 1, 16)"
_IS_TIME = f"strftime('%Y-%m-%dT%H:%M', {_MINUTE}, '+0 days') IS {_MINUTE}"  # the sum turns 31 February into March


def _are_numbers(*columns: str) -> str:
    return " AND ".join(f"typeof({name}) = 'real' AND abs({name}) < {_MAX_NUMBER}" for name in columns)


def _are_texts(*columns: str) -> str:
    return " AND ".join(f"typeof({name}) = 'text'" for name in columns)


_SOUND_ROWS = {
    "entries": (
        _are_numbers("duration"),
        f"x IS NULL AND y IS NULL OR {_are_numbers('x', 'y')}",
        _are_texts("kind", "subject", "text", "outcome", "place", "incident"),
    ),
    "readings": (_are_numbers("period", "distance"), f"battery IS NULL OR {_are_numbers('battery')}"),
}


def check_rows(connection: sqlite3.Connection, condition: str, parameters: Mapping[str, str]) -> None:
    """Raises ValueError if a row that meets the SQL `condition` holds a value that no robot would have written."""
    for table, rules in _SOUND_ROWS.items():
        is_sound = " AND ".join(f"({rule})" for rule in (_IS_TIME, *rules))
        query = f"SELECT rowid FROM {table} WHERE {condition} AND NOT ({is_sound}) LIMIT 1"
        if row := connection.execute(query, parameters).fetchone():
            raise ValueError(f"row {row[0]} of the table '{table}' holds a value of the wrong kind")
