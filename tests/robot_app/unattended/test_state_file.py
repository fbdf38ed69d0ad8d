"""The saved state on the disk: its format, and the thread that writes it."""

import json
import threading
from concurrent.futures import Future
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from behaviours.core.help_calls import HelpCall
from hardware.common.errors import InputError
from hardware.geometry import Pose, Twist
from robot_app.config.state_folder import StateFolder
from robot_app.loop.saved_state import SavedState
from robot_app.unattended import state_writer
from robot_app.unattended.state_file import StoredState, read_state, write_state
from robot_app.unattended.state_writer import StateWriter
from tests.consoles import until

NOW = datetime(2026, 3, 1, 9, tzinfo=UTC)
CALLS = HelpCall(3, "stuck", "Hilfe, Tür!", "door", (1.0, 2.0), 5.0, True), HelpCall(4, "customer", "", "", (0, 0), 6)
STORED = StoredState(SavedState(Pose(1, 2, 3), Twist(0.5, 0), "abc", False, True, CALLS, 4), (4,))
VERSION_1 = """{"version": 1, "saved_at": "2026-03-01T09:00:00+00:00", "unsent": [], "state":
{"pose": {"x": 1.0, "y": 2.0, "theta": 3.0}, "map_id": "abc", "is_stopped": false, "is_paused": true}}"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.json"


def on_disk(path):
    return read_state(path, datetime.now(UTC)).state


def test_a_state_is_read_as_it_was_written_and_no_file_is_a_new_robot(path):
    assert read_state(path, NOW) == StoredState()
    write_state(path, STORED, NOW)
    assert (read_state(path, NOW), list(path.parent.iterdir())) == (STORED, [path])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_keeps_opening(path, encoding):
    path.write_text(VERSION_1, encoding, newline="\r\n")
    assert read_state(path, NOW).state == SavedState(Pose(1, 2, 3), map_id="abc", is_paused=True)


@pytest.mark.parametrize(("days", "words"), [(8, "it is 8 days old."), (-8, "dated 2026-03-01. Check the clock.")])
def test_a_stale_pose_is_left_out_but_the_stop_is_kept(path, days, words):
    write_state(path, STORED._replace(state=STORED.state._replace(is_stopped=True)), NOW)
    state = read_state(path, NOW + timedelta(days)).state
    assert (state.pose, state.is_stopped, state.problem.endswith(words)) == (None, True, True)
    state = read_state(path, NOW + timedelta(6)).state
    assert (state.pose, state.problem, state.help_calls) == (Pose(1, 2, 3), "", CALLS[:1])  # the customer has left


@pytest.mark.parametrize(
    "text",
    [
        *("", "{}", "[]", "null", "\0" * 200, "[" * 100_000, VERSION_1[:-9], VERSION_1 + " " * 1_000_000),
        *(VERSION_1.replace("1.0", value) for value in ("NaN", "1e99", '"a"', "null", "9" * 400)),
        *(VERSION_1.replace(key, "other") for key in ("is_stopped", "theta", "version", "saved_at", "2026")),
        VERSION_1.replace("false", "0"),
    ],
    ids=lambda text: str(len(text)),
)
def test_a_damaged_file_counts_as_a_latched_stop(path, text):
    path.write_text(text)
    state = read_state(path, NOW).state
    assert (state.pose, state.is_stopped, "is damaged" in state.problem) == (None, True, True)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.integers(0, len(VERSION_1)), st.integers(0, 5), st.text('{}[]":,-.019aen\\ ', max_size=4))
def test_no_edit_raises_or_releases_a_stop(tmp_path_factory, start, length, new):
    path, text = tmp_path_factory.getbasetemp() / "edited.json", VERSION_1.replace("false", "true")
    path.write_text(text[:start] + new + text[start + length :])
    with suppress(InputError):  # a later version
        assert read_state(path, NOW).state.is_stopped


def test_a_later_version_is_refused(path):
    path.write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match="Upgrade robot-app"):
        read_state(path, NOW)


def test_a_state_folder_serves_one_robot_at_a_time(tmp_path, write):
    folder = StateFolder(tmp_path / "new/state")
    with folder.claimed(), pytest.raises(InputError, match="in use by another run"), folder.claimed():
        pass
    with folder.claimed():
        assert folder.path.stat().st_mode & 0o777 == 0o700
    with pytest.raises(InputError, match="it is a file"), StateFolder(write("")).claimed():
        pass


def test_a_slow_disk_holds_up_no_tick_but_the_answer_to_a_stop(path, monkeypatch):
    disk, answer = threading.Event(), Future()
    monkeypatch.setattr(state_writer, "_STOP_TIMEOUT", 60)
    monkeypatch.setattr(state_writer, "write_state", lambda *given: (disk.wait(60), write_state(*given)))
    with closing(StateWriter(path, StoredState(), lambda _: None)) as writer:
        saved = writer.save_stop(answer)
        writer.offer(STORED)  # from a tick that had begun before the stop
        answer.set_result("")
        assert (saved.done(), path.exists()) == (False, False)
        disk.set()
        assert (saved.result(60), on_disk(path).is_stopped) == ("", True)
        writer.offer(STORED)  # it was reset
    assert on_disk(path) == STORED.state


def test_a_stop_is_saved_though_the_loop_hangs_and_answered_though_the_disk_does(path, monkeypatch):
    with closing(StateWriter(path, StoredState(), lambda _: None)) as writer:
        writer.save_stop(Future())
        until(lambda: on_disk(path).is_stopped)
        disk, answer = threading.Event(), Future()
        monkeypatch.setattr(state_writer, "_STOP_TIMEOUT", 0.01)
        monkeypatch.setattr(state_writer, "write_state", lambda *_: disk.wait(120))
        answer.set_result("")
        assert writer.save_stop(answer).result(60) == ""
        disk.set()


def test_a_changing_pose_is_written_once_in_a_period_and_at_the_end(path, monkeypatch):
    written = []
    monkeypatch.setattr(state_writer, "_POSE_PERIOD", 600)
    monkeypatch.setattr(state_writer, "write_state", lambda _, stored, now: written.append(stored.state.pose.x))
    (leftover := path.with_name(".state.77.part.json")).touch()

    def offer(x):
        writer.offer(StoredState(SavedState(Pose(x, 0))))

    with closing(StateWriter(path, StoredState(SavedState(Pose(0, 0))), lambda _: None)) as writer:
        until(lambda: written)
        for x in range(1, 50):
            offer(x)
        monkeypatch.setattr(state_writer, "_POSE_PERIOD", 0)
        offer(49)
        until(lambda: len(written) > 1)
        offer(49.01)
    assert (written, leftover.exists()) == ([0, 49, 49.01], False)


def test_a_full_disk_is_reported_and_still_keeps_a_stop(path, monkeypatch):
    def fail(*_):
        raise InputError("was not written: No space left on device.", path)

    write_state(path, STORED, datetime.now(UTC))
    monkeypatch.setattr(state_writer, "write_state", fail)
    reports, answer = [], Future()
    with closing(StateWriter(path, STORED, reports.append)) as writer:
        until(lambda: reports)
        assert on_disk(path) == STORED.state
        answer.set_result("")
        writer.save_stop(answer)
        until(lambda: on_disk(path).is_stopped)
        monkeypatch.undo()
    assert reports == ["The robot cannot save its state: state.json was not written: No space left on device.", ""]
