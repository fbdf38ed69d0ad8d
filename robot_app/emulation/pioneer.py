"""A Pioneer 3-DX's side of ARCOS."""

import math
from itertools import cycle

import numpy as np

from hardware.bases import pioneer_wire as wire
from hardware.bases.pioneer_models import MODELS
from hardware.bases.pioneer_wire import Command
from hardware.devices.packets import PacketReader
from hardware.geometry import STOP, Floats, Pose
from hardware.health import Fault
from hardware.messages import Beams
from robot_app.emulation.device import WiredDevice
from robot_app.emulation.scene import Scene
from robot_app.simulation.laser import SimulatedLaser

_MODEL = MODELS["p3dx-sh"]
_WATCHDOG = 2.0  # s
_FIRST_POSITION = wire.POSITION_RANGE - 100  # so that every run sees it wrap
_SOUND = SimulatedLaser(180, -math.pi, math.tau / 180, noise=0.015)
_HALF_CONE, _NO_ECHO = math.radians(12.5), 5.0  # rad, m
_CONTACTS = {Fault.BUMPER: 0x0800, Fault.REAR_BUMPER: 0x0008, Fault.MOTORS_STALLED: 0x0101}


class EmulatedPioneer(WiredDevice):
    period = 0.1

    def __init__(self, scene: Scene, subclass: str = "p3dx-sh") -> None:
        self._scene, self._packets = scene, PacketReader(wire.FRAMING, 64)
        self._identity = f"Emulated\0Pioneer\0{subclass}\0".encode()
        self._firing = cycle(range(len(_MODEL.sonars)))
        self._steps = 0  # of the handshake, done
        self._is_open = self.motors_are_on = False
        self._pulse_at = 0.0

    def answer(self, data: bytes, now: float) -> bytes:
        answer = b""
        for payload in self._packets.feed(data):
            if self._steps == 3:
                size = int.from_bytes(payload[2:4], "little")
                self._obey(payload[0], -size if payload[1:2] == bytes([wire.NEGATIVE]) else size, now)
            elif payload[0] in (0, self._steps):
                self._steps = payload[0] + 1
                answer += wire.FRAMING.pack(payload[:1] + self._identity * (self._steps == 3))
            else:
                self._steps = 0
        return answer

    def report(self, now: float) -> bytes:
        scene = self._scene
        if now - self._pulse_at > _WATCHDOG and scene.command != STOP:
            scene.drive(STOP)
        if not self._is_open:
            return b""
        _, pose, twist = scene.odometry
        x, y = ((_FIRST_POSITION + round(1000 * metres)) % wire.POSITION_RANGE for metres in pose.position)
        speeds = (round(1000 * (twist.linear + side * twist.angular * _MODEL.half_track)) for side in (-1, 1))
        contacts = sum(bits for fault, bits in _CONTACTS.items() if fault in scene.faults)
        flags = wire.MOTORS_ON * self.motors_are_on | wire.STOP_BUTTON * (Fault.MOTORS_OFF in scene.faults)
        points = Beams(scene.ranges(_SOUND), _SOUND.first_angle, _SOUND.step, True).points()
        fired = [next(self._firing) for _ in range(5)]
        sonars = b"".join(wire.SONAR.pack(n, round(1000 * _echo(_MODEL.sonars[n], points))) for n in fired)
        kind, heading = wire.STATUS_TYPES[twist != STOP], round(pose.theta / wire.RADIANS_PER_UNIT)
        decivolts = round(110 + 17 * scene.battery)
        status = wire.STATUS.pack(kind, x, y, heading, *speeds, decivolts, contacts, heading, flags, 0, len(fired))
        return wire.FRAMING.pack(status + sonars + bytes(5))  # the gripper and the I/O ports

    def _obey(self, command: int, argument: int, now: float) -> None:
        scene = self._scene
        if command in (Command.PULSE, Command.OPEN):
            self._pulse_at = now
            self._is_open |= command == Command.OPEN
        elif command == Command.CLOSE:
            self._steps, self._is_open, self.motors_are_on = 0, False, False
            scene.drive(STOP)
        elif command == Command.ENABLE:
            self.motors_are_on = bool(argument)
        elif command == Command.VEL and self.motors_are_on:
            scene.drive(scene.command._replace(linear=argument / 1000))
        elif command == Command.RVEL and self.motors_are_on:
            scene.drive(scene.command._replace(angular=math.radians(argument)))


def _echo(sonar: Pose, points: Floats) -> float:
    x, y = sonar.to_local(points).T
    return float(np.hypot(x, y).min(where=np.abs(np.arctan2(y, x)) < _HALF_CONE, initial=_NO_ECHO))
