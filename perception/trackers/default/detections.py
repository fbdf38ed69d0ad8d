"""The clusters of a scan that could be part of a person, with what speaks for each."""

import math
from typing import NamedTuple

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Ints, Point
from perception.cues.clusters import EVERYWHERE, find_clusters
from perception.cues.free_space import FreeSpace
from perception.cues.leg_context import leg_context
from perception.cues.leg_features import MAX_WIDTH, Feature, leg_features
from perception.cues.leg_model import Network
from perception.trackers.protocol import Observation

_SHAPE_LIMIT = 6.0  # log odds; the network is never surer than this about a new room
_CENTRE_DEPTH = 0.03  # m from the visible points to a leg's centre
_BOTH_LEGS_WIDTH = 0.24  # m
_UNMEASURED_TRUST = 0.1  # in free space, when the laser may have moved unnoticed
SUNLIGHT = 0.035  # share of flecks
_FAINT_REACH = 0.45  # m
_ON_MAP = 0.1  # m from an obstacle of the map
_ELBOW_ROOM = 1.5  # m; more makes no difference
_WIDTH, _IS_FAINT = Feature.WIDTH.value, Feature.IS_FAINT.value


class Detection(NamedTuple):
    position: Point  # in the odometry frame
    shape: float  # log odds of being part of a person
    arrived: float  # 0 to 1: its place was seen free
    stayed: float  # 0 to 1: its place was seen taken, or is on the map
    carried: float  # 0 to 1: it kept its place before the laser while that moved
    elbow_room: float  # m to the nearest furniture
    width: float  # m
    is_wide: float  # 1 if wide enough for both legs, or a skirt
    is_faint: float
    flecks: float  # the share of the laser's returns that look false


class Detector:
    """For one laser."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._free_space = FreeSpace()
        self._flecks: float | None = None

    def detect(self, observation: Observation, people: list[Point]) -> list[Detection]:
        """In sunlight, faint clusters count only close to `people`."""
        beams, laser = observation.scan.beams, observation.laser
        flecks = _count_flecks(beams.ranges, beams.step)
        self._flecks = flecks if self._flecks is None else 0.9 * self._flecks + 0.1 * flecks
        zones = EVERYWHERE
        if self._flecks > SUNLIGHT:
            zones = np.array([(*laser.point_to_local(person), _FAINT_REACH) for person in people]).reshape(-1, 3)
        clusters = find_clusters(beams, zones)
        features = leg_features(beams, clusters)
        shapes = self._network.log_odds(leg_context(beams, clusters, features))
        arrived, stayed, carried = self._free_space.history(observation.time, clusters, laser, beams)
        trust = 1.0 if observation.pose_is_measured else _UNMEASURED_TRUST
        self._free_space.remember(observation.time, beams, laser, trust)
        if observation.floor_plan:
            on_map = observation.floor_plan.obstacle_distance(laser.to_parent(clusters.centroids)) < _ON_MAP
            fixture = on_map * (1 - arrived)
            shapes, stayed = shapes - _SHAPE_LIMIT * fixture, np.maximum(stayed, fixture)
        table = _tabulate(
            clusters.points, clusters.starts, clusters.centroids, features, shapes, arrived, stayed, carried, *laser
        )
        return [
            Detection((x, y), shape, arrived, stayed, carried, room, width, is_wide, is_faint, self._flecks)
            for x, y, shape, arrived, stayed, carried, room, width, is_wide, is_faint in table.tolist()
        ]


@compiled
def _count_flecks(ranges: Floats, step: float) -> float:
    """The share of returns that are close to no other, counted where a leg would catch several beams."""
    returns, lonely = 20, 0
    for beam in range(2, len(ranges) - 2):
        if ranges[beam] * step < 0.04:
            returns += 1
            gap = np.inf
            for offset in (-2, -1, 1, 2):
                gap = min(gap, abs(ranges[beam + offset] - ranges[beam]))
            lonely += gap > 0.1
    return lonely / returns


@compiled
def _tabulate(
    points: Floats,
    starts: Ints,
    centroids: Floats,
    features: Floats,
    shapes: Floats,
    arrived: Floats,
    stayed: Floats,
    carried: Floats,
    laser_x: float,
    laser_y: float,
    heading: float,
) -> Floats:
    """A row for each detection. Walls get none, nor do faint clusters that nothing speaks for."""
    table = np.empty((len(centroids), 10))
    count = 0
    for cluster in range(len(centroids)):
        width, is_faint = features[cluster, _WIDTH], features[cluster, _IS_FAINT]
        shape = min(max(shapes[cluster], -_SHAPE_LIMIT), _SHAPE_LIMIT)
        if width > MAX_WIDTH or (is_faint and shape + 3 * arrived[cluster] < -2.5):
            continue
        x, y = centroids[cluster, 0], centroids[cluster, 1]
        room = _ELBOW_ROOM**2
        for offset in range(-min(20, len(centroids)), min(20, len(centroids)) + 1):
            other = (cluster + offset) % len(centroids)
            is_furniture = features[other, _WIDTH] > MAX_WIDTH or (stayed[other] > 0.3 and shapes[other] < -1)
            if is_furniture and other != cluster:
                for point in range(starts[other], starts[other + 1]):
                    room = min(room, (points[point, 0] - x) ** 2 + (points[point, 1] - y) ** 2)
        outwards = 1 + _CENTRE_DEPTH / math.hypot(x, y)
        row = (
            laser_x + outwards * (x * math.cos(heading) - y * math.sin(heading)),
            laser_y + outwards * (x * math.sin(heading) + y * math.cos(heading)),
            shape,
            arrived[cluster],
            stayed[cluster],
            carried[cluster],
            math.sqrt(room),
            width,
            1.0 if width > _BOTH_LEGS_WIDTH else 0.0,
            is_faint,
        )
        for column in range(len(row)):
            table[count, column] = row[column]
        count += 1
    return table[:count]
