import io
import json
import struct
import zlib
from copy import deepcopy
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.data_stream import ReadDataStream
from mcap.reader import make_reader
from mcap.records import Chunk, MessageIndex
from scipy.spatial import KDTree

from hardware.geometry import Pose
from hardware.messages import Mount
from hardware.recordings import encoders
from hardware.recordings.mcap_writer import McapWriter
from hardware.recordings.recording import Recording
from missions.executive.orders import DriveByHand, Start
from perception.user_model.person import Reasons
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.trial import Trial
from robot_app.recording import stored_states
from robot_app.recording.format import INPUT, STATE, Setup
from robot_app.recording.json_patch import apply_patch, make_patch
from robot_app.recording.recorded_run import RecordedRun
from robot_app.recording.shared_ranges import fill_in_ranges
from robot_app.recording.stored_people import apply_table_changes, from_table, table_changes, to_table
from robot_app.recording.topics import TopicWriter
from robot_app.simulation.scenario import load_scenario
from robot_app.telemetry.state import encode
from robot_app.telemetry.state_builder import StateBuilder

JSON = st.recursive(
    st.none() | st.integers(0, 2) | st.text("ab", max_size=1),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("01"), inner),
    max_leaves=8,
)
_SHARES, _NUMBERS = st.floats(0, 1), st.floats(-50, 50)
_TERMS = st.dictionaries(st.sampled_from(["legs", "no body", "a/b"]), _NUMBERS, max_size=2)
PEOPLE = st.fixed_dictionaries(
    dict.fromkeys(["x", "y", "vx", "vy"], _NUMBERS)
    | dict.fromkeys(["weight", "need", "partner", "unseen"], _SHARES)
    | dict.fromkeys(["is_partner", "has_shown_life"], st.booleans())
    | {
        "id": st.integers(1, 4),
        "covariance": st.sampled_from([[0.0, 0.0, 0.0], [0.004, 0.0, 0.004], [2.5, -0.9, 0.5]]),
        "reasons": st.fixed_dictionaries(dict.fromkeys(Reasons._fields, _TERMS)),
    }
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


def assert_alike(stored, live):
    """To half a step of each stored number."""
    for one, other in zip(stored, live, strict=True):
        assert one.keys() == other.keys()
        for key in one.keys() - {"reasons", "covariance"}:
            assert one[key] == pytest.approx(
                other[key], abs={"vx": 0.0251, "vy": 0.0251, "unseen": 0.051}.get(key, 0.0051)
            )
        (xx, xy, yy), (live_xx, live_xy, live_yy) = one["covariance"], other["covariance"]
        assert np.sqrt([xx, yy]) == pytest.approx(np.sqrt([live_xx, live_yy]), abs=0.006)
        assert xy == pytest.approx(live_xy, abs=0.03 * (live_xx + live_yy) + 0.001)
        for group, terms in other["reasons"].items():
            error = 0.051 if group in ("partner", "tracker") else 0.0051
            assert dict.fromkeys(terms, 0) | one["reasons"][group] == pytest.approx(terms, abs=error)


@settings(derandomize=True, max_examples=20, database=None)
@given(st.lists(st.lists(PEOPLE, max_size=3, unique_by=lambda person: person["id"]), max_size=4))
def test_people_come_back_to_half_a_step_as_they_come_and_go(ticks):
    old, table = {}, {}
    for people in ticks:
        changes = json.loads(json.dumps(table_changes(old, old := to_table(people))))
        assert_alike(from_table(table := apply_table_changes(table, changes)), people)


def test_a_table_of_people_with_a_short_column_is_refused():
    with pytest.raises(ValueError, match="shorter"):
        apply_table_changes({}, {"id": [1, 2], "x": [5]})


def test_the_index_leads_other_readers_to_each_message_and_the_checksums_hold(tmp_path):
    writer, words = McapWriter(path := tmp_path / "run.mcap"), ["x" * 2**20, *"abcdefgh"]
    for second, word in enumerate(words):
        writer.write("/words", second, encoders.text(word))
        writer.write("/people", second, encoders.poses(second, "map", [Pose(1.2345, -second, 2.0)]))
        if second % 3 == 2:
            writer.flush()
    writer.close()
    with path.open("rb") as file:
        summary = (reader := make_reader(file, validate_crcs=True)).get_summary()
        assert [message.data[8:-1].decode() for *_, message in reader.iter_messages(["/words"])] == words
    counts = summary.statistics
    assert (counts.message_count, counts.chunk_count, counts.message_end_time) == (18, 4, 8 * 10**9)
    content = path.read_bytes()
    summary_start, _, checksum = struct.unpack("<QQI", content[-28:-8])
    assert zlib.crc32(content[summary_start:-12]) == checksum
    for index in summary.chunk_indexes:
        chunk = Chunk.read(ReadDataStream(io.BytesIO(content[index.chunk_start_offset + 9 :])))
        unpacked = zstandard.decompress(chunk.data)
        for channel, offset in index.message_index_offsets.items():
            for time, at in MessageIndex.read(ReadDataStream(io.BytesIO(content[offset + 9 :]))).records:
                assert struct.unpack_from("<B8xH4xQ", unpacked, at) == (5, channel, time)
    *_, (_, _, people) = Recording(path).messages(["/people"])
    place, turn = people.poses[0].position, people.poses[0].orientation
    assert (place.x, place.y, 2 * np.arctan2(turn.z, turn.w)) == pytest.approx((1.2345, -8, 2.0), abs=0.001)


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
        rounded = {"scan_cm": [], "people": []}
        assert json.loads(encode(state | rounded)) == json.loads(encode(live | rounded))
        assert_alike(state["people"], live["people"])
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
