"""An RPLidar A1's side of its protocol."""

import math

from hardware.lasers import rplidar_wire as wire
from robot_app.emulation.device import Optics, WiredDevice
from robot_app.emulation.scene import Scene
from robot_app.simulation.laser import SimulatedLaser

_SAMPLES, _SLICES = 300, 10  # to a turn; a slice is sent at a time
_FIRST_ANGLE, _NO_RETURN_AHEAD = 351.0, 7.0  # °, as in captures of a real unit
_HAS_PAYLOAD = 0x80


class EmulatedRPLidar(WiredDevice):
    period = 0.15 / _SLICES

    def __init__(self, scene: Scene) -> None:
        step = math.tau / _SAMPLES  # the laser's last beam is the first sample, as the head turns clockwise
        self._optics = Optics(SimulatedLaser(_SAMPLES, step - math.radians(_FIRST_ANGLE), step), scene)
        self._heard, self._slices = b"", list[bytes]()
        self._is_scanning = True  # as an earlier program may leave it

    def answer(self, data: bytes, now: float) -> bytes:
        self._heard += data
        answer = b""
        while (start := self._heard.find(0xA5)) >= 0:
            command, size = (*self._heard[start + 1 : start + 3], 0, 0)[:2]
            end = start + (4 + size if command & _HAS_PAYLOAD else 2)
            if end > len(self._heard):
                return answer
            self._heard = self._heard[end:]
            if command != wire.SET_MOTOR:  # any other request ends a scan
                self._is_scanning, self._slices = command == wire.SCAN, []
            answer += {wire.SCAN: wire.SCAN_DESCRIPTOR, wire.GET_HEALTH: wire.HEALTH_DESCRIPTOR + bytes(3)}.get(
                command, b""
            )
        self._heard = b""
        return answer

    def report(self, now: float) -> bytes:
        if not self._is_scanning:
            return b""
        if not self._slices:
            ranges = self._optics.ranges(self.ailment)[::-1].tolist()
            samples, size = [_sample(*pair) for pair in enumerate(ranges)], _SAMPLES // _SLICES
            self._slices = [b"".join(samples[at : at + size]) for at in range(0, _SAMPLES, size)]
        return self._slices.pop(0)


def _sample(index: int, distance: float) -> bytes:
    quality, quarters = (15, round(4000 * distance)) if math.isfinite(distance) else (0, 0)
    angle = (_FIRST_ANGLE + 360 * index / _SAMPLES + (0 if quality else _NO_RETURN_AHEAD)) % 360
    return wire.SAMPLE.pack(quality << 2 | (2 if index else 1), round(64 * angle) << 1 | 1, quarters)
