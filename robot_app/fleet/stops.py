"""The emergency stops that an operator has ordered for the fleet's robots."""

import secrets
from collections.abc import Iterable
from threading import Lock

from missions.executive.modes import Mode
from robot_app.fleet.messages import RobotReport


class FleetStops:
    """Holds each robot's stop until the robot confirms it. The console's thread orders, and the server's sends."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._unconfirmed: dict[str, str] = {}  # the stop's id, by the robot's name

    def order(self, robots: Iterable[str]) -> None:
        """Orders a stop for each of these robots. One that is offline gets it when it comes back."""
        with self._lock:
            for name in robots:
                self._unconfirmed.setdefault(name, secrets.token_hex(6))

    def unconfirmed(self, robot: str) -> str | None:
        """The id of the stop that this robot has yet to confirm."""
        with self._lock:
            return self._unconfirmed.get(robot)

    def confirm(self, robot: str, report: RobotReport) -> None:
        """Takes a robot's newest report. One of the first release names no stop, but somebody may have stopped it."""
        with self._lock:
            stop = self._unconfirmed.get(robot)
            if stop and (report.mode == Mode.STOPPED if report.last_stop is None else report.last_stop == stop):
                del self._unconfirmed[robot]
