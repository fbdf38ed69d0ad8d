"""The clusters of a scan that could be part of a person, with what speaks for each."""

import math
from typing import NamedTuple

import numpy as np

from hardware.geometry import Point
from perception.cues.clusters import find_clusters
from perception.cues.free_space import FreeSpace
from perception.cues.leg_context import leg_context
from perception.cues.leg_features import MAX_WIDTH, leg_features
from perception.cues.leg_model import LegModel
from perception.trackers.protocol import Observation

_SHAPE_LIMIT = 6.0  # log odds; the network is never surer than this about a new room
_CENTRE_DEPTH = 0.03  # m from the visible points to a leg's centre
_BOTH_LEGS_WIDTH = 0.24  # m
_UNMEASURED_TRUST = 0.1  # in free space, when the laser may have moved unnoticed
_ON_MAP = 0.1  # m from an obstacle of the map


class Detection(NamedTuple):
    position: Point  # in the odometry frame
    shape: float  # log odds of being part of a person
    arrived: float  # 0 to 1: its place was seen free
    stayed: float  # 0 to 1: its place was seen taken, or is on the map
    is_wide: bool  # enough for both legs, or a skirt


class Detector:
    """For one laser."""

    def __init__(self, model: LegModel) -> None:
        self._network = model.network
        self._free_space = FreeSpace()

    def detect(self, observation: Observation) -> list[Detection]:
        beams, laser = observation.scan.beams, observation.laser
        clusters = find_clusters(beams)
        shapes = self._network.log_odds(leg_context(beams, clusters, leg_features(beams, clusters)))
        arrived, stayed = self._free_space.history(observation.time, clusters, laser)
        trust = 1.0 if observation.pose_is_measured else _UNMEASURED_TRUST
        self._free_space.remember(observation.time, beams, laser, trust)
        if observation.floor_plan:
            on_map = observation.floor_plan.obstacle_distance(laser.to_parent(clusters.centroids)) < _ON_MAP
            fixture = on_map * (1 - arrived)
            shapes, stayed = shapes - _SHAPE_LIMIT * fixture, np.maximum(stayed, fixture)
        detections = []
        columns = (column.tolist() for column in (clusters.centroids, clusters.widths, shapes, arrived, stayed))
        for (x, y), width, shape, has_arrived, has_stayed in zip(*columns, strict=True):
            if width <= MAX_WIDTH:
                outwards = 1 + _CENTRE_DEPTH / math.hypot(x, y)
                position = laser.point_to_parent((x * outwards, y * outwards))
                shape = min(max(shape, -_SHAPE_LIMIT), _SHAPE_LIMIT)
                detections.append(Detection(position, shape, has_arrived, has_stayed, width > _BOTH_LEGS_WIDTH))
        return detections
