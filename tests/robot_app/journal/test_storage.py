"""The journal's file: versions, limits, a kill and a full disk."""

import os
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from hardware.common.errors import InputError
from robot_app.config.journal_settings import JournalSettings
from robot_app.config.state_folder import StateFolder
from robot_app.journal import writer as writer_module
from robot_app.journal.database import JournalDatabase
from robot_app.journal.summary import read_entries
from robot_app.journal.writer import JournalWriter
from tests.conftest import ROOT
from tests.journals import entry, stored

DAY = 86_400


@pytest.fixture
def path(tmp_path):
    return StateFolder(tmp_path).journal


def write(path, entries, **settings):
    with closing(JournalWriter(path, JournalSettings(**settings), None)) as writer:
        writer.add(entries)


def test_old_entries_are_deleted_and_leave_no_trace(path):
    write(path, [entry(1, age=10 * DAY, text="forget me"), entry(2, age=8 * DAY, text="keep me")])
    assert b"forget me" in path.read_bytes()
    write(path, [], keep_days=9)
    assert [each.text for each in stored(path)] == ["keep me"]
    assert not any(b"forget me" in file.read_bytes() for file in path.parent.iterdir())


def test_the_oldest_entries_make_room(path):
    write(path, [entry(number, age=4000 - number, text="x" * 300) for number in range(4000)], max_size=1)
    numbers = [int(each.id, 16) for each in stored(path)]
    assert (800_000 < path.stat().st_size <= 1_000_000, numbers) == (True, list(range(numbers[0], 4000)))


@pytest.mark.parametrize(("change", "cause"), [("user_version = 2", "Upgrade"), ("application_id = 1", "another")])
def test_a_later_or_foreign_file_is_refused_and_left_alone(path, cli, change, cause):
    write(path, [entry(1)])
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (1,)
        connection.execute(f"PRAGMA {change}")
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        write(path, [entry(2)])
    code, _, err = cli("report", "--state", path.parent)
    assert (code, cause in err, path.read_bytes()) == (2, True, before)


@pytest.mark.parametrize("damage", [lambda whole: b"text" * 100, lambda whole: whole[:9000]])
def test_a_damaged_file_is_set_aside(path, cli, caplog, damage):
    write(path, [entry(1)])
    path.write_bytes(damaged := damage(path.read_bytes()))
    code, _, err = cli("report", "--state", path.parent)
    write(path, [entry(2, text="new")])
    assert (code, "cannot be read" in err, caplog.text.count("is damaged")) == (2, True, 1)
    assert ([each.text for each in stored(path)], Path(f"{path}.damaged").read_bytes()) == (["new"], damaged)


def test_the_loop_does_not_wait_for_a_disk_that_hangs_and_a_gap_is_noted(path, monkeypatch):
    monkeypatch.setattr(writer_module, "_MAX_WAITING", 3)
    writer, released, real = JournalWriter(path, JournalSettings(), None), threading.Event(), JournalDatabase.write
    monkeypatch.setattr(JournalDatabase, "write", lambda *arguments: released.wait() and real(*arguments))
    for number in range(5):
        writer.add([entry(number)])
    released.set()
    writer.close()
    assert [each.text[:22] for each in stored(path)] == ["", "", "", "2 entries were dropped"]


KILLED = """
import sys, time
from pathlib import Path
from robot_app.journal.database import JournalDatabase
from tests.journals import entry

def many():
    yield from (entry(number, text="x" * 300) for number in range(2, 20_000))  # more than SQLite's cache holds
    print(flush=True)
    time.sleep(60)

database = JournalDatabase(Path(sys.argv[1]), None)
database.write([entry(0, outcome="served"), entry(1, outcome="")], [])
database.write(many(), [])
"""


@pytest.mark.slow
def test_a_kill_in_the_middle_of_a_write_costs_only_that_write(path):
    with subprocess.Popen([sys.executable, "-c", KILLED, path], cwd=ROOT, stdout=subprocess.PIPE) as robot:
        assert robot.stdout.readline()
        robot.kill()
    assert (Path(f"{path}-journal").exists(), path.stat().st_size > 1e6) == (True, True)
    assert [each.outcome for each in read_entries(StateFolder(path.parent), None, 2)] == ["served", ""]
    write(path, [])
    assert [each.outcome for each in stored(path)] == ["served", "cut off"]


ON_A_FULL_DISK = """
import contextlib, sys, time
from pathlib import Path
from robot_app.config.journal_settings import JournalSettings
from robot_app.config.state_folder import StateFolder
from robot_app.journal import writer
from robot_app.journal.summary import read_report
from tests.journals import entry, stored

def until(condition):
    while not condition():
        time.sleep(0.01)

def fill():
    with contextlib.suppress(OSError):
        filler.write_bytes(bytes(2_000_000))

def total():
    return sum(tally["count"] for tally in read_report(folder, None, 2)[0]["totals"])

folder, filler, writer._RETRY_PERIOD = StateFolder(Path(sys.argv[1])), Path(sys.argv[1], "filler"), 0.05
fill()
journal = writer.JournalWriter(folder.journal, JournalSettings(), None)
journal.add([entry(0)])
filler.unlink()
until(lambda: not journal._is_failing and total() == 1)
fill()
journal.add(entry(number, text="x" * 300) for number in range(1, 100))
until(lambda: journal._is_failing)
print(total())
filler.unlink()
journal.close()
print(len(stored(folder.journal)))
"""


@pytest.mark.slow
def test_on_a_full_disk_entries_wait_and_the_report_still_works(tmp_path):
    mount = f'mount -t tmpfs -o size=1m small "{tmp_path}" && exec "$@"'
    command = ["unshare", "-m" if os.geteuid() == 0 else "-rm", "sh", "-c", mount, "sh"]
    if not shutil.which("unshare") or subprocess.run([*command, "true"], capture_output=True).returncode:
        pytest.skip("no small disk can be mounted here; that needs unshare")
    script = [sys.executable, "-c", ON_A_FULL_DISK, tmp_path]
    done = subprocess.run([*command, *script], cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert done.stdout.split() == ["1", "100"], done.stderr
    assert (done.stderr.count("database or disk is full"), done.stderr.count("written again")) == (2, 2)


def test_a_damaged_copy_goes_with_the_entries_of_its_age(path):
    (copy := Path(f"{path}.damaged")).touch()
    write(path, [])
    assert copy.exists()
    os.utime(copy, (0, time.time() - 91 * DAY))
    write(path, [])
    assert not copy.exists()
