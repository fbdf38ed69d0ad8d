"""A simulated person's body: where they want to go, and how they get round the others."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from hardware.geometry import Point, Pose, direction, wrap_angle
from robot_app.simulation.cameras.figures import TrueAppearance
from robot_app.simulation.gait import Gait
from robot_app.simulation.mobility_aids import AidShapes
from robot_app.simulation.shapes import Shape
from robot_app.simulation.steering import steer
from robot_app.simulation.true_map import PERSON_RADIUS, TrueMap

TIME_STEP = 0.1  # s of simulated time a tick
WALKING_SPEED = 0.25  # m/s above which a person faces the way that they move
APPROACH_SPEED = 0.3  # m/s to which a person slows as they reach a goal
LOOKAHEAD = 6  # path points ahead at which a person aims
_MAX_LOOKAHEAD = 16  # path points, while blocked
_LOOKAHEAD_GROWTH = 20  # path points for each second blocked
_LOOKAHEAD_DELAY = 0.3  # s blocked before it grows
_SIGHT_CHECK_DELAY = 0.4  # s blocked, after which the point aimed at must be in line of sight
_POINT_TOLERANCE = 0.2  # m within which a path point is reached
_SLIDING_ANGLES = (0.0, 0.5, -0.5, 1.0, -1.0, 1.4, -1.4)  # rad, tried in turn when an obstacle is in the way
_MAX_TURN = 3.5 * TIME_STEP  # rad a step
_MIN_CLEARANCE = PERSON_RADIUS + 0.05  # m from a person's centre to obstacles
_MAX_HEAD_YAW = 1.5  # rad that a head turns on its body

PersonScript = Iterator[None]  # what a person does, one step at each yield


class Mover(NamedTuple):
    """A moving disc that people avoid: position (m) and velocity (m/s) in the map frame, and radius (m)."""

    position: Point
    velocity: Point
    radius: float


class Walker:
    """A person's body: pose, head, legs and appearance, in the map frame. `speed` is their preferred one, in m/s.

    `head_for`, `look_at` and `glance_at` hold for one step, which `move_all` carries out.
    """

    def __init__(self, pose: Pose, speed: float, attentive: bool, true_map: TrueMap, rng: np.random.Generator) -> None:
        self.pose, self.speed = pose, speed
        self.attentive = attentive  # if not, they ignore the robot until they nearly touch it
        self.velocity: Point = (0.0, 0.0)
        self.gait = Gait(pose, rng)
        self.aid = AidShapes(None, rng)
        self._true_map = true_map
        self.desired_velocity: Point = (0.0, 0.0)
        self._gaze: float | None = None
        self._glance: float | None = None
        self.head = pose
        self.appearance = TrueAppearance.random(rng)

    def shapes(self) -> list[Shape]:
        """What a laser at leg height sees of them, and of their mobility aid."""
        return self.aid.person(self.pose, self.gait.legs()) + self.aid.pushed(self.pose)

    def head_for(self, point: Point, speed: float) -> None:
        """Ask to walk straight towards `point` at `speed` m/s."""
        heading = direction(self.pose.position, point)
        self.desired_velocity = speed * math.cos(heading), speed * math.sin(heading)

    def look_at(self, point: Point) -> None:
        """Ask to turn the body towards `point`. This has no effect while they walk."""
        self._gaze = direction(self.pose.position, point)

    def glance_at(self, point: Point) -> None:
        """Ask to turn the head alone towards `point`."""
        self._glance = direction(self.pose.position, point)

    def walk_to(self, goal: Point, within: float = 0.25, patience: float = 6.0) -> PersonScript:
        """Follow a planned path to `within` metres of `goal`.

        They give up at once if there is no path, and after `patience` seconds without progress, as when somebody stands
        on the goal.
        """
        path = self._true_map.planner.plan(self.pose.position, goal, tolerance=within)
        ahead: list[Point] = [] if path is None else [(x, y) for x, y in path[::-1].tolist()]  # the next point last
        blocked_time = 0.0
        while ahead and blocked_time < patience:
            here = self.pose.position
            if (remaining := math.dist(here, ahead[0])) <= _POINT_TOLERANCE:
                return
            blocked_time += TIME_STEP
            while len(ahead) > 1 and math.dist(here, ahead[-2]) <= max(math.dist(here, ahead[-1]), _POINT_TOLERANCE):
                ahead.pop()
                blocked_time = 0.0
            # While blocked they aim farther along, and so step round whoever stands on their path.
            extra = int(_LOOKAHEAD_GROWTH * max(0.0, blocked_time - _LOOKAHEAD_DELAY))
            aim = ahead[-min(LOOKAHEAD + extra, _MAX_LOOKAHEAD, len(ahead))]
            is_open = blocked_time < _SIGHT_CHECK_DELAY or self._true_map.walkable.has_line_of_sight(here, aim)
            self.head_for(
                aim if is_open else ahead[-min(LOOKAHEAD, len(ahead))], min(self.speed, APPROACH_SPEED + remaining)
            )
            yield

    def stand(self, seconds: float, facing: float | None = None) -> PersonScript:
        """Stand still for `seconds`, turning to the map heading `facing` if one is given."""
        for _ in range(round(seconds / TIME_STEP)):
            self._gaze = facing
            yield

    def move(self, velocity: Point) -> None:
        """Move for one step at `velocity`, sliding along obstacles, and clear this step's requests."""
        vx, vy = self.velocity = self._slide_along_obstacles(velocity) if any(velocity) else velocity
        x, y, theta = self.pose
        facing = math.atan2(vy, vx) if math.hypot(vx, vy) > WALKING_SPEED else self._gaze
        turn = 0.0 if facing is None else wrap_angle(facing - theta)
        theta = wrap_angle(theta + (turn if abs(turn) < _MAX_TURN else math.copysign(_MAX_TURN, turn)))
        self.pose = Pose(x + vx * TIME_STEP, y + vy * TIME_STEP, theta)
        self.gait.advance(self.pose, self.velocity, TIME_STEP)
        head_yaw = 0.0 if self._glance is None else wrap_angle(self._glance - self.pose.theta)
        self.head = (
            self.pose._replace(theta=self.pose.theta + min(max(head_yaw, -_MAX_HEAD_YAW), _MAX_HEAD_YAW))
            if head_yaw
            else self.pose
        )
        self.desired_velocity, self._gaze, self._glance = (0.0, 0.0), None, None

    def _next_position(self, velocity: Point) -> Point:
        return self.pose.x + velocity[0] * TIME_STEP, self.pose.y + velocity[1] * TIME_STEP

    def _slide_along_obstacles(self, velocity: Point) -> Point:
        grid = self._true_map.walkable
        if grid.clearance_at(self._next_position(velocity)) >= _MIN_CLEARANCE:
            return velocity
        least = min(_MIN_CLEARANCE, grid.clearance_at(self.pose.position))
        for turn in _SLIDING_ANGLES:
            x, y = Pose(0, 0, turn).rotate(velocity)
            slid = x * math.cos(turn), y * math.cos(turn)
            if grid.clearance_at(self._next_position(slid)) >= least:
                return slid
        return 0.0, 0.0


def move_all(walkers: Sequence[Walker], *robots: Mover) -> None:
    """Move every walker one step, avoiding each other and the robots."""
    rows = [(w.pose.x, w.pose.y, *w.velocity, PERSON_RADIUS, *w.desired_velocity, w.attentive) for w in walkers]
    rows += [(*robot.position, *robot.velocity, robot.radius, 0, 0, False) for robot in robots]
    table = np.fromiter(chain.from_iterable(rows), np.float64).reshape(len(rows), -1)
    for walker, (vx, vy) in zip(walkers, steer(table, TIME_STEP, len(walkers)).tolist(), strict=True):
        walker.move((vx, vy))
