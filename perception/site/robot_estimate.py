"""The site's estimate of one robot: its odometry, its entity, and the pose of its odometry frame on the site."""

import cmath
import math
from collections import deque
from itertools import chain

import numpy as np

from hardware.geometry import Floats, Pose, wrap_angle
from perception.site.heading import HeadingFilter
from perception.site.trajectories import ComplexPoints

_HISTORY = 30.0  # s of odometry
_MAX_HISTORY_POSES = 2000
_MIN_REPORT_STEP = 1e-3  # s; keeps the odometry's times increasing
_MAX_INTERPOLATION_GAP = 1.0  # s between two reports
_MOVING_WINDOW = 4  # samples over which the position is averaged while the robot moves
_STANDING_WINDOW = 50  # the same while it stands
_STANDING_STEP = 0.005  # m between two samples, under which it stands
_UNDO_DEPTH = 10  # corrections that are taken back when the entity turns out to be somebody else
_SELF_LOCALISED_SIGMA = 0.03  # rad, of the heading of a robot that localises by its own scans
_KNOWN_UNCERTAINTY = 0.1  # m under which the position counts as known
_DRIFT = 0.05  # m of uncertainty for each metre driven without a correction
_DRIFT_WITHOUT_HEADING = 1.0  # the same while the heading is not known


class RobotEstimate:
    """Localises one robot on the site from its odometry and the entity that it is matched to."""

    def __init__(self, radius: float, frame: Pose | None) -> None:
        """`frame` is the robot's own estimate of its odometry frame's pose on the site, if it has one."""
        self.radius, self.frame = radius, frame
        self.heading = HeadingFilter(frame.theta if frame else 0.0)
        self.entity: int | None = None
        self.corrected_at = -math.inf
        self._dead_reckoned = 0.0  # m driven since the last correction
        self._odometry: deque[tuple[float, float, float, float]] = deque(maxlen=_MAX_HISTORY_POSES)
        self._frames: deque[Pose] = deque(maxlen=_UNDO_DEPTH)
        self._last_position, self._window = complex(math.inf), 0

    @property
    def reported_at(self) -> float:
        """Time of the newest odometry, on the site's clock."""
        return self._odometry[-1][0] if self._odometry else -math.inf

    @property
    def position_uncertainty(self) -> float:
        """Metres by which its position may have drifted since the last correction."""
        return self._dead_reckoned * (_DRIFT if self.heading.is_known else _DRIFT_WITHOUT_HEADING)

    @property
    def is_position_known(self) -> bool:
        """Whether it has driven so little since the last correction that its position can be trusted."""
        return self.position_uncertainty < _KNOWN_UNCERTAINTY

    def add_odometry(self, time: float, pose: Pose) -> None:
        """Appends a pose in the odometry frame. `time` is on the site's clock."""
        if self._odometry:
            then, x, y, theta = self._odometry[-1]
            time, metres = max(time, then + _MIN_REPORT_STEP), pose.distance_to((x, y))
            self.heading.predict(metres, abs(wrap_angle(pose.theta - theta)))
            self._dead_reckoned += metres
        self._odometry.append((time, *pose))
        while time - self._odometry[0][0] > _HISTORY:
            self._odometry.popleft()

    def path(self, times: Floats) -> ComplexPoints:
        """Its positions at these times, in the odometry frame; NaN where reports are missing."""
        known, x, y, _ = np.fromiter(chain.from_iterable(self._odometry), np.float64).reshape(-1, 4).T
        gaps = np.append(np.diff(known, prepend=-np.inf), np.inf)[np.searchsorted(known, times)]
        path: ComplexPoints = np.where(gaps > _MAX_INTERPOLATION_GAP, np.nan, np.interp(times, known, x + 1j * y))
        return path

    def to_site_frame(self, path: ComplexPoints) -> ComplexPoints:
        """Transforms a path from the odometry frame to the site's; NaN while the frame is unknown."""
        frame = self.frame or Pose(math.nan)
        return path * cmath.rect(1, frame.theta) + complex(frame.x, frame.y)

    def attach(self, entity: int, frame: Pose | None = None, heading_error: float = 0.0) -> None:
        """Matches it to an entity. A `frame` replaces the estimate, with a heading σ of `heading_error` radians."""
        self.entity, self._window = entity, 0
        self._frames.clear()
        self.heading.reset_baseline()
        if frame:
            self.frame, self.heading = frame, HeadingFilter(frame.theta, heading_error**2)

    def detach(self, was_wrong: bool = False) -> None:
        """Ends the match. If it `was_wrong`, the latest corrections are taken back."""
        if was_wrong and self._frames:
            self.set_frame(self._frames[0])
        self.entity = None

    def set_frame(self, frame: Pose, is_self_localised: bool = False) -> None:
        """Replaces the odometry frame's pose. If the robot is self-localised, the uncertainty is reset too."""
        self.frame, self.heading.angle = frame, frame.theta
        if is_self_localised:
            self.heading, self._dead_reckoned = HeadingFilter(frame.theta, _SELF_LOCALISED_SIGMA**2), 0.0

    def correct(self, time: float, by_odometry: complex, on_site: complex) -> None:
        """Moves the frame towards the entity's position: quickly while the robot moves, slowly while it stands."""
        if self.frame is None or time <= self.corrected_at:
            return
        self._frames.append(self.frame)
        is_standing = abs(by_odometry - self._last_position) < _STANDING_STEP
        self._window = min(max(self._window + 1, _MOVING_WINDOW), _STANDING_WINDOW if is_standing else _MOVING_WINDOW)
        position = complex(*self.frame.point_to_parent((by_odometry.real, by_odometry.imag)))
        position += (on_site - position) / self._window
        self.heading.observe(by_odometry, on_site)
        origin = position - by_odometry * cmath.rect(1, self.heading.angle)
        self.frame = Pose(origin.real, origin.imag, self.heading.angle)
        self._last_position, self.corrected_at, self._dead_reckoned = by_odometry, time, 0.0
