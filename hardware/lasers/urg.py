"""Hokuyo lasers on USB or RS-232, such as the URG-04LX. Has met emulators and captures, but no real device."""

import time
from contextlib import suppress

from hardware.devices.address import Address
from hardware.devices.driver import LaserDriver
from hardware.devices.serial_port import SerialPort
from hardware.errors import DeviceError
from hardware.lasers.scip import Geometry, ReplyReader, ScanStream, answer_to, decode_parameters
from hardware.messages import Scan

_FAST, _AS_DELIVERED = 115_200, 19_200  # baud; USB ignores the rate
_ANSWER_TIME = 0.4  # s
_TRIES = 3


class Urg(LaserDriver):
    options = ("baud",)

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._port = SerialPort(address, (_FAST, _AS_DELIVERED))

    def open(self) -> None:
        self._port.open()
        self._replies = ReplyReader()
        geometry = next(filter(None, (self._greet() for _ in self._port.each_baud("Hokuyo"))))
        is_slow = self._port.baud == _AS_DELIVERED and "baud" not in self.address.options  # a scan would take 1 s
        if is_slow and self._ask(f"SS{_FAST:06d}")[:1] == [b"00P"]:
            self._port.baud = _FAST
        if self._ask("BM")[:1] == [b"01Q"]:
            raise DeviceError("It reports a malfunction, and does not light its laser. Check its power supply.")
        self._stream = ScanStream(geometry)
        self._port.write(f"{geometry.stream_request()}\n".encode())

    def read(self) -> list[Scan]:
        scans, damaged = self._stream.scans(self._replies.feed(self._port.read()), time.monotonic())
        self.errors += damaged
        return scans

    def close(self) -> None:
        self._port.close(b"QT\n")

    def _greet(self) -> Geometry | None:
        for _ in range(_TRIES):
            self._ask("SCIP2.0")  # old firmware starts in SCIP 1.1; new firmware answers with an error
            if self._ask("QT"):  # ends a stream that an earlier program left running
                with suppress(ValueError):
                    self.model, geometry = decode_parameters(self._ask("PP")[1:])
                    return geometry
        return None

    def _ask(self, request: str) -> list[bytes]:
        """The answer's lines, or none if it does not come."""
        self._port.write(f"{request}\n".encode())
        replies = (reply for data in self._port.read_for(_ANSWER_TIME) for reply in self._replies.feed(data))
        return next(filter(None, (answer_to(request, reply) for reply in replies)), [])
