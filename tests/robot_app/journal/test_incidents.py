"""A simulated visit with rendered cameras, in which the emergency stop is pressed."""

import base64
import os
import shutil
import sqlite3
import time
from contextlib import closing
from types import SimpleNamespace

import pytest
from mcap.reader import make_reader

from behaviours.dialog import Intent, Reply
from missions.executive.orders import EmergencyStop
from robot_app.config.journal_settings import JournalSettings
from robot_app.config.robot_settings import RobotSettings
from robot_app.config.state_folder import StateFolder
from robot_app.console.viewer import open_recording
from robot_app.evaluation.trial import Trial
from robot_app.journal.entry_log import Moment
from robot_app.journal.incidents import IncidentRecorder
from robot_app.recording.format import Setup
from robot_app.runs.outputs import OutputOptions
from robot_app.runs.trials import open_trial_outputs
from robot_app.simulation.scenario import load_scenario
from tests.consoles import SCENARIO
from tests.journals import entry, stored


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("run")
    (path / "shop.yaml").write_text(SCENARIO)
    trial = Trial(load_scenario(str(path / "shop.yaml")).with_overrides(camera="rendered"), RobotSettings(), 3)
    trial.world.customers[0].is_silent = True
    folder, steps, requests = StateFolder(path / "state"), [], [EmergencyStop(), *[None] * 6, "hammer", "zzqx"]
    outputs = OutputOptions(record=path / "all.mcap", record_images=True, state=folder)
    with open_trial_outputs(trial, outputs) as publisher, closing(trial.ticks()) as ticks:
        publisher.listeners.append(lambda *step: steps.append(step))
        for tick in publisher.watch(trial.robot, ticks):
            if tick.mode == "stopped":
                break
            if tick.stage != "idle" and (request := requests.pop()):
                trial.robot.order(request) if not requests else trial.robot.hear(Reply(Intent.ARTICLE, request))
    setup = Setup("guide", trial.robot.settings, trial.robot.shop, None, 3)
    (incident,) = folder.incidents.iterdir()
    return SimpleNamespace(folder=folder, steps=steps, incident=incident, whole=path / "all.mcap", setup=setup)


def unpacked(path):
    """The topics, and the bytes of all messages."""
    with path.open("rb") as file:
        found = [(channel.topic, message.data) for _, channel, message in make_reader(file).iter_messages()]
    return {topic for topic, _ in found}, b"".join(data for _, data in found)


def test_the_journal_tells_the_visit(run):
    entries = [each for each in stored(run.folder.journal) if each.kind != "charging"]  # it starts at home
    assert [(e.kind, e.subject, e.text, e.outcome, e.incident) for e in entries] == [
        ("run", "simulation", "guide", "ended", ""),
        ("visit", "guiding", "hammer", "interrupted", ""),
        ("not found", "zzqx", "", "no match", ""),
        ("stop", "emergency stop", "", "run ended", run.incident.name),
    ]


def test_the_incident_opens_in_view_and_ends_with_its_cause(run, cli):
    hub, states = open_recording(run.incident, [], RobotSettings())
    states = list(states)
    assert [state["pose"] for state in states] == [state["pose"] for _, state in run.steps]
    assert (states[-1]["mission"]["mode"], len(states[-1]["scan_cm"]) > 500) == ("stopped", True)
    assert states[-1]["people"]
    assert hub.scene.shop.grid is not None
    code, _, err = cli("run", "guide", "--replay", run.incident, "--no-console")
    assert (code, "robot-app view" in err) == (2, True)


def test_no_picture_and_no_appearance_is_in_the_bytes(run):
    reports = [report for tick, _ in run.steps for report in tick.input.sensed.reports]
    descriptors = [look.descriptor.tobytes() for report in reports for look in report.appearances]
    in_a_recording = [b"JFIF", b'"descriptor"', b'"detections"', *map(base64.b64encode, descriptors)]
    thumbnails = [camera["picture"].encode()[:40] for _, state in run.steps for camera in state["cameras"]]
    pixel_rows = [report.view.pixels[len(report.view.pixels) // 2].tobytes() for report in reports]
    assert (bool(descriptors), bool(thumbnails), bool(pixel_rows)) == (True, True, True)
    whole = unpacked(run.whole)[1]
    assert all(trace in whole for trace in in_a_recording)  # so the search below can find them

    topics, incident = unpacked(run.incident)
    files = [path for path in run.folder.path.rglob("*") if path.is_file()]
    assert {path.name for path in files} == {"lock", "journal.sqlite", run.incident.name}
    everything = b"".join([incident, *(path.read_bytes() for path in files)])
    traces = [*in_a_recording, *descriptors, *thumbnails, *pixel_rows, b"\x89PNG\r\n", b"WAVEfmt"]
    assert [trace[:20] for trace in traces if trace in everything] == []
    ours = {f"/robot_app/{name}" for name in ("setup", "state", "tree_changes")}
    assert topics == {"/scan", "/odom", "/tf", "/tf_static", "/map", "/people", "/cmd_vel", *ours}
    with closing(sqlite3.connect(run.folder.journal)) as connection:
        columns = "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE c.type = 'BLOB'"
        assert connection.execute(columns).fetchall() == [("floors", "cells")]


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def record(folder, run, numbers, steps=None, **settings):
    with closing(IncidentRecorder(folder, run.setup, JournalSettings(**settings), may_wait=True)) as recorder:
        names = []
        for number in numbers:
            for step in steps or run.steps[-2:]:
                recorder.add(*step, elapsed=100 * number)
            names.append(recorder.record(entry(1, "stop"), Moment(100 * number, time.time() + number)))
    return names


def test_words_are_kept_only_from_the_recorded_time_and_only_if_allowed(tmp_path, run):
    names = [
        *record(tmp_path, run, [1], run.steps),
        *record(tmp_path, run, [3]),
        *record(tmp_path, run, [5], run.steps, keeps_words=False),
    ]
    assert [b"zzqx" in unpacked(tmp_path / name)[1] for name in names] == [True, False, False]


def test_the_oldest_recordings_go_and_other_files_stay(tmp_path, run):
    (aged,) = record(tmp_path, run, [1])
    size = (tmp_path / aged).stat().st_size
    for name in ("mine.mcap", ".killed.12.part.mcap", aged):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (0, time.time() - 8 * 86_400))
    record(tmp_path, run, [])
    assert names_in(tmp_path) == ["mine.mcap"]
    names = record(tmp_path, run, [3, 5, 7, 9], incident_size=2.5 * size / 1e6)
    assert names_in(tmp_path) == [*names[2:], "mine.mcap"]


def test_the_last_of_the_disk_is_left_to_the_journal(tmp_path, run, monkeypatch, caplog):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=49e6))
    record(tmp_path, run, [1, 3])
    assert (names_in(tmp_path), caplog.text.count("an incident is not recorded")) == ([], 1)
