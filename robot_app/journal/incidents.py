"""Keeps the last half minute in memory, and writes it as a recording when something goes wrong."""

import logging
import shutil
import time
from collections import deque
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from queue import Empty, Full, Queue
from threading import Thread
from typing import NamedTuple

from hardware.common.files.atomic import atomic_path
from hardware.recordings.decoders import typestore
from hardware.recordings.mcap_writer import McapWriter
from perception.sensor_data import SensorData
from robot_app.config.journal_settings import JournalSettings
from robot_app.config.state_folder import INCIDENT_NAME
from robot_app.journal.entries import JournalEntry
from robot_app.journal.entry_log import Moment
from robot_app.journal.writer import DAY, MEGABYTE, PRUNING_PERIOD
from robot_app.loop import Input, Tick
from robot_app.recording.format import Setup
from robot_app.recording.topics import TopicWriter
from robot_app.telemetry.state import TickState

log = logging.getLogger(__name__)

_LENGTH = 30.0  # s
_MIN_LENGTH = 1.0  # s; what was wrong from the start has no history
_MAX_TICKS = 3000
_REPEAT_TIME = 30.0  # s within which the same incident is not recorded again
_MAX_QUEUED = 4  # recordings
_MIN_FREE_SPACE = 50 * MEGABYTE  # that is left to the journal and the saved state
_PAUSE = 0.004  # s after each tick that is written, which leaves the interpreter to a real robot's loop
_CLOSE_TIMEOUT = 30.0  # s


class _PastTick(NamedTuple):
    elapsed: float  # s of the run
    tick: Tick
    state: TickState


class _Incident(NamedTuple):
    name: str
    cause: str
    ticks: list[_PastTick]


class IncidentRecorder:
    """Only the lasers, the odometry and the decisions are kept: nothing that a camera or a microphone gave."""

    def __init__(self, folder: Path, setup: Setup, settings: JournalSettings, may_wait: bool) -> None:
        """Set `may_wait` in simulated time, to wait for a slow disk. A real robot's loop never does."""
        self._folder, self._settings, self._may_wait = folder, settings, may_wait
        shop = replace(setup.shop, articles={}, synonyms={}, details={}, article_source=None)  # `view` shows none
        self._setup = setup._replace(shop=shop, saved=None)
        self._past: deque[_PastTick] = deque(maxlen=_MAX_TICKS)
        self._recent: dict[tuple[str, str], float] = {}  # when each kind and subject was last recorded
        self._name = ""  # of the recording that ends with the present tick
        self._queue: Queue[_Incident | None] = Queue(_MAX_QUEUED)
        self._is_failing = self._is_closing = False
        typestore("cdr")  # slow to load, so now
        self._thread = Thread(target=self._run, name="incidents", daemon=True)
        self._thread.start()

    def add(self, tick: Tick, state: TickState, elapsed: float) -> None:
        """Remembers a tick, `elapsed` seconds into the run."""
        if not self._settings.incident_size:
            return
        sensed = tick.input.sensed
        kept = SensorData(sensed.time, sensed.scans, sensed.odometry, stamp=sensed.present)
        self._past.append(_PastTick(elapsed, tick._replace(input=Input(kept)), {**state, "cameras": [], "scan_cm": []}))
        while elapsed - self._past[0].elapsed > _LENGTH:
            self._past.popleft()
        self._name = ""

    def record(self, entry: JournalEntry, now: Moment) -> str:
        """Has the remembered ticks written. Returns the file's name, or '' if there will be none."""
        self._recent = {key: at for key, at in self._recent.items() if now.elapsed - at < _REPEAT_TIME}
        key = entry.kind, entry.subject
        if not self._name and key not in self._recent and self._past and now.elapsed >= _MIN_LENGTH:
            stamp = now.local_time[:19].replace("T", "_").replace(":", "-")
            name = f"{stamp}_{entry.kind.replace(' ', '-')}_{entry.id[:4]}.mcap"
            cause = ": ".join(filter(None, (entry.kind, entry.subject, entry.text)))
            try:
                self._queue.put(_Incident(name, cause, list(self._past)), self._may_wait, _CLOSE_TIMEOUT)
                self._name = name
            except Full:
                self._warn("the disk does not keep up")
        if self._name:
            self._recent[key] = now.elapsed
        return self._name

    def close(self) -> None:
        """Writes the recordings that are still queued."""
        self._is_closing = True
        with suppress(Full):
            self._queue.put(None, timeout=_CLOSE_TIMEOUT)
            self._thread.join(_CLOSE_TIMEOUT)

    def _run(self) -> None:
        while True:
            try:
                self._prune()
            except OSError as error:
                log.warning("%s: old recordings cannot be deleted (%s).", self._folder, error.strerror)
            try:
                if (incident := self._queue.get(timeout=PRUNING_PERIOD)) is None:
                    return
                self._write(incident)
                self._is_failing = False
            except Empty:
                pass
            except Exception as error:
                self._warn(getattr(error, "strerror", None) or str(error))

    def _write(self, incident: _Incident) -> None:
        self._folder.mkdir(mode=0o700, exist_ok=True)
        if shutil.disk_usage(self._folder).free < _MIN_FREE_SPACE:
            raise OSError(f"less than {_MIN_FREE_SPACE / MEGABYTE:.0f} MB of the disk is free")
        first = incident.ticks[0].state["tick"]
        with atomic_path(self._folder / incident.name) as scratch, closing(McapWriter(scratch)) as file:
            topics = TopicWriter(file, self._setup._replace(incident=incident.cause), with_images=False)
            for _, tick, state in incident.ticks:
                topics.write(tick, self._renumbered(state, first))
                if not (self._may_wait or self._is_closing):
                    time.sleep(_PAUSE)

    def _renumbered(self, state: TickState, first: int) -> TickState:
        """A state holds the conversation's last lines, however old. Those from before the recording are left out."""
        lines = [line for line in state["conversation"] if line["tick"] >= first and self._settings.keeps_words]
        return {
            **state,
            "tick": state["tick"] - first,
            "conversation": [{**line, "tick": line["tick"] - first} for line in lines],
        }

    def _prune(self) -> None:
        """Deletes the old recordings, and any that a kill left unfinished. Other files are left alone."""
        for unfinished in self._folder.glob(".*.part.mcap"):
            unfinished.unlink()
        files = [(path.stat(), path) for path in self._folder.glob("*.mcap") if INCIDENT_NAME.fullmatch(path.name)]
        size, oldest = 0, time.time() - self._settings.incident_days * DAY
        for facts, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
            size += facts.st_size
            if size > self._settings.incident_size * MEGABYTE or facts.st_mtime < oldest:
                path.unlink()

    def _warn(self, cause: str) -> None:
        if not self._is_failing:
            log.warning("%s: an incident is not recorded (%s). The mission goes on.", self._folder, cause)
        self._is_failing = True
