"""A laser's settings: its mount, and the parts of its sweep to leave out."""

import math
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from hardware.common.errors import DeviceError
from hardware.common.settings import Settings, setting
from hardware.geometry import Bools, Floats, Pose, wrap_angle
from hardware.messages import OUT_OF_VIEW, Mount, Scan

MAX_IGNORED_SECTOR = 20.0  # °; a wider gap is a blind side, which the guard must know about
MAX_DELAY = 0.4  # s; much older scans are not driven on
_MIN_VIEW = 30  # °
_MOUNT_KEYS = {"x", "y", "heading", "upside_down"}

Degrees = Annotated[float, Field(ge=-360, le=360)]
Sector = tuple[Degrees, Degrees]  # anticlockwise from the first to the second, in the laser's own angles


class LaserSettings(Settings):
    """One laser's URL, mount and field of view."""

    url: str | None = setting(None, "", "The device, such as urg:///dev/ttyACM0. --laser replaces it.")
    topic: str | None = setting(None, "", "Its scans in a recording, such as /scan. --scan-topic chooses among them.")
    x: float = setting(0.0, "m", "How far the laser is ahead of the robot's centre.", ge=-2, le=2)
    y: float = setting(0.0, "m", "How far it is to the left.", ge=-2, le=2)
    heading: float = setting(0.0, "°", "Where its front looks, anticlockwise from ahead.", ge=-360, le=360)
    upside_down: bool = setting(False, "", "Whether it hangs upside down.")
    view: Sector | None = setting(None, "°", "The part of its sweep to use, as [from, to]. The rest is a blind side.")
    ignore: tuple[Sector, ...] = setting(
        (), "°", "Sectors [from, to] in which it sees the robot's own posts, each up to 20° wide.", max_length=12
    )

    sweep: Literal["stated", "backwards", "instant"] = setting(
        "stated", "", "Its beams' timing: stated (by its driver), backwards (last beam first) or instant."
    )

    delay: float = setting(
        0.0,
        "s",
        "How much older its live scans are than its driver can tell. 'doctor --calibrate' measures it.",
        ge=0,
        le=MAX_DELAY,
    )

    @model_validator(mode="after")
    def _check_sectors(self) -> Self:
        if any(sector_width(sector) > MAX_IGNORED_SECTOR for sector in self.ignore):
            raise ValueError("a sector to ignore runs anticlockwise over 20° at most. Cut off a wider one with 'view'")
        if self.view and sector_width(self.view) < _MIN_VIEW:
            raise ValueError("the view runs anticlockwise over 30° at least, as in [-120, 120]")
        return self

    @property
    def has_mount(self) -> bool:
        """Whether any part of the mount is set. It then replaces the one from tf."""
        return bool(self.model_fields_set & _MOUNT_KEYS)

    def backdated(self, scan: Scan) -> Scan:
        """A live scan, stamped earlier by the delay. It is not part of `apply`, since recordings hold the result."""
        return replace(scan, stamp=scan.stamp - self.delay)

    def apply(self, scan: Scan, name: str) -> Scan:
        """The scan with this name, mount, timing and view. Where no mount is set, the driver's stays."""
        if self.has_mount:
            scan = replace(scan, mount=Mount(Pose(self.x, self.y, math.radians(self.heading)), self.upside_down))
        if self.sweep == "instant":
            scan = replace(scan, stamp=scan.stamp + scan.sweep_time / 2, time_increment=0.0)
        elif self.sweep == "backwards":
            scan = replace(scan, stamp=scan.last_stamp, time_increment=-abs(scan.time_increment))
        angles = np.degrees(scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges)))
        ranges = np.array(scan.ranges, dtype=np.float64)
        for sector in self.ignore:
            ranges[_angle_from_start(sector, angles) <= sector_width(sector)] = np.nan
        scan = replace(scan, ranges=ranges, laser=name)
        return (
            scan
            if self.view is None
            else _cropped(scan, _angle_from_start(self.view, angles) <= sector_width(self.view))
        )


def sector_width(sector: Sector) -> float:
    """A sector's width in degrees. Different ends that point the same way make a full circle."""
    return (sector[1] - sector[0]) % 360 or (360.0 if sector[0] != sector[1] else 0.0)


def _angle_from_start(sector: Sector, angles: Floats) -> Floats:
    return (angles - sector[0]) % 360


def _cropped(scan: Scan, in_view: Bools) -> Scan:
    """The longest unbroken run of beams in view. In a full circle it may pass the seam."""
    beams, per_revolution = np.arange(len(in_view)), round(math.tau / abs(scan.angle_increment))
    if len(beams) >= per_revolution - 2 and not in_view.all():
        beams = np.roll(beams[:per_revolution], -int(np.argmin(in_view)))
    runs = np.split(beams, np.flatnonzero(~in_view[beams]))
    kept = max((run[in_view[run]] for run in runs), key=len)
    if len(kept) < 2:
        raise DeviceError("Its 'view' leaves nothing of its sweep. Correct that in the settings file.")
    first = int(kept[0])
    if scan.time_increment and kept[-1] < first:  # the two sides of the seam were measured a revolution apart
        return replace(scan, ranges=np.where(in_view, scan.ranges, OUT_OF_VIEW))
    return replace(
        scan,
        stamp=scan.stamp + scan.time_increment * first,
        ranges=scan.ranges[kept],
        angle_min=wrap_angle(scan.angle_min + scan.angle_increment * first),
    )
