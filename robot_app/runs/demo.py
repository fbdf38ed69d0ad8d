"""Visits to the built-in store in real time, on one console."""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import chain, count

from behaviours.core.settings import BehaviourSettings
from missions.executive.modes import Mode
from robot_app.config.robot_settings import RobotSettings
from robot_app.display.terminal import show_in_terminal
from robot_app.evaluation.scorer import RunResult
from robot_app.evaluation.trial import Trial
from robot_app.runs.kiosk_player import KioskPlayer
from robot_app.runs.outputs import OutputOptions, TickPublisher
from robot_app.runs.trials import open_trial_outputs, warm_up_scenario
from robot_app.simulation.scenario import BUILT_IN_SCENARIOS, load_scenario

NO_TIME_LIMIT = 1e9  # s
PLAYER_ANSWER_TIME = 45.0  # s to answer: a player has two windows to look at


def run_visits(seed: int, speed: float | None, outputs: OutputOptions, is_looping: bool) -> Iterator[RunResult | None]:
    """Runs one visit, or one after another. Yields None for a visit that a user took part in, which is not scored."""
    scenario = load_scenario(str(BUILT_IN_SCENARIOS / "demo.yaml"))
    settings = (
        RobotSettings(missions=BehaviourSettings(answer_patience=PLAYER_ANSWER_TIME)) if is_looping else RobotSettings()
    )
    trials = (
        Trial(scenario.with_overrides(time_limit=NO_TIME_LIMIT), settings, one, stays_on=True) for one in count(seed)
    )
    first = next(trials)
    with open_trial_outputs(first, outputs, lambda: warm_up_scenario(scenario, settings, seed)) as publisher:
        for trial in chain([first], trials if is_looping else ()):
            player = KioskPlayer(trial.world, publisher.gateway) if is_looping and publisher.gateway else None
            yield run_visit(trial, publisher, speed, scenario.config.time_limit, player)


def run_visit(
    trial: Trial,
    publisher: TickPublisher,
    speed: float | None,
    time_limit: float,
    player: KioskPlayer | None,
    is_called_off: Callable[[], bool] = lambda: False,
) -> RunResult | None:
    """Runs one visit. Returns None if a user took part in it. With a `player` they can, at the kiosk.

    The time limit counts from the last order. No visit ends by itself while paused or stopped: the next robot would
    drive.
    """
    attended_at, is_taken_over = 0.0, False
    with closing(trial.ticks()) as ticks:
        for tick in show_in_terminal(publisher.watch(trial.robot, ticks), trial.robot, speed):
            now, is_held = tick.world.time, tick.mode in (Mode.PAUSED, Mode.STOPPED)
            if player:
                player.update(tick)
            if tick.orders or is_held or (player and player.has_played and tick.heard):
                attended_at = now
            is_taken_over |= bool(tick.orders and tick.outcomes)
            has_ended = trial.is_over or tick.mission is None or (player and player.has_left)
            is_over = (has_ended and not is_taken_over) or now - attended_at > time_limit
            if (is_over and not is_held) or is_called_off():
                break
    return None if is_taken_over or (player and player.has_played) else trial.result()
