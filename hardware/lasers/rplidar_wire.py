"""The RPLidar's standard scan mode: five-byte samples with three check bits and no checksum. Angles run clockwise."""

import math
import struct
from functools import reduce
from itertools import pairwise
from operator import xor
from statistics import median
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats

STOP, SCAN, RESET, GET_HEALTH, SET_MOTOR = 0x25, 0x20, 0x40, 0x52, 0xF0
SCAN_DESCRIPTOR = bytes.fromhex("a55a0500004081")
HEALTH_DESCRIPTOR = bytes.fromhex("a55a0300000006")  # then the status, and a 16-bit error code
SAMPLE = struct.Struct("<BHH")  # quality, inverse flag, flag; angle in 1/64°, check bit; range in 1/4 mm

_PROOF = 8  # samples in a row that show where samples begin
_LONGEST_STEP = 15.0  # ° either way; a real unit reports a sample without a return some 7° ahead
_WIDEST_GAP = 30.0  # ° of lost samples that a turn may have


class Sample(NamedTuple):
    starts_turn: bool
    angle: float  # °
    range: float  # m; 0 for no return


def request(command: int, payload: bytes = b"") -> bytes:
    packet = bytes([0xA5, command])
    if payload:
        packet += bytes([len(payload)]) + payload
        packet += bytes([reduce(xor, packet)])
    return packet


def _step(before: Sample, after: Sample) -> float:
    return (after.angle - before.angle + 180) % 360 - 180


class TurnReader:
    """Finds whole turns in a stream, wherever it starts and however it is split or damaged."""

    def __init__(self) -> None:
        self._buffer = b""
        self._last: Sample | None = None  # while in step with the stream
        self._turn: list[Sample] = []
        self._swept = 0.0
        self.errors = 0

    def feed(self, data: bytes) -> list[list[Sample]]:
        self._buffer += data
        turns, at = [], 0
        while at + SAMPLE.size * (1 if self._last else _PROOF) <= len(self._buffer):
            sample = self._sample(at)
            if sample and (abs(_step(self._last, sample)) < _LONGEST_STEP if self._last else self._proves(at)):
                if self._begins_a_turn(sample):
                    turns += self._end_turn()
                self._swept += _step(self._turn[-1], sample) if self._turn else 0.0
                self._turn.append(sample)
                self._last = sample
                at += SAMPLE.size
            elif self._last:
                self.errors += 1
                self._last = None
                del self._turn[-1:]  # a byte lost from its range shows only now
            else:
                at += 1
        self._buffer = self._buffer[at:]
        return turns

    def pause(self) -> list[list[Sample]]:
        """The line is quiet. A turn that is complete need not wait for the next one's flag."""
        is_complete = len(self._turn) > _PROOF and self._swept > 360 * (1 - 1.5 / len(self._turn))
        return self._end_turn() if is_complete else []

    def _sample(self, at: int) -> Sample | None:
        flags, angle, quarters = SAMPLE.unpack_from(self._buffer, at)
        if flags & 3 in (0, 3) or not angle & 1 or angle >> 1 > 64 * (360 + _LONGEST_STEP):
            return None
        return Sample(bool(flags & 1), (angle >> 1) / 64, quarters / 4000)

    def _proves(self, at: int) -> bool:
        """Check bits alone pass one wrong guess in four: the angles must also advance as a turning head's do."""
        run = [sample for index in range(_PROOF) if (sample := self._sample(at + index * SAMPLE.size))]
        if len(run) < _PROOF:
            return False
        steps = [_step(*pair) for pair in pairwise(run)]
        return max(map(abs, steps)) < _LONGEST_STEP and 0.05 < median(steps) < 5

    def _begins_a_turn(self, sample: Sample) -> bool:
        """Damage may lose the flag, or set it in the wrong place."""
        first = self._turn[0] if self._turn else sample
        is_in_place = not first.starts_turn or abs(_step(first, sample)) < _LONGEST_STEP
        return (sample.starts_turn and is_in_place) or self._swept > 360 + _LONGEST_STEP

    def _end_turn(self) -> list[list[Sample]]:
        turn, self._turn, self._swept = self._turn, [], 0.0
        angles = np.sort([sample.angle % 360 for sample in turn])
        return [turn] if turn and np.diff(angles, append=angles[0] + 360).max() <= _WIDEST_GAP else []


def samples_per_turn(turn: list[Sample]) -> int:
    """Counting those that were lost on the way."""
    steps = [_step(*pair) for pair in pairwise(turn)]
    usual = max(median(steps), 0.05)
    near_usual = [step for step in steps if abs(step - usual) < usual / 2]
    return round(360 / np.mean(near_usual)) if near_usual else len(turn)


def even_ranges(turn: list[Sample], count: int) -> Floats:
    """Ranges at even steps anticlockwise from straight behind. Where two samples share a beam, the nearer counts."""
    returns = np.array([(sample.angle, sample.range) for sample in turn if sample.range]).reshape(-1, 2)
    places = (180 - returns[:, 0]) % 360 * count / 360
    ranges, spare = np.full((2, count), math.inf)
    np.minimum.at(ranges, np.rint(places).astype(int) % count, returns[:, 1])
    for shift in (-0.2, 0.2):  # uneven angles leave beams without a sample, which would cut a leg in two
        np.minimum.at(spare, np.rint(places + shift).astype(int) % count, returns[:, 1])
    return np.asarray(np.where(np.isfinite(ranges), ranges, spare), dtype=np.float64)
