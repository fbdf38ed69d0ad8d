"""The local controller: samples manoeuvres, rolls them out, and takes the one that its critics find cheapest."""

import math

import numpy as np

from behaviours.navigation.clearances import CLEARANCE_RANGE, gaps_to, stop_at_obstacles
from behaviours.navigation.command_queue import CommandQueue
from behaviours.navigation.controller_settings import ControllerSettings
from behaviours.navigation.critics import CRITICS, Evaluation, discounts
from behaviours.navigation.crowd_model import CrowdModel
from behaviours.navigation.elastic_band import relax_path
from behaviours.navigation.encounters import encounters
from behaviours.navigation.guidance import Guidance, PathGoal
from behaviours.navigation.headway import FOOT_CLEARANCE, guard_braking, reaction_time
from behaviours.navigation.jerk_limiter import JerkLimiter
from behaviours.navigation.manoeuvres import ManoeuvreSampler
from behaviours.navigation.obstacles import least_distance, static_obstacles
from behaviours.navigation.outlines import Outlines, find_outlines
from behaviours.navigation.planner import Planner, path_length
from behaviours.navigation.rollouts import (
    STEP,
    STEPS,
    TIMES,
    RolloutGoal,
    RolloutLimits,
    Rollouts,
    emergency_stops,
    roll_out,
)
from hardware.body import Body
from hardware.geometry import STOP, Floats, Twist, distances
from perception.snapshot import Snapshot

_TURN_DEAD_BAND = 0.08  # rad
_TURN_RATE_SHARE = 0.9  # of the base's limit, when turning on the spot
_MAX_PERIOD = 0.5  # s; after a longer gap between two calls, a new drive begins
_REAR_BEARINGS = (math.pi - 1.0, math.pi, math.pi + 1.0)  # rad, which lasers must cover for the robot to reverse
_GAP_TOLERANCE = 0.005  # m of range noise by which a robot that is too near to an obstacle may seem to come nearer
_SCAN_AGE_SHARE = 0.1  # of each scan's age that enters the mean
_URGENT_LAG = 2.0  # m behind a leader, at which the hurry is greatest
_HELD_UP_SPEED = 0.15  # m/s
_PATIENCE = 1.5  # s held up, after which progress begins to count for more
_MAX_HELD_UP = 5.0  # s
_SQUEEZE_AFTER = 3.0  # s held up, after which it passes furniture that may overhang
_SQUEEZE_TIME = 8.0  # s for which it then does
_SQUEEZE_RANGE = 2.0  # m of the path that count
# The powers of `caution` by which these critics' weights grow. With time to spare, stepping aside costs little.
# Driving into somebody must stay dearest, or the robot would risk that to escape being walked into.
_CAUTION_POWERS = {
    "emergency_stop": 2.5,
    "overhang": 2.5,
    "driving_into": 2.5,
    "walked_into": 2,
    "blind_corner": 2,
    "personal_space": 1.75,
    "path": -1,
}


class Controller:
    """A sampling model-predictive controller. Call `observe` at the end of every tick."""

    def __init__(self, body: Body, settings: ControllerSettings) -> None:
        self._body, self._settings = body, settings
        self._times = TIMES + body.command_delay
        self._crowd = CrowdModel(settings, self._times)
        self._sampler, self._commands = ManoeuvreSampler(), CommandQueue(body.command_delay)
        self._jerk_limiter = JerkLimiter(body, settings.jerk)
        self._weights = settings.weights.model_dump()
        self._risk_discounts = discounts(settings.risk_horizon)
        self._time, self._held_up, self._wanted = -math.inf, 0.0, STOP
        self._squeezes_until = -math.inf
        self._scan_age = 0.0  # s, low-pass filtered
        self.sample_share = 1.0  # of the manoeuvres that are tried; a slow computer lowers it
        self.speed_limit = math.inf  # m/s; the same

    def observe(self, world: Snapshot, command: Twist, scan_age: float | None = None) -> None:
        """Takes the tick's snapshot, what the guard has sent to the base in it, and the age (s) of a new scan."""
        if scan_age is not None:
            self._scan_age += _SCAN_AGE_SHARE * (min(max(scan_age, 0.0), _MAX_PERIOD) - self._scan_age)
        self._crowd.observe(world)
        self._commands.add(world.time, command)

    def turn(self, angle: float) -> Twist:
        """The command that turns on the spot by `angle` (rad). A dead band ignores the sway of a person's legs."""
        if abs(angle) < _TURN_DEAD_BAND:
            return STOP
        top = _TURN_RATE_SHARE * self._body.max_turn_rate
        return Twist(0.0, min(max(self._settings.turn_gain * angle, -top), top))

    def steer(self, world: Snapshot, current: Twist, guidance: Guidance, planner: Planner | None = None) -> Twist:
        """The velocity that best follows the guidance, given the `current` one.

        With a `planner`, the robot also stays on the map's free floor.
        """
        elapsed, self._time = world.time - self._time, world.time
        if not 0 <= elapsed < _MAX_PERIOD:
            self._held_up, self._wanted = 0.0, current
        lag = guidance.goal.ahead - guidance.goal.gap if guidance.goal else path_length(guidance.path)
        hurry, manoeuvres = (
            self._hurry(guidance, lag, current, elapsed),
            self._sampler.sample(elapsed, self.sample_share),
        )
        evaluation = self._evaluate(world, current, guidance, planner, manoeuvres, hurry)
        weights = self._present_weights(hurry, lag)
        terms = np.empty((len(CRITICS), len(manoeuvres)))
        for row, critic in enumerate(CRITICS.values()):
            terms[row] = critic.cost(evaluation)
        costs = np.dot([weights[name] for name in CRITICS], terms)
        best, rollouts = int(costs.argmin()), evaluation.rollouts
        self._sampler.choose(manoeuvres[best])
        self._wanted = _blend(rollouts, costs, self._settings.temperature)
        return Twist(
            self._jerk_limiter.next_speed(world.time, current.linear, self._wanted.linear), self._wanted.angular
        )

    def _evaluate(
        self,
        world: Snapshot,
        current: Twist,
        guidance: Guidance,
        planner: Planner | None,
        manoeuvres: Floats,
        hurry: float,
    ) -> Evaluation:
        body, limits = self._body, self._limits(world, guidance.top_speed)
        reach = max(limits.top_speed, abs(current.linear), limits.reverse_speed) * self._times[-1]
        obstacles = static_obstacles(world, reach + body.radius + CLEARANCE_RANGE)
        if planner and not world.is_lost:
            boundary = world.odometry_frame.to_local(planner.boundary_points(world.map_pose.position))
            obstacles = np.concatenate((obstacles, boundary))
        path = np.array(guidance.path, dtype=np.float64, order="C")
        path = relax_path(path, obstacles, body.radius) if len(path) > 2 else path
        ahead, speed, gap, gain, leader = guidance.goal or PathGoal(path_length(path))
        headway = -math.inf if leader is None else body.radius + FOOT_CLEARANCE
        goal = RolloutGoal(*map(float, (ahead + speed * body.command_delay, speed, gap, gain, headway)))
        start = self._commands.pose_after_delay(world.robot, world.time, current)
        rollouts = roll_out(manoeuvres, path, tuple(map(float, (*start, *current))), goal, limits)
        # A robot that is already too near to an obstacle may go anywhere that is no nearer.
        present_gap = float(distances(obstacles, start.position).min(initial=math.inf)) - body.radius
        min_gap = min(max(self._settings.obstacle_gap, guidance.obstacle_gap), present_gap - _GAP_TOLERANCE)
        gaps = gaps_to(rollouts.x, rollouts.y, obstacles, body.radius)
        impacts = stop_at_obstacles(rollouts, gaps, min_gap)
        crowd = self._crowd.predict(world, obstacles, leader, hurry, planner)
        outlines = find_outlines(world)
        stopping_steps = min(2 + math.ceil(abs(current.linear) / limits.guard_braking / STEP), STEPS)
        return Evaluation(
            rollouts=rollouts,
            goal=goal,
            limits=limits,
            radius=body.radius,
            min_gap=min_gap,
            obstacles=obstacles,
            outlines=outlines,
            accepted_gap=self._accepted_gap(world, path, outlines),
            gaps=gaps,
            impacts=impacts,
            crowd=crowd.expected,
            encounters=encounters(rollouts, crowd.expected, body.radius, limits),
            stops=encounters(emergency_stops(rollouts, limits, stopping_steps), crowd.possible, body.radius, limits),
            leader=crowd.leader,
            risk_discounts=self._risk_discounts,
            last_wanted=self._wanted,
        )

    def _accepted_gap(self, world: Snapshot, path: Floats, outlines: Outlines) -> float:
        """Once it has been held up, the robot passes furniture as closely as its path does, but no closer."""
        if self._held_up > _SQUEEZE_AFTER:
            self._squeezes_until = world.time + _SQUEEZE_TIME
        if world.time > self._squeezes_until:
            return math.inf
        ahead = path[distances(path, world.robot.position) < _SQUEEZE_RANGE]
        return least_distance(ahead, np.concatenate((outlines.legs, outlines.columns))) - self._body.radius

    def _limits(self, world: Snapshot, top_speed: float) -> RolloutLimits:
        body = self._body
        sees_behind = all(world.laser_covers(bearing) for bearing in _REAR_BEARINGS)
        return RolloutLimits(
            top_speed=float(min(max(top_speed, 0.0), body.max_speed, self.speed_limit)),
            reverse_speed=float(min(self._settings.reverse_speed, body.max_speed, self.speed_limit) * sees_behind),
            acceleration=float(body.acceleration),
            braking=float(body.braking),
            turn_rate=float(body.max_turn_rate),
            turn_acceleration=float(body.turn_acceleration),
            reaction_time=reaction_time(body, self._scan_age),
            guard_braking=guard_braking(body),
        )

    def _hurry(self, guidance: Guidance, lag: float, current: Twist, elapsed: float) -> float:
        """From 0 to 1. It grows while the robot is held up, or it might wait beside somebody for ever."""
        is_held_up = abs(current.linear) < _HELD_UP_SPEED < min(lag, guidance.top_speed)
        self._held_up += min(max(elapsed, 0.0), _MAX_PERIOD) * (1 if is_held_up else -1)
        self._held_up = min(max(self._held_up, 0.0), _MAX_HELD_UP)
        return 1.0 if guidance.is_hurried else max(self._held_up - _PATIENCE, 0.0) / (_MAX_HELD_UP - _PATIENCE)

    def _present_weights(self, hurry: float, lag: float) -> dict[str, float]:
        """In a hurry risks count for less, and progress for more the farther the goal is ahead."""
        settings = self._settings
        hurried = 1 + settings.catching_up * min(max(lag, 0.0), _URGENT_LAG)
        caution = settings.caution ** (1 - hurry)
        weights = {name: weight * caution ** _CAUTION_POWERS.get(name, 0) for name, weight in self._weights.items()}
        weights["passing_speed"] *= 1 - hurry
        return weights | {"progress": hurry * hurried + (1 - hurry) * settings.weights.progress}


def _blend(rollouts: Rollouts, costs: Floats, temperature: float) -> Twist:
    """The first commands' mean, weighted by exp(−cost / temperature) as in MPPI. A robot at rest stays at rest."""
    best = costs.argmin()
    shares = np.exp((costs[best] - costs) / temperature)
    # Between forwards and backwards lies standing still, which may be the worst of the three.
    shares *= np.sign(rollouts.first_speed) == np.sign(rollouts.first_speed[best])
    is_at_rest = not (rollouts.first_speed[best] or rollouts.first_rate[best])
    shares /= shares.sum()
    return STOP if is_at_rest else Twist(float(shares @ rollouts.first_speed), float(shares @ rollouts.first_rate))
