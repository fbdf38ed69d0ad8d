"""Odometry steadied by scan matching, and made from scans alone where there is none.

Telling what moves from what stands needs the laser's motion to a few centimetres and a fraction of
a degree. Wheels that slip, or a scan stamped late in a turn, are off by far more.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hardware.geometry import ORIGIN, Point, Pose, as_points
from hardware.messages import Scan
from perception.localisation.scan_alignment import Alignment, Surface, align, surface_of

_MIN_WALL_POINTS = 12
_KEY_SHIFT, _KEY_TURN = 0.2, 0.12  # m and rad from the key scan at which it is replaced
_GOOD_FIT, _POOR_FIT = 0.6, 0.3  # shares of points
_OTHER_TURNS = (0.1, -0.1, 0.25, -0.25)  # rad; further starts when the fit is not good
_CLEAR_STEP = 0.015  # m; the direction of a shorter step is lost in noise
_CREEPING = 0.005  # m/s
_FASTEST = 5.0  # m/s; odometry that claims more was reset


class _KeyScan(NamedTuple):
    surface: Surface
    laser: Pose


class ScanOdometry:
    def __init__(self) -> None:
        self.pose = ORIGIN
        self.is_measured = False  # by the wheels or by a match
        self._time: float | None = None
        self._wheels: Pose | None = None
        self._velocity = ORIGIN  # the step of one second, in the robot's frame
        self._is_reversed = False  # the wheels report forward while the robot backs, as some bases' always do
        self._keys: dict[str, _KeyScan] = {}

    def update(self, time: float, scan: Scan, wheels: Pose | None, people: Sequence[Point] = ()) -> Pose:
        """The robot's pose at this scan. `people` are left out of the match."""
        if self._time is None and wheels is not None:
            self.pose = wheels
        elapsed = 0.0 if self._time is None else time - self._time
        step, shift_error, turn_error = self._predict(wheels, elapsed)
        laser = self.pose.compose(step).compose(scan.mount.pose)
        surface = surface_of(scan.beams, as_points([laser.point_to_local(person) for person in people]))
        key = self._keys.get(scan.laser)
        can_match = surface.wall_points >= _MIN_WALL_POINTS
        match = _match(surface, key, laser, shift_error, turn_error) if key and can_match else None
        may_err = key and can_match and wheels is not None
        if key and may_err and (not match or self._is_reversed or _is_doubtful(match, key, laser, step)):
            match = self._second_guess(match, surface, key, scan, step, elapsed, (shift_error, turn_error))
        if key and match:
            laser = key.laser.compose(match.pose)
        if not match or not _still_serves(match):
            self._keys[scan.laser] = _KeyScan(surface, laser)
        pose = laser.compose(scan.mount.pose.inverse())
        if not match:
            self._velocity = ORIGIN
        elif elapsed > 0:
            share = min(1.0, elapsed / 0.15)
            pairs = zip(self._velocity, self.pose.step_to(pose), strict=True)
            self._velocity = Pose(*(old + share * (new / elapsed - old) for old, new in pairs))
        self.pose, self.is_measured = pose, bool(match) or wheels is not None
        self._time, self._wheels = time, wheels
        return pose

    def _predict(self, wheels: Pose | None, elapsed: float) -> tuple[Pose, float, float]:
        """The expected step, and its likely errors in metres and radians."""
        if wheels is not None and self._wheels is not None:
            step = self._wheels.step_to(wheels)
            length = math.hypot(step.x, step.y)
            # A robot stops before it changes direction, and wheels that report backing know their sign.
            self._is_reversed &= step.x > (_CREEPING * elapsed if elapsed else -_CLEAR_STEP)
            if length < 0.5 + _FASTEST * elapsed:
                return (
                    _backwards(step) if self._is_reversed else step,
                    0.01 + 0.15 * length,
                    0.03 + 0.3 * abs(step.theta),
                )
        elapsed = min(elapsed, 0.5)
        return Pose(*(speed * elapsed for speed in self._velocity)), 0.02 + 0.4 * elapsed, 0.05 + elapsed

    def _second_guess(
        self,
        match: Alignment | None,
        surface: Surface,
        key: _KeyScan,
        scan: Scan,
        step: Pose,
        elapsed: float,
        errors: tuple[float, float],
    ) -> Alignment | None:
        """A better match, if the wheels had the wrong sign or slipped while the robot kept its speed."""
        guesses = [Pose(*(speed * min(elapsed, 0.5) for speed in self._velocity))]
        if abs(step.x) > _CLEAR_STEP:
            guesses.append(_backwards(step))
        for guess in guesses:
            if math.dist(guess, step) > errors[0]:
                prior = key.laser.step_to(self.pose.compose(guess).compose(scan.mount.pose))
                other = align(surface, key.surface, prior, prior, *errors)
                to_beat = match.fitting_share + 0.05 if match else _GOOD_FIT
                if other.wall_points >= _MIN_WALL_POINTS and other.fitting_share > to_beat:
                    match = other
        if match and abs(step.x) > _CLEAR_STEP:
            moved = self.pose.step_to(key.laser.compose(match.pose).compose(scan.mount.pose.inverse()))
            if self._is_reversed:
                self._is_reversed = moved.x < 0
            else:  # one odd match at speed is no reason
                self._is_reversed = moved.x < -0.5 * step.x < 0 and self._velocity.x < 0
        return match


def _backwards(step: Pose) -> Pose:
    return Pose(-step.x, -step.y, step.theta)


def _is_doubtful(match: Alignment, key: _KeyScan, expected: Pose, step: Pose) -> bool:
    surprise = expected.distance_to(key.laser.point_to_parent(match.pose.position))
    return match.fitting_share < _GOOD_FIT or surprise > _CLEAR_STEP + 0.5 * abs(step.x)


def _match(surface: Surface, key: _KeyScan, laser: Pose, shift_error: float, turn_error: float) -> Alignment | None:
    prior = key.laser.step_to(laser)
    best = align(surface, key.surface, prior, prior, shift_error, turn_error)
    for turn in _OTHER_TURNS:
        if best.fitting_share >= _GOOD_FIT or not best.wall_points or abs(turn) > 3 * turn_error:
            break
        other = align(surface, key.surface, prior._replace(theta=prior.theta + turn), prior, shift_error, turn_error)
        if other.fitting_share > best.fitting_share + 0.1:
            best = other
    return best if best.wall_points >= _MIN_WALL_POINTS and best.fitting_share >= _POOR_FIT else None


def _still_serves(match: Alignment) -> bool:
    near = math.hypot(match.pose.x, match.pose.y) < _KEY_SHIFT and abs(match.pose.theta) < _KEY_TURN
    return near and match.fitting_share >= _GOOD_FIT
