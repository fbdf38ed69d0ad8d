"""Trains the leg model. One seed and one set of data give one model."""

from collections.abc import Callable, Iterator

import numpy as np
from sklearn.metrics import average_precision_score
from threadpoolctl import threadpool_limits

from hardware.common.errors import InputError, suggest
from perception.cues.leg_model import LegModel
from perception.cues.network import Network
from perception.evaluation.labelled_scans import LabelledScan, LegData
from robot_app.training.detector import detector_examples, labelled_segments, train_detector
from robot_app.training.drives import placed_drive
from robot_app.training.episodes import EpisodeSource
from robot_app.training.forest import forest_examples, train_forest
from robot_app.training.frames import Episode, Rng
from robot_app.training.perceptron import Examples
from robot_app.training.track_classifier import train_track_classifier
from robot_app.training.walks import runs_of

_TRACKED_EPISODES_PER_ROUND = 0.6  # for the track classifier
_FOREST_EPISODES_PER_ROUND = 0.2  # for the forest
_FOREST_FRAME_STRIDE = 4  # successive frames are much alike
_EPOCHS = 10  # of the detector
_HALF_EPOCHS = 5  # of those that see half of the recordings


def train(data: LegData, seed: int, rounds: int, report: Callable[[str], None]) -> LegModel:
    """Train the forest, the detector and the track classifier. `report` gets progress messages.

    The recordings are dealt into two halves, and each round draws an episode from each. The track classifier learns
    from each half through a detector that was trained on the other. The final detector learns from both.
    """
    detector_rng, track_rng, forest_rng = np.random.default_rng(seed).spawn(3)
    report(f"Placing {len(data.empty_rooms) + len(data.drives)} drives by scan matching")
    drives = [placed_drive(scans, is_empty=True) for scans in data.empty_rooms.values()]
    drives += [placed_drive(scans, is_empty=False) for scans in data.drives.values()]
    walks = [list(runs_of(walk)) for walk in data.walks.values()]
    halves = [
        EpisodeSource(drives[half::2] or drives, [run for walk in walks[half::2] or walks for run in walk])
        for half in range(2)
    ]
    with threadpool_limits(1):  # sums in one order, whatever the number of cores
        detector, *out_of_fold = _train_detectors(halves, rounds, detector_rng, report)
        report("Training the track classifier")
        folds = list(zip(halves, out_of_fold, strict=True))
        track_classifier = train_track_classifier(folds, round(_TRACKED_EPISODES_PER_ROUND * rounds), track_rng)
        report("Training the forest")
        forest = train_forest(_plain_scans(halves, round(_FOREST_EPISODES_PER_ROUND * rounds), forest_rng), forest_rng)
    return LegModel(forest, detector, track_classifier)


def _train_detectors(
    halves: list[EpisodeSource], rounds: int, rng: Rng, report: Callable[[str], None]
) -> list[Network]:
    """The final detector, and for each half one that has never seen it."""
    report(f"Making {len(halves) * rounds:,} episodes")
    examples = [detector_examples((half.draw(rng) for _ in range(rounds)), rng) for half in halves]
    report(f"Training the detector on {sum(len(part.inputs) for part in examples):,} segments")
    out_of_fold = [train_detector(part, _HALF_EPOCHS, rng) for part in reversed(examples)]
    return [train_detector(Examples.joined(examples), _EPOCHS, rng), *out_of_fold]


def _plain_scans(halves: list[EpisodeSource], episodes: int, rng: Rng) -> Iterator[LabelledScan]:
    for number in range(episodes):
        episode = halves[number % len(halves)].draw(rng, with_aids=False)
        yield from (frame.scan for frame in episode.frames[::_FOREST_FRAME_STRIDE])


def leave_out(data: LegData, names: list[str]) -> None:
    """Remove the recordings with these names from the training data. Raises InputError for an unknown name."""
    kinds = data.walks, data.empty_rooms, data.drives
    known = {key.partition("/")[0] for kind in kinds for key in kind}
    for name in names:
        if name not in known:
            raise InputError(f"There is no recording '{name}' to leave out. {suggest(name, known)}")
        for kind in kinds:
            for key in [key for key in kind if key.partition("/")[0] == name]:
                del kind[key]
    if not (data.walks and (data.empty_rooms or data.drives)):
        raise InputError("Too much is left out. Keep one recording with people, and one without labels.")


def held_out_precision(model: LegModel, data: LegData) -> dict[str, float]:
    """Average precision on the real scans that are held out, with nothing pasted in."""
    episodes: list[Episode] = [run.episode for run in runs_of(data.held_out_people)]
    if data.held_out_empty:
        episodes.append(placed_drive(data.held_out_empty, is_empty=True))
    features, is_leg = forest_examples(frame.scan for episode in episodes for frame in episode.frames)
    inputs, targets = Examples.joined([part for episode in episodes for part in labelled_segments(episode)])
    return {
        "forest": float(average_precision_score(is_leg, model.forest.confidence(features))),
        "network": float(average_precision_score(targets[:, 0], model.detector.outputs(inputs)[:, 0])),
    }
