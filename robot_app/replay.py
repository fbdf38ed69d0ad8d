"""A recording in the place of the robot's devices."""

from collections.abc import Iterable, Iterator

from hardware.clock import StampClock
from hardware.geometry import Twist
from hardware.recordings.recording import RecordedScan
from robot_app.loop import Sensed


class Replay:
    """Open loop: a tick a scan, and the commands change nothing in what is sensed next."""

    current: RecordedScan  # the scan of the present tick

    def __init__(self, scans: Iterable[RecordedScan]) -> None:
        self._scans = scans

    def __iter__(self) -> Iterator[Sensed]:
        clock = StampClock()
        for recorded in self._scans:
            _, scan, odometry = self.current = recorded
            yield Sensed(clock.advance(scan.stamp), ((scan, odometry),))

    def drive(self, twist: Twist) -> None:
        """The recorded robot has driven already."""
