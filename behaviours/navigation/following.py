"""Where and how fast to drive in order to stay with somebody who leads."""

import math
from collections import deque
from enum import StrEnum
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from behaviours.navigation.planner import CELL, path_length
from behaviours.navigation.route import AHEAD
from behaviours.navigation.straight_ways import is_clear
from behaviours.navigation.wayfinder import Wayfinder
from hardware.geometry import Floats, Point, Pose, direction, wrap_angle
from hardware.settings import Settings, plain_key, setting
from perception.snapshot import Snapshot
from perception.user_model.person import Person

_TRAIL_SPACING = 0.1  # m
_FOOT_ROOM = 0.52  # m
_FORESIGHT = 1.0  # s
_WALKING = 0.3  # m/s
_HEADING_LAG = 0.4  # s
_LANE_AHEAD, _LANE_MARGIN = 2.6, 0.15  # m
_STEP_TIME, _SWAY, _FASTEST = 0.6, 0.45, 3.0  # s, m/s and m/s
_MERGING = 0.45  # m sideways for each metre ahead, on the way into the lane
_STRAGGLING = 2.0  # m behind them, from where it catches up by the shortest way
_LANE_PATIENCE = 1.5  # s for which the lane must have been free


class FollowSettings(Settings):
    distance: float = setting(1.2, "m", "From the robot's centre to the person's, when behind them.", ge=0.7, le=3)
    position: Annotated[Literal["behind", "left", "right"], BeforeValidator(plain_key)] = setting(
        "behind", "", "behind, or at their left or right wherever there is room."
    )
    side_distance: float = setting(1.0, "m", "The same, when beside them.", ge=0.7, le=2)
    gap_gain: float = setting(1.5, "1/s", "Extra speed for each metre of gap too many.", gt=0)
    controller: Annotated[Literal["sampling", "pid"], BeforeValidator(plain_key)] = setting(
        "sampling", "", "sampling, or pid for Leigh's two loops, which avoid nothing and keep behind."
    )
    search_patience: float = setting(12.0, "s", "Time spent looking for a lost leader.", gt=0)


class Manner(StrEnum):
    BEHIND = "behind"
    BESIDE = "beside"
    ROUND = "round what is between"


class Pursuit(NamedTuple):
    path: Floats
    speed: float
    manner: Manner


class Follower:
    def __init__(self, settings: FollowSettings, radius: float, wayfinder: Wayfinder, trail: deque[Point]) -> None:
        self._settings, self._radius, self._wayfinder = settings, radius, wayfinder
        self._trail = trail
        self._heading: float | None = None
        self._time = self._lane_taken_at = -math.inf
        self._period = self._speed = 0.0

    def pursue(self, world: Snapshot, leader: Person, keep_off: float = 0.0) -> Pursuit:
        """`keep_off` is for somebody who may not be the leader: it stays behind them, at least so far."""
        self._watch(world, leader)
        if self._settings.position != "behind" and not keep_off and (beside := self._beside(world, leader)):
            return beside
        path, is_straight = self._wayfinder.way_to(world, leader.position, self._trail)
        gap = path_length(path)  # round a door frame they are near, and yet a long way off
        away = Pose(0, 0, direction(path[-min(8, len(path))], path[-1])).point_to_local(leader.velocity)[0]
        if len(path) < AHEAD and leader.speed > _WALKING:
            onwards = np.linspace(path[-1], path[-1] + _FORESIGHT * np.array(leader.velocity), 9)[1:]
            path = np.concatenate((path, onwards))  # or the robot would slow for where they were
        # The guard brakes for their trailing foot as if it stood, which takes more room at speed.
        wanted_gap = max(self._settings.distance, keep_off, self._radius + _FOOT_ROOM + 0.45 * leader.speed)
        speed = self._steadied(away + self._settings.gap_gain * (gap - wanted_gap))
        return Pursuit(path[: AHEAD + 8], speed, Manner.BEHIND if is_straight else Manner.ROUND)

    def _steadied(self, speed: float) -> float:
        """Each of their steps sways the estimate of their speed. Small changes pass slowly, and large ones at once."""
        change = min(speed, _FASTEST) - self._speed
        self._speed += change * min(1.0, self._period / _STEP_TIME + (change / _SWAY) ** 2)
        return max(0.0, self._speed)

    def _watch(self, world: Snapshot, leader: Person) -> None:
        self._period, self._time = min(world.time - self._time, 1.0), world.time
        last = self._trail[-1] if self._trail else leader.position
        steps = int(math.dist(last, leader.position) / _TRAIL_SPACING)
        if (steps and not leader.unseen) or not self._trail:
            self._trail.extend(
                (x, y) for x, y in np.linspace(last, leader.position, steps + 1)[-max(steps, 1) :].tolist()
            )
        if leader.speed > _WALKING:
            heading = direction((0.0, 0.0), leader.velocity)
            old = heading if self._heading is None else self._heading
            self._heading = old + wrap_angle(heading - old) * (1 - math.exp(-self._period / _HEADING_LAG))

    def _beside(self, world: Snapshot, leader: Person) -> Pursuit | None:
        """Along a lane parallel to their way, while that is free as far as they will soon walk."""
        side = 1 if self._settings.position == "left" else -1
        if self._heading is None or not world.laser_covers(-side * 1.9):
            return None
        spot = Pose(*leader.position, self._heading).compose(Pose(0.0, side * self._settings.side_distance))
        along, across = spot.point_to_local(world.robot.position)
        ahead = np.arange(0.0, _LANE_AHEAD - min(along, 0.0), CELL)
        aside = math.copysign(1.0, across) * np.maximum(abs(across) - _MERGING * ahead, 0.0)
        lane = spot.to_parent(np.column_stack((along + ahead, aside)))
        oncoming = any(
            -0.5 < x < 2 * _LANE_AHEAD and abs(y) < 0.65
            for person in world.in_sight
            if person.id != leader.id
            for x, y in [spot.point_to_local(person.position)]
        )
        is_astray = not -_STRAGGLING < along < 0.6 or (
            side * across < -0.7 * self._settings.side_distance and along > -0.7
        )
        if oncoming or is_astray or not is_clear(world, lane, self._radius + _LANE_MARGIN, leader.position):
            self._lane_taken_at = world.time
        if world.time - self._lane_taken_at < _LANE_PATIENCE:
            return None
        # It moves out of their wake before it draws level.
        lag = min(self._settings.distance, 1.4 * max(0.0, -side * across - 0.2))
        speed = leader.speed * (leader.speed > _WALKING / 2) - self._settings.gap_gain * (along + lag)
        return Pursuit(lane[:AHEAD], self._steadied(speed), Manner.BESIDE)
