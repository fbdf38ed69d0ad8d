"""Trains the network that weighs a track's clues."""

import math
from collections.abc import Iterable, Sequence
from itertools import cycle

import numpy as np

from hardware.geometry import Bools, Floats, distances
from hardware.messages import Scan
from perception.cues.leg_model import Network, Weights
from perception.cues.track_clues import Clue
from perception.trackers.default.hypothesis import Hypothesis
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.default.tracker import DefaultTracker
from perception.trackers.protocol import Observation
from robot_app.training.episodes import Episode, episodes, labelled_points
from robot_app.training.labelled_scans import LegData
from robot_app.training.perceptron import fit_network

_HIDDEN_LAYERS = (48, 24)
_ON_LEG = 0.15  # m from a detection to a labelled return


def train_judge(data: LegData, networks: Sequence[Network], count: int, rng: np.random.Generator) -> Network:
    """The judge shapes the tracks that it is shown, so it learns in two passes, the first from a rule of thumb."""
    rule = np.zeros((len(Clue) + 1, 1), np.float32)
    rule[[Clue.USUAL_SHAPE, Clue.WALKED, Clue.WATCHED], 0] = 1.0, 4.0, 1.0
    judge = Network((rule,))
    clues, truth = np.empty((0, len(Clue)), np.float32), np.empty(0, bool)
    for share in (0.3, 0.7):
        new_clues, new_truth = _examples(episodes(data, math.ceil(share * count), rng), networks, judge)
        clues, truth = np.concatenate((clues, new_clues)), np.concatenate((truth, new_truth))
        judge = fit_network(clues, truth, _HIDDEN_LAYERS, rng)
    return judge


def _examples(shown: Iterable[Episode], networks: Sequence[Network], judge: Network) -> tuple[Weights, Bools]:
    clues, truth = [], []
    for episode, network in zip(shown, cycle(networks)):
        tracker = DefaultTracker(DefaultTrackerSettings(), network, judge)
        for number, frame in enumerate(episode.frames):
            time = number * episode.period
            tracker.update(Observation(time, Scan(time, *frame.scan.beams[:3]), frame.laser, frame.pose_is_measured))
            people, things = labelled_points(frame)
            for hypothesis in tracker.population.hypotheses:
                if hypothesis.last_seen == time:
                    is_person = _touches(hypothesis, people)
                    if is_person or _touches(hypothesis, things):
                        clues.append(hypothesis.record.clues)
                        truth.append(is_person)
    return np.array(clues, np.float32), np.array(truth)


def _touches(hypothesis: Hypothesis, points: Floats) -> bool:
    return any((distances(points, leg.position) < _ON_LEG).any() for leg in hypothesis.legs)
