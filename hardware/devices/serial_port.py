"""A serial port whose failures say what to do."""

import errno
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

import serial

from hardware.devices.address import Address
from hardware.errors import DeviceError

_READ_TIME, _WRITE_TIME = 0.02, 0.1  # s
_GATHERING = 0.002  # s; without it a fast stream wakes us for every few bytes
_BUSY = "Another program is using it. Close that one; ModemManager also takes new ports for some seconds."
_ADVICE = {
    errno.ENOENT: "There is no such port. Check the cable; 'robot-app doctor' lists the ports.",
    errno.EACCES: "You may not use this port. Run 'sudo usermod -aG dialout $USER', and log in again.",
    errno.EAGAIN: _BUSY,
    errno.EBUSY: _BUSY,
}


class SerialPort:
    def __init__(self, address: Address, usual_bauds: Sequence[int]) -> None:
        """The address's `baud` option replaces the usual rates."""
        given = address.options.get("baud")
        if given is not None and not (given.isdecimal() and 1200 <= int(given) <= 4_000_000):
            raise address.error("needs a baud rate from 1200 to 4000000, as in ?baud=115200.")
        self._bauds = [int(given)] if given else list(usual_bauds)
        self._serial = serial.Serial(
            None, self._bauds[0], timeout=_READ_TIME, write_timeout=_WRITE_TIME, exclusive=True
        )
        self._serial.port = address.serial_path()

    @property
    def baud(self) -> int:
        return self._serial.baudrate

    @baud.setter
    def baud(self, rate: int) -> None:
        self._serial.baudrate = rate

    def open(self) -> None:
        try:
            self._serial.open()
        except serial.SerialException as error:
            raise DeviceError(_ADVICE.get(error.errno or 0, f"It does not open as a serial port ({error}).")) from None

    def close(self, farewell: bytes = b"") -> None:
        try:
            if self._serial.is_open:
                self.write(farewell)
        finally:
            self._serial.close()

    def each_baud(self, device: str) -> Iterator[int]:
        """Sets one rate after another, until the caller leaves the loop. The last that worked comes first."""
        for rate in list(self._bauds):
            self.baud = rate
            self._bauds.sort(key=lambda other: other != rate)
            yield rate
        self._bauds.reverse()  # to their order before the search
        rates = " or ".join(map(str, self._bauds))
        raise DeviceError(f"No {device} answers at {rates} baud. Check the power and the port, or add ?baud=N.")

    def read(self) -> bytes:
        """Whatever comes within a few hundredths of a second."""
        first = self._serial.read(1)
        if not first:
            return b""
        time.sleep(_GATHERING)
        return first + self._serial.read(self._serial.in_waiting)

    def read_for(self, duration: float) -> Iterator[bytes]:
        end = time.monotonic() + duration
        while time.monotonic() < end:
            yield self.read()

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def set_dtr(self, level: bool) -> None:
        with suppress(OSError):  # not every port has the line
            self._serial.dtr = level
