"""Slamtec's RPLidar A1, A2 and A3. Has met emulators and captures, but no real device."""

import math
import time

from hardware.devices.address import Address
from hardware.devices.driver import LaserDriver
from hardware.devices.serial_port import SerialPort
from hardware.errors import DeviceError
from hardware.lasers import rplidar_wire as wire
from hardware.messages import Scan

_MOTOR_POWER = 660  # of 1023: about 10 Hz on an A2. An A1's motor is switched by DTR
_PROTECTION_STOP = 2
_ANSWER_TIME, _SETTLING_TIME = 0.5, 0.03  # s
_NEAREST, _FARTHEST = 0.05, 16.0  # m; the format holds no more
_LONGEST_TURN = 0.25  # s


class RPLidar(LaserDriver):
    options = ("baud",)
    model = "RPLidar"
    silence_advice = "Check that its head turns: a weak USB port may not start the motor."

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._port = SerialPort(address, (115_200, 256_000))
        self._beams = 0
        self._last_end = -math.inf

    def open(self) -> None:
        self._port.open()
        for _ in self._port.each_baud("RPLidar"):
            if self._answers() or self._answers():
                break
        self._port.set_dtr(False)
        self._port.write(wire.request(wire.SET_MOTOR, _MOTOR_POWER.to_bytes(2, "little")))
        time.sleep(_SETTLING_TIME)
        self._port.write(wire.request(wire.SCAN))
        self._turns = wire.TurnReader()

    def read(self) -> list[Scan]:
        data, before = self._port.read(), self._turns.errors
        turns = self._turns.feed(data) if data else self._turns.pause()
        self.errors += self._turns.errors - before
        return [self._scan(turn) for turn in turns[-1:]]  # it sends no stamps, so older turns cannot be placed

    def close(self) -> None:
        self._port.set_dtr(True)
        self._port.close(wire.request(wire.STOP) + wire.request(wire.SET_MOTOR, bytes(2)))

    def _answers(self) -> bool:
        self._port.write(wire.request(wire.STOP))  # it may be in mid-stream
        time.sleep(_SETTLING_TIME)
        self._port.write(wire.request(wire.GET_HEALTH))
        heard = b""
        for data in self._port.read_for(_ANSWER_TIME):
            heard += data
            if len(health := heard.partition(wire.HEALTH_DESCRIPTOR)[2]) >= 3:
                if health[0] == _PROTECTION_STOP:
                    self._port.write(wire.request(wire.RESET))
                    code = int.from_bytes(health[1:3], "little")
                    raise DeviceError(f"It has stopped itself with error {code}. Check that its head turns freely.")
                return True
        return bool(wire.TurnReader().feed(heard))  # scans prove the baud rate as well

    def _scan(self, turn: list[wire.Sample]) -> Scan:
        now, count = time.monotonic(), wire.samples_per_turn(turn)
        if abs(count - self._beams) > 0.05 * count:  # the motor's speed wavers; the beams should not
            self._beams = count
        middle, self._last_end = now - min(now - self._last_end, _LONGEST_TURN) / 2, now
        return Scan(middle, wire.even_ranges(turn, self._beams), -math.pi, math.tau / self._beams, _NEAREST, _FARTHEST)
