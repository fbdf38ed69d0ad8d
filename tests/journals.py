"""Journals for tests."""

import sqlite3
import time
from contextlib import closing

from behaviours.shop import Place, Shop
from hardware.geometry import Pose
from missions.shop_files.drawn_floor import Floor, draw_floor
from robot_app.config.journal_settings import JournalSettings
from robot_app.journal.entries import JournalEntry, JournalReading, local_time
from robot_app.journal.floor_plan import FloorPlan
from robot_app.journal.writer import JournalWriter


def entry(number, kind="notice", age=0.0, **fields):
    at = time.time() - age
    return JournalEntry(f"{number:016x}", at, local_time(at), kind, **{"outcome": "noted", **fields})


def stored(path):
    """The entries, as any SQLite client finds them. The file must be intact."""
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return [JournalEntry(*row) for row in connection.execute("SELECT * FROM entries ORDER BY time")]


def write_two_days(folder, words):
    """Visits on 1 and 2 May 2100, a robot that was stuck at two spots, and `words` wherever users' text can be."""
    floor = FloorPlan.of(Shop(draw_floor(Floor(width=12, depth=6)), {words: Place(words, Pose(10, 3))}))
    rows = [
        ("01T23:59", "visit", {"outcome": "served"}),
        ("02T09:05", "visit", {"outcome": "served", "text": words}),
        ("02T09:30", "visit", {"outcome": "declined"}),
        ("02T11:00", "visit", {"outcome": "served"}),
        ("02T11:01", "not found", {"subject": words}),
        ("02T11:02", "not found", {"subject": words}),
        ("02T11:03", "stuck", {"x": 9.9, "y": 3.0, "floor": floor.id, "duration": 20, "place": words}),
        ("02T11:04", "stuck", {"x": 10.1, "y": 3.0, "floor": floor.id, "duration": 30, "place": words}),
        ("02T11:05", "stuck", {"x": 2.0, "y": 1.0, "floor": floor.id, "duration": 12.5}),
        ("02T10:06", "stuck", {"x": 5.0, "y": 5.0, "floor": "an older map", "duration": 5}),
        ("02T11:07", "call for help", {"subject": "dock", "text": words, "incident": "../journal.sqlite"}),
    ]
    entries = [
        entry(number, kind, **fields)._replace(local_time=f"2100-05-{when}:00+09:00")
        for number, (when, kind, fields) in enumerate(rows)
    ]
    readings = [
        JournalReading(time.time(), f"2100-05-{when}:00+09:00", 60, 10, level)
        for when, level in (("01T23:59", 1.0), ("02T09:00", 0.9), ("02T09:01", 0.8), ("02T11:00", 0.5))
    ]
    folder.path.mkdir(exist_ok=True)
    with closing(JournalWriter(folder.journal, JournalSettings(), floor)) as writer:
        writer.add(entries, readings)
