import json
import math
import os
from collections import deque
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from py_trees.behaviours import Success
from py_trees.composites import Composite

from behaviours.core.blackboard import TRAIL
from behaviours.dialog import Intent, Reply
from hardware.geometry import Pose
from missions.drawing.outline import outline
from perception.cues.sightings import CameraView, Cue, CueReport, Sighting
from perception.user_model.person import Person, Reasons
from robot_app.config.robot_settings import RobotSettings
from robot_app.console.gateway import RobotGateway
from robot_app.console.history import Activity, RingStore, StateHistory
from robot_app.console.hub import StateHub
from robot_app.console.scene import ConsoleScene
from robot_app.evaluation.trial import Trial
from robot_app.runs.kiosk_player import KioskPlayer
from robot_app.runs.outputs import TickPublisher
from robot_app.simulation.cameras.models import FRONT
from robot_app.simulation.scenario import load_scenario
from robot_app.telemetry.cameras import camera_state
from robot_app.telemetry.state import encode, statuses, walk
from robot_app.telemetry.state_builder import StateBuilder
from robot_app.telemetry.trees import tree_state
from tests.consoles import SCENARIO, until
from tests.people import person, snapshot


@pytest.fixture
def trial(write):
    return Trial(load_scenario(str(write(SCENARIO))), RobotSettings(), 0, stays_on=True)


@given(st.lists(st.integers(0, 400), min_size=1, max_size=60))
def test_the_history_keeps_the_newest_within_its_size(sizes):
    history, states = StateHistory(RingStore(max_ticks=10, max_bytes=1000)), [b"." + os.urandom(size) for size in sizes]
    for tick, state in enumerate(states):
        history.add(state, [Activity("", "running", f"leaf {tick}", "r")])
    kept = [state for tick in range(-1, len(states) + 1) if (state := history.state(tick))]
    assert kept == states[history.first :]
    assert 1 <= len(kept) <= 10
    assert sum(map(len, kept)) <= 1000
    changes, known = history.changes(0, 1000)
    assert [change["tick"] for change in json.loads(changes)] == list(range(history.first, len(states)))
    assert history.changes(known, 1000) == (b"[]", known)


def test_people_are_turned_into_the_maps_frame(trial):
    tick = next(ticks := trial.ticks())
    person = Person(7, (1.0, 0.0), (0.5, 0.0), np.diag([0.4, 0.1]), 1.0, 0.0, 1.0, 0.0)
    world = replace(tick.world, people=(person,), odometry_frame=Pose(1, 1, math.pi / 4))
    (shown,) = StateBuilder(trial.robot).state(tick._replace(world=world))["people"]
    assert [shown[key] for key in ("x", "y", "vx", "vy")] == pytest.approx([1.707, 1.707, 0.35, 0.35])
    assert (shown["covariance"], shown["is_partner"]) == (pytest.approx([0.25, 0.15, 0.25]), True)
    ticks.close()


def test_a_face_to_the_left_and_above_is_boxed_there():
    camera = FRONT.sized_camera
    face = Sighting.polar(Cue.FACE, camera.mount, 0.3, 2.0, (0.04, 0.4), 0.9, 0.1)._replace(height=camera.height + 0.6)
    pixels = np.zeros((camera.lens.height, camera.lens.width, 3), np.uint8)
    (detection,) = camera_state(CueReport("front", 0.0, (face,), view=CameraView(camera, pixels)), snapshot())[
        "detections"
    ]
    left, top, right, bottom = detection["box"]
    assert 0 < left < right < 0.5
    assert 0 < top < bottom < 0.5


def test_a_value_that_cannot_be_shown_does_not_end_the_mission(trial, caplog):
    class Awkward:
        def __str__(self):
            raise RuntimeError("no words")

    observer = TickPublisher()
    observer.gateway = RobotGateway(StateHub(ConsoleScene("simulation", "", trial.robot.shop)), trial.robot)
    ticks = observer.watch(trial.robot, trial.ticks())
    next(ticks)
    trial.robot.board.variables["odd"] = Awkward()
    assert [next(ticks).mission for _ in range(2)] == ["guide", "guide"]
    assert (observer.gateway.hub.newest, caplog.text.count("no words")) == (None, 1)


def test_a_state_that_is_converted_ticks_later_is_the_same(trial):
    at_once, later, states, captured = StateBuilder(trial.robot), StateBuilder(trial.robot), [], []
    for tick in islice(trial.ticks(), 70):
        states.append(encode(at_once.state(tick)))
        captured.append(later.capture(tick))
        assert captured[-1].tree() == tree_state(outline(trial.robot.tree))
    assert [encode(each.state()) for each in captured] == states
    assert len({statuses(each.tree()) for each in captured}) > 2


def test_a_later_conversion_shows_the_trail_the_variables_and_the_nodes_as_they_were(trial):
    builder, board, tick = StateBuilder(trial.robot), trial.robot.board, next(ticks := trial.ticks())
    board[TRAIL], board.variables["list"] = deque([(0.0, 0.0)]), [1]
    before = builder.capture(tick)
    board[TRAIL].append((1.0, 0.0))
    board.variables["list"].append(2)
    next(node for node in trial.robot.tree.iterate() if isinstance(node, Composite)).add_child(Success("added"))
    states = [builder.state(tick), before.state()]
    ticks.close()
    assert [(state["blackboard"]["trail"], state["blackboard"]["{list}"]) for state in states] == [
        ("2 points", "(1, 2)"),
        ("1 points", "(1)"),
    ]
    assert ["added" in [node["name"] for node in walk(state["tree"])] for state in states] == [True, False]


def test_waiting_states_are_few_and_are_published_in_order_by_whoever_needs_them(trial, caplog):
    hub, builder = StateHub(ConsoleScene("simulation", "", trial.robot.shop)), StateBuilder(trial.robot)
    for tick in islice(trial.ticks(), 25):
        hub.publish_later((captured := builder.capture(tick)).state)
    assert (hub.history.ticks, json.loads(hub.newest)["tick"], hub.history.ticks) == (21, 24, 25)
    assert [json.loads(hub.history.state(number))["tick"] for number in range(25)] == list(range(25))
    with hub.converting():
        hub.publish_later(captured.state)
        until(lambda: hub.history.ticks == 26)
        hub.publish_later(lambda: 1 / 0)
        hub.publish_later(captured.state)
    assert (hub.newest, hub.history.ticks, caplog.text.count("ZeroDivisionError")) == (None, 26, 1)


@pytest.mark.parametrize(("listeners", "is_always_open"), [(1, False), (0, True)])
def test_the_simulated_customer_acts_on_replies_from_the_kiosk(listeners, is_always_open, trial, monkeypatch):
    gateway = RobotGateway(StateHub(ConsoleScene("simulation", "", trial.robot.shop)), trial.robot)
    monkeypatch.setattr(type(gateway.kiosk_notifier), "listeners", listeners)
    player, heard = KioskPlayer(trial.world, gateway, is_always_open), []
    for tick in trial.ticks():
        player.update(tick)
        heard += tick.heard
        if math.isclose(tick.world.time, 4):  # the customer would have answered by now
            trial.robot.hear(Reply(Intent.ARTICLE, "<b>nails</b>, short"))
        if tick.world.time > 4.5:
            break
    assert [reply.words for reply in heard] == trial.world.customers[0].articles_left == ["<b>nails</b>, short"]
    assert player.has_played


def test_the_timeline_begins_with_every_robot_of_a_fleet():
    history = StateHistory(RingStore())
    history.add(b"{}", [Activity(name, "running", "go there", "r") for name in ("anna", "bert")])
    assert [change["robot"] for change in json.loads(history.changes(0, 10)[0])] == ["anna", "bert"]


def test_a_body_is_shown_in_its_own_box_with_its_person_and_their_match():
    bodies = [Sighting.polar(Cue.BODY, FRONT.camera.mount, bearing, 2.0, (0.04, 0.3), 0.9, 0.1) for bearing in (0, 0.7)]
    report = CueReport("front", 0.0, (bodies[0]._replace(box=(-0.1, 0.2, 0.3, 0.9)), bodies[1]))
    partner = person(7, (2.1, -0.1))._replace(reasons=Reasons(partner={"clothes": 2.53}))
    known, unknown = camera_state(report, snapshot(people=[partner]))["detections"]
    assert (known["box"], known["person"], known["match"]) == ([0.0, 0.2, 0.3, 0.9], 7, 2.5)
    assert not {"person", "match"} & unknown.keys()
