"""The systemd unit, and what the running service tells systemd. No unit is installed or started."""

import os
import shutil
import socket
import subprocess
import sys

import pytest

from robot_app.unattended.service_manager import ServiceManager

DEVICES = "--laser", "urg:///dev/ttyACM0", "--base", "kobuki:///dev/ttyUSB0"
ODD = "a \"b\" 'c' \\n %h $HOME ${X} ; # ü"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "Müller's 100% shop").mkdir()
    (folder / "my day.yaml").write_text('parameters: {words: hello}\ntree: [Say: "{words}"]')
    monkeypatch.chdir(folder)
    for name in "ROBOT_APP_STATE", "PYTHONPATH", "CYCLONEDDS_URI":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("ROBOT_APP_MODELS", "/my models/$1%")
    return folder


def test_the_unit_quotes_its_arguments_and_holds_no_secret(cli, folder, monkeypatch, caplog):
    for name in "ROBOT_APP_TOKEN", "ROBOT_APP_NOTIFY", "ROBOT_APP_MQTT_PASSWORD":
        monkeypatch.setenv(name, "a-secret")
    code, unit, _ = cli("service", "my day.yaml", *DEVICES, "--set", f"words={ODD}", "--user", "robot")
    here = str(folder).replace("%", "%%")
    assert (code, caplog.text, "a-secret" in unit, len(list(folder.iterdir()))) == (0, "", False, 1)
    assert {
        f'ExecStart={sys.executable} -P -m robot_app run "my day.yaml" --stay --laser=urg:///dev/ttyACM0 '
        r"""--base=kobuki:///dev/ttyUSB0 "--set=words=a \"b\" 'c' \\n %%h $$HOME $${X} ; # ü" """
        f'"--state={here}/state"',
        f"WorkingDirectory={here}",
        f"EnvironmentFile=-{here}/robot-app.env",
        'Environment="ROBOT_APP_MODELS=/my models/$1%%"',
        *("User=robot", "Restart=always", "RestartPreventExitStatus=2", "Type=notify"),
    } <= set(unit.splitlines())


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_reads_the_unit_as_it_was_meant(cli, folder, tmp_path):
    (path := tmp_path / "robot-app.service").write_text(cli("service", "my day.yaml", "--set", f"words={ODD}").out)

    def verify(level):
        command, variables = ["systemd-analyze", "verify", path], os.environ | {"SYSTEMD_LOG_LEVEL": level}
        done = subprocess.run(command, capture_output=True, text=True, env=variables, check=True)
        return done.stdout + done.stderr

    assert "robot-app" not in verify("info")
    assert f"WorkingDirectory: {folder}\n" in verify("debug")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.yaml"], "missing.yaml"),
        (["follow", "--laser", "nothing://x"], "nothing"),
        (["follow", "--fleet", "mqtt://me:hush@127.0.0.1"], "ROBOT_APP_MQTT_PASSWORD"),
        (["my day.yaml", "--set", "words=a\nUser=root"], "cannot be printed"),
        (["follow", "--user", "a b"], "not a user name"),
        (["follow", "--env-file", "a*.env"], "Give another with --env-file"),
    ],
)
def test_bad_input_gives_no_unit(cli, arguments, words):
    code, unit, error = cli("service", *arguments)
    assert (code, unit, words in error, "hush" in error) == (2, "", True, False)


def test_what_is_missing_or_unsafe_is_warned_of(cli, folder, caplog):
    (folder / "robot-app.env").touch()
    (folder / "robot-app.env").chmod(0o644)
    assert cli("service", "--host", "0.0.0.0").out.startswith("[Unit]")
    assert all(words in caplog.text for words in ("'patrol'", "Give a laser", "chmod 600", "Set ROBOT_APP_TOKEN"))


def test_systemd_is_told_of_the_start_and_the_end_without_blocking(monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as own:
        own.bind(f"\0robot-app-test-{os.getpid()}")
        monkeypatch.setenv("NOTIFY_SOCKET", f"@robot-app-test-{os.getpid()}")
        manager = ServiceManager()
        manager.heartbeat()
        for _ in range(2000):  # more than the socket holds
            manager.close()
        assert [own.recv(99), own.recv(99)] == [b"READY=1\nWATCHDOG=1", b"STOPPING=1"]
