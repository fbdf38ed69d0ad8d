"""`sim arcade`: the one scenario with several robots."""

import json
import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from typer import Exit

from robot_app.console.address import ConsoleAddress
from robot_app.display.progress import with_progress

if TYPE_CHECKING:
    from robot_app.evaluation.arcade_scorer import ArcadeResult

_DEFAULT_DURATION = 180.0  # s, of a run


def sim_arcade(
    seed: int,
    runs: int,
    robot: str | None,
    tracker: str | None,
    config: Path | None,
    speed: float | None,
    duration: float | None,
    as_json: bool,
    address: ConsoleAddress | None = None,
) -> None:
    """Runs the arcade for `runs` seeds and prints the results. Exits with 1 if any run failed.

    With a `speed` or an `address`, the runs are shown in the console.
    """
    from hardware.common.clock import Pacer
    from robot_app.config.robot_settings import load_settings
    from robot_app.evaluation.arcade_trial import ArcadeTrial
    from robot_app.fleet.stops import FleetStops

    settings, duration = load_settings(config, tracker), duration or _DEFAULT_DURATION

    def results(stack: ExitStack) -> Iterator["ArcadeResult"]:
        console, stops = None, FleetStops()
        for number in range(seed, seed + runs):
            trial, pacer = ArcadeTrial(settings, number, robot, stops=stops), Pacer(speed or math.inf)
            if console is None and (speed or address):
                from robot_app.console.fleet import fleet_console

                console = stack.enter_context(
                    fleet_console(address or ConsoleAddress(), trial.arcade.site.shop, "arcade", stops)
                )
            for state in with_progress(trial.states(duration), "steps", math.ceil(10 * duration)):
                if console:
                    console.show(state)
                    pacer.wait_until(state.time)
            yield trial.evaluator.result()

    with ExitStack() as stack:
        done = list(results(stack))
    totals = {
        "successes": sum(result.success for result in done),
        "contacts": sum(result.contacts for result in done),
        "localised_share": sum(result.localised_share for result in done) / runs,
    }
    report = {"scenario": "arcade", "simulated": True, **totals, "runs": [asdict(result) for result in done]}
    print(json.dumps(report, indent=2) if as_json else "\n".join(map(_summary, done)))
    raise Exit(0 if totals["successes"] == runs else 1)


def _summary(result: "ArcadeResult") -> str:
    outcome = "success" if result.success else f"FAILED ({result.reason})"
    return (
        f"Seed {result.seed}, simulated, {result.duration:.0f} s: {outcome}. Robots were localised "
        f"{result.localised_share:.2%} of the time, and people tracked with a MOTA of {result.mota or 0:.1%}. "
        f"{result.helped} of {result.wanted_help} who wanted help got an offer; {result.second_offers} second offers, "
        f"{result.contacts} contacts."
    )
