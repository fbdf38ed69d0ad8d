"""What a robot keeps between runs, as a failing disk or another program may leave it."""

import json
import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime
from functools import cache, partial

from behaviours.core.help_calls import HelpCall
from hardware.geometry import Pose
from robot_app.config.state_folder import StateFolder
from robot_app.console.report.page import report_document
from robot_app.journal.csv_export import entries_as_csv
from robot_app.journal.summary import read_entries, read_report
from robot_app.loop.saved_state import SavedState
from robot_app.unattended.state_file import StoredState, read_state, write_state
from tests.fuzz.target import Target, as_file, given
from tests.journals import write_two_days

NOW = datetime(2100, 5, 2, tzinfo=UTC)
CELLS = (
    b'[["entries", "x", 1.5], ["entries", "local_time", "2100-05-02T09:00:00+09:00"], ["entries", "duration", 3]]',
    b'[["readings", "battery", 0.5], ["readings", "period", 60], ["entries", "kind", "stuck"]]',
    b'[["floors", "layout", "{}"], ["floors", "cells", ""], ["entries", "text", "a"]]',
)


def saved_state(path):
    """What has been read must also be written again."""
    stored = read_state(path, NOW)
    write_state(path, stored, NOW)
    return not stored.state.problem


def saved_states(folder):
    call = HelpCall(1, "dock", "Help.", "door", (1.0, 2.0), 3.0, False)
    write_state(path := folder / "state.json", StoredState(SavedState(pose=Pose(), help_calls=(call,)), (1,)), NOW)
    return [path.read_bytes()]


def report(path):
    folder = StateFolder(path.parent)
    figures, floor = read_report(folder, None, 2)
    return json.dumps(figures), report_document(figures, floor), entries_as_csv(read_entries(folder, None, 2))


@cache
def journals(folder):
    write_two_days(sample := StateFolder(folder / "sample"), "saw")
    return [sample.journal.read_bytes()]


def journal_cells(data, folder):
    """Tables, columns and values in JSON, which are written into a sound journal."""
    path = folder / "cells.sqlite"
    path.write_bytes(journals(folder)[0])
    with closing(sqlite3.connect(path)) as connection:
        with suppress(ValueError, TypeError, OverflowError, RecursionError, sqlite3.Error):
            for table, column, value in json.loads(data):
                if f"{table}{column}".isidentifier():
                    connection.execute(f"UPDATE {table} SET {column} = ? WHERE rowid % 2", (value,))
        connection.commit()
        is_changed = connection.total_changes > 0
    return is_changed and as_file("journal.sqlite", report, path.read_bytes(), folder)


def floor_layout(data, folder):
    return journal_cells(json.dumps([["floors", "layout", data.decode(errors="replace")]]), folder)


def floor_layouts(folder):
    journals(folder)
    with closing(sqlite3.connect(StateFolder(folder / "sample").journal)) as connection:
        return [layout.encode() for (layout,) in connection.execute("SELECT layout FROM floors")]


TARGETS = {
    "layout": Target(floor_layout, floor_layouts),
    "state": Target(partial(as_file, "state.json", saved_state), saved_states),
    "journal": Target(partial(as_file, "journal.sqlite", report), journals),
    "cells": Target(journal_cells, given(*CELLS)),
}
