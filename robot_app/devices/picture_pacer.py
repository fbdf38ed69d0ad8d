"""Spaces a camera's pictures, so that vision takes only a share of the time."""

import math

_MAX_WAIT = 5.0  # s between two pictures; one on which vision fails gives no report


class PicturePacer:
    """After each picture, vision rests in proportion to how long that took. Times are seconds."""

    def __init__(self) -> None:
        self._submitted_at = self._stamp = -math.inf
        self._duration = math.inf  # of the last picture; inf until its report has come

    def is_due(self, now: float, share: float) -> bool:
        """Whether vision gets a picture now, if it may work for this share of the time."""
        return share >= 1 or now - self._submitted_at >= min(self._duration / share, _MAX_WAIT)

    def submitted(self, now: float, stamp: float) -> None:
        """Notes that vision has been given the picture with this stamp."""
        self._submitted_at, self._stamp, self._duration = now, stamp, math.inf

    def reported(self, now: float, stamp: float) -> None:
        """Notes that vision has finished a picture, which may be an earlier one."""
        if stamp == self._stamp:
            self._duration = now - self._submitted_at
