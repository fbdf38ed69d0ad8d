"""Vision in a thread of its own, so that the control loop never waits for it."""

import logging
import math
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING

from hardware.messages import Image
from perception.cues.sightings import CueReport
from perception.vision.surroundings import Surroundings

if TYPE_CHECKING:
    from perception.vision.vision import Vision  # for types only, since it imports OpenCV

log = logging.getLogger(__name__)

_MAX_REPORTS = 32  # older ones are dropped when nobody takes them
_CLOSE_TIMEOUT = 2.0  # s
_REPEAT_AFTER = 60.0  # s, before the same kind of failure is logged again


class VisionWorker:
    """Processes the newest submitted picture in the background. Work goes on after a failure.

    Each kind of failure is logged when it first happens, and again at most once a minute with its count.
    """

    def __init__(self, vision: "Vision", clock: Callable[[], float] = time.monotonic) -> None:
        self._vision, self._clock = vision, clock
        # For each kind of failure: when it was last logged, and how many came since.
        self._failures: dict[tuple[type, str, int | None], tuple[float, int]] = {}
        self._changed = threading.Condition()  # held only to hand things over, never while processing
        self._waiting: tuple[Image, Surroundings] | None = None
        self._reports: deque[CueReport] = deque(maxlen=_MAX_REPORTS)
        self._is_closed = False
        self._thread = threading.Thread(target=self._run, name=f"vision {vision.camera.name}", daemon=True)
        self._thread.start()

    def submit(self, image: Image, surroundings: Surroundings) -> None:
        """Replaces any picture that is still waiting. The caller must not write to the pixels afterwards."""
        with self._changed:
            if not self._is_closed:
                self._waiting = image, surroundings
                self._changed.notify()

    def take_reports(self) -> list[CueReport]:
        """The reports finished since the last call, oldest first."""
        with self._changed:
            reports = list(self._reports)
            self._reports.clear()
        return reports

    def close(self) -> None:
        """Stop the thread. Waits briefly for the current picture, so that a detector that hangs blocks nobody."""
        with self._changed:
            self._is_closed, self._waiting = True, None
            self._changed.notify()
        self._thread.join(_CLOSE_TIMEOUT)

    def _run(self) -> None:
        while self._process_next():
            pass

    def _process_next(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._is_closed)
            job, self._waiting = self._waiting, None
        if job is None:
            return False
        try:
            report = self._vision.process(*job)
        except Exception as error:  # the next picture may be sound, and the other sensors carry on
            self._log_failure(error)
        else:
            with self._changed:
                self._reports.append(report)
        return True

    def _log_failure(self, error: Exception) -> None:
        """A kind of failure is its type and the line that raised it, since its text may differ with every picture."""
        origin, now = traceback.extract_tb(error.__traceback__)[-1], self._clock()
        kind = type(error), origin.filename, origin.lineno
        logged_at, count = self._failures.get(kind, (-math.inf, 0))
        if now - logged_at < _REPEAT_AFTER:
            self._failures[kind] = logged_at, count + 1
            return
        self._failures[kind] = now, 0
        again = f" on {count + 1} more pictures" if count else ""
        cause = str(error) or type(error).__name__
        log.error("camera '%s' failed%s, and adds nothing while it does: %s", self._vision.camera.name, again, cause)
