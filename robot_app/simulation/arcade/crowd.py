"""The arcade's people. Whoever leaves is replaced by somebody who comes in at one of the ends."""

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from behaviours.dialog import Reply
from hardware.geometry import Floats, Point, Pose
from robot_app.simulation.arcade.torso import Torso, torso_shapes
from robot_app.simulation.arcade.visitors import ArcadeVisitor
from robot_app.simulation.venue import Venue
from robot_app.simulation.walker import Mover, Walker, move_all

_SPEEDS = 0.6, 1.4  # m/s
_INATTENTIVE_SHARE = 0.25
_DOORWAY = 0.6  # m from an end wall


class Crowd:
    def __init__(self, venue: Venue, size: int, robots: Sequence[Pose], rng: np.random.Generator) -> None:
        self._venue, self._size, self._robots, self._rng = venue, size, robots, rng
        self._depth, self._length = (cells * venue.map.resolution for cells in venue.map.free.shape)
        self._numbers = count(1)
        self.people: list[ArcadeVisitor] = []
        self.gone: list[ArcadeVisitor] = []
        for _ in range(size):
            self._add(venue.free_spot("the people", lambda _: True, self._taken()))

    def advance(self, robots: Sequence[Pose], bodies: Sequence[Mover]) -> list[tuple[ArcadeVisitor, Reply]]:
        """One step. Returns who said what."""
        self._robots = robots
        self.gone += [person for person in self.people if person.has_left]
        self.people = [person for person in self.people if not person.has_left]
        if len(self.people) < self._size:
            door = self._door()
            if all(math.dist(door, other) > 0.9 for other in self._taken()):
                self._add(door)
        self._before = self._poses()
        replies = [(person, reply) for person in self.people if (reply := person.act())]
        move_all([person.walker for person in self.people], *bodies)
        self._moves = self._poses() - self._before
        self._moves[:, 2] = (self._moves[:, 2] + math.pi) % math.tau - math.pi
        self._torsos = np.array([person.torso for person in self.people], np.float64).reshape(-1, len(Torso._fields))
        self._speeds = np.array([math.hypot(*person.walker.velocity) for person in self.people])
        return replies

    def places(self, share: float) -> dict[int, Point]:
        """By the people's numbers, at this share of the last step."""
        rows = self._poses_at(share).tolist()
        return {person.number: (x, y) for person, (x, y, _) in zip(self.people, rows, strict=True)}

    def torsos(self, time: float, share: float) -> Floats:
        return torso_shapes(self._torsos, self._poses_at(share), self._speeds, time)

    def _poses(self) -> Floats:
        return np.array([person.walker.pose for person in self.people], np.float64).reshape(-1, 3)

    def _poses_at(self, share: float) -> Floats:
        return self._before + share * self._moves

    def _taken(self) -> list[Point]:
        return [pose.position for pose in (*self._robots, *(person.walker.pose for person in self.people))]

    def _door(self) -> Point:
        return _DOORWAY if self._rng.random() < 0.5 else self._length - _DOORWAY, self._rng.uniform(1, self._depth - 1)

    def _add(self, spot: Point) -> None:
        rng = self._rng.spawn(1)[0]
        pose, is_attentive = Pose(*spot, rng.uniform(-math.pi, math.pi)), rng.random() > _INATTENTIVE_SHARE
        walker = Walker(pose, rng.uniform(*_SPEEDS), is_attentive, self._venue, rng)
        self.people.append(
            ArcadeVisitor(next(self._numbers), walker, self._venue, lambda: self._robots, self._door(), rng)
        )
