"""Driver for Slamtec's RPLidar A, C and S series. Tested against an emulator and captures, but not on a real device."""

import logging
import struct
import time
from typing import NamedTuple

from typing_extensions import override

from hardware.common.errors import DeviceError, suggest
from hardware.devices.address import DeviceAddress
from hardware.lasers import rplidar_wire as wire
from hardware.lasers.rplidar_express import FORMATS, LEGACY, CapsuleReader
from hardware.lasers.spinning import SpinningLidar

log = logging.getLogger(__name__)

_MOTOR_POWER = 660  # of 1023: about 10 Hz on an A2. An A1's motor is switched by DTR, and a C1's by the scan request
_MOTOR_RPM = 600
_PROTECTION_STOP = 2  # the health status of a unit that has stopped itself
_REPLY_TIMEOUT = 0.5  # s
_SETTLING_TIME = 0.03  # s between a request without an answer and the next
_MIN_RANGE = 0.05  # m
_STANDARD_RANGE = 16.0  # m; the standard and the legacy format hold no more
_MAX_MODES = 16
_EXPRESS_SINCE = (1, 17)  # firmware of the A series
_CONFIGURATION_SINCE = (1, 24)  # firmware of the A series that lists its scan modes
# The upper half of a model's number, from which on it belongs to a series.
_C_SERIES = 4
_S_SERIES = 6


class _ScanMode(NamedTuple):
    name: str
    number: int
    answer_type: int
    max_range: float = _STANDARD_RANGE  # m


_STANDARD_MODE = _ScanMode("Standard", 0, wire.STANDARD)
_LEGACY_EXPRESS_MODE = _ScanMode("Express", 0, LEGACY)


class RPLidar(SpinningLidar):
    """`rplidar:///dev/ttyUSB0`. Finds the baud rate, and uses the scan mode that the lidar recommends."""

    options = ("baud", "mode")
    model = "RPLidar"
    bauds = (115_200, 256_000, 460_800, 1_000_000)
    limits = (_MIN_RANGE, _STANDARD_RANGE)

    def __init__(self, address: DeviceAddress) -> None:
        super().__init__(address)
        self._series = 0
        self._reader = wire.StandardModeReader()

    @override
    def open(self) -> None:
        has_failed = isinstance(self._reader, CapsuleReader) and not self._reader.valid_bytes
        self._port.open()
        for _ in self._port.each_baud("RPLidar"):
            if self._probe():
                break
        name, modes = self._identify()
        mode = self._choose(modes, has_failed)
        self.model, self.limits = f"{name}, {mode.name} mode", (_MIN_RANGE, mode.max_range)
        self._port.set_dtr(False)
        self._port.write(self._motor_request(is_on=True))
        time.sleep(_SETTLING_TIME)
        if mode.answer_type == wire.STANDARD:
            self._port.write(wire.request(wire.SCAN))
            self._reader = wire.StandardModeReader()
        else:
            self._port.write(wire.request(wire.EXPRESS_SCAN, bytes([mode.number, 0, 0, 0, 0])))
            self._reader = CapsuleReader(FORMATS[mode.answer_type])

    @override
    def close(self) -> None:
        self._port.set_dtr(True)
        self._port.close(wire.request(wire.STOP) + self._motor_request(is_on=False))

    def _motor_request(self, is_on: bool) -> bytes:
        if self._series >= _S_SERIES:
            return wire.request(wire.SET_RPM, struct.pack("<H", _MOTOR_RPM * is_on))
        return (
            b"" if self._series >= _C_SERIES else wire.request(wire.SET_MOTOR, struct.pack("<H", _MOTOR_POWER * is_on))
        )

    def _probe(self) -> bool:
        for _ in range(2):
            self._port.write(wire.request(wire.STOP))  # it may be in mid-stream
            time.sleep(_SETTLING_TIME)
            health, received = self._ask(wire.request(wire.GET_HEALTH), wire.HEALTH)
            if health and health[0] == _PROTECTION_STOP:
                self._port.write(wire.request(wire.RESET))
                code = int.from_bytes(health[1:3], "little")
                raise DeviceError(f"It has stopped itself with error {code}. Check that its head turns freely.")
            if health or wire.StandardModeReader().feed(received):  # scans prove the baud rate as well
                return True
            if not received:  # only a damaged answer is worth a second try
                break
        return False

    def _ask(self, request: bytes, answer_type: int) -> tuple[bytes, bytes]:
        """The answer, which is empty if none comes, and all that was received."""
        self._port.write(request)
        received = b""
        for data in self._port.read_for(_REPLY_TIMEOUT):
            received += data
            if answer := wire.find_answer(received, answer_type):
                return answer, received
        return b"", received

    def _identify(self) -> tuple[str, list[_ScanMode]]:
        """Its name, and the scan modes that can be read, the best first."""
        info, _ = self._ask(wire.request(wire.GET_INFO), wire.INFO)
        if len(info) < 3:
            return "RPLidar", [_STANDARD_MODE]
        self._series, firmware = info[0] >> 4, (info[2], info[1])
        letter, first = ("S", _S_SERIES) if self._series >= _S_SERIES else ("C", _C_SERIES)
        name = (
            f"RPLidar {letter}{self._series - first + 1}" if self._series >= first else f"RPLidar A{self._series or 1}"
        )
        if self._series >= _C_SERIES or firmware >= _CONFIGURATION_SINCE:
            return name, [*self._listed_modes(), _STANDARD_MODE]
        return name, [_LEGACY_EXPRESS_MODE] * (firmware >= _EXPRESS_SINCE) + [_STANDARD_MODE]

    def _listed_modes(self) -> list[_ScanMode]:
        def number(entry: int, mode: int | None = None) -> int:
            return int.from_bytes(self._configuration(entry, mode), "little")

        typical, modes = number(wire.TYPICAL_MODE), []
        for mode in range(min(max(number(wire.MODE_COUNT), typical + 1), _MAX_MODES)):
            if (answer_type := number(wire.MODE_ANSWER_TYPE, mode)) in FORMATS:
                name = self._configuration(wire.MODE_NAME, mode).partition(b"\0")[0].decode("ascii", "replace")
                max_range = number(wire.MODE_RANGE, mode) / 256 or _STANDARD_RANGE
                modes.append(_ScanMode(name or "Express", mode, answer_type, max_range))
        return sorted(modes, key=lambda mode: mode.number != typical)

    def _configuration(self, entry: int, mode: int | None) -> bytes:
        question = struct.pack("<I", entry)
        request = wire.request(wire.GET_CONFIGURATION, question + (b"" if mode is None else struct.pack("<H", mode)))
        answer, _ = self._ask(request, wire.CONFIGURATION)
        return answer[len(question) :] if answer.startswith(question) else b""

    def _choose(self, modes: list[_ScanMode], has_express_failed: bool) -> _ScanMode:
        if wanted := self.address.options.get("mode", "").lower():
            by_name = {mode.name.lower(): mode for mode in modes}
            if wanted not in by_name:
                raise DeviceError(f"It has no scan mode '{wanted}'. {suggest(wanted, by_name)}")
            return by_name[wanted]
        if has_express_failed:
            log.warning("%s sent nothing in its express mode; trying the standard mode.", self.address.url)
            return _STANDARD_MODE
        return modes[0]
