import os
import signal
import subprocess
import sys

import pytest

from hardware.common import progress_lines
from robot_app.display import progress


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize(
    ("package", "arguments", "extra"),
    [
        ("motmetrics", "score a.csv b.csv", "score"),
        ("sklearn", "train-legs .", "train"),
        ("roslibpy", "doctor --laser rosbridge://127.0.0.1:1", "ros"),
        ("paho", "run follow --laser urg:///none --fleet mqtt://127.0.0.1:1", "fleet"),
    ],
)
def test_a_missing_optional_part_names_its_extra(package, arguments, extra, cli, monkeypatch):
    users = ("clear_mot", "training.leg_model", "ros.rosbridge", "ros.bridge_socket", "fleet.joining", "fleet.mqtt")
    for name in [name for name in sys.modules if name.endswith(users) or name.startswith(package)]:
        monkeypatch.delitem(sys.modules, name)
        parent, _, child = name.rpartition(".")
        if parent in sys.modules:
            monkeypatch.delattr(sys.modules[parent], child, raising=False)
    monkeypatch.setitem(sys.modules, package, None)
    code, _, err = cli(*arguments.split())
    assert (code, f"pip install '.[{extra}]'" in err) == (2, True), err


def test_a_log_gets_a_line_of_progress_now_and_then(monkeypatch, capsys):
    seconds = iter(range(0, 1000, 4))
    monkeypatch.setattr(progress_lines, "time", type("Clock", (), {"monotonic": seconds.__next__}))
    assert list(progress.with_progress(range(7), "scans", 7)) == list(range(7))
    assert capsys.readouterr().err.splitlines() == ["3 of 7 scans", "6 of 7 scans"]


def test_ctrl_c_ends_a_command_even_if_it_meets_a_finaliser():
    done = python(
        "import time, robot_app.cli.commands as commands, robot_app.cli.main as cli\n"
        "class Finalised:\n"
        "    def __del__(self): raise KeyboardInterrupt\n"
        "commands.app = lambda: [bool(Finalised()), *(time.sleep(0.2) for _ in range(150))]\n"
        "cli.main()"
    )
    assert (done.returncode, done.stderr) == (130, "")


def test_ctrl_c_ends_the_demo_without_a_traceback():
    command = [sys.executable, "-m", "robot_app", "demo", "--no-browser", "--port", "0"]
    options = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as demo:
        demo.stderr.readline()  # that it compiles, or where the console is
        os.killpg(demo.pid, signal.SIGINT)
        assert "Traceback" not in demo.stderr.read()
    assert demo.returncode == 130
