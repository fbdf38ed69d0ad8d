"""What the site knows of one robot: its odometry, its entity, and where its odometry frame lies."""

import cmath
import math
from collections import deque

import numpy as np

from hardware.geometry import Floats, Pose, wrap_angle
from perception.site.heading import HeadingFilter
from perception.site.trails import Places

_HISTORY = 30.0  # s
_LONGEST_GAP = 1.0  # s between two reports across which the path is still known
_MOVING_WINDOW, _STANDING_WINDOW = 4, 50  # samples over which the position is averaged
_STANDING = 0.005  # m between two samples
_UNDONE = 10  # corrections that are taken back when the entity turns out to be somebody else
_SURE_HEADING = 0.03  # rad, of a robot that localises itself
_SURE_PLACE = 0.1  # m
_DRIFT, _ASTRAY = 0.05, 1.0  # m of doubt for each metre without a correction, with and without a known heading


class RobotModel:
    def __init__(self, radius: float, frame: Pose | None) -> None:
        """`frame` is where the robot itself takes its odometry frame to lie, if it knows."""
        self.radius, self.frame = radius, frame
        self.heading = HeadingFilter(frame.theta if frame else 0.0)
        self.entity: int | None = None
        self.corrected_at = -math.inf
        self._driven_alone = 0.0  # m since the last correction
        self._odometry: deque[tuple[float, float, float, float]] = deque(maxlen=2000)
        self._frames: deque[Pose] = deque(maxlen=_UNDONE)
        self._last_place, self._window = complex(math.inf), 0

    @property
    def reported_at(self) -> float:
        return self._odometry[-1][0] if self._odometry else -math.inf

    @property
    def doubt(self) -> float:
        """Metres by which its place may be wrong."""
        return self._driven_alone * (_DRIFT if self.heading.is_known else _ASTRAY)

    @property
    def knows_its_place(self) -> bool:
        return self.doubt < _SURE_PLACE

    def drive(self, time: float, pose: Pose) -> None:
        """The next pose in the odometry frame, at this time on the site's clock."""
        if self._odometry:
            then, x, y, theta = self._odometry[-1]
            time, metres = max(time, then + 1e-3), pose.distance_to((x, y))
            self.heading.predict(metres, abs(wrap_angle(pose.theta - theta)))
            self._driven_alone += metres
        self._odometry.append((time, *pose))
        while time - self._odometry[0][0] > _HISTORY:
            self._odometry.popleft()

    def path(self, times: Floats) -> Places:
        """In the odometry frame."""
        known, x, y, _ = np.array(self._odometry).T
        gaps = np.append(np.diff(known, prepend=-np.inf), np.inf)[np.searchsorted(known, times)]
        path: Places = np.where(gaps > _LONGEST_GAP, np.nan, np.interp(times, known, x + 1j * y))
        return path

    def on_site(self, path: Places) -> Places:
        frame = self.frame or Pose(math.nan)
        return path * cmath.rect(1, frame.theta) + complex(frame.x, frame.y)

    def attach(self, entity: int, frame: Pose | None = None, heading_error: float = 0.0) -> None:
        """With a `frame`, the robot is somewhere else than was thought."""
        self.entity, self._window = entity, 0
        self._frames.clear()
        self.heading.interrupt()
        if frame:
            self.frame, self.heading = frame, HeadingFilter(frame.theta, heading_error**2)

    def detach(self, was_wrong: bool = False) -> None:
        if was_wrong and self._frames:
            self.adopt(self._frames[0])
        self.entity = None

    def adopt(self, frame: Pose, is_sure: bool = False) -> None:
        self.frame, self.heading.angle = frame, frame.theta
        if is_sure:
            self.heading, self._driven_alone = HeadingFilter(frame.theta, _SURE_HEADING**2), 0.0

    def correct(self, time: float, by_odometry: complex, on_site: complex) -> None:
        """Follows the entity closely while the robot moves, and averages while it stands."""
        if self.frame is None or time <= self.corrected_at:
            return
        self._frames.append(self.frame)
        is_standing = abs(by_odometry - self._last_place) < _STANDING
        self._window = min(max(self._window + 1, _MOVING_WINDOW), _STANDING_WINDOW if is_standing else _MOVING_WINDOW)
        place = complex(*self.frame.point_to_parent((by_odometry.real, by_odometry.imag)))
        place += (on_site - place) / self._window
        self.heading.observe(by_odometry, on_site)
        origin = place - by_odometry * cmath.rect(1, self.heading.angle)
        self.frame = Pose(origin.real, origin.imag, self.heading.angle)
        self._last_place, self.corrected_at, self._driven_alone = by_odometry, time, 0.0
