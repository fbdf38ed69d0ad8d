"""A simulated person's body: where they want to go, and how they get round the others."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hardware.geometry import Point, Pose, direction, wrap_angle
from robot_app.simulation.cameras.figures import Appearance
from robot_app.simulation.gait import Gait
from robot_app.simulation.steering import steer
from robot_app.simulation.venue import PERSON_RADIUS, Venue

STEP = 0.1  # s of simulated time a tick
_TURN_RATE = 3.5  # rad/s
_SHELF_GAP = PERSON_RADIUS + 0.05  # m
_NECK = 1.5  # rad that a head turns on its body

Script = Iterator[None]  # what a person does, one step at each yield


class Mover(NamedTuple):
    position: Point
    velocity: Point
    radius: float


class Walker:
    def __init__(self, pose: Pose, speed: float, attentive: bool, venue: Venue, rng: np.random.Generator) -> None:
        self.pose, self.speed = pose, speed
        self.attentive = attentive  # the others walk as if the robot were not there
        self.velocity: Point = (0.0, 0.0)
        self.gait = Gait(pose, rng)
        self._venue = venue
        self.wanted: Point = (0.0, 0.0)
        self._gaze: float | None = None
        self._glance: float | None = None
        self.head = pose
        self.appearance = Appearance.random(rng)

    def head_for(self, point: Point, speed: float) -> None:
        """For this step."""
        heading = direction(self.pose.position, point)
        self.wanted = speed * math.cos(heading), speed * math.sin(heading)

    def look_at(self, point: Point) -> None:
        self._gaze = direction(self.pose.position, point)

    def glance_at(self, point: Point) -> None:
        """With the head alone."""
        self._glance = direction(self.pose.position, point)

    def walk_to(self, goal: Point, within: float = 0.25, patience: float = 6.0) -> Script:
        """Gives up after being held up for `patience` seconds, as when somebody stands on the spot."""
        path = self._venue.planner.plan(self.pose.position, goal, tolerance=within)
        ahead: list[Point] = [] if path is None else [(x, y) for x, y in path[::-1].tolist()]  # the next point last
        held_up = 0.0
        while ahead and (left := self.pose.distance_to(ahead[0])) > 0.2 and held_up < patience:
            held_up += STEP
            while len(ahead) > 1 and self.pose.distance_to(ahead[-2]) <= max(self.pose.distance_to(ahead[-1]), 0.2):
                ahead.pop()
                held_up = 0.0
            # Held up, they aim farther along, and so step round whoever stands on their way.
            aim = ahead[-min(6 + int(20 * max(0.0, held_up - 0.3)), 16, len(ahead))]
            is_open = held_up < 0.4 or self._venue.walkable.in_sight(self.pose.position, aim)
            self.head_for(aim if is_open else ahead[-min(6, len(ahead))], min(self.speed, 0.3 + left))
            yield

    def stand(self, seconds: float, facing: float | None = None) -> Script:
        for _ in range(round(seconds / STEP)):
            self._gaze = facing
            yield

    def move(self, velocity: Point) -> None:
        """One step."""
        self.velocity = self._off_the_shelves(velocity) if any(velocity) else velocity
        is_walking = math.hypot(*self.velocity) > 0.25
        facing = direction((0.0, 0.0), self.velocity) if is_walking else self._gaze
        turn = 0.0 if facing is None else wrap_angle(facing - self.pose.theta)
        turn = min(max(turn, -_TURN_RATE * STEP), _TURN_RATE * STEP)
        self.pose = Pose(*self._after(self.velocity), wrap_angle(self.pose.theta + turn))
        self.gait.advance(self.pose, self.velocity, STEP)
        neck = 0.0 if self._glance is None else wrap_angle(self._glance - self.pose.theta)
        self.head = self.pose._replace(theta=self.pose.theta + min(max(neck, -_NECK), _NECK)) if neck else self.pose
        self.wanted, self._gaze, self._glance = (0.0, 0.0), None, None

    def _after(self, velocity: Point) -> Point:
        return self.pose.x + velocity[0] * STEP, self.pose.y + velocity[1] * STEP

    def _off_the_shelves(self, velocity: Point) -> Point:
        floor = self._venue.walkable
        if floor.clearance_at(self._after(velocity)) >= _SHELF_GAP:
            return velocity
        least = min(_SHELF_GAP, floor.clearance_at(self.pose.position))
        for turn in (0.0, 0.5, -0.5, 1.0, -1.0, 1.4, -1.4):
            x, y = Pose(0, 0, turn).rotate(velocity)
            slid = x * math.cos(turn), y * math.cos(turn)
            if floor.clearance_at(self._after(slid)) >= least:
                return slid
        return 0.0, 0.0


def move_all(walkers: Sequence[Walker], *robots: Mover) -> None:
    rows = [(*w.pose.position, *w.velocity, PERSON_RADIUS, *w.wanted, w.attentive) for w in walkers]
    rows += [(*robot.position, *robot.velocity, robot.radius, 0, 0, False) for robot in robots]
    table = np.array(rows, dtype=np.float64)
    for walker, (vx, vy) in zip(walkers, steer(table, STEP, len(walkers)).tolist(), strict=True):
        walker.move((vx, vy))
