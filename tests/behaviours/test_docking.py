import math
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from behaviours.core.blackboard import BERTH, VELOCITY
from behaviours.core.node import Action
from behaviours.navigation.charger_outline import locate_outline
from behaviours.navigation.charger_teaching import teach_charger
from behaviours.shop.charger import Charger
from hardware.common.errors import InputError
from hardware.geometry import Pose, Twist
from hardware.safety.berth import Berth
from missions.mission import Mission
from missions.shop_files.drawn_floor import Floor, draw_floor
from missions.shop_files.place_writer import save_charger
from missions.shop_files.shop_file import load_shop
from robot_app.config.robot_settings import RobotSettings
from robot_app.emulation.emulator import BODIES, Emulator
from robot_app.emulation.scenario_scene import ScenarioScene
from robot_app.evaluation.trial import Trial
from robot_app.runs.teaching import charger_from
from robot_app.scripting import Dock, RechargeIfLow
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.power import SimulatedBattery
from robot_app.simulation.scenario import load_scenario
from robot_app.simulation.shapes import circle
from tests.missions.tree_runner import SHOP, WEST, TreeRunner

ROOM = "floor: {width: 5, depth: 4}\nplaces: {door: {x: 1.7, y: 1.8, heading: 180}}  # mine\n"
CHARGER = "charger: {x: 0.47, y: 1.5, heading: 180}\n"
DOCKED = Pose(0.47, 1.5, math.pi)
GRID, LASER = draw_floor(Floor(width=5, depth=4)), SimulatedLaser()


def scans(pose, grid=GRID, shapes=(), count=20):
    rng = np.random.default_rng(0)
    return [LASER.scan(0.0, pose, grid, list(shapes), rng) for _ in range(count)]


def trial(write, text="", mission="dock", charger=CHARGER, **more):
    return Trial(load_scenario(str(write(f"{ROOM}{charger}mission: {mission}\n{text}"))), RobotSettings(), 0, **more)


TAUGHT = teach_charger(scans(DOCKED), DOCKED, 0.3)


@settings(max_examples=20)
@given(st.tuples(st.floats(-0.2, 0.2), st.floats(-0.2, 0.2), st.floats(-0.08, 0.08)), st.floats(-3, 3))
def test_the_docked_pose_is_found_to_a_centimetre_from_a_rough_guess_past_legs(error, heading):
    robot = Pose(1.5, 1.7, heading)
    (scan,) = scans(robot, shapes=[circle(0.8, 0.8, 0.07), circle(1.0, 0.7, 0.07), circle(0.2, 2.3, 0.2)], count=1)
    truth = robot.step_to(DOCKED)
    x, y, theta = truth.step_to(locate_outline(TAUGHT.outline, scan.points, truth.compose(Pose(*error))))
    assert (math.hypot(x, y) < 0.01, abs(theta) < 0.01) == (True, True)


@pytest.mark.parametrize("grid", [None, draw_floor(Floor(width=30, depth=30))])
def test_no_pose_is_found_without_returns_or_along_one_wall(grid):
    (scan,) = scans(Pose(1.5, 15, math.pi), grid, count=1)
    assert locate_outline(TAUGHT.outline, scan.points, Pose(1.0)) is None


def test_teaching_tells_which_way_round_the_robot_docks_and_refuses_a_spot_that_will_not_do():
    assert (TAUGHT.is_backwards, teach_charger(scans(Pose(0.47, 1.5)), DOCKED, 0.3).is_backwards) == (False, True)
    with pytest.raises(InputError, match="face two ways"):
        teach_charger(scans(Pose(0.47, 15, math.pi), draw_floor(Floor(width=30, depth=30))), DOCKED, 0.3)
    with pytest.raises(InputError, match="no room to leave"):
        teach_charger(scans(DOCKED, shapes=[circle(1.2, 1.5, 0.1)]), DOCKED, 0.3)


@pytest.mark.parametrize(
    ("error", "charges"),
    [((0.02, 0.02, 4.9), True), ((0.0, 0.031, 0), False), ((-0.031, 0.0, 0), False), ((0.0, 0.0, -5.1), False)],
)
def test_the_simulated_charger_works_only_within_3_cm_and_5_degrees(write, error, charges):
    robot = DOCKED.compose(Pose(*error[:2], math.radians(error[2])))
    battery = SimulatedBattery(load_scenario(str(write(f"{ROOM}{CHARGER}mission: dock\nbattery: 0.5"))), robot)
    battery.step(robot, Twist())
    assert (battery.is_charging, battery.level > 0.5) == (charges, charges)


@pytest.mark.parametrize(
    ("robot", "charger"), [("scitos", CHARGER), ("kobuki", "charger: {x: 0.47, y: 1.5, backwards: true}\n")]
)
def test_a_low_robot_docks_charges_and_leaves_without_contact(write, robot, charger):
    write("tree: RechargeIfLow", "charge.yaml")
    run = trial(write, f"robot: {robot}\nbattery: 0.1\ncharging_time: 2\ntime_limit: 40", "charge.yaml", charger)
    calls = [call for tick in run.ticks() for call in tick.help_calls]
    assert (run.result().reason, calls, run.world.battery.level > 0.8) == ("done", [], True)
    assert run.world.base.pose.x > 0.9


def test_a_robot_that_is_blind_behind_leaves_a_charger_that_it_started_on(write):
    run = trial(write, "robot: scitos\nstart: charger\npatrol: [door]\ntime_limit: 30", "patrol")
    leaves = [tick.leaf for tick in run.ticks()]
    assert ("undock" in leaves, run.result().reason) == (True, "done")


@pytest.mark.slow
def test_it_tries_a_dead_charger_three_times_and_then_tells_the_operator(write, monkeypatch):
    monkeypatch.setattr(SimulatedBattery, "_is_connected", lambda *_: False)
    run = trial(write, "time_limit: 120")
    ticks = list(run.ticks())
    reasons = [tick.reason for tick in ticks]
    assert sum(now == "waiting for the current" != last for last, now in pairwise(reasons)) == 3
    (call,) = ticks[-1].help_calls
    assert call.text == "The robot cannot get to charge: it stands on the charger, but does not charge."
    assert run.result().contacts == 0


def test_a_berth_anywhere_but_at_the_charger_gets_no_exception(write):
    class Cheat(Action):
        def update(self):
            self.board[BERTH], self.board[VELOCITY] = Berth(Pose(0.1), 0.05), Twist(0.3)
            return self.running("")

    text = "floor: {width: 5, depth: 4}\nplaces: {wall: {x: 4.4, y: 2}}\nmission: dock\ntime_limit: 9\n"
    scenario = replace(load_scenario(str(write(text + CHARGER))), loaded_mission=Mission("cheat", Cheat))
    run = Trial(scenario, RobotSettings(), 0)
    assert list(run.ticks())[-1].guard_reason == "stopped for an obstacle"
    assert run.world.base.pose.x < 5 - run.world.body.radius - 0.03


def calls(runner):
    return [call.text for call in runner.context.help_calls.open]


def test_a_blocked_way_home_is_told_to_the_operator_and_the_call_ends_when_it_charges():
    runner = TreeRunner(RechargeIfLow())
    runner.context.settings = runner.context.settings.model_copy(update={"blocked_patience": 0.5})
    assert runner.tick(seconds=3, battery=0.1, is_charging=False) == "R"
    assert calls(runner) == ["The robot cannot get to charge: the way to west is blocked."]
    assert runner.control.leaf.name != "wait for charge"
    runner.tick(seconds=0.3, battery=0.1, is_charging=True)
    assert (calls(runner), runner.control.leaf.name) == ([], "wait for charge")


@pytest.mark.parametrize(
    ("is_charging", "seconds", "words"), [(False, 11, "needs to be connected"), (None, 901, "does not charge")]
)
def test_a_robot_that_waits_at_home_in_vain_calls_for_help(is_charging, seconds, words):
    runner, state = TreeRunner(RechargeIfLow()), {"robot": WEST.pose, "battery": 0.1, "is_charging": is_charging}
    runner.tick(**state)
    runner.time += seconds - 2
    assert (runner.tick(**state), calls(runner)) == ("R", [])
    runner.time += 2
    runner.tick(**state)
    assert words in calls(runner)[0]


def test_a_robot_that_is_pushed_off_its_charger_docks_again():
    runner = TreeRunner(RechargeIfLow(), replace(SHOP, charger=TAUGHT))
    runner.tick(robot=DOCKED, battery=0.1, is_charging=True)
    runner.tick(seconds=11, robot=DOCKED, battery=0.1, is_charging=False)
    runner.time += 30
    runner.tick(seconds=0.3, robot=DOCKED, battery=0.1, is_charging=False)
    assert runner.control.leaf.name == "undock"


def test_a_robot_that_cannot_match_the_outline_turns_to_the_view_that_was_taught_and_then_gives_up():
    runner, state = (
        TreeRunner(Dock(1), replace(SHOP, charger=TAUGHT)),
        {"robot": Pose(1.47, 1.5, 2), "is_charging": False},
    )
    runner.tick(**state)
    assert (runner.board[VELOCITY].linear, runner.board[VELOCITY].angular > 0) == (0, True)
    assert runner.tick(seconds=11, **state) == "F"
    assert "do not look as they were taught" in calls(runner)[0]


def test_a_charger_that_was_not_taught_is_not_driven_onto():
    runner = TreeRunner(Dock(), replace(SHOP, charger=Charger(DOCKED)))
    assert runner.tick(seconds=1, robot=Pose(1.47, 1.5), is_charging=False) == "F"
    assert "teach-charger" in calls(runner)[0]


def test_what_was_taught_is_saved_beside_the_owners_text_and_loads_again(write):
    run = trial(write, "start: charger", starts=False)
    charger = charger_from(run.ticks(), run.robot.shop, run.world.body.radius)
    save_charger(path := write(ROOM + CHARGER, "shop.yaml"), charger)
    loaded = load_shop(path).charger
    assert (path.read_text().startswith(ROOM), loaded.outline) == (True, charger.outline)
    assert (loaded.pose.distance_to(DOCKED.position) < 0.08, loaded.clearance) == (True, 0.31)


def test_a_robot_that_does_not_charge_is_not_taught(write):
    run = trial(write, starts=False)
    with pytest.raises(InputError, match="not charging"):
        charger_from(islice(run.ticks(), 25), run.robot.shop, 0.3)


@pytest.mark.slow
def test_the_command_teaches_a_charger_on_emulated_devices_in_place_of_one_that_is_wrong(write, cli):
    scene = ScenarioScene(
        load_scenario(str(write(f"{ROOM}{CHARGER}mission: dock\nstart: charger"))), BODIES["kobuki"], 0
    )
    shop = write(f"{ROOM}charger: {{x: 9, y: 9}}\n", "shop.yaml")
    with Emulator(scene, "rplidar", "kobuki") as emulator:
        result = cli(
            "teach-charger", shop, "--laser", emulator.laser_url, "--base", emulator.base_url, "--start=0.5,1.5,3.1"
        )
    assert (result.code, "onto it forwards" in result.out) == (0, True), result.err
    assert load_shop(shop).charger.pose.distance_to(DOCKED.position) < 0.08


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("charger: {x: 9, y: 1}", "not on free floor"),
        ("charger: {x: 0.47, y: 1.5}", "Check its heading"),
        (CHARGER + "zones: {z: {kind: keep_out, corners: [[0, 1], [1, 1], [1, 2], [0, 2]]}}", "keep-out zone"),
    ],
)
def test_a_charger_that_cannot_be_used_is_refused_at_its_line(write, text, words):
    with pytest.raises(InputError, match=words) as refusal:
        load_shop(write(ROOM + text))
    assert refusal.value.line == 3
