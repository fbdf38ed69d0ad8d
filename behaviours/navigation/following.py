"""Plans the path and the moving goal for following a leader, behind or beside them."""

import math
from collections import deque
from enum import StrEnum
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from behaviours.navigation.guidance import Guidance, PathGoal
from behaviours.navigation.headway import least_gap
from behaviours.navigation.local_planner import LocalPath, LocalPlanner
from behaviours.navigation.obstacles import least_distance, obstacles_without_people
from behaviours.navigation.planner import CELL_SIZE, path_length
from behaviours.navigation.straight_paths import is_clear
from hardware.body import Body
from hardware.common.settings import Settings, normalise_key, setting
from hardware.geometry import Floats, Point, Pose, direction, distances, rows_where, wrap_angle
from perception.snapshot import Snapshot
from perception.user_model.person import Person

_TRAIL_SPACING = 0.1  # m between the points of the leader's trail
_HEADING_TIME_CONSTANT = 0.4  # s, of the low-pass filter on the leader's heading
_MAX_PERIOD = 1.0  # s; a longer gap between two calls counts as this long

_AIM_TIME = 0.5  # s of the leader's walking by which the robot aims ahead of them
_AIM_CLEARANCE = 0.45  # m from obstacles that such a point needs
_PATH_POINTS = 64  # handed to the controller; enough for its horizon at 2 m/s
_DOOR_WIDTH = 1.5  # m between obstacles on both sides of the leader's line, below which they make a door
_DOOR_RANGE = 2.5  # m ahead of the leader within which a door counts
_DOOR_GAP = 1.0  # m between centres to which the robot then closes up, so that nobody steps between
_END_POINTS = 8  # at the path's end, which give its direction there

_SPEED_TIME_CONSTANT = 0.6  # s, of the low-pass filter on the speed; about one step
_GAIT_SPEED_RIPPLE = 0.45  # m/s; a larger change of speed passes the filter at once

# Driving beside the leader. The slot is where the robot should be; the lane runs forward through it.
_LEADER_BEARING = 1.9  # rad from straight ahead; a laser must cover it on the leader's side
_MIN_MATCHED_SPEED = 0.15  # m/s; a leader's speed below this is noise. Even a shuffle is matched, to stay level
_LANE_LENGTH = 2.6  # m ahead of the slot that must be free
_LANE_MARGIN = 0.15  # m of clearance along the lane
_LANE_HALF_WIDTH = 0.65  # m within which another person blocks the lane
_LANE_BEHIND = 0.5  # m behind the slot within which they do
_LANE_FREE_TIME = 1.5  # s for which the lane must have been free
_MERGE_SLOPE = 0.45  # m sideways for each metre ahead, when entering the lane
_MAX_LAG = 2.0  # m behind the slot, beyond which the robot catches up by the shortest path
_MAX_LEAD = 0.6  # m ahead of the slot
_SLOT_GAP = 2.0  # m; the goal is put this far ahead of the slot, so that the robot is always behind it
_CROSSING_SHARE = 0.7  # of the side distance; further off towards the leader, the lane would cross their path
_CROSSING_LAG = 0.7  # m behind the slot that such a crossing needs
_LAG_PER_OFFSET = 1.4  # m that the robot stays back for each metre that it is still off the lane
_OFFSET_TOLERANCE = 0.2  # m off the lane that need no staying back


class FollowSettings(Settings):
    """Where the robot stays relative to a leader, and which controller keeps it there."""

    distance: float = setting(1.2, "m", "From the robot's centre to the person's, when behind them.", ge=0.7, le=3)
    position: Annotated[Literal["behind", "left", "right"], BeforeValidator(normalise_key)] = setting(
        "behind", "", "behind, or at their left or right wherever there is room."
    )
    side_distance: float = setting(1.0, "m", "From centre to centre, when beside them.", ge=0.7, le=2)
    gap_gain: float = setting(1.5, "1/s", "Extra speed for each metre by which the gap is too large.", gt=0)
    controller: Annotated[Literal["sampling", "pid"], BeforeValidator(normalise_key)] = setting(
        "sampling", "", "sampling, or pid for Leigh's two loops, which avoid nothing and keep behind."
    )
    search_patience: float = setting(12.0, "s", "Time spent looking for a lost leader.", gt=0)


class FollowMode(StrEnum):
    """How the robot is following at present."""

    BEHIND = "behind"
    BESIDE = "beside"
    DETOUR = "round what is between"


class FollowPlan(NamedTuple):
    """What the controller should do this tick."""

    guidance: Guidance
    speed: float  # m/s that would keep the gap, were nothing in the way
    mode: FollowMode


class Follower:
    """Finds the path to the leader, and the gap to keep along it.

    It appends the leader's positions to `trail`, which the local planner prefers where no laser sees the floor.
    """

    def __init__(self, settings: FollowSettings, body: Body, local_planner: LocalPlanner, trail: deque[Point]) -> None:
        self._settings, self._body, self._local_planner = settings, body, local_planner
        self._trail = trail
        self._heading: float | None = None
        self._time = self._lane_blocked_at = -math.inf
        self._period = self._speed = 0.0

    def plan(
        self, world: Snapshot, leader: Person, min_distance: float = 0.0, planned: LocalPath | None = None
    ) -> FollowPlan:
        """The plan for this tick.

        A `min_distance` (m) is for somebody who may not be the leader: the robot stays behind them, at least that far.
        `planned` is the path to them, if the caller has already found it in this tick.
        """
        self._observe(world, leader)
        if self._settings.position != "behind" and not min_distance and (beside := self._beside(world, leader)):
            return beside
        obstacles = obstacles_without_people(world)
        is_at_door = self._is_at_door(world, leader, obstacles)
        aim = leader.position if planned or is_at_door else self._aim(world, leader, obstacles)
        path, is_straight = planned or self._local_planner.path_to(world, aim, self._trail, leader.position)
        end = Pose(*aim, direction(path[-min(_END_POINTS, len(path))], path[-1]))
        # Along the path, since the straight distance is too short round a door frame.
        ahead = path_length(path) + math.dist(path[-1], aim) + end.point_to_local(leader.position)[0]
        speed = self._filter_speed(Pose(theta=end.theta).point_to_local(leader.velocity)[0])
        distance = min(self._settings.distance, _DOOR_GAP) if is_at_door else self._settings.distance
        gap = max(distance, min_distance, least_gap(self._body, min(max(speed, 0.0), self._body.max_speed)))
        goal = PathGoal(ahead, speed, gap, self._settings.gap_gain, leader.id)
        return self._plan_for(path[:_PATH_POINTS], goal, FollowMode.BEHIND if is_straight else FollowMode.DETOUR)

    def _plan_for(self, path: Floats, goal: PathGoal, mode: FollowMode) -> FollowPlan:
        speed = min(max(goal.speed + goal.gain * (goal.ahead - goal.gap), 0.0), self._body.max_speed)
        return FollowPlan(Guidance(path, self._body.max_speed, goal, is_hurried=True), speed, mode)

    def _aim(self, world: Snapshot, leader: Person, obstacles: Floats) -> Point:
        """Where the leader is going, which cuts the corner when they turn; else where they are."""
        if self._heading is None or not leader.is_walking:
            return leader.position
        aim = Pose(*leader.position, self._heading).point_to_parent((_AIM_TIME * leader.speed, 0.0))
        is_receding = world.robot.distance_to(aim) > world.robot.distance_to(leader.position)
        is_free = distances(obstacles, aim).min(initial=math.inf) > _AIM_CLEARANCE
        return aim if is_receding and is_free else leader.position

    def _is_at_door(self, world: Snapshot, leader: Person, obstacles: Floats) -> bool:
        """Whether the leader is about to walk through a narrow place, or the robot has yet to follow them through."""
        if self._heading is None or not leader.is_walking:
            return False
        points = Pose(*leader.position, self._heading).to_local(obstacles)
        x, y = points.T
        is_near = (-world.robot.distance_to(leader.position) < x) & (x < _DOOR_RANGE) & (np.abs(y) < _DOOR_WIDTH)
        near = rows_where(points, is_near)
        return least_distance(rows_where(near, near[:, 1] > 0), rows_where(near, near[:, 1] < 0)) < _DOOR_WIDTH

    def _filter_speed(self, speed: float) -> float:
        """A low-pass filter against the ripple of the leader's gait. Large changes pass at once."""
        change = speed - self._speed
        self._speed += change * min(1.0, self._period / _SPEED_TIME_CONSTANT + (change / _GAIT_SPEED_RIPPLE) ** 2)
        return self._speed

    def _observe(self, world: Snapshot, leader: Person) -> None:
        """Extends the leader's trail, and filters their heading."""
        self._period, self._time = min(world.time - self._time, _MAX_PERIOD), world.time
        last = self._trail[-1] if self._trail else leader.position
        steps = int(math.dist(last, leader.position) / _TRAIL_SPACING)
        if not self._trail:
            self._trail.append(leader.position)
        elif not leader.unseen:
            dx, dy = leader.position[0] - last[0], leader.position[1] - last[1]
            self._trail.extend((last[0] + dx * n / steps, last[1] + dy * n / steps) for n in range(1, steps + 1))
        if leader.is_walking:
            heading = direction((0.0, 0.0), leader.velocity)
            old = heading if self._heading is None else self._heading
            self._heading = old + wrap_angle(heading - old) * (1 - math.exp(-self._period / _HEADING_TIME_CONSTANT))

    def _beside(self, world: Snapshot, leader: Person) -> FollowPlan | None:
        """A plan along a lane parallel to the leader's heading; None if the lane is blocked or out of reach."""
        side = 1 if self._settings.position == "left" else -1
        if self._heading is None or not world.laser_covers(-side * _LEADER_BEARING):
            return None
        slot = Pose(*leader.position, self._heading).compose(Pose(0.0, side * self._settings.side_distance))
        along, across = slot.point_to_local(world.robot.position)
        ahead = np.arange(0.0, _LANE_LENGTH - min(along, 0.0), CELL_SIZE)
        aside = math.copysign(1.0, across) * np.maximum(abs(across) - _MERGE_SLOPE * ahead, 0.0)
        lane = slot.to_parent(np.column_stack((along + ahead, aside)))
        oncoming = any(
            -_LANE_BEHIND < x < 2 * _LANE_LENGTH and abs(y) < _LANE_HALF_WIDTH
            for person in world.in_sight
            if person.id != leader.id
            for x, y in [slot.point_to_local(person.position)]
        )
        is_out_of_position = not -_MAX_LAG < along < _MAX_LEAD or (
            side * across < -_CROSSING_SHARE * self._settings.side_distance and along > -_CROSSING_LAG
        )
        if (
            oncoming
            or is_out_of_position
            or not is_clear(world, lane, self._body.radius + _LANE_MARGIN, leader.position)
        ):
            self._lane_blocked_at = world.time
        if world.time - self._lane_blocked_at < _LANE_FREE_TIME:
            return None
        # The robot moves sideways into the lane before it draws level.
        lag = min(self._settings.distance, _LAG_PER_OFFSET * max(0.0, -side * across - _OFFSET_TOLERANCE))
        speed = self._filter_speed(leader.speed * (leader.speed > _MIN_MATCHED_SPEED))
        goal = PathGoal(_SLOT_GAP - along - lag, speed, _SLOT_GAP, self._settings.gap_gain)
        return self._plan_for(lane, goal, FollowMode.BESIDE)
