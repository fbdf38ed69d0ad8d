"""Local SLAM: matches each scan with the surfaces seen over the last metres, and chooses the key scans."""

import math
from typing import NamedTuple

import numpy as np

from hardware.geometry import ORIGIN, Floats, Pose
from hardware.messages import Scan
from perception.mapping.key_scan import KeyScan
from perception.mapping.motion_prior import MotionPrior
from perception.mapping.oriented_points import oriented_points, transformed
from perception.mapping.scan_matcher import ScanMatcher
from perception.mapping.surface_map import Alignment, SurfaceMap
from perception.maps.proximity import centre_within

MAX_RANGE = 30.0  # m; farther returns are too sparse to use
_MAX_RETURNS = 1500  # of a key scan that are drawn
_PERSON_RADIUS = 0.45  # m round a person in which returns are neither matched nor drawn
_KEY_SHIFT = 0.2  # m after which the next scan is a key scan
_KEY_TURN = 0.2  # rad; the same
_KEY_PERIOD = 2.0  # s; the same
_MAX_STANDING_KEYS = 5  # in a row that time alone may cause
_SECTION_LENGTH = 5.0  # m of driving between two anchors
_MIN_SECTION_KEYS = 5
_MAX_SECTION_KEYS = 50
_INFORMATION_SHARE = 0.25  # of a match's information that is believed, since the errors of its points are correlated
_SHIFT_DRIFT = 0.01**2  # m² for each metre or radian, however good the matches
_TURN_DRIFT = 0.003**2  # rad² for each metre or radian
_MIN_VARIANCE = 1e-7  # m² or rad² of a step


class _LastKey(NamedTuple):
    time: float
    pose: Pose
    standing: int  # key scans in a row that time alone caused


class FrontEnd:
    """Keeps two overlapping local maps, matches with the older, and replaces that at each anchor.

    An anchor is a key scan at which one section of the drive ends and the next begins.
    """

    def __init__(self) -> None:
        self.pose = ORIGIN
        self.is_matched = False  # the last scan
        self.keys: list[KeyScan] = []
        self.anchors = [0]  # indices into `keys`
        self._prior, self._matcher = MotionPrior(), ScanMatcher()
        self._time: float | None = None
        self._older, self._newer = SurfaceMap(), SurfaceMap()
        self._last_keys: dict[str, _LastKey] = {}  # for each laser
        self._section_length = 0.0
        self._variances = np.zeros(3)  # of the guesses since the last key scan
        self._ambiguity = np.zeros((3, 3))  # the covariance that ambiguous matches have added since then

    def add(self, number: int, time: float, scan: Scan, wheels: Pose | None, scan_step: Pose, people: Floats) -> None:
        """Take a de-skewed scan. `scan_step` is the step by scan odometry, and `people` are in the laser's frame."""
        returns = scan.beams.points()
        returns = returns[np.hypot(returns[:, 0], returns[:, 1]) < MAX_RANGE]
        is_solid = centre_within(returns, people, _PERSON_RADIUS) < 0
        points = transformed(oriented_points(returns[is_solid]), scan.mount.pose)
        guesses = self._prior.guesses(wheels, time - (self._time or 0.0), scan_step)
        match = None
        if self._time is not None:
            match, ambiguity = self._matcher.match(self._older, points, self.pose, guesses, scan_step)
            self._ambiguity += ambiguity
            pose = match.pose if match else self.pose.compose(guesses[0].step)
            self._prior.learn(self.pose.step_to(pose), match.information if match else None, pose.theta)
            self._variances += np.repeat(guesses[0].variances, (2, 1))
            self.pose = pose
        self._time, self.is_matched = time, match is not None or self._time is None
        if len(returns) and self._choose_as_key(scan.laser, time):
            drawn = slice(None, None, 1 + len(returns) // _MAX_RETURNS)
            ends = scan.mount.pose.to_parent(returns[drawn]).astype(np.float32)
            laser = scan.mount.pose.position
            self._add_key(KeyScan(number, self.pose, self._covariance(match), points, laser, ends, is_solid[drawn]))

    def _choose_as_key(self, laser: str, time: float) -> bool:
        standing = 0
        if last := self._last_keys.get(laser):
            step = last.pose.step_to(self.pose)
            if math.hypot(step.x, step.y) < _KEY_SHIFT and abs(step.theta) < _KEY_TURN:
                if time - last.time < _KEY_PERIOD or last.standing >= _MAX_STANDING_KEYS:
                    return False
                standing = last.standing + 1
        self._last_keys[laser] = _LastKey(time, self.pose, standing)
        return True

    def _covariance(self, match: Alignment | None) -> Floats:
        """Of the step since the last key scan: the guesses' where the match says nothing, and some drift anyway."""
        information = np.diag(1 / (self._variances + _MIN_VARIANCE))
        if match:
            information += _INFORMATION_SHARE * match.information
        step = self.keys[-1].pose.step_to(self.pose) if self.keys else ORIGIN
        motion = math.hypot(step.x, step.y) + abs(step.theta)
        drift = motion * np.diag((_SHIFT_DRIFT, _SHIFT_DRIFT, _TURN_DRIFT))
        return np.asarray(np.linalg.inv(information) + drift + self._ambiguity)

    def _add_key(self, key: KeyScan) -> None:
        self._section_length += self.keys[-1].pose.distance_to(key.pose.position) if self.keys else 0.0
        count = len(self.keys) - self.anchors[-1]
        if count >= _MAX_SECTION_KEYS or (count >= _MIN_SECTION_KEYS and self._section_length >= _SECTION_LENGTH):
            self.anchors.append(len(self.keys))
            self._older, self._newer, self._section_length = self._newer, SurfaceMap(), 0.0
        self.keys.append(key)
        self._variances[:] = self._ambiguity[:] = 0.0
        placed = transformed(key.points, key.pose)
        self._older.add(placed)
        self._newer.add(placed)
