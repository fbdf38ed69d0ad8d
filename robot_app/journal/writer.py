"""Writes the journal in a thread of its own. Whatever happens to the disk, the mission goes on."""

import logging
import math
import secrets
import sqlite3
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from threading import Event, Lock, Thread

from hardware.common.errors import InputError
from robot_app.config.journal_settings import JournalSettings
from robot_app.journal.database import JournalDatabase, is_damage
from robot_app.journal.entries import EntryKind, JournalEntry, JournalReading
from robot_app.journal.floor_plan import FloorPlan

log = logging.getLogger(__name__)

DAY = 86_400.0  # s
MEGABYTE = 1e6  # bytes
PRUNING_PERIOD = 3600.0  # s
_WRITE_PERIOD = 0.5  # s at least between two transactions, which spares an SD card
_RETRY_PERIOD = 10.0  # s
_MAX_WAITING = 10_000  # entries, and readings, that wait in memory for the disk
_CLOSE_TIMEOUT = 15.0  # s


class JournalWriter:
    """Takes rows without waiting. While the disk is full they stay in memory, and it tries again."""

    def __init__(self, path: Path, settings: JournalSettings, floor: FloorPlan | None) -> None:
        """Raises InputError for a file that must not be written to. A disk that fails is only warned of."""
        self._path, self._settings, self._floor = path, settings, floor
        self._damaged = path.with_name(f"{path.name}.damaged")
        self._database: JournalDatabase | None = None
        self._lock, self._has_work, self._is_closing = Lock(), Event(), Event()
        self._entries: dict[str, JournalEntry] = {}
        self._readings: deque[JournalReading] = deque(maxlen=_MAX_WAITING)
        self._dropped, self._pruned_at = 0, -math.inf
        self._has_opened = self._is_failing = False
        self._write()
        self._thread = Thread(target=self._run, name="journal", daemon=True)
        self._thread.start()

    def add(self, entries: Iterable[JournalEntry], readings: Iterable[JournalReading] = ()) -> None:
        """Queues rows. An entry replaces an earlier one with its id."""
        with self._lock:
            self._readings += readings
            for entry in entries:
                if entry.id in self._entries or len(self._entries) < _MAX_WAITING:
                    self._entries[entry.id] = entry
                elif entry.outcome:  # so that each is counted once
                    self._dropped += 1
        self._has_work.set()

    def close(self) -> None:
        """Writes what is still queued, and closes the file."""
        self._is_closing.set()
        self._has_work.set()
        self._thread.join(_CLOSE_TIMEOUT)
        if self._entries:
            log.warning("%s: the last %d entries could not be written.", self._path, len(self._entries) + self._dropped)

    def _run(self) -> None:
        is_last = False
        while not is_last:
            self._has_work.wait(0 if self._is_failing else PRUNING_PERIOD)
            self._has_work.clear()
            is_last = self._is_closing.is_set()
            try:
                self._write()
            except InputError as error:  # found only now, since the file could not be read at the start
                log.warning("%s The mission goes on without a journal.", error)
                return
            if self._is_closing.wait(_RETRY_PERIOD if self._is_failing else _WRITE_PERIOD):
                self._has_work.set()
        self._disconnect()

    def _write(self, may_begin_anew: bool = True) -> None:
        with self._lock:
            entries, readings, dropped = list(self._entries.values()), list(self._readings), self._dropped
        try:
            database = self._connect()
            database.write([*entries, *([_gap(dropped, entries[-1])] if dropped and entries else [])], readings)
            self._forget(entries, readings, dropped)
            self._prune(database)
        except (sqlite3.Error, OSError) as error:
            self._disconnect()
            if may_begin_anew and isinstance(error, sqlite3.Error) and is_damage(error) and self._set_aside():
                self._write(may_begin_anew=False)
                return
            if not self._is_failing:
                log.warning("%s cannot be written (%s). Its entries wait, and the mission goes on.", self._path, error)
            self._is_failing = True
        else:
            if self._is_failing:
                log.warning("%s is being written again.", self._path)
            self._is_failing = False

    def _connect(self) -> JournalDatabase:
        self._database = self._database or JournalDatabase(self._path, self._floor)
        if not self._has_opened:
            self._database.mark_cut_off()
            self._has_opened = True
        return self._database

    def _disconnect(self) -> None:
        if self._database:
            self._database.close()
        self._database = None

    def _forget(self, entries: list[JournalEntry], readings: list[JournalReading], dropped: int) -> None:
        """Takes what was written off the queue, but for entries that have changed meanwhile."""
        with self._lock:
            self._dropped -= dropped if entries else 0
            for entry in entries:
                if self._entries[entry.id] is entry:
                    del self._entries[entry.id]
            for written in readings:
                if self._readings and self._readings[0] is written:
                    self._readings.popleft()

    def _prune(self, database: JournalDatabase) -> None:
        if time.monotonic() - self._pruned_at >= PRUNING_PERIOD:
            oldest = time.time() - self._settings.keep_days * DAY
            database.delete_before(oldest)
            with suppress(FileNotFoundError):
                if self._damaged.stat().st_mtime < oldest:
                    self._damaged.unlink()
            self._pruned_at = time.monotonic()
        database.shrink_to(self._settings.max_size * MEGABYTE)

    def _set_aside(self) -> bool:
        """Renames a damaged file. Returns whether it could."""
        try:
            self._path.replace(self._damaged)
        except OSError:
            return False
        log.warning("%s is damaged. It is kept as %s, and a new journal begins.", self._path, self._damaged.name)
        return True


def _gap(count: int, last_kept: JournalEntry) -> JournalEntry:
    text = f"{count} entries were dropped while the journal could not be written."
    when = last_kept.time, last_kept.local_time
    return JournalEntry(secrets.token_hex(8), *when, EntryKind.FAULT, "the journal has a gap", text, "over")
