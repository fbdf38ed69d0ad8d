"""What all emulated devices share."""

import math
from abc import ABC, abstractmethod
from enum import StrEnum

import numpy as np

from hardware.geometry import Floats
from robot_app.emulation.scene import Scene
from robot_app.simulation.laser import SimulatedLaser


class Ailment(StrEnum):
    SILENT = "silent"  # it still listens
    FROZEN = "frozen"  # a laser repeats its last ranges, with fresh stamps
    BLIND = "blind"


class Schedule:
    def __init__(self, period: float) -> None:
        self._period, self._next = period, 0.0

    def is_due(self, now: float) -> bool:
        """Once a period. What was missed is not made up for."""
        if now < self._next:
            return False
        self._next += self._period * (1 + math.floor((now - self._next) / self._period))
        return True


class Optics:
    """A laser's ranges, with its ailment."""

    def __init__(self, laser: SimulatedLaser, scene: Scene) -> None:
        self.laser, self._scene = laser, scene
        self._last = np.full(laser.beam_count, np.inf)

    def ranges(self, ailment: Ailment | None) -> Floats:
        if ailment is Ailment.BLIND:
            return np.full(self.laser.beam_count, np.inf)
        if ailment is not Ailment.FROZEN:
            self._last = self._scene.ranges(self.laser)
        return self._last


class WiredDevice(ABC):
    """The device's side of a byte protocol, without I/O."""

    period: float  # s between two calls of `report`
    ailment: Ailment | None = None

    @abstractmethod
    def answer(self, data: bytes, now: float) -> bytes: ...

    @abstractmethod
    def report(self, now: float) -> bytes:
        """What it streams."""
