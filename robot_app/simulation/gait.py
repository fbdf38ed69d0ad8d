"""Two legs under a moving body: one stands while the other swings."""

import math

import numpy as np

from hardware.geometry import Point, Pose
from robot_app.simulation.shapes import Shape

_HIP_SHARE = 0.3  # at laser height a shin follows the foot, and the hip by this much
_RESTLESS = 0.1  # m that a foot may be from its resting place before it steps


class Gait:
    def __init__(self, body: Pose, rng: np.random.Generator) -> None:
        radius = rng.uniform(0.048, 0.085)  # from bare shins to wide trousers
        self._sizes = [(radius * rng.uniform(1.0, 1.45), radius * rng.uniform(0.82, 1.0)) for _ in range(2)]
        self._folds = 0.16 * rng.random() ** 2 * radius
        half_stance = radius + rng.uniform(0.005, 0.085)
        stagger = rng.normal(0.0, 0.04)
        self._rests = [(stagger, half_stance), (-stagger, -half_stance)]  # in the body's frame
        self._step_time = rng.uniform(0.48, 0.62)  # s
        self._sway_phase = rng.uniform(0, math.tau)
        self._body = body
        self._feet = [body.point_to_parent(rest) for rest in self._rests]
        self._swinging = int(rng.integers(2))
        self._progress: float | None = None  # of the swing, 0 to 1

    @classmethod
    def arriving_at(cls, body: Pose, speed: float, rng: np.random.Generator) -> "Gait":
        """Somebody who has walked straight to this pose, at a random moment of their stride."""
        path = [body.compose(Pose(-speed * left / 10)) for left in range(rng.integers(8, 20), -1, -1)]
        gait = cls(path[0], rng)
        for pose in path[1:]:
            gait.advance(pose, body.rotate((speed, 0.0)), 0.1)
        return gait

    def advance(self, body: Pose, velocity: Point, duration: float) -> None:
        self._body = body
        self._sway_phase += 1.9 * duration
        if self._progress is None:
            targets = [self._foothold(leg, velocity, 1.0) for leg in range(2)]
            if max(map(math.dist, self._feet, targets)) < _RESTLESS:
                return
            self._swinging, self._progress = 1 - self._swinging, 0.0
        before, after = self._progress, min(1.0, self._progress + duration / self._step_time)
        # The foot covers this share of what is left, which gives a bell-shaped speed.
        share = (_ease(after) - _ease(before)) / (1 - _ease(before))
        foot, target = self._feet[self._swinging], self._foothold(self._swinging, velocity, 1 - after)
        self._feet[self._swinging] = (foot[0] + share * (target[0] - foot[0]), foot[1] + share * (target[1] - foot[1]))
        self._progress = after if after < 0.999 else None

    def legs(self) -> list[Shape]:
        sway = 0.02 * math.sin(self._sway_phase), 0.012 * math.sin(0.6 * self._sway_phase)
        shapes = []
        for foot, rest, size in zip(self._feet, self._rests, self._sizes, strict=True):
            hip = self._body.point_to_parent((sway[0], rest[1] + sway[1]))
            x, y = foot[0] + _HIP_SHARE * (hip[0] - foot[0]), foot[1] + _HIP_SHARE * (hip[1] - foot[1])
            shapes.append(Shape(x, y, self._body.theta, *size, False, self._folds))
        return shapes

    def _foothold(self, leg: int, velocity: Point, swing_left: float) -> Point:
        """Half a step ahead of where the body will be when the swing ends."""
        x, y = self._body.point_to_parent(self._rests[leg])
        lead = (swing_left + 0.5) * self._step_time
        return x + velocity[0] * lead, y + velocity[1] * lead


def _ease(progress: float) -> float:
    return (1 - math.cos(math.pi * progress)) / 2
