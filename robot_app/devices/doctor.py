"""Tries the devices without moving, and says what to fix."""

import math
import os
import shutil
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from serial.tools.list_ports import comports

from hardware.audio.voices import PiperVoice
from hardware.body import Body
from hardware.common.errors import DeviceError, InputError
from hardware.devices.catalogue import base_driver, laser_driver
from hardware.devices.driver import BaseDriver, BaseReport, Driver
from hardware.devices.link import DeviceLink
from hardware.geometry import distances
from hardware.health import Health, LinkState, device_name
from hardware.lasers.settings import MAX_IGNORED_SECTOR, LaserSettings
from hardware.messages import Scan
from perception.vision.fallbacks import fallback_notes
from robot_app.config.robot_settings import RobotSettings, merge_settings
from robot_app.devices.camera_source import camera_driver

_LISTEN_TIME = 2.0  # s for which messages are collected
_CONNECT_TIMEOUT = 30.0  # s
_POLL_PERIOD = 0.05  # s
_KEPT_MESSAGES = 20  # of each device
_MIN_LASER_RATE = 3.5  # Hz
_MIN_ODOMETRY_RATE = 4.5  # Hz
_MAX_ERRORS = 2  # stretches of damaged data that are not worth a warning
_LOW_BATTERY = 0.2  # of a full charge
_WALKING_SPEED = 1.0  # m/s of somebody who strolls
_USB_HINTS = {  # by vendor; the last two make adapters for many others too
    0x15D1: "urg",
    0x10C4: "rplidar",
    0x0403: "kobuki",
}


class SerialPortEntry(NamedTuple):
    """A serial port, whether this user may open it, and a URL guessed from its USB vendor (or '')."""

    path: str
    description: str
    is_allowed: bool
    likely_url: str


class DeviceDiagnosis(NamedTuple):
    """One device's result: `notes` are for information, and `problems` must be fixed."""

    health: Health
    notes: list[str]
    problems: list[str]


def serial_ports() -> list[SerialPortEntry]:
    """The serial ports that the system lists. None is opened."""
    return [
        SerialPortEntry(
            port.device,
            port.description if port.vid else "not on USB",
            os.access(port.device, os.R_OK | os.W_OK),
            f"{_USB_HINTS[port.vid]}://{port.device}" if port.vid in _USB_HINTS else "",
        )
        for port in sorted(comports())
    ]


def speech_note(settings: RobotSettings) -> str:
    """How the robot will speak on this computer, in a few words."""
    if not settings.speech.aloud:
        return "printed, as the settings ask"
    if voices := settings.speech.piper_voices:
        try:
            for model in voices.values():
                PiperVoice(settings.speech.piper_program, Path(model), settings.speech.words_per_minute).close()
        except InputError as error:
            return f"Piper cannot speak. {error}"
        return f"Piper ({', '.join(voices)})"
    return "espeak-ng" if shutil.which("espeak-ng") else "printed; install espeak-ng to hear it"


def diagnose(settings: RobotSettings) -> list[DeviceDiagnosis]:
    """Connect to each device in the settings, collect its messages for two seconds, and check them.

    The base is only listened to: it is not told to move, and its motors are not enabled.
    """
    lasers = {device_name("laser", name): entry for name, entry in settings.lasers.items()}
    laser_drivers = {name: laser_driver(entry.url or "") for name, entry in lasers.items()}
    drivers: dict[str, Driver[Any]] = dict(laser_drivers)
    cameras = {name: entry for name, entry in settings.cameras.items() if entry.source}
    drivers |= {device_name("camera", name): camera_driver(entry) for name, entry in cameras.items()}
    base = base_driver(settings.base) if settings.base else None
    drivers |= {"base": base} if base else {}
    received = _listen(drivers)
    body = merge_settings(base.body, settings.body) if base else settings.body
    diagnoses = []
    for health, messages in received:
        notes, problems = list[str](), list[str]()
        if health.state is not LinkState.WORKING:
            problems.append(health.detail or "It does not answer.")
        elif base and health.name == "base":
            notes, problems = _base_notes(base, body, messages[-1]), list(_base_problems(health, messages[-1]))
        elif health.name in lasers:
            notes, problems = _check_laser(health, messages, lasers[health.name], body)
            if not (laser_drivers[health.name].is_placed or lasers[health.name].has_mount):
                problems.append("No tf places it on the robot. Publish that, or give its mount in the settings.")
        if health.state is LinkState.WORKING:
            notes, problems = notes + drivers[health.name].notes(), problems + drivers[health.name].problems()
        if health.state is LinkState.WORKING and health.errors > _MAX_ERRORS:
            problems.append(f"Damaged data came {health.errors} times. Check the cable, and keep it from the motors.")
        if health.name in (device_name("camera", name) for name in cameras):
            try:
                notes += fallback_notes(settings.vision, settings.cues)
            except InputError as error:  # a damaged model
                problems.append(str(error))
        diagnoses.append(DeviceDiagnosis(health, notes, problems))
    return diagnoses


def _listen(drivers: dict[str, Driver[Any]]) -> list[tuple[Health, Sequence[Any]]]:
    inboxes: dict[str, deque[Any]] = {name: deque(maxlen=_KEPT_MESSAGES) for name in drivers}
    with ExitStack() as stack:
        links = [
            stack.enter_context(DeviceLink(name, driver, inboxes[name].append)) for name, driver in drivers.items()
        ]
        end = time.monotonic() + _CONNECT_TIMEOUT
        while time.monotonic() < end and any(link.state is LinkState.CONNECTING for link in links):
            time.sleep(_POLL_PERIOD)
        if any(link.state is LinkState.WORKING for link in links):
            time.sleep(_LISTEN_TIME)
        return [(link.health, inbox.copy()) for link, inbox in zip(links, inboxes.values(), strict=True)]


def _base_notes(base: BaseDriver, body: Body, report: BaseReport) -> list[str]:
    notes = [f"Taken to have a radius of {body.radius:g} m, and to drive at up to {body.max_speed:g} m/s."]
    if body.max_speed < _WALKING_SPEED:
        notes.append(
            f"It cannot keep up with a walker, who does {_WALKING_SPEED:g} m/s or more: "
            "people must walk slowly for it to follow them."
        )
    if base.command_timeout is None:
        notes.append(
            "Whether it stops by itself when commands end is not known. Try that with its wheels off the floor."
        )
    elif math.isinf(base.command_timeout):
        notes.append(
            "It does not stop by itself: if its link or this computer fails, it drives on. "
            "Run robot-app on the robot, and keep its power switch in reach."
        )
    else:
        notes.append(f"It stops by itself {base.command_timeout:g} s after the last command.")
    if report.battery is not None:
        charging = ", on its charger" if report.is_charging else ""
        notes.append(f"The battery is at about {min(max(report.battery, 0), 1):.0%}{charging}.")
    return notes


def _base_problems(health: Health, report: BaseReport) -> Iterator[str]:
    for fault in sorted(report.faults):
        yield f"It will not drive while {fault}."
    if health.rate < _MIN_ODOMETRY_RATE:
        yield "Its odometry is too slow to stop in good time. Raise the rate to 10 Hz or more."
    if report.battery is not None and report.battery < _LOW_BATTERY and not report.is_charging:
        yield "Its battery is low. Charge it."


def _check_laser(health: Health, raw: Sequence[Scan], entry: LaserSettings, body: Body) -> tuple[list[str], list[str]]:
    try:
        scans = [entry.apply(scan, health.name) for scan in raw]
    except DeviceError as error:
        return [], [str(error)]
    beams, (x, y, heading) = scans[-1].beams, scans[-1].mount.pose
    notes = [
        f"{len(beams.ranges)} beams over {math.degrees(beams.step * len(beams.ranges)):.0f}°, "
        f"{np.isfinite(beams.ranges).mean():.0%} with a return. "
        f"Mounted at x {x:.2f} m, y {y:.2f} m, heading {math.degrees(heading):.0f}°."
    ]
    if sweep_time := abs(raw[-1].sweep_time):
        notes.append(f"A sweep takes {1000 * sweep_time:.0f} ms, and is corrected for the robot's motion.")
    else:
        notes.append("It gives no time between its beams, so its scans are taken as instant.")
    problems = list(_own_body_advice(scans, body.radius))
    if len(points := scans[-1].points):
        ahead, left = points[distances(points, (0.0, 0.0)).argmin()]
        notes.append(
            f"The nearest thing is {abs(ahead):.2f} m {'ahead' if ahead >= 0 else 'behind'} and "
            f"{abs(left):.2f} m to the {'left' if left >= 0 else 'right'}. If it is not, correct the mount."
        )
    else:
        problems.append("It returns nothing. Uncover it, and clean its window.")
    if len(points) and len(raw) > 1 and all(np.array_equal(s.ranges, raw[0].ranges, equal_nan=True) for s in raw):
        notes.append("All its scans are the same: it is frozen, or simulated without noise.")
    if health.rate < _MIN_LASER_RATE:
        problems.append("It scans too slowly to follow people. Raise its baud rate or its motor's speed.")
    if not beams.covers(-heading):
        notes.append("It does not look ahead. Unless another laser does, the robot will only crawl.")
    return notes, problems


def _own_body_advice(scans: Sequence[Scan], radius: float) -> Iterator[str]:
    """Returns from within the robot's circle, in most scans, are its own parts."""
    counts = np.zeros(360)  # by whole degrees of the laser's own angles
    for scan in scans:
        inside = scan.points[distances(scan.points, (0.0, 0.0)) < radius]
        x, y = scan.mount.pose.to_local(inside).T
        bearings = np.degrees(np.arctan2(-y if scan.mount.upside_down else y, x))
        counts[np.rint(bearings[:, None] + (-1, 0, 1)).astype(int) % 360] += 1
    is_hidden = counts > len(scans) / 2
    if is_hidden.all():
        yield "It sees the robot's own body all round. Mount it higher, or correct 'body.radius'."
        return
    degrees = np.arange(360) + int(np.argmin(is_hidden))
    for run in np.split(degrees, np.flatnonzero(~is_hidden[degrees % 360])):
        if len(run) > 1:  # each run begins with one degree that is not hidden
            first, last = ((int(degree) + 180) % 360 - 180 for degree in (run[0], run[-1] + 1))
            remedy = (
                f"add [{first}, {last}] to 'ignore'"
                if len(run) <= MAX_IGNORED_SECTOR
                else f"set 'view: [{last}, {first}]'"
            )
            yield f"It sees the robot's own body from {first}° to {last}°. Move it, or {remedy} in its settings."
