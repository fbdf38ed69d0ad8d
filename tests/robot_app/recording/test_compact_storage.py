import json
from copy import deepcopy
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.reader import make_reader
from scipy.spatial import KDTree

from hardware.geometry import Pose
from hardware.messages import Mount
from hardware.recordings.mcap_writer import McapWriter
from hardware.recordings.recording import Recording
from missions.executive.orders import DriveByHand, Start
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.trial import Trial
from robot_app.recording import stored_states
from robot_app.recording.format import INPUT, STATE, Setup
from robot_app.recording.json_patch import apply_patch, make_patch
from robot_app.recording.recorded_run import RecordedRun
from robot_app.recording.shared_ranges import fill_in_ranges
from robot_app.recording.topics import TopicWriter
from robot_app.simulation.scenario import load_scenario
from robot_app.telemetry.state import encode
from robot_app.telemetry.state_builder import StateBuilder

JSON = st.recursive(
    st.none() | st.integers(0, 2) | st.text("ab", max_size=1),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("01"), inner),
    max_leaves=8,
)


@pytest.fixture(scope="module")
def drive():
    trial = Trial(load_scenario("patrol"), RobotSettings(), 0)
    builder, ticks = StateBuilder(trial.robot), trial.ticks()
    trial.robot.order(Start("teleop"))
    steps = []
    for tick in islice(ticks, 30):
        trial.robot.order(DriveByHand(0.1, 0.6))
        steps.append((tick, builder.state(tick)))
    ticks.close()
    return Setup("patrol", trial.robot.settings, trial.robot.shop, None, 0), steps


def written(path, setup, steps):
    topics = TopicWriter(writer := McapWriter(path), setup, with_images=False)
    for step in steps:
        topics.write(*step)
    writer.close()
    return RecordedRun(Recording(path))


def texts(path, topic):
    with path.open("rb") as file:
        return [message.data[8:-1] for *_, message in make_reader(file).iter_messages([topic])]


@settings(derandomize=True)
@given(JSON, JSON)
def test_a_patch_gives_the_new_value_and_leaves_the_old(old, new):
    before = deepcopy(old)
    assert (apply_patch(old, json.loads(json.dumps(make_patch(old, new)))), old) == (new, before)


@pytest.mark.parametrize(("old", "patch"), [(1, {}), ({}, {"a": 1}), ([1], {"1": 1}), ([1], {"a": 1}), (1, [1, 2])])
def test_a_patch_that_does_not_fit_is_refused(old, patch):
    with pytest.raises(ValueError, match=r"patch|invalid|unpack"):
        apply_patch(old, patch)


def test_states_come_back_and_the_returns_lie_where_the_robot_saw_them(tmp_path, drive, monkeypatch):
    setup, steps = drive
    monkeypatch.setattr(stored_states, "_WHOLE_STATE_PERIOD", 20)
    states = list(written(tmp_path / "run.mcap", setup, steps).states())
    assert max(abs(tick.command.angular) for tick, _ in steps) > 0.3
    for state, (_, live) in zip(states, steps, strict=True):
        assert json.loads(encode(state | {"scan_cm": []})) == json.loads(encode(live | {"scan_cm": []}))
        assert len(state["scan_cm"]) == pytest.approx(len(live["scan_cm"]), rel=0.1)
        if live["scan_cm"]:
            errors, _ = KDTree(np.reshape(live["scan_cm"], (-1, 2))).query(np.reshape(state["scan_cm"], (-1, 2)))
            assert np.percentile(errors, 75) <= 3
    stored = map(json.loads, texts(tmp_path / "run.mcap", STATE))
    assert [state["tick"] for state in stored if "changes" not in state] == [0, 20]


@pytest.mark.parametrize(
    ("convert", "is_shared"),
    [
        (lambda ranges: ranges, True),
        (lambda ranges: np.rint(ranges * 1000) / 1000, True),
        (lambda ranges: np.where(ranges > 3, np.nan, np.rint(ranges * 4000) / 4000), True),
        (lambda ranges: ranges * np.cos(0.1), False),
        (lambda ranges: ranges.astype(np.float32), False),
    ],
    ids=["single precision", "millimetres", "quarters and NaN", "a tilted laser", "another type"],
)
def test_ranges_come_back_bit_for_bit_and_usual_ones_are_stored_once(tmp_path, drive, convert, is_shared):
    setup, steps = drive
    tick, state = steps[-1]
    ((scan, odometry),) = tick.input.sensed.scans
    scans = [
        replace(scan, ranges=convert(scan.ranges)),
        replace(scan, ranges=convert(scan.ranges[:90]), laser="rear", mount=Mount(Pose(-0.2), upside_down=True)),
        replace(scan, ranges=convert(scan.ranges[::-1])),
    ]
    sensed = tick.input.sensed._replace(scans=tuple((each, odometry) for each in scans))
    step = tick._replace(input=tick.input._replace(sensed=sensed)), state | {"tick": 0}
    (given,) = written(tmp_path / "run.mcap", setup, [step]).inputs(None)
    assert [each.ranges.tobytes() for each, _ in given.sensed.scans] == [each.ranges.tobytes() for each in scans]
    assert texts(tmp_path / "run.mcap", INPUT)[0].count(b"steps_per_metre") == (3 if is_shared else 0)


def test_an_input_whose_scan_is_missing_is_refused():
    scan = {"laser": "laser", "ranges": {"topic": "/scan", "steps_per_metre": 0}}
    with pytest.raises(ValueError, match="not a valid input"):
        fill_in_ranges({"sensed": {"scans": [[scan, None]]}}, {})
