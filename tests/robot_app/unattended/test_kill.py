"""The service's own command line on emulated devices, killed and started again."""

import os
import re
import shlex
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from hardware.geometry import Pose
from robot_app.emulation.emulator import Emulator
from tests.consoles import until
from tests.robot_app.fleet.test_processes import Hall
from tests.webhooks import SECRET, webhook

TOKEN = "a-secret-operators-token"


@contextmanager
def started(command, log, hook):
    with log.open("w") as file:
        stream = os.fstat(file.fileno())
        variables = {
            "PYTHONPATH": str(Path(__file__).parents[3]),
            "ROBOT_APP_NOTIFY": hook.url,
            "ROBOT_APP_TOKEN": TOKEN,
            "JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}",
        }
        process = subprocess.Popen(command, stdout=file, stderr=file, env=os.environ | variables)
    try:
        url = until(lambda: process.poll() or re.search(r"Console: (\S+)\n", log.read_text()), 600)
        assert process.poll() is None, log.read_text()
        headers = {"Authorization": f"Bearer {TOKEN}"}
        with httpx.Client(base_url=f"{url[1]}api/", headers=headers, timeout=60, trust_env=False) as client:
            until(lambda: client.get("state").status_code == 200)
            yield process, client
    finally:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_pose_stop_and_an_unsent_call_outlast_a_kill_and_the_run_replays(cli, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("floor: {width: 10, depth: 6}\nplaces: {door: {x: 4, y: 3}}", "shop.yaml")
    write("tree: [CallForHelp: {text: I am stuck., wait: true}, Wait: 9000]", "day.yaml")
    with Emulator(Hall(Pose(4, 2.5)), "urg", "kobuki") as devices, webhook(*[503] * 99) as hook:
        unit = cli("service", "day.yaml", "--laser", devices.laser_url, "--base", devices.base_url, "--port", 0).out
        command = shlex.split(re.search("ExecStart=(.*)", unit)[1])
        with started([*command, "--start=4,2.5,0"], tmp_path / "first.log", hook) as (process, client):
            until(lambda: hook.messages)
            until(lambda: client.post("emergency-stop").status_code == 200)
            process.kill()
        hook.answers.clear(), hook.messages.clear()
        with started([*command, "--record=run.mcap"], tmp_path / "second.log", hook) as (process, client):
            state = until(lambda: not (state := client.get("state").json())["is_lost"] and state)
            assert (state["pose"]["x"], state["pose"]["y"]) == pytest.approx((4, 2.5), abs=0.1)
            assert (state["mission"]["mode"], state["help_calls"][0]["text"]) == ("stopped", "I am stuck.")
            until(lambda: hook.messages)
            client.post("emergency-stop/reset", json={"confirm": True})
            client.post("help/acknowledge", json={"number": 1})
            client.post("mission/resume")
            until(lambda: client.get("state").json()["mission"]["leaf"].startswith("wait"))
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0
    assert [(m["call"], m["event"]) for m in hook.messages[:2]] == [(1, "raised"), (1, "acknowledged")]
    assert "The scans confirm the saved pose, near door." in (tmp_path / "second.log").read_text()
    for path in (path for path in tmp_path.rglob("*") if path.is_file()):
        assert not any(secret.encode() in path.read_bytes() for secret in (SECRET, TOKEN)), path
    replay = cli("run", "day.yaml", "--replay", "run.mcap", "--must-match", "--no-console", "--json")
    assert (replay.code, replay.json["difference"]) == (0, None)
    assert "The scans confirm the saved pose" in replay.err
