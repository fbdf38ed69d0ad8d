"""The keeper, seen from the main process as one more device: if it dies, its link starts another."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from multiprocessing import Pipe

from hardware.bases.keeper_messages import Command, News, People
from hardware.devices.driver import BaseDriver, Driver
from hardware.errors import DeviceError
from hardware.geometry import STOP

_GREETING = 1.0  # s between signs of life
_ENDING_TIME = 3.0  # s


class KeeperProcess(Driver[News]):
    silence_advice = "The process that holds it hangs, or this computer is overloaded."
    start_time, patience = 30.0, 1.0

    def __init__(self, base: BaseDriver) -> None:
        self.address, self._base = base.address, base
        self._sending = threading.Lock()
        self._greeted_at = self._heard_at = 0.0

    def open(self) -> None:
        self._connection, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "hardware.bases.keeper", self.address.url, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-Z, and signals to our process group, must not reach it
            )

    def read(self) -> list[News]:
        try:
            if time.monotonic() - self._greeted_at > _GREETING:
                self._greeted_at = time.monotonic()
                self.tell(None)
            if not self._connection.poll(0.1):
                return []
            self._heard_at = time.monotonic()
            return [self._connection.recv()]
        except (EOFError, OSError):
            raise DeviceError("The process that holds it has ended.") from None

    def tell(self, message: Command | People | None) -> None:
        with self._sending:
            self._connection.send(message)

    def close(self) -> None:
        self._connection.close()
        is_answering = time.monotonic() - self._heard_at < self.patience
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_ENDING_TIME if is_answering else 0)
        if self._process.returncode != 0:
            self._process.kill()
            self._process.wait()
            if self._heard_at:
                self._stop_the_base_ourselves()

    def _stop_the_base_ourselves(self) -> None:
        """A new keeper takes too long to start."""
        try:
            self._base.open()
            for _ in range(3):
                self._base.drive(STOP)
                time.sleep(0.02)
        finally:
            self._base.close()
