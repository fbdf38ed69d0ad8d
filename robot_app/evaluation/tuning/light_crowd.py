"""The people of a tuning episode as arrays, and a scan of their legs. It is many times cheaper than the simulator."""

import math

import numpy as np
from numpy.typing import NDArray

from hardware.common.compiled import compiled
from hardware.geometry import Floats, Ints, Pose
from hardware.messages import Scan
from robot_app.evaluation.tuning.episodes import CrowdEpisode, CrowdKind
from robot_app.evaluation.tuning.reciprocal import Vectors, avoid_reciprocally
from robot_app.simulation.steering import steer
from robot_app.simulation.true_map import PERSON_RADIUS
from robot_app.simulation.walker import APPROACH_SPEED, TIME_STEP, Mover

_RECIPROCAL_RADIUS = 0.3  # m
_AIM_DISTANCE = 0.8  # m along their route at which people aim
_ARRIVAL_DISTANCE = 0.45  # m from a pause's point at which it begins
_WALL_GAP = 0.08  # m that people keep from walls
_SLIDING_ANGLES = (0.0, 0.5, -0.5, 1.0, -1.0, 1.4, -1.4)  # rad, tried in turn when a wall is in the way
_LEG_RADIUS = 0.065  # m
_HALF_STANCE = 0.11  # m
_SWING = 0.22  # m ahead of and behind the body, at 1 m/s
_STRIDE_RATE = 5.7  # rad/s
_BEAMS = 480
_BEARINGS = np.linspace(-math.pi, math.pi, _BEAMS, endpoint=False)
_RANGE = 9.0  # m
_RANGE_NOISE = 0.006  # m
_MIN_LEG_BEAMS = 2  # for a leg to be detected


class LightCrowd:
    """Walks an episode's people along their routes. Points are complex numbers, x + iy."""

    def __init__(self, episode: CrowdEpisode) -> None:
        self._episode, self._routes = episode, episode.routes.copy()
        self.radius = _RECIPROCAL_RADIUS if episode.kind is CrowdKind.RECIPROCAL else PERSON_RADIUS
        self.positions: Vectors = episode.routes[:, 0, 0] + 1j * episode.routes[:, 0, 1]
        self.velocities: Vectors = np.zeros_like(self.positions)
        self._facing: Vectors = np.ones_like(self.positions)
        self._reached = np.zeros(len(self.positions), np.int64)
        self._phases = np.arange(len(self.positions), dtype=np.float64)
        self._clearance = np.ascontiguousarray(episode.grid.clearance)

    def advance(self, robot: Mover) -> None:
        """Moves everybody by one `TIME_STEP`."""
        episode, count = self._episode, len(self.positions)
        desired = _desired(self.positions, self._routes, self._reached, episode.speeds)
        positions = np.append(self.positions, complex(*robot.position))
        velocities = np.append(self.velocities, complex(*robot.velocity))
        radii = np.append(np.full(count, self.radius), robot.radius)
        if episode.kind is CrowdKind.RECIPROCAL:
            chosen = avoid_reciprocally(
                positions, velocities, desired, radii, episode.attentive, episode.separation, TIME_STEP
            )
        else:
            movers = np.zeros((count + 1, 8))
            movers[:, :5] = np.array((positions.real, positions.imag, velocities.real, velocities.imag, radii)).T
            movers[:count, 5], movers[:count, 6], movers[:count, 7] = desired.real, desired.imag, episode.attentive
            seen = movers[:count] if episode.kind is CrowdKind.BLIND else movers
            chosen = steer(seen, TIME_STEP, count).view(np.complex128).ravel()
        grid = episode.grid
        on_grid = self.positions - complex(*grid.origin.position)
        self.velocities = _slide(on_grid, chosen, self._clearance, grid.resolution, self.radius + _WALL_GAP)
        self.positions = self.positions + self.velocities * TIME_STEP
        self._phases += _STRIDE_RATE * TIME_STEP

    def scan(self, time: float, robot: Pose, rng: np.random.Generator) -> tuple[Scan, Floats, Ints]:
        """A scan of the walls and legs; for each person, the middle of the legs that it shows, and their number."""
        ranges = self._episode.grid.cast_rays(robot, _BEARINGS, _RANGE)
        legs = _legs(self.positions, self.velocities, self._facing, self._phases)
        turn = complex(math.cos(robot.theta), -math.sin(robot.theta))
        is_seen = (_add_legs(ranges, (legs - complex(*robot.position)) * turn) >= _MIN_LEG_BEAMS).reshape(-1, 2)
        counts = is_seen.sum(axis=1)
        middles = (legs.reshape(-1, 2) * is_seen).sum(axis=1) / np.maximum(counts, 1)
        ranges += _RANGE_NOISE * rng.standard_normal(_BEAMS)
        scan = Scan(time, ranges, -math.pi, math.tau / _BEAMS, range_max=2 * _RANGE)
        return scan, middles.view(np.float64).reshape(-1, 2), counts


@compiled
def _desired(positions: Vectors, routes: Floats, reached: Ints, speeds: Floats) -> Vectors:
    """Each person's desired velocity. It moves `reached` on, and counts the pauses in `routes` down."""
    desired = np.zeros(len(positions), np.complex128)
    for person in range(len(positions)):
        while True:
            point = routes[person, reached[person]]
            offset = complex(point[0], point[1]) - positions[person]
            if point[2] > 0 or abs(offset) > _AIM_DISTANCE or reached[person] == routes.shape[1] - 1:
                break
            reached[person] += 1
        if abs(offset) < _ARRIVAL_DISTANCE:
            point[2] -= TIME_STEP
        else:
            top = APPROACH_SPEED + abs(offset) if point[2] > 0 else math.inf
            desired[person] = offset / abs(offset) * min(speeds[person], top)
    return desired


@compiled
def _slide(
    positions: Vectors, velocities: Vectors, clearance: NDArray[np.float32], cell: float, least: float
) -> Vectors:
    slid = np.zeros_like(velocities)
    for person in range(len(positions)):
        here = positions[person] / cell
        needed = min(least, clearance[int(here.imag), int(here.real)])
        for angle in _SLIDING_ANGLES:
            velocity = velocities[person] * complex(math.cos(angle), math.sin(angle)) * math.cos(angle)
            there = here + velocity * TIME_STEP / cell
            if clearance[int(there.imag), int(there.real)] >= needed:
                slid[person] = velocity
                break
    return slid


@compiled
def _legs(positions: Vectors, velocities: Vectors, facing: Vectors, phases: Floats) -> Vectors:
    """Two for each person, in turn. It updates `facing`."""
    legs = np.empty(2 * len(positions), np.complex128)
    for person in range(len(positions)):
        speed = abs(velocities[person])
        if speed > 0.2:
            facing[person] = velocities[person] / speed
        offset = facing[person] * complex(_SWING * math.sqrt(speed) * math.sin(phases[person]), _HALF_STANCE)
        legs[2 * person], legs[2 * person + 1] = positions[person] + offset, positions[person] - offset
    return legs


@compiled
def _add_legs(ranges: Floats, legs: Vectors) -> Ints:
    """Shortens the beams that meet a leg, given in the laser's frame. Returns how many end on each."""
    owners, step = np.full(len(ranges), -1), math.tau / len(ranges)
    for leg in range(len(legs)):
        distance, middle = abs(legs[leg]), (math.atan2(legs[leg].imag, legs[leg].real) + math.pi) / step
        half = _LEG_RADIUS / distance / step if _LEG_RADIUS < distance < _RANGE else -1.0
        for beam in range(math.ceil(middle - half), math.floor(middle + half) + 1):
            hit = distance - _LEG_RADIUS * math.sqrt(max(1 - ((beam - middle) / half) ** 2, 0.0))
            if hit < ranges[beam % len(ranges)]:
                ranges[beam % len(ranges)], owners[beam % len(ranges)] = hit, leg
    counts = np.zeros(len(legs), np.int64)
    for owner in owners:
        counts[owner] += owner >= 0
    return counts
