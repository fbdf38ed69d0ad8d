"""Tunes the controller's weights with an evolution strategy (Salimans et al., 2017) on light episodes.

Each episode is run twice, with all parameters scaled by random factors and by their inverses. The difference between
the two losses, over many episodes, estimates the gradient. No episode is used twice, so nothing is learnt by heart.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from behaviours.core.settings import BehaviourSettings
from behaviours.navigation.controller_settings import ControllerSettings, CriticWeights
from hardware.body import Body
from hardware.geometry import Floats
from robot_app.evaluation.tuning.episodes import LAYOUTS, draw_episode
from robot_app.evaluation.tuning.light_trial import EpisodeResult, LightTrial
from robot_app.evaluation.tuning.parameters import limits_of

# The episodes have no furniture, nearly all are in a hurry, and their loss ignores what reversing looks like to people.
_UNTUNED = ("overhang", "passing_speed", "reversing")
_WEIGHTS = tuple(name for name in CriticWeights.model_fields if name not in _UNTUNED)
_OTHERS = (
    "risk_horizon",
    "error_horizon",
    "sudden_speed",
    "error_share",
    "yielding",
    "temperature",
    "catching_up",
    "swerve",
)

EPISODES_PER_ROUND = 3 * len(LAYOUTS)
MAX_CHECKED_ROUNDS = 4  # rounds' worth of fresh episodes on which a result is compared with the start
_SPREAD = 0.5  # standard deviation of the logarithm of each random factor
_FIRST_RATE = 1.0  # change of a logarithm for each unit of the loss that one spread makes
_LAST_RATE = 0.3  # the same in the last round
_MAX_DIFFERENCE = 3.0  # between the two losses of an episode, so that one accident does not decide a round

# Maps a function over seeds, in order.
SeedMapper = Callable[[Callable[[int], tuple[float, float]], range], Iterator[tuple[float, float]]]


class TuningRound(NamedTuple):
    """The state of the search after one round."""

    settings: BehaviourSettings
    loss: float  # the mean over the round's runs, which had randomly scaled parameters


def tune(
    start: BehaviourSettings, bodies: tuple[Body, ...], rounds: int, first_seed: int = 0, map_seeds: SeedMapper = map
) -> Iterator[TuningRound]:
    """Yields the result of each round. The search uses `EPISODES_PER_ROUND` seeds a round, from `first_seed` on."""
    settings = start
    for number, rate in enumerate(np.linspace(_FIRST_RATE, _LAST_RATE, rounds)):
        seeds = range(first_seed + number * EPISODES_PER_ROUND, first_seed + (number + 1) * EPISODES_PER_ROUND)
        losses = np.array(list(map_seeds(partial(_mirrored_losses, settings, bodies), seeds)))
        differences = np.clip(losses[:, 0] - losses[:, 1], -_MAX_DIFFERENCE, _MAX_DIFFERENCE)
        gradient = differences / 2 @ np.array([_direction(seed) for seed in seeds]) / len(seeds)
        settings = _scaled(settings, -rate * gradient)
        yield TuningRound(settings, float(losses.mean()))


def run_episode(settings: BehaviourSettings, bodies: tuple[Body, ...], seed: int) -> EpisodeResult:
    """The result of one seed's episode."""
    return LightTrial(draw_episode(seed, bodies), settings).run()


def tuned_values(settings: BehaviourSettings) -> dict[str, object]:
    """The keys of `missions.controller` that the search changes."""
    return settings.controller.model_dump(include={**dict.fromkeys(_OTHERS, True), "weights": set(_WEIGHTS)})


def _direction(seed: int) -> Floats:
    return np.random.default_rng([seed, 2]).choice((-1.0, 1.0), len(_WEIGHTS) + len(_OTHERS))


def _mirrored_losses(settings: BehaviourSettings, bodies: tuple[Body, ...], seed: int) -> tuple[float, float]:
    episode, step = draw_episode(seed, bodies), _SPREAD * _direction(seed)
    one, other = (LightTrial(episode, _scaled(settings, each)).run().loss for each in (step, -step))
    return one, other


def _scaled(settings: BehaviourSettings, logarithms: Floats) -> BehaviourSettings:
    """With each parameter multiplied by e to the power of its entry, to three digits and within its limits."""
    controller, factors = settings.controller, dict(zip((*_WEIGHTS, *_OTHERS), np.exp(logarithms), strict=True))

    def changes(group: ControllerSettings | CriticWeights, names: tuple[str, ...]) -> dict[str, float]:
        values = {name: np.clip(getattr(group, name) * factors[name], *limits_of(type(group), name)) for name in names}
        return {name: float(f"{value:.3g}") for name, value in values.items()}

    weights = controller.weights.model_copy(update=changes(controller.weights, _WEIGHTS))
    tuned = controller.model_copy(update={**changes(controller, _OTHERS), "weights": weights})
    return settings.model_copy(update={"controller": tuned})
