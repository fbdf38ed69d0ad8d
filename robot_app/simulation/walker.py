"""A simulated person's body: where they want to go, and how they get round the others."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hardware.geometry import Point, Pose, direction, distances, wrap_angle
from robot_app.simulation.gait import Gait
from robot_app.simulation.venue import PERSON_RADIUS, Venue

STEP = 0.1  # s of simulated time a tick
_ACCELERATION = 1.6  # m/s²
_TURN_RATE = 3.5  # rad/s
_FORESIGHT = 2.0  # s
_COMFORT = 0.3  # m between bodies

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
        self._wanted: Point = (0.0, 0.0)
        self._gaze: float | None = None

    @property
    def mover(self) -> Mover:
        return Mover(self.pose.position, self.velocity, PERSON_RADIUS)

    def head_for(self, point: Point, speed: float) -> None:
        """For this step."""
        self._wanted = Pose(0, 0, direction(self.pose.position, point)).rotate((speed, 0.0))

    def look_at(self, point: Point) -> None:
        self._gaze = direction(self.pose.position, point)

    def walk_to(self, goal: Point, within: float = 0.25) -> Script:
        """Gives up after being held up for a while, as when somebody stands on the spot."""
        path = self._venue.planner.plan(self.pose.position, goal, tolerance=within)
        held_up = 0.0
        while path is not None and self.pose.distance_to(path[-1]) > 0.2 and held_up < 6.0:
            passed = int(distances(path[:25], self.pose.position).argmin())
            path, held_up = path[passed:], 0.0 if passed else held_up + STEP
            x, y = path[min(6, len(path) - 1)].tolist()
            self.head_for((x, y), min(self.speed, 0.3 + self.pose.distance_to(path[-1])))
            yield

    def stand(self, seconds: float, facing: float | None = None) -> Script:
        for _ in range(round(seconds / STEP)):
            self._gaze = facing
            yield

    def move(self, people: Sequence[Mover], robot: Mover) -> None:
        """One step. Nobody walks through anything, whether they pay attention or not."""
        wanted = self._avoiding([*people, robot] if self.attentive else people, robot)
        dx, dy = wanted[0] - self.velocity[0], wanted[1] - self.velocity[1]
        share = min(1.0, _ACCELERATION * STEP / max(math.hypot(dx, dy), 1e-9))
        velocity = self.velocity[0] + share * dx, self.velocity[1] + share * dy
        for other in (*people, robot):
            velocity = self._sliding_along(other, velocity)
        self.velocity = self._off_the_shelves(velocity)
        is_walking = math.hypot(*self.velocity) > 0.25
        facing = direction((0.0, 0.0), self.velocity) if is_walking else self._gaze
        turn = 0.0 if facing is None else wrap_angle(facing - self.pose.theta)
        turn = min(max(turn, -_TURN_RATE * STEP), _TURN_RATE * STEP)
        self.pose = Pose(*self._after(self.velocity), wrap_angle(self.pose.theta + turn))
        self.gait.advance(self.pose, self.velocity, STEP)
        self._wanted, self._gaze = (0.0, 0.0), None

    def _after(self, velocity: Point) -> Point:
        return self.pose.x + velocity[0] * STEP, self.pose.y + velocity[1] * STEP

    def _avoiding(self, others: Sequence[Mover], robot: Mover) -> Point:
        """Sidestep whoever would come too close within the next seconds. People who stand, stay."""
        vx, vy = self._wanted
        speed = math.hypot(vx, vy)
        if not speed:
            return self._wanted
        if not self.attentive and self.pose.distance_to(robot.position) < robot.radius + PERSON_RADIUS + 0.1:
            others = [*others, robot]  # at the last moment even they notice it
        for (x, y), (other_vx, other_vy), radius in others:
            dx, dy = x - self.pose.x, y - self.pose.y
            closing_x, closing_y = self._wanted[0] - other_vx, self._wanted[1] - other_vy
            time = (dx * closing_x + dy * closing_y) / (closing_x**2 + closing_y**2 + 1e-9)
            if 0 < time < _FORESIGHT or (time > 0 and math.hypot(dx, dy) < 1.0):
                miss_x, miss_y = dx - closing_x * time, dy - closing_y * time
                miss = math.hypot(miss_x, miss_y)
                if miss < 0.05:  # head on: keep right
                    miss_x, miss_y, miss = -dy, dx, math.hypot(dx, dy)
                    lack = radius + PERSON_RADIUS + _COMFORT
                else:
                    lack = max(0.0, radius + PERSON_RADIUS + _COMFORT - miss)
                push = lack / (min(time, _FORESIGHT) + 0.3) / miss
                vx, vy = vx - push * miss_x, vy - push * miss_y
        share = min(1.0, speed / max(math.hypot(vx, vy), 1e-9))
        return vx * share, vy * share

    def _sliding_along(self, other: Mover, velocity: Point) -> Point:
        distance = max(self.pose.distance_to(other.position), 1e-6)
        x, y = (other.position[0] - self.pose.x) / distance, (other.position[1] - self.pose.y) / distance
        excess = velocity[0] * x + velocity[1] * y - max(0.0, distance - other.radius - PERSON_RADIUS) / STEP
        return (velocity[0] - excess * x, velocity[1] - excess * y) if excess > 0 else velocity

    def _off_the_shelves(self, velocity: Point) -> Point:
        floor = self._venue.walkable
        least = min(PERSON_RADIUS + 0.05, floor.clearance_at(self.pose.position))
        for turn in (0.0, 0.5, -0.5, 1.0, -1.0, 1.4, -1.4):
            x, y = Pose(0, 0, turn).rotate(velocity)
            slid = x * math.cos(turn), y * math.cos(turn)
            if floor.clearance_at(self._after(slid)) >= least:
                return slid
        return 0.0, 0.0
