"""One tuning episode in closed loop: the real planners, forecast, controller and guard on a simulated base.

No tracker, user model or behaviour tree runs. Tracks are true positions with noise and occlusion, the odometry is
exact, and the robot always knows who its leader is, and where.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from behaviours.core.settings import BehaviourSettings
from behaviours.navigation.controller import Controller
from behaviours.navigation.following import Follower
from behaviours.navigation.guidance import Guidance
from behaviours.navigation.headway import least_gap
from behaviours.navigation.local_planner import LocalPlanner
from behaviours.navigation.planner import Planner
from behaviours.navigation.route import Route
from hardware.geometry import Twist
from hardware.safety.guard import Guard, GuardSettings
from perception.snapshot import Snapshot
from perception.user_model.person import Person
from robot_app.evaluation.contacts import CONTACT_SPEED
from robot_app.evaluation.tuning.episodes import DURATION, CrowdEpisode, CrowdKind
from robot_app.evaluation.tuning.light_crowd import LightCrowd
from robot_app.evaluation.tuning.noisy_tracks import NoisyTracks
from robot_app.simulation.base import SimulatedBase, with_worn_brakes
from robot_app.simulation.walker import TIME_STEP

_LEADER = 0  # their number
_SETTLING_TICKS = 5  # ticks for which everybody stands, while the tracks settle
_SCAN_AGE = 0.05  # s, as told to the guard
_TOUCH_GAP = 0.005  # m at which a touch begins
_RELEASE_GAP = 0.3  # m at which it ends
_NEAR_GAP = 0.3  # m below which a pass is a near miss
_PRESSING_SPEED = 0.1  # m/s added to the robot's in a near miss, so that standing in somebody's way counts too
_MAX_NEAR_MISSES = 0.3  # m; more count as this
_FAR_LAG = 1.5  # m beyond the gap that the guard needs, from which a leader is easily lost
_MAX_LAG = 4.0  # m; a larger one counts as this
_GOAL_TOLERANCE = 0.8  # m from a stop at which the robot goes on to the next

# The loss of an episode is the sum of its measures times these.
_CONTACT_LOSS = 2.0
_BUMP_LOSSES = {CrowdKind.SIMULATED: 0.4, CrowdKind.RECIPROCAL: 1.5, CrowdKind.BLIND: 0.3}
_NEAR_MISS_LOSS = 7.0  # 1/m
_LAG_LOSS = 1.5  # 1/m
_LOST_LOSS = 2.5
_DELAY_LOSS = 1.0
_JERK_LOSS = 0.1  # s³/m
_WEAVING_LOSS = 0.2  # s²/rad


@dataclass
class EpisodeResult:
    """What happened in one episode."""

    contacts: int = 0  # touches while the robot moved towards the person or the wall
    bumped: int = 0
    near_misses: float = 0.0  # m that it drove towards people close by, weighted by their nearness
    lag: float = 0.0  # m behind the leader beyond what the guard needs, on average
    lost: float = 0.0  # the share of the time with the leader hidden or far ahead
    delay: float = 0.0  # without a leader, the share of the way at cruising speed that it fell short by
    jerk: float = 0.0  # m/s³, root mean square
    weaving: float = 0.0  # rad/s², root mean square of the turn acceleration
    loss: float = 0.0


class LightTrial:
    """Runs an episode with these settings. One episode and one set of settings give one result."""

    def __init__(self, episode: CrowdEpisode, settings: BehaviourSettings) -> None:
        self._episode, self._settings, self._rng = episode, settings, np.random.default_rng([episode.seed, 1])
        body = episode.body
        self.base = SimulatedBase(episode.start, with_worn_brakes(body, self._rng), self._rng)
        self.crowd, self._tracks = LightCrowd(episode), NoisyTracks(self._rng)
        self.guard, self._controller = Guard(self.base, body, GuardSettings()), Controller(body, settings.controller)
        self._follower = Follower(settings.follow, body, LocalPlanner(body.radius, None), deque(maxlen=120))
        self._route = None if episode.layout.has_leader else Route(Planner(episode.grid, body.radius), body.radius)
        self._stops = deque(episode.layout.stops[1:])
        self._touching: dict[int, bool] = {}  # whether each touch is a contact
        self._twists: list[Twist] = []
        self.result = EpisodeResult()

    def run(self) -> EpisodeResult:
        """Runs to the end."""
        for _ in self.ticks():
            pass
        return self.result

    def ticks(self) -> Iterator[Snapshot]:
        """Yields what the robot knew at each tick, and then completes `result`."""
        count = round(DURATION / TIME_STEP)
        for tick in range(_SETTLING_TICKS + count):
            world, is_leader_seen = self._sense(tick * TIME_STEP)
            command = self.guard.command
            guidance = self._guidance(world) if tick >= _SETTLING_TICKS else Guidance.standing(world.robot)
            self.guard.drive(self._controller.steer(world, command, guidance), world.time)
            self._controller.observe(world, self.guard.command, _SCAN_AGE)
            self.base.step()
            if tick >= _SETTLING_TICKS:
                self.crowd.advance(self.base.mover)
                self._score_touches()
                self._score_progress(is_leader_seen, 1 / count)
            yield world
        self._sum_up()

    def _sense(self, time: float) -> tuple[Snapshot, bool]:
        robot, has_leader = self.base.pose, self._episode.layout.has_leader
        scan, middles, counts = self.crowd.scan(time, robot, self._rng)
        is_leader_seen = bool(counts[_LEADER])
        if has_leader and not is_leader_seen:
            position = self.crowd.positions[_LEADER]
            middles[_LEADER], counts[_LEADER] = (position.real, position.imag), 1
        # Scans are a tick old.
        people = self._tracks.people(TIME_STEP, _LEADER if has_leader else None)
        self._tracks.update(list(range(len(counts))), middles, counts.tolist())
        self.guard.add_scan(scan, time, _SCAN_AGE)
        return Snapshot(time, robot, tuple(people), robot.to_parent(scan.points), scans=(scan,)), is_leader_seen

    def _guidance(self, world: Snapshot) -> Guidance:
        if self._route is None:
            leader: Person | None = world.partner
            return self._follower.plan(world, leader).guidance if leader else Guidance.standing(world.robot)
        if world.robot.distance_to(self._stops[0]) < _GOAL_TOLERANCE:
            self._stops.rotate(-1)
        self._route.waits_for_people = True
        path = self._route.path_to(world, self._stops[0], (_GOAL_TOLERANCE / 2,))
        return Guidance.standing(world.robot) if path is None else Guidance(path, self._cruise_speed)

    @property
    def _cruise_speed(self) -> float:
        return min(self._settings.cruise_speed, self._episode.body.max_speed)

    def _score_touches(self) -> None:
        robot, radius, result = self.base.mover, self._episode.body.radius, self.result
        offsets = self.crowd.positions - complex(*robot.position)
        gaps = np.abs(offsets) - radius - self.crowd.radius
        towards = (offsets * complex(*robot.velocity).conjugate()).real / np.abs(offsets)
        near = [(person, gaps[person], towards[person]) for person in np.flatnonzero(gaps < _RELEASE_GAP).tolist()]
        if (wall_gap := self._episode.grid.clearance_at(robot.position) - radius) < _TOUCH_GAP:
            near.append((-1, wall_gap, abs(self.base.twist.linear)))
        earlier, self._touching = self._touching, {}
        for key, gap, speed in near:
            result.near_misses += (max(speed, 0.0) + _PRESSING_SPEED) * TIME_STEP * min(1 - gap / _NEAR_GAP, 1.0) ** 2
            if key in earlier or gap < _TOUCH_GAP:
                is_contact = bool(gap < _TOUCH_GAP and speed > CONTACT_SPEED)
                result.contacts += is_contact and not earlier.get(key, False)
                result.bumped += not is_contact and key not in earlier
                self._touching[key] = is_contact or earlier.get(key, False)

    def _score_progress(self, is_leader_seen: bool, share: float) -> None:
        episode, result = self._episode, self.result
        self._twists.append(self.base.twist)
        if self._route:
            result.delay += share * (1 - self.base.twist.linear / self._cruise_speed)
            return
        needed = max(least_gap(episode.body, episode.speeds[_LEADER]), self._settings.follow.distance)
        lag = abs(self.crowd.positions[_LEADER] - complex(*self.base.pose.position)) - needed
        result.lag += share * min(max(lag, 0.0), _MAX_LAG)
        result.lost += share * (lag > _FAR_LAG or not is_leader_seen)

    def _sum_up(self) -> None:
        result, (speeds, rates) = self.result, np.array(self._twists).T
        result.jerk = math.sqrt(np.mean(np.diff(speeds, 2) ** 2)) / TIME_STEP**2
        result.weaving = math.sqrt(np.mean(np.diff(rates) ** 2)) / TIME_STEP
        result.loss = (
            _CONTACT_LOSS * min(result.contacts, 2)
            + _BUMP_LOSSES[self._episode.kind] * min(result.bumped, 3)
            + _NEAR_MISS_LOSS * min(result.near_misses, _MAX_NEAR_MISSES)
            + _LAG_LOSS * result.lag
            + _LOST_LOSS * result.lost
            + _DELAY_LOSS * result.delay
            + _JERK_LOSS * result.jerk
            + _WEAVING_LOSS * result.weaving
        )
