"""Tells systemd that the loop is running, by the protocol of sd_notify(3)."""

import math
import os
import socket
import time
from contextlib import suppress

_HEARTBEAT_PERIOD = 1.0  # s


class ServiceManager:
    """The service manager that started this process. Without one, nothing is sent."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._sent_at = -math.inf

    def heartbeat(self) -> None:
        """Call it after each tick. systemd restarts a service whose heartbeat stops."""
        if time.monotonic() - self._sent_at >= _HEARTBEAT_PERIOD:
            self._sent_at = time.monotonic()
            self._send(b"READY=1\nWATCHDOG=1")  # repeating READY does no harm, and makes up for a lost datagram

    def close(self) -> None:
        """Says that the run is ending, so that closing the outputs does not count as a hang."""
        self._send(b"STOPPING=1")

    def _send(self, message: bytes) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message, socket.MSG_DONTWAIT, self._address)
