"""Writes a run in a thread of its own. Whatever happens to the recording, the mission goes on."""

import logging
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, Full, Queue
from threading import Thread

from hardware.recordings.mcap_writer import McapWriter
from robot_app.loop import Tick
from robot_app.recording.format import Setup
from robot_app.recording.topics import TopicWriter
from robot_app.telemetry.state import TickState

log = logging.getLogger(__name__)

_FLUSH_PERIOD = 0.5  # s, on the wall clock and on the loop's; shorter chunks compress less well
_QUEUE_SIZE = 400  # ticks
_BLOCKING_QUEUE_SIZE = 4  # ticks, when the loop may wait for the disk
_CLOSE_TIMEOUT = 30.0  # s


class Recorder:
    """Queues ticks for a thread that writes the MCAP file, and flushes it twice a second."""

    def __init__(self, path: Path, setup: Setup, with_images: bool = False, may_wait: bool = False) -> None:
        """Set `may_wait` in simulated or recorded time, to wait for a slow disk. A real robot's loop never does."""
        self._path, self._may_wait = path, may_wait
        self._writer = McapWriter(path)
        self._topics = TopicWriter(self._writer, setup, with_images)
        self._queue: Queue[tuple[Tick, TickState]] = Queue(_BLOCKING_QUEUE_SIZE if may_wait else _QUEUE_SIZE)
        self._is_open, self._holds_appearance = True, False
        self._thread = Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def add(self, tick: Tick, state: TickState) -> None:
        """Queues one tick. If the queue is full and the loop may not wait, the recording ends with a warning."""
        while self._is_open:
            try:
                self._queue.put((tick, state), self._may_wait, _FLUSH_PERIOD)
                return
            except Full:
                if not self._may_wait:  # a recording with a gap could not be replayed
                    self._give_up("the disk does not keep up")

    def close(self) -> None:
        """Writes the ticks that are still queued, and closes the file."""
        self._is_open = False
        self._thread.join(_CLOSE_TIMEOUT)

    def _run(self) -> None:
        try:
            while self._is_open or not self._queue.empty():
                self._write_batch()
                self._writer.flush()
            self._writer.close()
        except Exception as error:
            self._give_up(getattr(error, "strerror", None) or repr(error))

    def _write_batch(self) -> None:
        deadline, first = time.monotonic() + _FLUSH_PERIOD, None
        with suppress(Empty):
            while (left := deadline - time.monotonic()) > 0:
                tick, state = self._queue.get(self._is_open, left)
                self._topics.write(tick, state)
                self._warn_of_appearance(tick)
                first = first or tick
                if tick.world.time - first.world.time >= _FLUSH_PERIOD:
                    return

    def _warn_of_appearance(self, tick: Tick) -> None:
        if not self._holds_appearance and any(report.appearances for report in tick.input.sensed.reports):
            self._holds_appearance = True
            advice = "To record none, leave 'clothes' out of the setting 'cues'."
            log.warning(
                "%s holds the colours of people's clothes, by which they may be recognised. %s", self._path, advice
            )

    def _give_up(self, cause: str) -> None:
        self._is_open = False
        log.warning("%s: the recording ends here (%s). The mission goes on.", self._path, cause)
