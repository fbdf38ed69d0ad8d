"""The trained classifiers, stored as plain arrays: Leigh's random forest and a small neural network."""

import io
import zipfile
import zlib
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.compiled import compiled
from hardware.errors import InputError
from hardware.files.atomic import atomic_path
from hardware.files.text import read_bytes
from hardware.geometry import Floats
from perception.cues.leg_context import CONTEXT_COUNT
from perception.cues.leg_features import FEATURE_COUNT

MODEL_VERSION = 1
MAX_BYTES = 64 * 1024 * 1024  # packed or unpacked
SHIPPED_MODEL = Path(__file__).with_name("leg_model.npz")

Weights = NDArray[np.float32]
Nodes = NDArray[np.int32]


class Forest(NamedTuple):
    """All trees' nodes, each tree depth first, so that a node's left child is the next node."""

    roots: Nodes
    feature: Nodes  # -1 at a leaf
    value: Weights  # the threshold, or at a leaf the share of legs
    right: Nodes

    def confidence(self, features: Floats) -> Floats:
        return _vote(features, *self)


@compiled
def _vote(features: Floats, roots: Nodes, feature: Nodes, value: Weights, right: Nodes) -> Floats:
    votes = np.zeros(len(features))
    for root in roots:
        for row in range(len(features)):
            node = root
            while feature[node] >= 0:
                node = node + 1 if features[row, feature[node]] <= value[node] else right[node]
            votes[row] += value[node] / len(roots)
    return votes


class Network(NamedTuple):
    """A perceptron with rectified hidden layers. Each layer's last row is its bias."""

    layers: tuple[Weights, ...]

    def log_odds(self, context: Weights) -> Floats:
        signal = context
        for layer in self.layers[:-1]:
            signal = np.maximum(signal @ layer[:-1] + layer[-1], 0)
        return np.asarray(signal @ self.layers[-1][:-1, 0] + self.layers[-1][-1, 0], dtype=np.float64)


@dataclass(frozen=True, eq=False)
class LegModel:
    forest: Forest
    network: Network

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {"version": np.array(MODEL_VERSION), **self.forest._asdict()}
        arrays |= {f"layer_{number}": layer for number, layer in enumerate(self.network.layers)}
        with atomic_path(path) as scratch, scratch.open("wb") as file:
            np.savez_compressed(file, **arrays)


@cache
def shipped_leg_model() -> LegModel:
    return load_leg_model(SHIPPED_MODEL)


def load_leg_model(path: Path) -> LegModel:
    content = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        if sum(member.file_size for member in zipfile.ZipFile(content).infolist()) > MAX_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_BYTES >> 20} MiB.", path)
        content.seek(0)
        arrays = np.load(content, allow_pickle=False)
        if int(arrays["version"]) > MODEL_VERSION:
            raise InputError("is a leg model of a newer release. Upgrade robot-app.", path)
        roots, feature, right = (arrays[name].astype(np.int32) for name in ("roots", "feature", "right"))
        forest = Forest(roots, feature, arrays["value"].astype(np.float32), right)
        depth = sum(name.startswith("layer_") for name in arrays)
        network = Network(tuple(arrays[f"layer_{number}"].astype(np.float32) for number in range(depth)))
        if _is_sound(forest, network):
            return LegModel(forest, network)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, IndexError, MemoryError):
        pass
    raise InputError("is not a leg model. Make one with 'robot-app train-legs'.", path)


def _is_sound(forest: Forest, network: Network) -> bool:
    """Compiled code checks no bounds, so every walk must end at a leaf inside the arrays."""
    count = len(forest.feature)
    inner = np.flatnonzero(forest.feature >= 0)
    return bool(
        forest.feature.shape == forest.value.shape == forest.right.shape == (count,)
        and forest.roots.ndim == 1
        and 0 <= forest.roots.min() <= forest.roots.max() < count
        and forest.feature.max() < FEATURE_COUNT
        and ((forest.right[inner] > inner) & (forest.right[inner] < count)).all()
        and all(layer.ndim == 2 and np.isfinite(layer).all() for layer in network.layers)
        and len(network.layers[0]) == CONTEXT_COUNT + 1
        and all(before.shape[1] + 1 == len(after) for before, after in pairwise(network.layers))
        and network.layers[-1].shape[1] == 1
    )
