"""Fits a multilayer perceptron with Adam. scikit-learn's takes neither several losses nor missing labels."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from perception.cues.network import Network, Weights
from robot_app.training.frames import Rng

_BATCH_SIZE = 512  # examples
_PEAK_LEARNING_RATE = 3e-3
_WARM_UP_SHARE = 0.03  # of the steps, in which the learning rate rises; it then falls along a cosine
_WEIGHT_DECAY = 0.05  # decoupled, as in AdamW
_MOMENTUM = 0.9  # Adam's β₁
_SQUARE_MOMENTUM = 0.99  # Adam's β₂
_MIN_GRADIENT = 1e-10  # added to all, as processors are very slow with the tiny numbers that dead units leave
_MIN_WEIGHT = 1e-6  # smaller weights are set to zero, for the same reason
_MIN_SCALE = 0.05  # added to each input's standard deviation, which may be zero

LossGradient = Callable[[Weights, Weights], Weights]  # of outputs and targets: the loss's derivative by the outputs


class Examples(NamedTuple):
    """A row of inputs and a row of targets for each example. A target is NaN where it is not known."""

    inputs: Weights
    targets: Weights

    @classmethod
    def joined(cls, parts: list["Examples"]) -> "Examples":
        """All the parts' examples."""
        return cls(np.concatenate([part.inputs for part in parts]), np.concatenate([part.targets for part in parts]))


def cross_entropy_gradient(logits: Weights, labels: Weights) -> Weights:
    """The derivative of the binary cross-entropy by the logits, and 0 where the label is not known."""
    return np.where(np.isnan(labels), np.float32(0), expit(logits) - labels)


def fit_network(examples: Examples, widths: tuple[int, ...], gradient: LossGradient, epochs: int, rng: Rng) -> Network:
    """Train layers of these widths, the output last. The result takes inputs that are not scaled."""
    mean, scale = examples.inputs.mean(axis=0, dtype=np.float64), examples.inputs[::7].std(axis=0) + _MIN_SCALE
    mean = mean.astype(np.float32)
    shapes = [(before + 1, after) for before, after in pairwise((examples.inputs.shape[1], *widths))]
    flat, slope, first_moment, second_moment = np.zeros(
        (4, sum(rows * columns for rows, columns in shapes)), np.float32
    )
    layers, slopes = _views(flat, shapes), _views(slope, shapes)
    for layer in layers:
        layer[:-1] = rng.normal(0, math.sqrt((0.1 if layer is layers[-1] else 2) / len(layer)), layer[:-1].shape)
    per_epoch = max(1, len(examples.inputs) // _BATCH_SIZE)
    batches = (
        batch for _ in range(epochs) for batch in np.array_split(rng.permutation(len(examples.inputs)), per_epoch)
    )
    for step, batch in enumerate(batches, 1):
        inputs = (examples.inputs[batch] - mean) / scale
        _backpropagate(layers, slopes, inputs, examples.targets[batch], gradient)
        slope += _MIN_GRADIENT
        first_moment += (1 - _MOMENTUM) * (slope - first_moment)
        second_moment += (1 - _SQUARE_MOMENTUM) * (slope * slope - second_moment)
        done = step / (epochs * per_epoch + 1)
        rate = _PEAK_LEARNING_RATE * min(done / _WARM_UP_SHARE, (1 + math.cos(math.pi * done)) / 2)
        unbiased = math.sqrt(1 - _SQUARE_MOMENTUM**step) / (1 - _MOMENTUM**step)
        flat -= rate * (unbiased * first_moment / (np.sqrt(second_moment) + 1e-7) + _WEIGHT_DECAY * flat)
    flat[np.abs(flat) < _MIN_WEIGHT] = 0
    layers[0][:-1] /= scale[:, None]  # the scaling of the inputs goes into the first layer
    layers[0][-1] -= mean @ layers[0][:-1]
    return Network(tuple(layer.copy() for layer in layers))


def _views(flat: Weights, shapes: list[tuple[int, int]]) -> list[Weights]:
    parts = np.split(flat, np.cumsum([rows * columns for rows, columns in shapes])[:-1])
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


def _backpropagate(
    layers: list[Weights], slopes: list[Weights], inputs: Weights, targets: Weights, gradient: LossGradient
) -> None:
    """Write the mean loss's derivative by each layer into `slopes`."""
    activations = [inputs]
    for layer in layers:
        sums = activations[-1] @ layer[:-1]
        sums += layer[-1]
        activations.append(sums if layer is layers[-1] else np.maximum(sums, 0, out=sums))
    error = gradient(activations.pop(), targets) / np.float32(len(inputs))
    for layer, slope, activation in zip(layers[::-1], slopes[::-1], activations[::-1], strict=True):
        np.matmul(activation.T, error, out=slope[:-1])
        error.sum(axis=0, out=slope[-1])
        if layer is not layers[0]:
            error = error @ layer[:-1].T
            error *= activation > 0
