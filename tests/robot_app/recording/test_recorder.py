import errno
import io
import json
import math
import threading
from pathlib import Path
from typing import TypeVar

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from typing_extensions import TypeAliasType

from behaviours.dialog import Intent, Reply
from hardware.geometry import Pose
from hardware.health import Fault, Health
from hardware.messages import Mount, Scan
from hardware.recordings import encoders
from hardware.recordings.mcap_writer import McapWriter
from hardware.recordings.recording import Recording
from missions.executive import orders
from perception.sensor_data import SensorData
from robot_app.config.robot_settings import RobotSettings, load_settings
from robot_app.console.viewer import open_recording
from robot_app.evaluation.trial import Trial
from robot_app.loop import Input
from robot_app.recording import recorder
from robot_app.recording.codec import from_plain, to_plain
from robot_app.recording.format import INPUT, SETUP, STATE, TREE, USER_INPUT, Setup
from robot_app.recording.recorded_run import RecordedRun
from robot_app.runs.outputs import OutputOptions
from robot_app.runs.trials import open_trial_outputs
from robot_app.simulation.scenario import load_scenario
from robot_app.telemetry.state_builder import StateBuilder
from tests.consoles import SCENARIO, until

ORDERS = {
    40: orders.PauseMission(),
    43: orders.Resume(),
    50: orders.EmergencyStop(),
    53: orders.ResetStop(),
    54: orders.Resume(),
}


def record(folder, seconds, with_images=False, tracker=None, **changes):
    """A guided customer, and an operator who interferes. The settings are not the defaults."""
    (folder / "shop.yaml").write_text(SCENARIO)
    (folder / "settings.yaml").write_text("missions: {guide_speed: 0.5}")
    scenario = load_scenario(str(folder / "shop.yaml")).with_overrides(time_limit=seconds, **changes)
    trial, ticks = Trial(scenario, load_settings(folder / "settings.yaml", tracker), 3), []
    with open_trial_outputs(trial, OutputOptions(record=folder / "run.mcap", record_images=with_images)) as observer:
        for tick in observer.watch(trial.robot, trial.ticks()):
            ticks.append(tick)
            if len(ticks) in ORDERS:
                trial.robot.order(ORDERS[len(ticks)])
    return folder / "run.mcap", ticks


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return record(tmp_path_factory.mktemp("run"), 7)


def messages(path):
    with path.open("rb") as file:
        return [(channel.topic, schema.name) for schema, channel, _ in make_reader(file, True).iter_messages()]


def test_other_readers_open_it_and_find_standard_messages(run):
    path, ticks = run
    kinds = {topic: kind.replace("/msg/", "/") for topic, kind in messages(path)}
    assert kinds == {
        "/scan": "sensor_msgs/LaserScan",
        "/odom": "nav_msgs/Odometry",
        "/tf": "tf2_msgs/TFMessage",
        "/tf_static": "tf2_msgs/TFMessage",
        "/map": "nav_msgs/OccupancyGrid",
        "/people": "geometry_msgs/PoseArray",
        "/cmd_vel": "geometry_msgs/TwistStamped",
        **dict.fromkeys((SETUP, INPUT, STATE, TREE, USER_INPUT), "std_msgs/String"),
    }
    with AnyReader([path]) as reader:  # by the schemas in the file
        found = [(link.topic, reader.deserialize(data, link.msgtype)) for link, _, data in reader.messages()]
    assert [message.twist.linear.x for topic, message in found if topic == "/cmd_vel"] == [
        t.command.linear for t in ticks
    ]
    given = [json.loads(message.data) for topic, message in found if topic == USER_INPUT]
    assert [order["kind"] for entry in given for order in entry["orders"]] == [order.kind for order in ORDERS.values()]
    used = [reading for tick in ticks for reading in tick.input.sensed.scans]
    for (_, scan, odometry), (original, wheels) in zip(Recording(path).scans(), used, strict=True):
        assert (scan.stamp, scan.time_increment) == pytest.approx((original.stamp, original.time_increment))
        np.testing.assert_allclose(scan.ranges, original.ranges, rtol=1e-6)
        assert odometry.pose == pytest.approx(wheels.pose)


def test_appearance_is_recorded_only_during_a_visit_and_the_recording_says_so(tmp_path, caplog):
    path, ticks = record(tmp_path, 4)
    is_held = [any(report.appearances for report in tick.input.sensed.reports) for tick in ticks]
    visit_start = next(number for number, tick in enumerate(ticks) if tick.world.partner)
    assert (any(is_held[:visit_start]), any(is_held)) == (False, True)
    assert caplog.text.count("holds the colours of people's clothes") == 1
    assert "colours of the clothes" in RecordedRun(Recording(path)).setup.notice


def test_a_replay_repeats_every_decision(cli, run):
    path, ticks = run
    assert max(tick.command.linear for tick in ticks) > 0.2
    outcome = cli("run", "guide", "--replay", path, "--no-console", "--json", "--must-match")
    assert (outcome.code, outcome.json["ticks"], outcome.json["first_differing_tick"]) == (0, len(ticks), None)


def test_a_replay_names_the_first_tick_that_differs(cli, run, write):
    path, ticks = run
    slow = write("body: {acceleration: 0.05}")
    outcome = cli("run", "guide", "--replay", path, "--no-console", "--json", "--must-match", "--config", slow)
    first_move = next(number for number, tick in enumerate(ticks) if tick.command.linear > 0.005)
    assert (outcome.code, outcome.json["first_differing_tick"]) == (1, first_move)
    assert " was " in outcome.json["difference"]


def test_a_replay_uses_the_recorded_tracker(cli, tmp_path):
    path, _ = record(tmp_path, 1, tracker="joint-leg")
    replay = ("run", "guide", "--replay", path, "--no-console", "--must-match")
    assert (cli(*replay).code, cli(*replay, "--tracker", "default").code) == (0, 1)


def test_view_shows_the_recorded_states_or_else_tracks_the_scans(run):
    path, ticks = run
    _, states = open_recording(path, [], RobotSettings())
    assert [(state["mission"]["mode"], state["mission"]["leaf"]) for state in states] == [
        (t.mode, t.leaf) for t in ticks
    ]
    _, states = open_recording(path, ["/scan"], RobotSettings())
    assert next(state for state in states if state["people"])["mission"]["name"] is None


@pytest.mark.parametrize("with_images", [False, True])
def test_pictures_are_kept_only_on_request_and_detections_always(tmp_path, with_images):
    path, _ = record(tmp_path, 0.8, with_images, camera="rendered")
    cameras = [camera for state in RecordedRun(Recording(path)).states() for camera in state["cameras"]]
    assert any(camera["detections"] for camera in cameras)
    assert {bool(camera["picture"]) for camera in cameras} == {with_images}
    assert any("Image" in kind for _, kind in messages(path)) == with_images


@pytest.fixture
def one_tick(write):
    trial = Trial(load_scenario(str(write(SCENARIO))), RobotSettings(), 0)
    tick = next(ticks := trial.ticks())
    tick = tick._replace(input=tick.input._replace(health=(Health("base", "rosbridge://me:secret@localhost:1"),)))
    yield Setup("guide", trial.robot.settings, trial.robot.shop, None, 0), tick, StateBuilder(trial.robot).state(tick)
    ticks.close()


def test_the_file_is_whole_without_being_closed_and_holds_no_password(tmp_path, one_tick):
    setup, tick, state = one_tick
    path = tmp_path / "run.mcap"
    writing = recorder.Recorder(path, setup)
    writing.add(tick, state)
    copy = tmp_path / "as-a-kill-would-leave-it.mcap"
    until(lambda: copy.write_bytes(path.read_bytes()) > 2000 and copy.read_bytes().endswith(b"MCAP0\r\n"))
    writing.close()
    assert messages(copy) == messages(path)
    (given,) = RecordedRun(Recording(copy)).inputs(None)
    assert given.health[0].url == "rosbridge://localhost:1"


def test_a_full_disk_ends_the_recording_and_not_the_mission(tmp_path, monkeypatch, caplog):
    class SmallDisk(io.FileIO):
        def write(self, data):
            if self.tell() >= 70_000:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[: 70_000 - self.tell()])

    real_open = Path.open
    with monkeypatch.context() as patch:
        patch.setattr(
            Path, "open", lambda p, *a, **k: SmallDisk(p, "w") if p.suffix == ".mcap" else real_open(p, *a, **k)
        )
        path, ticks = record(tmp_path, 2.5)
    assert (len(ticks), caplog.text.count("No space left on device")) == (25, 1)
    assert (
        0
        < len(list(RecordedRun(Recording(path)).states()))
        == messages(path).count((STATE, "std_msgs/msg/String"))
        < 25
    )


def test_a_robots_loop_does_not_wait_for_a_disk_that_hangs(tmp_path, one_tick, monkeypatch, caplog):
    setup, tick, state = one_tick
    released = threading.Event()
    monkeypatch.setattr(recorder, "_QUEUE_SIZE", 2)
    monkeypatch.setattr(recorder.TopicWriter, "write", lambda *_: released.wait())
    writing = recorder.Recorder(tmp_path / "run.mcap", setup)
    for _ in range(10):
        writing.add(tick, state)
    released.set()
    writing.close()
    assert caplog.text.count("does not keep up") == 1


@pytest.mark.parametrize(
    ("setup", "cause"), [('{"version": 3}', "Upgrade"), ('{"version": 1}', "damaged"), ("[", "damaged")]
)
def test_a_recording_that_cannot_be_replayed_is_refused(cli, tmp_path, setup, cause):
    writer = McapWriter(tmp_path / "odd.mcap")
    writer.write(SETUP, 0, encoders.text(setup))
    writer.close()
    code, _, err = cli("run", "follow", "--replay", tmp_path / "odd.mcap", "--no-console")
    assert (code, cause in err) == (2, True)


@given(
    st.lists(st.floats(), min_size=2, max_size=20),
    st.floats(min_value=0),
    st.text('a"\\\nü😀'),
    st.frozensets(st.sampled_from(Fault)),
)
def test_an_input_comes_back_bit_for_bit(ranges, farthest, words, faults):
    scan = Scan(1.0, np.array(ranges), -math.pi, 0.1, range_max=farthest, mount=Mount(Pose(0.1), upside_down=True))
    given_orders = (
        orders.Start("tour", {"stops": ["a"], "fast": True, "rounds": 2}),
        orders.NamePlace("a"),
        orders.PauseMission(),
    )
    original = Input(SensorData(0.1, ((scan, None),)), (Reply(Intent.ARTICLE, words),), given_orders, faults=faults)
    copy = from_plain(json.loads(json.dumps(to_plain(original, Input), allow_nan=False)), Input)
    ((scan_copy, _),) = copy.sensed.scans
    assert (scan_copy.ranges.tobytes(), scan_copy.range_max, scan_copy.mount) == (
        scan.ranges.tobytes(),
        farthest,
        scan.mount,
    )
    assert copy[1:] == original[1:]


def test_an_array_comes_back_when_its_type_is_an_alias_as_in_later_numpy():
    element = TypeVar("element")
    alias = TypeAliasType("NDArray", np.ndarray[tuple, np.dtype[element]], type_params=(element,))[np.float64]
    assert from_plain(to_plain(np.arange(3.0), alias), alias).tolist() == [0, 1, 2]
