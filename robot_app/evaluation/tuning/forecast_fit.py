"""Fits the forecast to real pedestrians' paths, and scores it beside constant velocity.

The paths go through `NoisyTracks`, so that the forecast starts from what a tracker would report. They come without
walls, so the forecast's sliding along walls is neither fitted nor scored.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from behaviours.navigation.forecast import DEGREES_OF_FREEDOM, ForecastSettings, WalkHistories, forecast
from hardware.geometry import Floats, as_points
from robot_app.evaluation.tuning.noisy_tracks import PERIOD, NoisyTracks
from robot_app.evaluation.tuning.parameters import limits_of
from robot_app.evaluation.tuning.recorded_paths import SAMPLE_PERIOD, Paths

HORIZONS = SAMPLE_PERIOD * np.arange(1, 8, dtype=np.float64)  # s
LEVELS = (0.5, 0.9, 0.99)  # probabilities of the regions whose coverage is measured
_SHOWN_HORIZONS = (1, 4)  # indices of those whose error is reported
SCORE_COLUMNS = (
    *(f"Error at {HORIZONS[index]:.1f} s" for index in _SHOWN_HORIZONS),
    "Log loss",
    *(f"In the {level:.0%} region" for level in LEVELS),
)
_MAX_FITTED_FRAMES = 120  # of each scene, spread evenly
_ITERATIONS = 25
_NOT_FITTED = ("swerve_lead",)  # sudden turns are rare in recordings, but they cause most contacts
_NO_WALLS = as_points([])

# The baseline goes straight on at the track's velocity, with one error for everybody.
_CONSTANT_VELOCITY = dict.fromkeys(
    ("smoothing", "swerve_lead", "standing_speed", "slowing", "avoidance", "passing_distance"), 0.0
) | dict.fromkeys(("speed_error", "unsteady_error", "swerve_error", "crowding_error", "new_track_error"), 0.0)


class CrowdFrame(NamedTuple):
    """One moment of a scene."""

    states: Floats  # one `WalkerState` a row
    futures: Floats  # m, [horizon, person, 2]; NaN once they have left


class ForecastScore(NamedTuple):
    """How good a forecast is on one scene."""

    errors: Floats  # m, the mean at each of `HORIZONS`
    log_loss: float  # nats; the mean negative log-likelihood of the true positions, in metres
    coverage: tuple[float, ...]  # the share of true positions in the region of each of `LEVELS`


class HeldOutScore(NamedTuple):
    """Both models on one scene, each fitted on all the others."""

    scene: str
    model: ForecastScore
    constant_velocity: ForecastScore


def tracked_frames(paths: Paths) -> list[CrowdFrame]:
    """The frames at which the paths were sampled. Between those, people are taken to walk straight."""
    tracks, histories, frames = NoisyTracks(np.random.default_rng(0)), WalkHistories(), []
    first = min(path[0, 0] for path in paths.values())
    present: dict[int, dict[int, Floats]] = {}  # each person's path from this tick on, by tick
    for person, path in paths.items():
        ticks = np.arange(round((path[0, 0] - first) / PERIOD), round((path[-1, 0] - first) / PERIOD) + 1)
        dense = np.column_stack([np.interp(first + ticks * PERIOD, path[:, 0], axis) for axis in path[:, 1:].T])
        for index, tick in enumerate(ticks.tolist()):
            present.setdefault(tick, {})[person] = dense[index:]
    stride = round(SAMPLE_PERIOD / PERIOD)
    for tick, onwards in sorted(present.items()):
        tracks.update(list(onwards), np.array([path[0] for path in onwards.values()]), [2] * len(onwards))
        people = [person for person in tracks.people() if person.id in onwards]
        histories.observe(tick * PERIOD, people)
        # Only at a sample: between two, the interpolation would give the next one away.
        futures = np.full((len(HORIZONS), len(people), 2), np.nan)
        for column, each in enumerate(people):
            if (len(onwards[each.id]) - 1) % stride == 0:
                future = onwards[each.id][stride::stride][: len(HORIZONS)]
                futures[: len(future), column] = future
        if np.isfinite(futures).any():
            frames.append(CrowdFrame(histories.states(people), futures))
    return frames


def score(frames: Sequence[CrowdFrame], settings: ForecastSettings) -> ForecastScore:
    """The error and the calibration of a forecast."""
    forecasts = [forecast(frame.states, HORIZONS, _NO_WALLS, settings) for frame in frames]
    misses = np.concatenate([f.positions - frame.futures for f, frame in zip(forecasts, frames, strict=True)], axis=1)
    scales = np.concatenate([each.scales(HORIZONS) for each in forecasts], axis=1)
    distances, freedom = np.hypot(misses[..., 0], misses[..., 1]), DEGREES_OF_FREEDOM
    # The bivariate t distribution: its density, and the probability of the disc that reaches the true position.
    spread = np.log1p((distances / scales) ** 2 / freedom)
    log_loss = float(np.nanmean(np.log(2 * np.pi * scales**2) + (freedom / 2 + 1) * spread))
    within = 1 - np.exp(-freedom / 2 * spread[np.isfinite(spread)])
    errors = np.nansum(distances, axis=1) / np.maximum(np.isfinite(distances).sum(axis=1), 1)
    return ForecastScore(errors, log_loss, tuple(float((within < level).mean()) for level in LEVELS))


def score_cells(result: ForecastScore) -> tuple[str, ...]:
    """A score as text, for `SCORE_COLUMNS`."""
    errors = (f"{result.errors[index]:.3f} m" for index in _SHOWN_HORIZONS)
    return *errors, f"{result.log_loss:.2f}", *(f"{share:.1%}" for share in result.coverage)


def fit(scenes: Sequence[Sequence[CrowdFrame]], fixed: Mapping[str, float] | None = None) -> ForecastSettings:
    """The settings of the highest likelihood, with every scene counting alike. Those in `fixed` are not fitted."""
    base = ForecastSettings().model_copy(update=fixed)
    names = [name for name in ForecastSettings.model_fields if name not in (*_NOT_FITTED, *(fixed or {}))]
    thinned = [frames[:: 1 + len(frames) // _MAX_FITTED_FRAMES] for frames in scenes]

    def with_values(values: Floats) -> ForecastSettings:
        return base.model_copy(update=dict(zip(names, values.tolist(), strict=True)))

    def loss(values: Floats) -> float:
        return float(np.mean([score(frames, with_values(values)).log_loss for frames in thinned]))

    start, bounds = [getattr(base, name) for name in names], [limits_of(ForecastSettings, name) for name in names]
    best = minimize(
        loss, np.array(start), method="SLSQP", bounds=bounds, options={"maxiter": _ITERATIONS, "ftol": 1e-4}
    )
    return with_values(best.x.round(3))


def leave_one_out(
    scenes: Mapping[str, Sequence[CrowdFrame]], report: Callable[[str], None] = lambda _: None
) -> Iterator[HeldOutScore]:
    """Scores each scene with both models fitted on the others."""
    for name, frames in scenes.items():
        report(f"Fitting without {name}.")
        others = [other for key, other in scenes.items() if key != name]
        yield HeldOutScore(name, score(frames, fit(others)), score(frames, fit(others, _CONSTANT_VELOCITY)))
