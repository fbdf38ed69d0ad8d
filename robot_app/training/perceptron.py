"""Fits a small neural network with scikit-learn, and keeps only its weights."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from hardware.geometry import Bools
from perception.cues.leg_model import Network, Weights

_LEARNING_RATES = (2e-3,) * 5 + (6e-4,) * 3 + (1.5e-4,) * 2  # one an epoch
_TINY = 1e-6  # weight decay leaves numbers so small that processors multiply them a hundred times more slowly


def fit_network(inputs: Weights, truth: Bools, hidden: tuple[int, ...], rng: np.random.Generator) -> Network:
    mean, scale = inputs.mean(axis=0), inputs.std(axis=0) + 1e-3
    inputs = (inputs - mean) / scale
    state = np.random.RandomState(rng.integers(2**31))
    batch = min(512, len(inputs))
    network = MLPClassifier(hidden, alpha=0.03, batch_size=batch, max_iter=1, warm_start=True, random_state=state)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rate in _LEARNING_RATES:
            network.set_params(learning_rate_init=rate).fit(inputs, truth)
            for weights in network.coefs_:
                weights[np.abs(weights) < _TINY] = 0
    weights, biases = list(network.coefs_), list(network.intercepts_)
    # The scaling of the inputs goes into the first layer.
    weights[0], biases[0] = weights[0] / scale[:, None], biases[0] - (mean / scale) @ weights[0]
    return Network(tuple(np.vstack(pair).astype(np.float32, order="C") for pair in zip(weights, biases, strict=True)))
