import json
import subprocess
import sys

import pytest

SCRIPT = """
import json, sys
from numba.extending import is_jitted
import robot_app.devices
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop.warm_up import warm_up

def compiled():
    packages = "hardware", "perception", "behaviours"
    modules = [module for name, module in sys.modules.items() if name.startswith(packages)]
    functions = [value for module in modules for value in vars(module).values() if is_jitted(value)]
    return {f"{function.py_func.__name__}{signature}" for function in functions for signature in function.signatures}

has_map = sys.argv[1] == "map"
warm_up(RobotSettings(), has_map)
simulator = [name for name in sys.modules if name.startswith("robot_app.simulation")]
before = compiled()

from robot_app.evaluation.trial import run_trial
from robot_app.simulation.scenario import load_scenario
for name, robot in [("follow-doorway", "scitos"), *[("shopping", None)] * has_map]:
    scenario = load_scenario(name, robot).with_overrides(time_limit=25, knows_map=has_map, knows_start=False)
    run_trial(scenario, RobotSettings(), 1)
print(json.dumps({"simulator": simulator, "late": sorted(compiled() - before), "early": len(before)}))
"""


@pytest.mark.slow
@pytest.mark.parametrize("floor", ["map", "no map"])
def test_a_real_robot_compiles_all_it_needs_beforehand_without_the_simulator(floor):
    done = subprocess.run([sys.executable, "-c", SCRIPT, floor], capture_output=True, text=True, check=True)
    found = json.loads(done.stdout)
    assert found["early"] > 20
    assert (found["simulator"], found["late"]) == ([], [])
