"""Compiles the hot loops before the wheels are enabled, by short runs in the simulator."""

from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.trial import run_trial
from robot_app.simulation.scenario import load_scenario

_SECONDS, _WITH_EVERY_SENSOR = 3.0, "scitos"


def warm_up(settings: RobotSettings, has_map: bool) -> None:
    """What a robot without a map never calls is left out: a first start takes long enough."""
    runs = [load_scenario("follow", _WITH_EVERY_SENSOR).changed(knows_map=has_map, knows_start=False, shoppers=0)]
    if has_map:
        runs.append(load_scenario("patrol"))
    for scenario in runs:
        run_trial(scenario.changed(time_limit=_SECONDS), settings, seed=0)
