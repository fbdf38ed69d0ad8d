"""The journal's SQLite file: its schema, its version and its limits.

It uses a rollback journal, not a write-ahead log. So it is one file, it can be read on a full disk, and deleted rows
leave no copy behind.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from hardware.common.errors import InputError
from robot_app.journal.entries import CUT_OFF, UNDER_WAY, JournalEntry, JournalReading
from robot_app.journal.floor_plan import FloorPlan

JOURNAL_VERSION = 1
_APPLICATION_ID = 0x52424A4C  # "RBJL"
_LOCK_TIMEOUT = 5.0  # s for which a reader and the writer wait for each other
_PRUNED_SHARE = 0.1  # of the rows that go at a time when the file is too large
_SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
BEGIN;
CREATE TABLE entries (
    id TEXT NOT NULL UNIQUE, time REAL NOT NULL, local_time TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL,
    text TEXT NOT NULL, outcome TEXT NOT NULL, duration REAL NOT NULL, place TEXT NOT NULL, x REAL, y REAL,
    floor TEXT NOT NULL, incident TEXT NOT NULL
);
CREATE INDEX entries_by_time ON entries (local_time);
CREATE TABLE readings (
    time REAL NOT NULL, local_time TEXT NOT NULL, period REAL NOT NULL, distance REAL NOT NULL, battery REAL
);
CREATE INDEX readings_by_time ON readings (local_time);
CREATE TABLE floors (id TEXT PRIMARY KEY, layout TEXT NOT NULL, cells BLOB NOT NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {JOURNAL_VERSION};
COMMIT;
"""


class JournalDatabase:
    """The writer's connection. Each method is one transaction, and raises sqlite3.Error if it fails."""

    def __init__(self, path: Path, floor: FloorPlan | None) -> None:
        """Opens or makes the file. Raises InputError if it is of a later version, or another program's."""
        self._floor_id = floor.id if floor else ""
        self._connection = connection = sqlite3.connect(path, timeout=_LOCK_TIMEOUT, check_same_thread=False)
        try:
            connection.executescript("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON")
            if not _has_schema(connection, path):
                connection.executescript(_SCHEMA)
            with connection:
                if floor:
                    connection.execute("INSERT OR REPLACE INTO floors VALUES (?, ?, ?)", (floor.id, *floor.to_row()))
        except BaseException:
            connection.close()
            raise

    def mark_cut_off(self) -> None:
        """Closes the entries that a killed process left under way."""
        with self._connection as connection:
            connection.execute("UPDATE entries SET outcome = ? WHERE outcome = ?", (CUT_OFF, UNDER_WAY))

    def write(self, entries: Iterable[JournalEntry], readings: Iterable[JournalReading]) -> None:
        """Adds the rows. An entry replaces an earlier one with its id."""
        with self._connection as connection:
            connection.executemany(f"INSERT OR REPLACE INTO entries VALUES ({_marks(JournalEntry._fields)})", entries)
            connection.executemany(f"INSERT INTO readings VALUES ({_marks(JournalReading._fields)})", readings)

    def delete_before(self, time: float) -> None:
        """Deletes what began before this time, in seconds since 1970."""
        with self._connection as connection:
            connection.execute("DELETE FROM entries WHERE time < ?", (time,))
            connection.execute("DELETE FROM readings WHERE time < ?", (time,))
            connection.execute(
                "DELETE FROM floors WHERE id != ? AND id NOT IN (SELECT floor FROM entries)", (self._floor_id,)
            )

    def shrink_to(self, size: float) -> None:
        """Deletes the oldest rows until the file has at most `size` bytes."""
        times = "SELECT time FROM entries UNION ALL SELECT time FROM readings"
        while self._number("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size") > size:
            if not (count := self._number(f"SELECT count(*) FROM ({times})")):
                return
            last = self._number(f"{times} ORDER BY time LIMIT 1 OFFSET {int(count * _PRUNED_SHARE)}")
            self.delete_before(last + 0.001)

    def close(self) -> None:
        """Closes the file."""
        self._connection.close()

    def _number(self, query: str) -> float:
        return float(self._connection.execute(query).fetchone()[0])


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that changes no row, also while a robot writes. Any failure within the block is an InputError."""
    if not path.is_file():
        raise InputError("is missing. Give 'run' or 'sim' a folder with --state, and name it here too.", path)
    try:
        # Not read-only: the first to open the file after a kill rolls the unfinished transaction back.
        uri = f"{path.resolve().as_uri()}?mode=rw"
        with closing(sqlite3.connect(uri, timeout=_LOCK_TIMEOUT, uri=True)) as connection:
            connection.executescript("PRAGMA query_only = ON; PRAGMA trusted_schema = OFF")
            if not _has_schema(connection, path):
                raise InputError("is empty. Try again when the robot has run.", path)
            yield connection
    except (sqlite3.Error, ValueError, TypeError) as error:
        raise InputError(f"cannot be read: {error}. Try again, or restore it from a copy.", path) from None


def is_damage(error: sqlite3.Error) -> bool:
    """Whether the error is about the file's content, so that trying again would not help."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _has_schema(connection: sqlite3.Connection, path: Path) -> bool:
    application, version, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != _APPLICATION_ID:
        raise InputError("is a database of another program. Move it away, or choose another --state.", path)
    if version > JOURNAL_VERSION:
        raise InputError(f"is of a later format than version {JOURNAL_VERSION}. Upgrade robot-app.", path)
    return bool(tables)


def _marks(fields: tuple[str, ...]) -> str:
    return ", ".join("?" * len(fields))
