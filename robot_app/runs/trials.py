"""Simulated runs as a user starts them: paced, shown and drawn, or spread over the cores."""

import math
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

from behaviours.core.port_types import as_text
from hardware.common.parallel_compilation import compiling_in_parallel
from robot_app.config.robot_settings import RobotSettings
from robot_app.display.progress import with_progress
from robot_app.display.terminal import show_in_terminal
from robot_app.evaluation.scorer import RunResult
from robot_app.evaluation.trial import Trial, run_trial
from robot_app.loop import warm_up
from robot_app.recording.format import Setup
from robot_app.runs.outputs import NO_OUTPUTS, OutputOptions, TickPublisher, open_outputs
from robot_app.simulation.scenario import Scenario
from robot_app.simulation.walker import TIME_STEP

T = TypeVar("T")

_WARM_UP_TIME = 1.0  # s


def warm_up_scenario(scenario: Scenario, settings: RobotSettings, seed: int) -> None:
    """A short hidden run, so that no compiling freezes the next one."""
    with compiling_in_parallel(warm_up.__name__):
        run_trial(scenario.with_overrides(time_limit=_WARM_UP_TIME), settings, seed)
        warm_up.call_late_functions(settings)


def open_trial_outputs(
    trial: Trial, outputs: OutputOptions, meanwhile: Callable[[], None] | None = None
) -> AbstractContextManager[TickPublisher]:
    """Opens the console and the recorder for a simulated run. `meanwhile` is as for `open_outputs`."""
    robot, scenario = trial.robot, trial.world.scenario
    parameters = {name: as_text(value) for name, value in scenario.config.parameters.items()}
    setup = Setup(
        scenario.loaded_mission.name,
        robot.settings,
        robot.shop,
        robot.start,
        robot.seed,
        scenario.config.repeat,
        parameters,
    )
    return open_outputs(outputs, robot, setup, "simulation", scenario.path.stem, meanwhile=meanwhile)


def run_watched_trial(
    scenario: Scenario,
    settings: RobotSettings,
    seed: int,
    speed: float | None,
    picture: Path | None,
    outputs: OutputOptions = NO_OUTPUTS,
) -> RunResult:
    """Runs one seed in this process, with its progress or live tree, its outputs and its picture."""
    if speed:
        warm_up_scenario(scenario, settings, seed)
    trial = Trial(scenario, settings, seed)
    robot, drawing = trial.robot, None
    if picture:
        from robot_app.display.figures import ANIMATION_FORMAT, check_picture_path  # matplotlib is slow to import
        from robot_app.display.run_animation import RunAnimation
        from robot_app.display.run_picture import RunPicture

        check_picture_path(picture, may_animate=True)
        drawing = RunAnimation(trial.world) if picture.suffix.lower() == ANIMATION_FORMAT else RunPicture(trial.world)
    with open_trial_outputs(trial, outputs) as publisher, closing(trial.ticks()) as run:
        ticks = publisher.watch(robot, run)
        most = math.ceil(scenario.config.time_limit / TIME_STEP)
        ticks = show_in_terminal(ticks, robot, speed) if speed else with_progress(ticks, "ticks at most", most)
        for _ in drawing.watch(ticks) if drawing else ticks:
            pass
        result = trial.result()
        outcome = f"{'success' if result.success else result.reason} after {result.duration:.0f} s"
        if drawing and picture:
            drawing.save(picture, f"{scenario.path.stem}, seed {seed} (simulated): {outcome}")
        if outputs.stays:
            publisher.stay(f"The run has {'ended' if result.success else 'failed'}: {outcome}.")
    return result


def run_trials(
    scenario: Scenario,
    settings: RobotSettings,
    seeds: range,
    speed: float | None = None,
    picture: Path | None = None,
    outputs: OutputOptions = NO_OUTPUTS,
) -> Iterator[RunResult]:
    """Yields a result for each seed, in order. The picture and the outputs show the first run."""
    watched = len(seeds) if speed else 1 if len(seeds) == 1 or picture or outputs != NO_OUTPUTS else 0
    for seed in seeds[:watched]:
        yield run_watched_trial(scenario, settings, seed, speed, picture, outputs)
        picture, outputs = None, NO_OUTPUTS
    if len(seeds) > watched + 1:  # compiles once, rather than in each worker
        warm_up_scenario(scenario, settings, seeds[0])
    if rest := seeds[watched:]:
        yield from with_progress(in_parallel(partial(run_trial, scenario, settings), rest), "runs", len(rest))


def in_parallel(work: Callable[[int], T], seeds: range) -> Iterator[T]:
    """Calls `work` for each seed on all cores, and yields the results in the order of the seeds."""
    workers = min(len(seeds), os.cpu_count() or 1)
    if workers < 2:
        yield from map(work, seeds)
        return
    # Ctrl-C is the parent's to handle: the workers ignore it from birth, and leaving the block ends them.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        pool = get_context("spawn").Pool(workers)
    finally:
        signal.signal(signal.SIGINT, handler)
    with pool:
        yield from pool.imap(work, seeds)
