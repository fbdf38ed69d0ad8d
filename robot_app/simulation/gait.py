"""A gait model: two legs under a moving body, one in stance while the other swings."""

import math

import numpy as np

from hardware.geometry import Point, Pose
from robot_app.simulation.shapes import Shape

_HIP_SHARE = 0.3  # at laser height a shin follows the foot, and the hip by this much
_STEP_THRESHOLD = 0.1  # m between a foot and its next foothold at which a step begins
_LEG_RADII = (0.048, 0.085)  # m, range: from bare shins to wide trousers
_LEG_LENGTH_FACTORS = (1.0, 1.45)  # range of the ellipse's half axis along the heading, in leg radii
_LEG_WIDTH_FACTORS = (0.82, 1.0)  # the same across it
_MAX_FOLD_DEPTH = 0.16  # of the cloth, in leg radii
_HALF_LEG_GAPS = (0.005, 0.085)  # m, range of half the space between the legs
_STAGGER = 0.04  # m, standard deviation of how far a resting foot is ahead of the body
_STEP_TIMES = (0.48, 0.62)  # s, range
_SWAY_RATE = 1.9  # rad/s of the forward sway's phase
_FORWARD_SWAY = 0.02  # m, amplitude
_SIDE_SWAY = 0.012  # m, amplitude
_SIDE_SWAY_RATIO = 0.6  # its frequency over that of the forward sway


class Gait:
    """One person's legs, with random size, stance and step time. Poses and velocities are in the map frame."""

    def __init__(self, body: Pose, rng: np.random.Generator) -> None:
        radius = rng.uniform(*_LEG_RADII)
        self._sizes = [
            (radius * rng.uniform(*_LEG_LENGTH_FACTORS), radius * rng.uniform(*_LEG_WIDTH_FACTORS)) for _ in range(2)
        ]
        self._folds = _MAX_FOLD_DEPTH * rng.random() ** 2 * radius
        half_stance = radius + rng.uniform(*_HALF_LEG_GAPS)
        stagger = rng.normal(0.0, _STAGGER)
        self._rest_positions = [(stagger, half_stance), (-stagger, -half_stance)]  # in the body's frame
        self._step_time = rng.uniform(*_STEP_TIMES)
        self._sway_phase = rng.uniform(0, math.tau)
        self._body = body
        self._feet = [body.point_to_parent(rest) for rest in self._rest_positions]
        self._swinging = int(rng.integers(2))
        self._progress: float | None = None  # of the swing, 0 to 1

    @classmethod
    def arriving_at(cls, body: Pose, speed: float, rng: np.random.Generator) -> "Gait":
        """Return the gait of somebody who has walked straight to `body` at `speed` m/s, at a random phase."""
        path = [body.compose(Pose(-speed * left / 10)) for left in range(rng.integers(8, 20), -1, -1)]
        gait = cls(path[0], rng)
        for pose in path[1:]:
            gait.advance(pose, body.rotate((speed, 0.0)), 0.1)
        return gait

    def advance(self, body: Pose, velocity: Point, duration: float) -> None:
        """Move the swinging foot on by `duration` seconds, given the body's new pose and its velocity."""
        self._body = body
        self._sway_phase += _SWAY_RATE * duration
        if self._progress is None:
            targets = self._foothold(0, velocity, 1.0), self._foothold(1, velocity, 1.0)
            if max(map(math.dist, self._feet, targets)) < _STEP_THRESHOLD:
                return
            self._swinging, self._progress = 1 - self._swinging, 0.0
        before, after = self._progress, min(1.0, self._progress + duration / self._step_time)
        # The foot covers this share of what is left, which gives a bell-shaped speed.
        covered = _ease(before)
        share = (_ease(after) - covered) / (1 - covered)
        foot, target = self._feet[self._swinging], self._foothold(self._swinging, velocity, 1 - after)
        self._feet[self._swinging] = (foot[0] + share * (target[0] - foot[0]), foot[1] + share * (target[1] - foot[1]))
        self._progress = after if after < 0.999 else None

    def legs(self) -> list[Shape]:
        """Return the two shins' cross-sections at laser height, as ellipses."""
        (x, y, theta), phase, shapes = self._body, self._sway_phase, []
        cos, sin = math.cos(theta), math.sin(theta)
        ahead, sway = _FORWARD_SWAY * math.sin(phase), _SIDE_SWAY * math.sin(_SIDE_SWAY_RATIO * phase)
        for leg in range(2):
            (foot_x, foot_y), (length, width) = self._feet[leg], self._sizes[leg]
            left = self._rest_positions[leg][1] + sway
            hip_x, hip_y = x + cos * ahead - sin * left, y + sin * ahead + cos * left
            shin_x, shin_y = foot_x + _HIP_SHARE * (hip_x - foot_x), foot_y + _HIP_SHARE * (hip_y - foot_y)
            shapes.append(Shape(shin_x, shin_y, theta, length, width, False, self._folds))
        return shapes

    def _foothold(self, leg: int, velocity: Point, swing_left: float) -> Point:
        """Return where a foot will land: half a step ahead of where the body will be when the swing ends."""
        x, y = self._body.point_to_parent(self._rest_positions[leg])
        time_ahead = (swing_left + 0.5) * self._step_time
        return x + velocity[0] * time_ahead, y + velocity[1] * time_ahead


def _ease(progress: float) -> float:
    return (1 - math.cos(math.pi * progress)) / 2
