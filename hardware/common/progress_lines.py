"""Progress as plain lines on standard error, for a log or for a terminal that is drawn by something else."""

import sys
import time

_PERIOD = 10.0  # s between two lines


class ProgressLines:
    """Prints a line every ten seconds at most, so a short task prints none."""

    def __init__(self) -> None:
        self._printed_at = time.monotonic()

    def update(self, line: str) -> None:
        """Prints this line if one is due."""
        if time.monotonic() - self._printed_at > _PERIOD:
            self._printed_at = time.monotonic()
            print(line, file=sys.stderr, flush=True)
