"""The whole robot in somebody else's simulator, one tick at a time."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Self

from behaviours.shop import Shop
from behaviours.shop.opening_hours import SECONDS_PER_DAY
from hardware.common.errors import InputError, suggest
from hardware.geometry import Pose, Twist
from hardware.health import NO_FAULTS, Fault
from hardware.messages import Odometry, Scan
from hardware.odometry_history import OdometryHistory
from missions.shop_files.shop_file import shop_for
from perception.sensor_data import SensorData
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import load_settings
from robot_app.loop import Input, Robot, Tick
from robot_app.scripting.session import AnyMission, as_mission

_NOON = 12 * 3600.0  # s since midnight


class SteppedRobot:
    """Perception, a mission and the guard, driven by your own scans and odometry. It reads no clock.

    `mission` is whatever `Session.start` takes, and `parameters` are its parameters. `config` and `shop` are files.
    `start` is the robot's pose on the shop's map; without it, the robot first finds itself there. The time of day
    starts at noon. After the mission has ended, the robot stands and goes on perceiving.
    """

    def __init__(
        self,
        mission: AnyMission,
        config: str | Path | None = None,
        shop: str | Path | Shop | None = None,
        start: Pose | None = None,
        *,
        parameters: Mapping[str, object] | None = None,
        seed: int = 0,
    ) -> None:
        settings, mission = load_settings(Path(config) if config else None), as_mission(mission)
        if not isinstance(shop, Shop):
            shop = shop_for(str(shop) if shop else None, mission.path) or Shop()
        self._lasers, self._source = settings.lasers, _HandedInput()
        start = None if start is None else Pose(*start)
        self._robot = Robot(mission, self._source, settings, shop, start, seed, parameters=parameters, stays_on=True)
        self._ticks = self._robot.run(self._source)
        self._history = OdometryHistory()
        self._scan_stamps: dict[str, float] = {}  # the newest of each laser
        self._first_stamp: float | None = None
        self._last_stamp = -math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Cancels the mission, so that its running leaves are terminated."""
        self._ticks.close()

    def step(self, scan: Scan | Sequence[Scan] | None, odometry: Odometry) -> Tick:
        """Runs one tick at the odometry's stamp. Apply the result's `command` until the next step.

        The scan may be older than the odometry, but both stamps must be on one clock. If there is no new scan, pass
        None or the last one again. With several lasers, pass a list of scans whose `laser` names differ.
        """
        stamp = odometry.stamp
        if not self._last_stamp <= stamp < math.inf:
            raise InputError(f"The odometry's stamp went from {self._last_stamp:g} to {stamp:g}. It must not go back.")
        self._first_stamp, self._last_stamp = stamp if self._first_stamp is None else self._first_stamp, stamp
        has_odometry = math.isfinite(sum(odometry.pose) + sum(odometry.twist))
        if has_odometry:
            self._history.add(odometry)
        given = [scan] if isinstance(scan, Scan) else scan or []
        scans = [self._mounted(each) for each in sorted(given, key=lambda each: each.stamp) if self._is_new(each)]
        time = stamp - self._first_stamp
        paired = tuple((each, self._history.during(each)) for each in scans)
        self._source.next = Input(
            SensorData(time, paired, odometry if has_odometry else None, stamp=stamp),
            time_of_day=(_NOON + time) % SECONDS_PER_DAY,
            faults=NO_FAULTS if has_odometry else frozenset({Fault.ODOMETRY_LOST}),
        )
        if (tick := next(self._ticks, None)) is None:
            raise InputError("The robot is off, since it was closed or a step failed. Make a new SteppedRobot.")
        return tick

    def _is_new(self, scan: Scan) -> bool:
        last, self._scan_stamps[scan.laser] = self._scan_stamps.get(scan.laser), scan.stamp
        return scan.stamp != last

    def _mounted(self, scan: Scan) -> Scan:
        """With the mount and the view that the settings give its laser, or their only laser."""
        if scan.laser in self._lasers:
            return self._lasers[scan.laser].apply(scan, scan.laser)
        if len(self._lasers) > 1:
            raise InputError(f"The settings have no laser '{scan.laser}'. {suggest(scan.laser, self._lasers)}")
        return next((entry.apply(scan, scan.laser) for entry in self._lasers.values()), scan)


class _HandedInput:
    """The loop's source and base. The caller takes each command from the tick instead."""

    next: Input

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        while True:
            yield self.next

    def drive(self, twist: Twist) -> None:
        pass
