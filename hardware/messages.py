"""What sensors report. Stamps are seconds."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.geometry import ORIGIN, STOP, Floats, Point, Pose, Twist, as_complex

MAX_BEAMS = 20_000
MAX_RANGE = 1000.0  # m; stands in for a laser's limit where that is missing or larger
MAX_SWEEP_TIME = 1.0  # s
OUT_OF_VIEW = -1000.0  # the range of each beam on the blind side of a full circle
_MIN_RANGE = 0.02  # m; lasers report error codes as smaller ranges
_NEAR_LIMIT = 0.995  # of range_max; a range from here on may be a driver's value for "no return"
_FAR_FILL = 60.0  # m; so may one from here on, such as 65.535
_MIN_FILL_BEAMS = 3  # with exactly that range, for it to be one


class Mount(NamedTuple):
    """Where a sensor sits on the robot."""

    pose: Pose = ORIGIN
    upside_down: bool = False

    def mirror(self, point: Point) -> Point:
        """Convert a point between the sensor's own frame and its upright frame, in either direction."""
        return (point[0], -point[1]) if self.upside_down else point


CENTRED = Mount()


class Beams(NamedTuple):
    """A scan in the one form that algorithms see: upright, anticlockwise, inf for no return."""

    ranges: Floats
    first_angle: float
    step: float  # rad, positive
    full_circle: bool

    @property
    def start(self) -> int:
        """The first beam's place in the scan's anticlockwise order. It is 0 unless a view passes the scan's seam."""
        return 0

    def points(self) -> Floats:
        """The returns, in the laser's upright frame."""
        hit = np.isfinite(self.ranges)
        directions = as_complex(beam_directions(self.first_angle, self.step, len(self.ranges)))[:, 0]
        return (directions[hit] * self.ranges[hit]).view(np.float64).reshape(-1, 2)

    def covers(self, bearing: float) -> bool:
        """Whether a bearing, in radians in the laser's upright frame, is within the field of view."""
        return self.full_circle or (bearing - self.first_angle) % math.tau <= self.step * (len(self.ranges) - 1)


class _BeamsAcrossSeam(Beams):
    """A class of its own, as programs unpack the four fields of `Beams`."""

    place = 0

    @property
    def start(self) -> int:
        return self.place


@lru_cache(maxsize=16)
def beam_directions(first_angle: float, step: float, count: int) -> Floats:
    """Each beam's unit vector, as rows of (x, y). The array is cached and shared: do not write to it."""
    angles = first_angle + step * np.arange(count)
    return np.column_stack((np.cos(angles), np.sin(angles)))


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep as the laser gave it. NaN, ±inf, 0, ranges outside the limits and fill values all mean no return.

    As in ROS, beam i was measured at `stamp + i * time_increment`.
    """

    stamp: float
    ranges: Floats
    angle_min: float
    angle_increment: float
    range_min: float = 0.0
    range_max: float = 30.0
    mount: Mount = CENTRED
    laser: str = "laser"  # tells the lasers of one robot apart
    time_increment: float = 0.0  # s between beams; negative if the laser measured them from last to first

    def __post_init__(self) -> None:
        if not 2 <= len(self.ranges) <= MAX_BEAMS:
            raise ValueError(f"a scan needs 2 to {MAX_BEAMS} beams, not {len(self.ranges)}")
        if not (math.isfinite(self.stamp) and abs(self.angle_min) < 10 and 1e-5 < abs(self.angle_increment) < 1):
            raise ValueError("a scan needs a finite stamp, and its angles in radians")
        if not abs(self.sweep_time) <= MAX_SWEEP_TIME:
            raise ValueError(
                f"a scan's time_increment is the seconds between beams: {MAX_SWEEP_TIME:g} s in all at most"
            )

    @property
    def sweep_time(self) -> float:
        """Seconds from the first beam in `ranges` to the last."""
        return self.time_increment * (len(self.ranges) - 1)

    @property
    def last_stamp(self) -> float:
        """When the newest beam was measured. A scan's age counts from here."""
        return self.stamp + max(self.sweep_time, 0.0)

    @cached_property
    def beams(self) -> Beams:
        """The scan in normal form, without beams that overlap past a full circle or are `OUT_OF_VIEW`."""
        ranges = np.asarray(self.ranges, dtype=np.float64)
        first, step = float(self.angle_min), float(self.angle_increment)
        if self.mount.upside_down:
            first, step = -first, -step
        if step < 0:
            first, step, ranges = first + step * (len(ranges) - 1), -step, ranges[::-1].copy()
        per_revolution = round(math.tau / step)
        ranges, is_full = ranges[:per_revolution], len(ranges) >= per_revolution - 2
        if is_full and len(blind := np.flatnonzero(ranges == OUT_OF_VIEW)) and blind[-1] - blind[0] < len(ranges) - 2:
            start = int(blind[-1]) + 1
            ranges = np.concatenate((ranges[start:], np.full(per_revolution - len(ranges), np.inf), ranges[: blind[0]]))
            beams = _BeamsAcrossSeam(self._returns(ranges), first + step * start, step, False)
            beams.place = start
            return beams
        return Beams(self._returns(ranges), first, step, is_full)

    def _returns(self, ranges: Floats) -> Floats:
        """The ranges with inf for no return. Limits that are missing or contradict each other are ignored."""
        low, high = max(_MIN_RANGE, self.range_min), min(self.range_max, MAX_RANGE)
        if not low < high:
            low, high = _MIN_RANGE, MAX_RANGE
        returned = (ranges >= low) & (ranges < high)
        farthest = ranges[returned].max(initial=0.0)
        if farthest >= min(_NEAR_LIMIT * high, _FAR_FILL) and np.count_nonzero(ranges == farthest) >= _MIN_FILL_BEAMS:
            returned &= ranges < farthest
        return np.where(returned, ranges, np.inf)

    @cached_property
    def points(self) -> Floats:
        """The returns, in the robot's frame."""
        return self.mount.pose.to_parent(self.beams.points())


@dataclass(frozen=True, eq=False)
class SonarRing:
    """One round of sonar readings. Each is the nearest echo in a cone; NaN, inf and `range_max` mean none."""

    stamp: float
    ranges: Floats
    mounts: tuple[Pose, ...]
    cone: float = math.radians(25)  # full width
    range_max: float = 4.0


class Odometry(NamedTuple):
    """The robot's pose in the odometry frame, which is continuous but drifts, and its velocity."""

    stamp: float
    pose: Pose
    twist: Twist = STOP


@dataclass(frozen=True, eq=False)
class Image:
    """One picture of a camera."""

    stamp: float
    pixels: NDArray[np.uint8]  # rows × columns × (blue, green, red)
