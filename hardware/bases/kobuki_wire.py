"""The Kobuki's serial protocol. A payload is a row of parts, each an identifier, a size and data."""

import math
import struct
from functools import reduce
from operator import xor
from typing import NamedTuple

from hardware.devices.packets import Framing
from hardware.geometry import Twist

FRAMING = Framing(b"\xaa\x55", lambda payload: bytes([reduce(xor, payload, len(payload))]), 1, False)
WHEELBASE = 0.23  # m
METRES_PER_TICK = 0.035 * 0.002436916871363930  # the wheel's radius, and its turn for a tick
TOP_WHEEL_SPEED = 0.7  # m/s

BASE_CONTROL, BASIC_SENSORS, INERTIAL_SENSOR = 1, 1, 4
CONTROL = struct.Struct("<hh")  # speed in mm/s, radius in mm
SENSORS = struct.Struct("<HBBBHHbbBBBB")
INERTIA = struct.Struct("<hh3x")  # heading in 0.01°, and its rate
_STRAIGHT, _ON_THE_SPOT = 0, 1  # as radii


class Feedback(NamedTuple):
    milliseconds: int  # wraps at 16 bits, as do the encoders
    bumpers: int
    wheel_drops: int
    cliffs: int
    left_ticks: int
    right_ticks: int
    volts: float
    heading: float | None  # rad, from the gyro


def part(identifier: int, data: bytes) -> bytes:
    return bytes([identifier, len(data)]) + data


def split_parts(payload: bytes) -> dict[int, bytes]:
    parts, at = {}, 0
    while at + 2 <= len(payload):
        end = at + 2 + payload[at + 1]
        parts[payload[at]] = payload[at + 2 : end]
        at = end
    return parts


def encode_drive(twist: Twist) -> bytes:
    """The speed is the outer wheel's. Past that wheel's limit the robot keeps to the arc, more slowly."""
    radius = 1000 * twist.linear / twist.angular if twist.angular else math.inf
    at_the_wheel = abs(twist.angular) * WHEELBASE / 2
    if abs(radius) > 32_767:
        speed, radius = twist.linear, _STRAIGHT
    elif abs(radius) < 2:
        speed, radius = math.copysign(at_the_wheel, twist.angular), _ON_THE_SPOT
    else:
        speed = twist.linear + math.copysign(at_the_wheel, twist.linear)
    speed = min(max(speed, -TOP_WHEEL_SPEED), TOP_WHEEL_SPEED)
    return FRAMING.pack(part(BASE_CONTROL, CONTROL.pack(round(1000 * speed), round(radius))))


def decode_feedback(payload: bytes) -> Feedback | None:
    parts = split_parts(payload)
    sensors, inertia = parts.get(BASIC_SENSORS, b""), parts.get(INERTIAL_SENSOR, b"")
    if len(sensors) != SENSORS.size:
        return None
    stamp, bumpers, wheel_drops, cliffs, left, right, *_, decivolts, _ = SENSORS.unpack(sensors)
    heading = math.radians(INERTIA.unpack(inertia)[0] / 100) if len(inertia) == INERTIA.size else None
    return Feedback(stamp, bumpers, wheel_drops, cliffs, left, right, decivolts / 10, heading)
