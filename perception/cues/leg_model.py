"""The trained classifiers, stored as plain arrays: Leigh's random forest and two small neural networks."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.compiled import compiled
from hardware.errors import InputError
from hardware.files.arrays import Arrays, read_arrays, write_arrays
from hardware.geometry import Floats
from perception.cues.leg_context import CONTEXT_COUNT
from perception.cues.leg_features import FEATURE_COUNT
from perception.cues.track_clues import Clue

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
        for layer in self.layers:
            signal = _layer(signal, layer, layer is not self.layers[-1])
        return signal[:, 0].astype(np.float64)

    def takes(self, inputs: int) -> bool:
        """Whether the layers lead from this many inputs to one output."""
        widths = [inputs, *(layer.shape[1] for layer in self.layers)]
        shapes = [(before + 1, after) for before, after in pairwise(widths)]
        is_finite = all(np.isfinite(layer).all() for layer in self.layers)
        return is_finite and widths[-1] == 1 and shapes == [layer.shape for layer in self.layers]


@compiled
def _layer(inputs: Weights, layer: Weights, is_hidden: bool) -> Weights:
    """Quicker than BLAS at this size: half of the inputs are zero, and a wall's row is all zeros."""
    outputs = np.empty((len(inputs), layer.shape[1]), np.float32)
    for row in range(len(inputs)):
        sums = outputs[row]
        for column in range(len(sums)):
            sums[column] = layer[-1, column]
        for index in range(inputs.shape[1]):
            signal, weights = inputs[row, index], layer[index]
            if signal != 0:
                for column in range(len(sums)):
                    sums[column] += signal * weights[column]
        for column in range(len(sums) if is_hidden else 0):
            sums[column] = max(sums[column], 0)
    return outputs


@dataclass(frozen=True, eq=False)
class LegModel:
    forest: Forest
    network: Network  # is this cluster part of a person?
    judge: Network  # is this track a person?

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {"version": np.array(MODEL_VERSION), **self.forest._asdict()}
        for name, network in (("network", self.network), ("judge", self.judge)):
            arrays |= {f"{name}_{number}": layer for number, layer in enumerate(network.layers)}
        write_arrays(path, **arrays)


@cache
def shipped_leg_model() -> LegModel:
    return load_leg_model(SHIPPED_MODEL)


def load_leg_model(path: Path) -> LegModel:
    arrays = read_arrays(path, MAX_BYTES)
    with suppress(KeyError, ValueError, TypeError, IndexError, OverflowError):
        if int(arrays["version"]) > MODEL_VERSION:
            raise InputError("is a leg model of a newer release. Upgrade robot-app.", path)
        roots, feature, right = (arrays[name].astype(np.int32) for name in ("roots", "feature", "right"))
        forest = Forest(roots, feature, arrays["value"].astype(np.float32), right)
        network, judge = _network(arrays, "network"), _network(arrays, "judge")
        if _is_sound(forest) and network.takes(CONTEXT_COUNT) and judge.takes(len(Clue)):
            return LegModel(forest, network, judge)
    raise InputError("is not a leg model. Make one with 'robot-app train-legs'.", path)


def _network(arrays: Arrays, name: str) -> Network:
    depth = sum(key.startswith(f"{name}_") for key in arrays)
    return Network(tuple(arrays[f"{name}_{number}"].astype(np.float32, order="C") for number in range(depth)))


def _is_sound(forest: Forest) -> bool:
    """Compiled code checks no bounds, so every walk must end at a leaf inside the arrays."""
    count = len(forest.feature)
    inner = np.flatnonzero(forest.feature >= 0)
    return bool(
        forest.feature.shape == forest.value.shape == forest.right.shape == (count,)
        and forest.roots.ndim == 1
        and 0 <= forest.roots.min() <= forest.roots.max() < count
        and forest.feature.max() < FEATURE_COUNT
        and ((forest.right[inner] > inner) & (forest.right[inner] < count)).all()
    )
