"""Trains the track classifier, on the features that the default tracker computes in training episodes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hardware.messages import Scan
from perception.cues.leg_segments import find_segments
from perception.cues.network import Network
from perception.cues.track_features import TrackFeature, TrackOutput
from perception.evaluation.labelled_scans import PERSON, UNKNOWN
from perception.trackers.default.hypothesis import Hypothesis
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.default.tracker import DefaultTracker
from perception.trackers.protocol import Observation
from robot_app.training.episodes import EpisodeSource
from robot_app.training.frames import Episode, Rng
from robot_app.training.perceptron import Examples, cross_entropy_gradient, fit_network

_HIDDEN_UNITS = 16  # larger networks took more furniture for people in rooms that they had not seen
_MEMBERS = 8  # of the final ensemble; single networks differ much on rare cases
_EPOCHS = 6
_BARE_SHARE = 0.55  # of the episodes have nobody pasted in; real buildings hold fewer people than the others do
_PASS_SHARES = (0.3, 0.7)  # of the episodes, for each pass


def train_track_classifier(folds: Sequence[tuple[EpisodeSource, Network]], count: int, rng: Rng) -> Network:
    """Train on `count` episodes. Each source of episodes comes with a detector that has never seen its recordings.

    That way the classifier learns how far to trust the detector in a new building. It also influences the tracks that
    it learns from, so there are two passes: one with the detector's logits, and one with the first's result.
    """
    rule = np.zeros((len(TrackFeature) + 1, len(TrackOutput)), np.float32)
    rule[TrackFeature.MEAN_PERSON_LOGIT, TrackOutput.PERSON] = rule[TrackFeature.MOVING_LOGIT, TrackOutput.MOVING] = 1
    classifier, parts = Network((rule,)), []
    for share in _PASS_SHARES:
        for source, detector in folds:
            for _ in range(math.ceil(share * count / len(folds))):
                episode = source.draw_bare(rng) if rng.random() < _BARE_SHARE else source.draw(rng)
                tracked = list(labelled_tracks(episode, detector, classifier))
                features = np.array([features for _, features, _ in tracked], np.float32).reshape(-1, len(TrackFeature))
                targets = np.array([labels for _, _, labels in tracked], np.float32).reshape(-1, len(TrackOutput))
                parts.append(Examples(features, targets))
        member_rngs = rng.spawn(_MEMBERS) if share == _PASS_SHARES[-1] else [rng]
        classifier = _fit_ensemble(Examples.joined(parts), member_rngs)
    return classifier


def _fit_ensemble(examples: Examples, rngs: list[Rng]) -> Network:
    """The mean of one small network for each generator, as one wider network."""
    widths = _HIDDEN_UNITS, len(TrackOutput)
    members = [fit_network(examples, widths, cross_entropy_gradient, _EPOCHS, rng).layers for rng in rngs]
    weights = [output[:-1] for _, output in members]
    bias = np.sum([output[-1] for _, output in members], axis=0)
    mean = (np.vstack([*weights, bias]) / len(members)).astype(np.float32)
    return Network((np.hstack([hidden for hidden, _ in members]), mean))


def labelled_tracks(
    episode: Episode, detector: Network, classifier: Network
) -> Iterator[tuple[Hypothesis, list[float], tuple[float, float]]]:
    """Track an episode. Yields each hypothesis at each scan that shows it, with its features and its true outputs."""
    tracker = DefaultTracker(DefaultTrackerSettings(), detector, classifier)
    for number, frame in enumerate(episode.frames):
        time = number * episode.period
        tracker.update(Observation(time, Scan(time, *frame.scan.beams[:3]), frame.laser, frame.pose_is_measured))
        seen = [hypothesis for hypothesis in tracker.track_manager.hypotheses if hypothesis.last_seen == time]
        if not seen:
            continue
        segments = find_segments(frame.scan.beams)
        owners = frame.owners(segments)
        centroids, is_moving = frame.laser.to_parent(segments.centroids) @ (1, 1j), frame.truth_of(owners)[:, 2]
        for hypothesis in seen:
            own = [int(np.abs(centroids - complex(*leg.position)).argmin()) for leg in hypothesis.legs]
            best = max(own, key=lambda segment: int(owners[segment]))
            if owners[best] >= PERSON or UNKNOWN not in owners[own]:
                yield hypothesis, list(hypothesis.history.features), (float(owners[best] >= PERSON), is_moving[best])
