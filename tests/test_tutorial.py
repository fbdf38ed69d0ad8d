"""Follows the tutorials as a reader does, taking every command, file and expected line from the page.

A `sh` block is run, and the `text` block after it lists lines that it must print, with … for any text. A `yaml` or
`python` block is saved, or added to a file, if the sentence before it says so.
"""

import logging
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from robot_app.cli.main import main

ROOT = Path(__file__).parents[1]
TUTORIALS = ROOT / "docs/tutorials"
FLAT_OUT = "--speed 100"  # replaces real time, which would only add sleeping


class TutorialReader:
    """Carries out a tutorial's blocks in the current folder. robot-app runs in this process, to start quickly."""

    def __init__(self, monkeypatch, capsys):
        self._monkeypatch, self._capsys = monkeypatch, capsys
        self.commands = []
        self.lines_checked = 0

    def follow(self, text):
        blocks = re.findall(r"(?ms)(.*?)^```(\w+)\n(.*?)^```", text)
        for (prose, language, code), (_, next_language, next_code) in zip(
            blocks, [*blocks[1:], ("",) * 3], strict=True
        ):
            prose = " ".join(prose.split())
            if language == "sh":
                self._run_block(code, expected=next_code.splitlines() if next_language == "text" else [])
            elif saved := re.search(r"Save this as `(.+?)`:$", prose):
                Path(saved[1]).write_text(code)
            elif added := re.search(r"In `(\S+)`, add this line above `(\S+)`", prose):
                path, key = Path(added[1]), f"\n{added[2]}"
                path.write_text(path.read_text().replace(key, f"\n{code}{added[2]}"))

    def _run_block(self, code, expected):
        expected_status = 2 if any(line.startswith("error:") for line in expected) else 0
        printed = ""
        for command in code.splitlines():
            status, output = self._run(*shlex.split(re.sub(r"--speed 1\b", FLAT_OUT, command)))
            assert status == expected_status, f"{command}\n{output}"
            self.commands.append(command)
            printed += output
        for line in expected:
            pattern = ".*".join(map(re.escape, line.split("…")))
            assert re.search(f"(?m)^{pattern}$", printed), f"{code}did not print {line!r}, but:\n{printed}"
            self.lines_checked += 1

    def _run(self, program, *arguments):
        if program == "cd":
            self._monkeypatch.chdir(*arguments)
            return 0, ""
        if program == "robot-app":
            self._monkeypatch.setattr("sys.argv", [program, *arguments])
            with pytest.raises(SystemExit) as stop:
                main()
            return stop.value.code, "".join(self._capsys.readouterr())
        launcher = {"python": [sys.executable], "pytest": [sys.executable, "-m", "pytest"]}[program]
        done = subprocess.run([*launcher, *arguments], capture_output=True, text=True, check=False)
        return done.returncode, done.stdout + done.stderr


@pytest.fixture
def reader(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    # main() sets these for the whole process.
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(sys, "unraisablehook", sys.unraisablehook)
    monkeypatch.setattr(logging, "basicConfig", lambda **_: None)
    return TutorialReader(monkeypatch, capsys)


def first_tutorial():
    """The step that installs and shows the demo, and all the steps after it."""
    demo, _, rest = (TUTORIALS / "first-mission.md").read_text().partition("\n## 2.")
    return demo, rest


def test_the_first_tutorial_leads_from_an_empty_folder_to_a_replayed_mission(reader):
    reader.follow(first_tutorial()[1])
    assert len(reader.commands) >= 10
    assert reader.lines_checked >= 20


@pytest.mark.slow
def test_the_first_tutorials_make_command_shows_the_demo(reader):
    """make only prints its recipe here, since it would install into the checkout."""
    command = re.search(r"```sh\n(make .*)\n", first_tutorial()[0])[1]
    dry_run = [*command.split(), "--dry-run", "--no-print-directory"]
    recipe = subprocess.run(dry_run, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    demo = recipe.splitlines()[-1].removeprefix(".venv/bin/")
    reader.follow(f"```sh\n{demo} --no-browser --port 0 {FLAT_OUT}\n```\n```text\n…Here you will find “hammer”…\n```")
    assert reader.lines_checked == 1


@pytest.mark.slow
def test_the_python_tutorial_runs_the_tour_and_its_test(reader):
    shutil.copytree(ROOT / "examples", "examples")
    reader.follow((TUTORIALS / "python-mission.md").read_text())
    assert len(reader.commands) >= 3
    assert reader.lines_checked >= 4
