"""Trains the leg model. One seed and one set of data give one model."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import average_precision_score
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from hardware.geometry import Bools, Floats
from perception.cues.clusters import find_clusters
from perception.cues.leg_context import leg_context
from perception.cues.leg_features import MAX_WIDTH, leg_features
from perception.cues.leg_model import Forest, LegModel, Network, Weights
from robot_app.training import scenes
from robot_app.training.labelled_scans import PERSON, THING, LabelledScan, LegData

_TREES, _TREE_DEPTH, _FOREST_EXAMPLES = 40, 13, 80_000
_HIDDEN_LAYERS = (128, 64)
_LEARNING_RATES = (2e-3,) * 6 + (6e-4,) * 4 + (1.5e-4,) * 3  # one an epoch


class Examples(NamedTuple):
    features: Floats
    context: Weights
    is_person: Bools


def train(data: LegData, seed: int, rounds: int, report: Callable[[str], None]) -> LegModel:
    """Each round adds six varied scans."""
    rng = np.random.default_rng(seed)
    report(f"Varying {len(data.people)} scans of people and {len(data.empty)} of empty rooms")
    examples = examples_of(_varied_scans(data, rng, rounds))
    with threadpool_limits(1):  # sums in one order, whatever the number of cores
        report(f"Training the forest; {len(examples.is_person):,} clusters, {examples.is_person.sum():,} of people")
        forest = _train_forest(examples, rng)
        report("Training the network")
        return LegModel(forest, _train_network(examples, rng))


def held_out_precision(model: LegModel, data: LegData) -> dict[str, float]:
    """Average precision on real clusters that training never saw."""
    examples = examples_of(data.held_out_people + data.held_out_empty)
    scores = {"forest": model.forest.confidence(examples.features), "network": model.network.log_odds(examples.context)}
    return {name: float(average_precision_score(examples.is_person, score)) for name, score in scores.items()}


def examples_of(scans: Iterable[LabelledScan]) -> Examples:
    """The clusters that are mostly person or wholly not."""
    parts = []
    for scan in scans:
        beams, clusters = scan.beams, find_clusters(scan.beams)
        features = leg_features(beams, clusters)
        person, thing = scan.share_of(PERSON, clusters), scan.share_of(THING, clusters)
        is_person = person > 0.6
        usable = (is_person | ((thing > 0.6) & (person == 0))) & (clusters.widths <= MAX_WIDTH)
        parts.append((features[usable], leg_context(beams, clusters, features)[usable], is_person[usable]))
    return Examples(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _varied_scans(data: LegData, rng: np.random.Generator, rounds: int) -> Iterator[LabelledScan]:
    def pick(scans: list[LabelledScan]) -> LabelledScan:
        return scans[rng.integers(len(scans))]

    for _ in range(rounds):
        yield scenes.as_another_laser(pick(data.people), rng)
        yield scenes.as_another_laser(pick(data.empty), rng)
        yield scenes.as_another_laser(scenes.with_real_legs(pick(data.empty), data.people, rng), rng)
        yield scenes.as_another_laser(scenes.with_real_legs(scenes.simulated_room(rng), data.people, rng), rng)
        yield scenes.as_another_laser(scenes.with_simulated_company(pick(data.empty), rng), rng)
        yield scenes.with_simulated_company(scenes.simulated_room(rng), rng)


def _train_forest(examples: Examples, rng: np.random.Generator) -> Forest:
    """On Leigh's mix of 1,700 legs to 4,500 other clusters."""
    legs, things = (rng.permutation(np.flatnonzero(examples.is_person == kind)) for kind in (True, False))
    things = things[: round(_FOREST_EXAMPLES * 45 / 62)]
    chosen = np.concatenate((legs[: round(len(things) * 17 / 45)], things))
    forest = RandomForestClassifier(
        _TREES, max_depth=_TREE_DEPTH, min_samples_leaf=15, random_state=int(rng.integers(2**31))
    )
    return flatten_forest(forest.fit(examples.features[chosen], examples.is_person[chosen]))


def flatten_forest(forest: Any) -> Forest:
    trees = [estimator.tree_ for estimator in forest.estimators_]
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
    feature = np.concatenate([np.maximum(tree.feature, -1) for tree in trees])
    value = np.concatenate([np.where(tree.feature < 0, tree.value[:, 0, 1], tree.threshold) for tree in trees])
    right = np.concatenate([tree.children_right + root for tree, root in zip(trees, roots, strict=True)])
    return Forest(roots.astype(np.int32), feature.astype(np.int32), value.astype(np.float32), right.astype(np.int32))


def _train_network(examples: Examples, rng: np.random.Generator) -> Network:
    mean, scale = examples.context.mean(axis=0), examples.context.std(axis=0) + 1e-6
    inputs = (examples.context - mean) / scale
    network = MLPClassifier(
        _HIDDEN_LAYERS,
        alpha=0.02,
        batch_size=512,
        max_iter=1,
        warm_start=True,
        random_state=np.random.RandomState(rng.integers(2**31)),
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rate in _LEARNING_RATES:
            network.set_params(learning_rate_init=rate).fit(inputs, examples.is_person)
    weights, biases = list(network.coefs_), list(network.intercepts_)
    # The scaling of the inputs goes into the first layer.
    weights[0], biases[0] = weights[0] / scale[:, None], biases[0] - (mean / scale) @ weights[0]
    layers = [np.vstack(pair).astype(np.float32) for pair in zip(weights, biases, strict=True)]
    # Weight decay leaves numbers so small that processors multiply them a hundred times more slowly.
    return Network(tuple(np.where(np.abs(layer) < 1e-6, 0, layer) for layer in layers))
