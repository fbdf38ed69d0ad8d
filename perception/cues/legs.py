"""Leigh's leg detector: every cluster, with the random forest's confidence that it is a leg."""

from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats
from hardware.messages import Beams
from perception.cues.clusters import Clusters, find_clusters
from perception.cues.leg_features import MAX_WIDTH, leg_features
from perception.cues.leg_model import LegModel


class Legs(NamedTuple):
    clusters: Clusters
    confidence: Floats  # 0 to 1, for each cluster


def detect_legs(beams: Beams, model: LegModel) -> Legs:
    clusters = find_clusters(beams)
    confidence = model.forest.confidence(leg_features(beams, clusters))
    return Legs(clusters, np.where(clusters.widths > MAX_WIDTH, 0.0, confidence))
