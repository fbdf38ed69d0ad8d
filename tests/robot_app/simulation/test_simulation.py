import math
from itertools import islice

import numpy as np
import pytest
from PIL import Image

from hardware.body import Body
from hardware.common.errors import InputError
from hardware.geometry import Pose, Twist
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.contacts import ContactCounter
from robot_app.evaluation.trial import Trial, run_trial
from robot_app.simulation.base import SimulatedBase
from robot_app.simulation.gait import Gait
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.scenario import BUILT_IN_SCENARIOS, load_scenario
from robot_app.simulation.shapes import circle
from robot_app.simulation.world import World
from tests.scenes import box

HALL = """\
floor: {width: 12, depth: 7, shelves: [[5, 0, 6, 3.5]]}
places: {door: {x: 1.5, y: 5}, far: {x: 10, y: 2}, corner: {x: 2, y: 1.5}}
articles: {saw: far}
patrol: [far, corner]
time_limit: 120
furniture: {posts: 1, tables: 1}
"""


def scenario(write, text):
    return load_scenario(str(write(HALL + text)))


def test_the_base_responds_late_and_gradually_and_its_odometry_drifts():
    base, speeds = SimulatedBase(Pose(), Body(), np.random.default_rng(1)), []
    base.drive(Twist(1.0, 0.0))
    for _ in range(400):
        base.advance(0.05)
        speeds.append(base.twist.linear)
    assert speeds[:4] == pytest.approx([0, 0, 0.05, 0.1])
    assert 0.1 < base.odometry.pose.distance_to(base.pose.position) < 6


def test_one_leg_stands_while_the_other_swings():
    gait, legs = Gait(Pose(), np.random.default_rng(0)), []
    for tick in range(1, 300):
        gait.advance(Pose(tick * 0.02), (1.0, 0.0), 0.02)
        legs.append([leg.x for leg in gait.legs()])
    speeds = np.diff(legs[100:], axis=0) / 0.02
    assert (speeds.min(axis=1) < 0.4).all()
    assert speeds.max(axis=0) == pytest.approx([2.5, 2.5], abs=0.4)


def test_the_laser_has_occlusion_dropouts_and_mixed_pixels():
    laser, rng = SimulatedLaser(), np.random.default_rng(0)
    shapes = [circle(1, 0, 0.07), circle(1.4, 0, 0.05), box(1.8, -9, 1.9, 9)]
    assert set(laser.trace(Pose(), None, shapes)[1]) == {-1, 0, 2}
    ranges = np.array([laser.scan(0, Pose(), None, shapes, rng).ranges[340:381] for _ in range(200)])
    assert 0.015 < np.isinf(ranges).mean() < 0.04
    between = ((ranges > 1.1) & (ranges < 1.7)).sum(axis=0)
    assert np.flatnonzero(between).tolist() == [12, 28]


@pytest.mark.parametrize("target", ["wall", "person"])
def test_driving_blindly_into_something_is_a_contact(target, write):
    world = World(scenario(write, "mission: patrol\nshoppers: 1"), RobotSettings(), 0)
    world.base.pose = Pose(1.0, 5.0, math.pi if target == "wall" else 0.0)
    world.people[0].walker.pose = Pose(2.0, 5.0, 0.0)
    world.base.drive(Twist(0.5, 0.0))
    counter = ContactCounter()
    for _ in range(19):
        world.base.advance(0.1)
        counter.update(world)
    assert (counter.contacts, counter.bumped) == (1, 0)


def test_walking_into_a_standing_robot_is_a_bump(write):
    world, counter = World(scenario(write, "mission: patrol\nshoppers: 1"), RobotSettings(), 0), ContactCounter()
    world.people[0].walker.pose = world.base.pose.compose(Pose(0.49))
    counter.update(world)
    assert (counter.contacts, counter.bumped) == (0, 1)


def test_a_touch_counts_once_although_somebody_else_leaves_meanwhile(write):
    world, counter = World(scenario(write, "mission: patrol\nshoppers: 2"), RobotSettings(), 0), ContactCounter()
    world.people[1].walker.pose = world.base.pose.compose(Pose(0.49))
    counter.update(world)
    del world.people[0]
    counter.update(world)
    assert (len(world.people), counter.bumped) == (1, 1)


@pytest.mark.parametrize(
    "text",
    [
        "mission: patrol\nshoppers: 2\nbarriers: [[5, 3.5, 6, 5]]",
        "mission: guide\nrobot: scitos\ncustomers: [{article: saw}]",
        "mission: find-customer\ncustomers: [{near: far}]",
        "mission: guide\ncustomers: [{article: saw, stops: 1}]",
        "mission: follow\ncustomers: [{leads_to: [far], speed: 0.9}]",
        "mission: shopping\ncustomers: [{near: far, leads_to: [door], speed: 0.7}]",
    ],
)
def test_each_mission_succeeds(text, write):
    result = run_trial(scenario(write, text), RobotSettings(), 0)
    assert (result.reason, result.contacts) == ("done", 0)
    assert result.distance > 5
    assert 0 < result.worst_pose_error < 0.3


def test_a_kidnapped_robot_stops_relocalises_and_goes_on(write):
    trial = Trial(scenario(write, "mission: patrol\nknows_start: false"), RobotSettings(), 0)
    lost = []
    for number, tick in enumerate(trial.ticks()):
        lost.append(tick.world.is_lost)
        assert not (tick.world.is_lost and tick.command.linear)
        if number == 70:
            trial.world.base.pose = Pose(8.0, 5.5, 2.0)
    assert (lost[0], lost[70], any(lost[70:100]), trial.result().success) == (True, False, True, True)


def test_a_robot_too_sluggish_to_follow_fails(write):
    slow = RobotSettings(body=Body(acceleration=0.05, max_turn_rate=0.02))
    result = run_trial(scenario(write, "mission: follow\ncustomers: [{leads_to: [far]}]"), slow, 0)
    assert (result.success, result.reason) == (False, "not with the leader at the end")


def test_a_seed_repeats_exactly_and_another_differs():
    def commands(seed):
        return [tick.command for tick in islice(Trial(load_scenario("shopping"), RobotSettings(), seed).ticks(), 80)]

    assert commands(3) == commands(3) != commands(4)


def test_the_wheels_stop_when_a_tick_crashes():
    trial = Trial(load_scenario("patrol"), RobotSettings(), 0)
    ticks = trial.ticks()
    assert list(islice(ticks, 15))[-1].command.linear > 0.3
    trial.robot.tree.tip().update = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        next(ticks)
    trial.world.base.advance(trial.world.body.command_delay)
    trial.world.base.advance(trial.world.body.max_speed / trial.world.body.braking / 0.8)
    assert trial.world.base.twist == (0, 0)


def test_any_ros_map_serves_as_a_floor(write):
    pixels = np.pad(np.full((100, 160), 254, np.uint8), 4)
    Image.fromarray(pixels).save(
        write("image: m.png\nresolution: 0.05\norigin: [3, 0, 1.5708]", "m.yaml").with_suffix(".png")
    )
    text = "mission: patrol\nmap: m.yaml\nplaces: {a: {x: 1, y: 1}, b: {x: -1, y: 7}}\npatrol: [b]\nshoppers: 1"
    assert run_trial(load_scenario(str(write(text))), RobotSettings(), 0).success


@pytest.mark.parametrize("path", sorted(BUILT_IN_SCENARIOS.glob("*.yaml")), ids=lambda path: path.stem)
def test_built_in_scenarios_are_ordinary_files(path, write):
    assert load_scenario(str(write(path.read_text()))).config == load_scenario(path.stem).config


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mission: shoping", "line 1.*Did you mean 'shopping'"),
        ("mission: guide\ncustomers:\n  - article: hamer", "line 3.*Did you mean 'hammer'"),
        ("mission: patrol\npatrol:\n  - tools\n  - pant", "line 4.*Did you mean 'paint'"),
        ("mission: patrol\nplaces:\n  shelf: {x: 5, y: 3.4}", "line 3.*not on free floor"),
        ("mission: follow", "needs one entry"),
        ("mission: patrol\nshoppers: -1", "line 2.*greater than or equal to 0"),
        ("mission: patrol\nmap: gone.yaml", "line 2.*no file"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_line(text, cause, write):
    with pytest.raises(InputError, match=cause):
        load_scenario(str(write(text)))
