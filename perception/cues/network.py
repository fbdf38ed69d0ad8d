"""A small neural network as plain arrays, and its compiled forward pass."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.common.compiled import compiled

Weights = NDArray[np.float32]


class Network(NamedTuple):
    """A multilayer perceptron with ReLU hidden layers and linear outputs. Each layer's last row is its bias."""

    layers: tuple[Weights, ...]

    def outputs(self, inputs: Weights) -> Weights:
        """A row of outputs for each row of inputs."""
        for layer in self.layers:
            inputs = _dense_layer(inputs, layer, layer is not self.layers[-1])
        return inputs

    def is_valid_for(self, inputs: int, outputs: int) -> bool:
        """Whether the weights are finite, and the layers lead from this many inputs to this many outputs."""
        widths = [inputs, *(layer.shape[1] for layer in self.layers)]
        shapes = [(before + 1, after) for before, after in pairwise(widths)]
        is_finite = all(np.isfinite(layer).all() for layer in self.layers)
        return is_finite and widths[-1] == outputs and shapes == [layer.shape for layer in self.layers]


@compiled
def _dense_layer(inputs: Weights, layer: Weights, is_hidden: bool) -> Weights:
    """One layer's output. Unlike BLAS, it starts no threads, and sums in the same order on every processor."""
    count, width = inputs.shape[1], layer.shape[1]
    sums = np.empty((len(inputs), width), np.float32)
    for row in range(len(inputs)):
        for column in range(width):
            sums[row, column] = layer[count, column]
    # Four inputs at a time, for fewer loads and stores of the sums, and all rows while those weights are in the cache.
    for block in range(count // 4):
        at = 4 * block
        for row in range(len(inputs)):
            a, b, c, d = inputs[row, at], inputs[row, at + 1], inputs[row, at + 2], inputs[row, at + 3]
            for column in range(width):
                first_half = a * layer[at, column] + b * layer[at + 1, column]
                sums[row, column] += first_half + (c * layer[at + 2, column] + d * layer[at + 3, column])
    for row in range(len(inputs)):
        for at in range(count - count % 4, count):
            for column in range(width):
                sums[row, column] += inputs[row, at] * layer[at, column]
        for column in range(width if is_hidden else 0):
            sums[row, column] = max(sums[row, column], np.float32(0))
    return sums
