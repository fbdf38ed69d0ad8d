import csv
import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from hardware.geometry import Pose
from hardware.messages import Mount
from tests.bags import Bag
from tests.scenes import laser, record, walking

COMMAND = Path(sys.executable).with_name("robot-app")


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """A walker who ends at (3, 1) of the odometry frame, seen by a laser that is turned and upside down."""
    bag, mount, robot = Bag("mcap"), Mount(Pose(0.2, 0, math.pi / 2), upside_down=True), Pose(0.5, 0, 0)
    bag.tf(1, "base_link", "laser", *mount.pose, upside_down=True)
    for scan, _, _ in record([walking(3, -2, math.pi / 2)], 3.1, lasers=[laser(mount=mount)], robot=lambda _: robot):
        bag.odometry(scan.stamp, *robot)
        bag.scan(scan.stamp, scan.ranges, first=scan.angle_min, step=scan.angle_increment)
    return bag.write(tmp_path_factory.mktemp("walk"))


@pytest.mark.parametrize(("frame", "expected"), [("odom", (3, 1, 0, 1)), ("laser", (1, 2.3, 1, 0))])
def test_track_writes_people_in_the_chosen_frame(cli, walk, tmp_path, frame, expected):
    assert cli("track", walk, "--out", tmp_path / "p.csv", "--frame", frame, "--picture", tmp_path / "p.png").code == 0
    last = rows(tmp_path / "p.csv")[-1]
    assert list(last) == ["scan", "stamp", "id", "x", "y", "vx", "vy", "probability"]
    assert (last["scan"], float(last["stamp"])) == ("30", 103.0)
    assert [float(last[name]) for name in ("x", "y", "vx", "vy")] == pytest.approx(expected, abs=0.25)
    assert np.asarray(Image.open(tmp_path / "p.png")).std() > 5


def test_score_counts_each_kind_of_error(cli, write):
    labels = write("scan,id,x,y\n0,a,1,0\n1,a,1,0\n2,a,1,0\n3,a,1,0\n", "labels.csv")
    tracks = write("scan,id,x,y\n0,1,1.2,0\n1,2,1.2,0\n2,2,1.8,0\n3,2,1.2,0\n3,3,0,5\n", "tracks.csv")
    expected = {"labels": 4, "valid": 2, "switches": 1, "misses": 1, "false": 2, "mota": 0, "motp": 0.2, "idf1": 4 / 9}
    assert cli("score", tracks, labels, "--json").json == pytest.approx(expected)
    assert cli("score", tracks, labels, "--json", "--skip-scans", "2-2", "--bearings=-80,12").json["false"] == 0
    assert cli("score", write("scan,id,x,y\n", "none.csv"), labels, "--json").json["motp"] is None


@pytest.mark.slow
def test_the_demo_serves_a_customer(cli):
    code, out, err = cli("demo", "--speed", 1000, "--no-browser", "--port", 0)
    assert (code, "rendered camera: success. Served 1 of 1" in out) == (0, True)
    assert "robot: Here you will find “hammer” (tools)." in err
    assert "\x1b" not in err


@pytest.mark.slow
def test_sim_reports_each_seed_and_exits_with_1_on_failure(write, tmp_path):
    scenario, picture = write("mission: patrol\ntime_limit: 2\nshoppers: 2"), tmp_path / "run.svg"
    arguments = [COMMAND, "sim", scenario, "--seed", "5", "--runs", "3", "--json", "--picture", picture]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    runs = json.loads(done.stdout)["runs"]
    assert [(run["seed"], run["success"], run["contacts"]) for run in runs] == [
        (5, False, 0),
        (6, False, 0),
        (7, False, 0),
    ]
    assert done.returncode == 1
    assert "out of time" in picture.read_text()


def test_run_follows_on_a_recording(cli, walk):
    result = cli("run", "follow", "--replay", walk, "--json", "--no-console").json
    # The walker crosses, and is chosen only after staying the nearest for 1.5 s.
    assert (result["ticks"], 8 < result["ticks_with_target"] < 16) == (31, True)


def test_check_tells_the_kind_of_file(cli, write):
    assert cli("check", write("mission: patrol"), "--json").json["kind"] == "scenario"
    assert cli("check", write("floor: {width: 5, depth: 5}"), "--json").json["kind"] == "shop"
    assert cli("check", write("cues: [Face]"), "--json").json["changed"] == {"cues": ["face"]}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("track gone.bag --out p.csv", "gone.bag: cannot be read"),
        ("track WALK --out no/folder/p.csv", "cannot be written"),
        ("track WALK --out WALK", "also an input"),
        ("track WALK --out p.csv --tracker defualt", "Did you mean 'default'"),
        ("track WALK --out p.csv --picture p.doc", "no kind of picture"),
        ("score WALK WALK", "not a text file"),
        ("sim shoping", "Did you mean 'shopping'"),
        ("sim shopping --robot r2", "no robot 'r2'"),
        ("sim shopping --runs 0", "--runs"),
        ("run patrol --replay WALK", "needs 'patrol'"),
        ("run follow", "needs a laser"),
        ("run follow --replay WALK --base kobuki:///dev/null", "takes the place of the devices"),
        ("run follow --replay WALK --record WALK", "also an input"),
        ("run follow --replay WALK --no-console --record no/folder/r.mcap", "cannot be written"),
        ("run follow --replay WALK --must-match", "holds no decisions"),
        ("run follow --replay WALK --break folow", "Did you mean 'follow'"),
        ("sim shopping --runs 2 --record r.mcap", "hold one run"),
        ("view gone.mcap", "cannot be read"),
        ("tree dance", "no mission 'dance'"),
        ("train-legs .", "needs a recording"),
        ("check .", "cannot be read"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, walk, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    code, out, err = cli(*arguments.replace("WALK", str(walk)).split())
    assert (code, out, cause in err) == (2, "", True), err
    assert not list(tmp_path.iterdir())


def test_help_cuts_no_summary_off(cli):
    commands = cli("--help").out.partition("Commands:")[2]
    assert ("train-forecast" in commands, "..." in commands) == (True, False)


def test_check_prints_no_python_syntax(cli, tmp_path):
    cli("init", tmp_path)
    assert "trees: welcome\nnodes: 7\nparameters: greeting = Welcome" in cli("check", tmp_path / "mission.yaml").out


def test_help_imports_nothing_heavy():
    code = "import sys, robot_app.cli.commands; print({'numpy', 'numba', 'pydantic', 'py_trees'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
