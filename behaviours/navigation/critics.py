"""The controller's cost terms, one class each, in the manner of Nav2's MPPI critics.

A critic gives every manoeuvre a cost. The controller multiplies that by the weight of the same name in `CriticWeights`,
and takes the manoeuvre with the lowest sum. The unit is a metre of lag behind the goal, in a hurry.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from behaviours.navigation.clearances import Impacts, braking_gaps, gaps_to
from behaviours.navigation.encounters import Crowd, Encounters, hidden_shares
from behaviours.navigation.manoeuvres import NOMINAL
from behaviours.navigation.outlines import COLUMN_OVERHANG, LEG_OVERHANG, Outlines
from behaviours.navigation.rollouts import STEP, TIMES, RolloutGoal, RolloutLimits, Rollouts
from hardware.geometry import Floats, Pose, Twist


class Evaluation(NamedTuple):
    """All that the critics judge in one tick. Arrays are [step, manoeuvre] unless they hold points."""

    rollouts: Rollouts
    goal: RolloutGoal
    limits: RolloutLimits
    radius: float  # m, the robot's
    min_gap: float  # m to obstacles
    obstacles: Floats  # points
    outlines: Outlines
    accepted_gap: float  # m to legs and columns that cost nothing, since the path has no more; usually inf
    gaps: Floats  # m from the robot's rim to the nearest obstacle
    impacts: Impacts
    crowd: Crowd
    encounters: Encounters
    stops: Encounters  # of each manoeuvre's emergency stop
    leader: int | None  # their column in `crowd`
    risk_discounts: Floats  # [step], summing to 1; a later risk can still be avoided by a later choice
    last_wanted: Twist  # the first command of the last choice


def discounts(time_constant: float) -> Floats:
    """Weights for the steps that decay exponentially, and sum to 1."""
    weights = np.exp(-TIMES / time_constant)
    return np.asarray(weights / weights.sum())


_LONG_TERM = discounts(2.5)  # s
_SHORT_TERM = discounts(1.0)  # s
_TURN_LEVER = 0.4  # m/s that count as much as 1 rad/s


class Critic(ABC):
    """One term of the controller's cost."""

    @abstractmethod
    def cost(self, evaluation: Evaluation) -> Floats | float:
        """The cost of each manoeuvre, before its weight; or one number if it is the same for all."""


class ProgressCritic(Critic):
    """The lag behind the goal, as a pseudo-Huber loss, so that noise in a leader's position costs nothing."""

    _TOLERANCE = 0.3  # m of lag within which the cost is quadratic
    _TOO_NEAR_SHARE = 0.4  # of the cost, when the gap is too small

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        goal, rollouts = evaluation.goal, evaluation.rollouts
        ahead = (goal.ahead + goal.speed * TIMES)[:, None] - rollouts.along
        lag = np.copysign(np.sqrt(ahead * ahead + rollouts.across * rollouts.across), ahead) - goal.gap
        lag = np.maximum(lag, -self._TOO_NEAR_SHARE * lag)
        return _LONG_TERM @ np.sqrt(lag * lag + self._TOLERANCE**2)


class PathCritic(Critic):
    """The distance from the path."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        return _LONG_TERM @ np.abs(evaluation.rollouts.across)


class WakeCritic(Critic):
    """The distance from the line along which a leader walks away. Others have just left that free for them."""

    _WIDTH = 0.3  # m to either side within which the cost is quadratic
    _FULL_SPEED = 0.8  # m/s of the leader's from which the whole cost applies

    @override
    def cost(self, evaluation: Evaluation) -> Floats | float:
        rollouts, crowd, leader = evaluation.rollouts, evaluation.crowd, evaluation.leader
        if leader is None or evaluation.goal.speed <= 0:
            return 0.0
        (x, y), (vx, vy) = crowd.positions[0, leader].tolist(), crowd.velocities[0, leader].tolist()
        wake = Pose(x, y, math.atan2(vy, vx))
        is_behind = max(-math.cos(wake.bearing_to((rollouts.x[0, NOMINAL], rollouts.y[0, NOMINAL]))), 0.0)
        across = (rollouts.y - y) * math.cos(wake.theta) - (rollouts.x - x) * math.sin(wake.theta)
        share = is_behind**2 * min(math.hypot(vx, vy) / self._FULL_SPEED, 1.0)
        return np.asarray(share * _LONG_TERM @ np.sqrt(across * across + self._WIDTH**2))


class HeadingCritic(Critic):
    """The angle between the heading and the path, which keeps a leader in front of the robot's sensors."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        return 1 - _LONG_TERM @ evaluation.rollouts.alignment


class LeaderViewCritic(Critic):
    """People who would come between the robot and its leader."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats | float:
        if evaluation.leader is None:
            return 0.0
        return _LONG_TERM @ hidden_shares(evaluation.rollouts, evaluation.crowd.positions, evaluation.leader)


class CollisionCritic(Critic):
    """Running into an obstacle. It costs little while there is ample time to choose otherwise."""

    _TIME_CONSTANT = 0.3  # s to spare, in which the cost falls to 1/e
    _MIN_SPEED = 0.2  # m/s added to the speed, so that creeping into something is not free

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        time, speed = evaluation.impacts
        to_spare = time - speed / (2 * evaluation.limits.guard_braking)
        return np.asarray((speed + self._MIN_SPEED) * np.exp(-to_spare / self._TIME_CONSTANT))


class ClearanceCritic(Critic):
    """Speed close to obstacles, which centres the robot in narrow places and slows it there."""

    _RANGE = 0.35  # m from the robot's rim

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        nearness, speed = np.maximum(1 - evaluation.gaps / self._RANGE, 0.0), evaluation.rollouts.speed
        return _SHORT_TERM @ np.square(nearness * speed)


class OverhangCritic(Critic):
    """How far the robot would be under a top that the laser misses, if a thin leg or a column carries one."""

    _MARGIN = 0.15  # m beyond such a top at which the cost begins
    _UNDER_FACTOR = 5.0  # by which it rises faster under the top

    @override
    def cost(self, evaluation: Evaluation) -> Floats | float:
        rollouts, outlines = evaluation.rollouts, evaluation.outlines
        costs: Floats | float = 0.0
        for points, reach in ((outlines.legs, LEG_OVERHANG), (outlines.columns, COLUMN_OVERHANG)):
            if len(points):
                overhang = min(reach, evaluation.accepted_gap - self._MARGIN)
                gaps = gaps_to(rollouts.x, rollouts.y, points, evaluation.radius)
                near, under = np.maximum(overhang + self._MARGIN - gaps, 0.0), np.maximum(overhang - gaps, 0.0)
                costs = costs + _SHORT_TERM @ (near + self._UNDER_FACTOR * under)
        return costs


class BlindCornerCritic(Critic):
    """Speed close to a corner or a door frame, from behind which somebody may step out."""

    _RANGE = 0.6  # m from the robot's rim

    @override
    def cost(self, evaluation: Evaluation) -> Floats | float:
        rollouts, corners = evaluation.rollouts, evaluation.outlines.corners
        if not len(corners):
            return 0.0
        nearness = np.maximum(1 - gaps_to(rollouts.x, rollouts.y, corners, evaluation.radius) / self._RANGE, 0.0)
        return _SHORT_TERM @ (nearness * rollouts.speed * rollouts.speed)


class BrakingRoomCritic(Critic):
    """People and obstacles in the path of an emergency stop. The guard would brake for them, even for a passer-by."""

    _DEPTH = 0.3  # m of an obstacle in that path that cost as much as a person in its middle

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        costs = evaluation.risk_discounts @ evaluation.encounters.in_braking_path
        if len(evaluation.obstacles):
            gaps = braking_gaps(evaluation.rollouts, evaluation.obstacles, evaluation.radius, evaluation.limits)
            costs += evaluation.risk_discounts[: len(gaps)] @ np.maximum(evaluation.min_gap - gaps, 0.0) / self._DEPTH
        return costs


class EmergencyStopCritic(Critic):
    """The chance of moving into somebody although the robot brakes after one step. No later choice can undo that."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        return np.asarray(STEP * evaluation.stops.driving_into.sum(axis=0))


class DrivingIntoCritic(Critic):
    """The chance of touching somebody while the robot moves towards them."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        return evaluation.risk_discounts @ evaluation.encounters.driving_into


class WalkedIntoCritic(Critic):
    """The chance of a touch while somebody moves towards the robot. It looks far ahead, as stepping aside is slow."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        return (evaluation.risk_discounts + _LONG_TERM) / 2 @ evaluation.encounters.walked_into


class PersonalSpaceCritic(Critic):
    """Being within people's personal space, and more so at speed."""

    _STANDING_SPEED = 0.25  # m/s added to the speed, so that standing there is not free

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        speed = np.abs(evaluation.rollouts.speed)
        return _SHORT_TERM @ (evaluation.encounters.intrusion * (speed + self._STANDING_SPEED))


class PassingSpeedCritic(Critic):
    """More speed than the gap to somebody allows. Without it, the robot would race a walker to escape being bumped."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        return evaluation.risk_discounts @ evaluation.encounters.overspeed


class ReversingCritic(Critic):
    """Driving backwards, which people do not expect."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        return _SHORT_TERM @ np.maximum(-evaluation.rollouts.speed, 0.0)


class SmoothnessCritic(Critic):
    """The change from the last choice's command, which keeps the robot from dithering between two manoeuvres."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        return _difference(evaluation, evaluation.last_wanted)


class DeviationCritic(Critic):
    """The difference from the command that just follows the path. Without it, noise would steer on open floor."""

    @override
    def cost(self, evaluation: Evaluation) -> Floats:
        rollouts = evaluation.rollouts
        nominal = Twist(rollouts.first_speed[NOMINAL], rollouts.first_rate[NOMINAL])
        return np.sqrt(_difference(evaluation, nominal))


def _difference(evaluation: Evaluation, command: Twist) -> Floats:
    """How far each manoeuvre's first command is from this one, in m/s."""
    speeds, rates = evaluation.rollouts.first_speed, evaluation.rollouts.first_rate
    return np.asarray(np.abs(speeds - command.linear) + _TURN_LEVER * np.abs(rates - command.angular))


CRITICS: dict[str, Critic] = {
    "progress": ProgressCritic(),
    "path": PathCritic(),
    "wake": WakeCritic(),
    "heading": HeadingCritic(),
    "leader_view": LeaderViewCritic(),
    "collision": CollisionCritic(),
    "clearance": ClearanceCritic(),
    "overhang": OverhangCritic(),
    "blind_corner": BlindCornerCritic(),
    "braking_room": BrakingRoomCritic(),
    "emergency_stop": EmergencyStopCritic(),
    "driving_into": DrivingIntoCritic(),
    "walked_into": WalkedIntoCritic(),
    "personal_space": PersonalSpaceCritic(),
    "passing_speed": PassingSpeedCritic(),
    "reversing": ReversingCritic(),
    "smoothness": SmoothnessCritic(),
    "deviation": DeviationCritic(),
}
