"""Connects to the devices in the settings, and turns their messages into the loop's inputs."""

import gc
import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from threading import Event

import numpy as np

from behaviours.shop import Shop
from hardware.audio.speech import Speaker
from hardware.common.errors import DeviceError, InputError
from hardware.devices.address import is_ros_url
from hardware.devices.catalogue import base_driver, laser_driver
from hardware.devices.outages import OutageLog
from hardware.geometry import STOP, Twist, as_points
from hardware.health import NO_FAULTS, Fault, Faults, Health
from hardware.messages import Odometry
from hardware.safety.monitored_laser import MonitoredLaser
from hardware.safety.motion_monitor import MotionMonitor
from hardware.safety.watchdog_client import WatchdogClient
from perception.sensor_data import SensorData
from perception.vision.surroundings import Surroundings
from robot_app.config.device_urls import with_urls
from robot_app.config.robot_settings import RobotSettings, merge_settings
from robot_app.devices.live_camera import LiveCamera
from robot_app.devices.load_governor import LoadGovernor
from robot_app.devices.start_up import POLL_PERIOD, RETRY_TIME, wait_until_working
from robot_app.loop import Input, Tick
from robot_app.loop.reduction import FULL_WORK
from robot_app.loop.warm_up import warm_up

log = logging.getLogger(__name__)

_MIN_TICK_PERIOD = 0.07  # s; a faster laser's other scans are dropped
_MAX_TICK_PERIOD = 0.125  # s; a slow laser gets ticks between its scans
_IDLE_TICK_PERIOD = 0.1  # s between ticks while a laser is silent
_LATE_TICKS = 5  # late ticks after which the user is warned
_SPEED_NOISE = 0.03  # m/s in a base's measured speed
_MAX_PATH_POINTS = 40  # that are passed to the base


class Devices:
    """The loop's source and base on a real robot. It ticks on each scan, and at 10 Hz while there are none."""

    def __init__(self, settings: RobotSettings, stack: ExitStack, language: str) -> None:
        """Starts to connect. `stack` closes everything, the base first."""
        self.settings = settings
        self._new_data = Event()
        self._lasers = [
            MonitoredLaser(name, laser_driver(entry.url or ""), entry, settings.guard.scan_timeout, self._new_data)
            for name, entry in settings.lasers.items()
        ]
        self._base = WatchdogClient(base_driver(settings.base)) if settings.base else None
        self.speaker = stack.enter_context(Speaker(settings.speech, language))
        sources = [name for name, entry in settings.cameras.items() if entry.source]
        self._cameras = [LiveCamera(name, settings, stack) for name in sources]
        self._devices: list[LiveCamera | MonitoredLaser | WatchdogClient] = [*self._cameras, *self._lasers]
        self._devices += filter(None, [self._base])
        for device in self._devices:
            stack.enter_context(device.link)
        self._expiry = -math.inf  # of the present tick's command
        self._commanded_at = -math.inf
        self._reduction = FULL_WORK  # of the present tick
        self._outages = OutageLog()
        self._late_ticks = 0
        self._motion, self._command, self._are_wheels_still = MotionMonitor(), STOP, False

    @property
    def health(self) -> tuple[Health, ...]:
        """The state of each camera, each laser and the base."""
        return tuple(device.health for device in self._devices)

    def get_ready(self, has_map: bool) -> None:
        """Waits for every device, takes on the base's body where the settings leave it open, and compiles."""
        wait_until_working(lambda: self.health)
        if self._base:
            self._check_mounts()
            self.settings = self.settings.model_copy(
                update={"body": merge_settings(self._base.body, self.settings.body)}
            )
        warm_up(self.settings, has_map)
        for camera in self._cameras:
            camera.warm_up()

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        """Yields an input whenever there is a new scan or fault, and never ends."""
        settings = self.settings
        governor = LoadGovernor(settings.body.max_speed, settings.guard.scan_timeout, bool(self._cameras))
        gc.collect()
        gc.freeze()  # a full collection over the compiler's objects would outlast a command
        try:
            self.drive(STOP)  # the watchdog takes no other first command
            time.sleep(_IDLE_TICK_PERIOD)  # for its answer, and for the scans that the collection held up
            began = scanned_at = time.monotonic()
            while True:
                self._new_data.clear()
                now = time.monotonic()
                last_expiry = self._expiry + self._reduction.grace
                given = self._read_input(now, now - began, surroundings)
                yield given
                if settings.reduce_work:
                    slack = last_expiry - self._commanded_at if last_expiry > began and given.sensed.scans else math.inf
                    governor.add_tick(now, time.monotonic() - now, slack)
                    self._reduction = governor.reduction
                if given.sensed.scans or given.faults:
                    scanned_at = now
                    time.sleep(max(0.0, now + _MIN_TICK_PERIOD - time.monotonic()))
                # The guard must check again while a scan is overdue, but not stop for a laser that is merely slow.
                due = now + _MAX_TICK_PERIOD
                latest = min(scanned_at + settings.guard.scan_timeout - _MIN_TICK_PERIOD / 2, self._expiry)
                if due > latest or self._reduction.level:  # on a slow computer such a tick would hold up the scan
                    due = max(self._expiry, now + _IDLE_TICK_PERIOD)
                self._new_data.wait(due - time.monotonic())
        finally:
            gc.unfreeze()

    def drive(self, twist: Twist) -> None:
        """Sends a command to the base watchdog. It expires when the scans that it rests on become too old.

        On a slow computer it holds a little longer, once both it and the wheels are within the lower speed limit.
        """
        self._commanded_at = time.monotonic()
        if self._base:
            odometry, reduction = self._base.odometry, self._reduction
            is_slow = (
                abs(twist.linear) <= reduction.speed_limit
                and odometry is not None
                and abs(odometry.twist.linear) <= reduction.speed_limit + _SPEED_NOISE
            )
            self._base.drive(twist, self._expiry + (reduction.grace if is_slow else 0.0))
            self._command = twist
            for laser in self._lasers:
                laser.command = twist

    def announce(self, tick: Tick) -> None:
        """Speaks what the robot said, and tells the base where the people are and which way the robot goes."""
        for utterance in tick.spoken:
            self.speaker.say(utterance.text, tick.language)
        if self._base:
            world = tick.world
            self._base.publish_people([world.robot.point_to_local(person.position) for person in world.in_sight])
            path = as_points([]) if tick.path is None else world.robot.to_local(tick.path)
            kept = np.linspace(0, len(path) - 1, min(len(path), _MAX_PATH_POINTS)).round().astype(int)
            self._base.publish_path([(x, y) for x, y in path[kept].tolist()])

    def _check_mounts(self) -> None:
        """The guard is only as right as each laser's mount. Nothing tells that of a laser that is attached directly."""
        end = time.monotonic() + RETRY_TIME
        while unplaced := [laser.health for laser in self._lasers if not laser.is_placed]:
            if time.monotonic() >= end:
                advice = "No tf places it on the robot. Publish that, or give its mount under 'lasers' in the settings."
                raise DeviceError(f"{unplaced[0].name} ({unplaced[0].url}): {advice}")
            time.sleep(POLL_PERIOD)
        for laser, entry in zip(self._lasers, self.settings.lasers.values(), strict=True):
            if not entry.has_mount and not is_ros_url(entry.url):
                log.warning(
                    "%s is taken to sit at the robot's centre and to face forward. If it does not, give its mount "
                    "under 'lasers' in the settings.",
                    laser.health.name,
                )

    def _own_faults(self, now: float, odometry: Odometry | None) -> Faults:
        """The faults that no single device shows. `odometry` is None while it is lost."""
        were_still = self._are_wheels_still
        self._are_wheels_still = self._motion.update(now, self._command, odometry.pose if odometry else None)
        if self._are_wheels_still and not were_still:
            log.warning(
                "The base is told to drive, but its odometry stands. Check its motors and its stop button, and "
                "with 'robot-app doctor' that it takes our commands."
            )
        present = {
            Fault.WHEELS_STILL: self._are_wheels_still,
            Fault.LASER_UNPLACED: not all(laser.is_placed for laser in self._lasers),
        }
        return frozenset(fault for fault, is_present in present.items() if is_present)

    def _read_input(self, now: float, loop_time: float, surroundings: Callable[[], Surroundings]) -> Input:
        base, polls = self._base, [laser.poll() for laser in self._lasers]
        self._expiry = min(poll.deadline for poll in polls)
        faults = (base.faults(now) if base else NO_FAULTS) | {poll.fault for poll in polls if poll.fault}
        wheels = None if Fault.ODOMETRY_LOST in faults else base
        faults |= self._own_faults(now, wheels.odometry if wheels else None) if base else NO_FAULTS
        scans = sorted((poll.scan for poll in polls if poll.scan), key=lambda scan: scan.stamp)
        sensed = SensorData(
            loop_time,
            tuple((scan, wheels.odometry_during(scan) if wheels else None) for scan in scans),
            wheels.odometry if wheels else None,
            base.take_sonars() if base else (),
            tuple(
                report
                for camera in self._cameras
                for report in camera.reports(surroundings, self._reduction.picture_share)
            ),
            battery=base.battery if base else None,
            stamp=time.monotonic(),
            is_charging=base.is_charging if base else None,
        )
        health = self.health
        self._outages.update(health)
        self._log_lateness(faults)
        return Input(sensed, faults=faults, health=health, reduction=self._reduction)

    def _log_lateness(self, faults: Faults) -> None:
        if faults == {Fault.COMMAND_EXPIRED}:
            self._late_ticks += 1
            if self._late_ticks == _LATE_TICKS:
                log.warning("The robot keeps stopping because its ticks come late. Is this computer busy?")


@contextmanager
def open_devices(
    lasers: Sequence[str] = (), base: str | None = None, settings: RobotSettings | None = None, shop: Shop | None = None
) -> Iterator[Devices]:
    """Connects to the devices at these URLs and in the settings, and compiles the hot loops.

    Without a base the robot only watches. Give the robot `devices.settings`, which hold the base's size and limits.
    Raises DeviceError if a device does not answer.
    """
    settings, shop = with_urls(settings or RobotSettings(), lasers, base), shop or Shop()
    if not settings.lasers:
        raise InputError("The robot needs a laser. Give one as in --laser urg:///dev/ttyACM0, or in the settings file.")
    with ExitStack() as stack:
        devices = Devices(settings, stack, shop.language)
        devices.get_ready(has_map=shop.grid is not None)
        yield devices
