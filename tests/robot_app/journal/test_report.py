import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from behaviours.shop import Shop
from hardware.geometry import Pose
from perception.maps.occupancy import OccupancyMap
from robot_app.config.state_folder import StateFolder
from robot_app.console.report.stuck_map import _outline, stuck_map
from robot_app.journal.csv_export import as_text_cell, entries_as_csv
from robot_app.journal.floor_plan import FloorPlan
from tests.journals import entry, write_two_days

WORDS = '=<img src=x onerror="a">, ü'


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    write_two_days(folder := StateFolder(tmp_path_factory.mktemp("a state?#%")), WORDS)
    return folder.path


def counts(tallies):
    return {tally["name"]: tally["count"] for tally in tallies}


def test_the_newest_day_on_the_robots_clock(cli, state):
    report = cli("report", "--state", state, "--json").json
    assert (report["first_day"], report["days"]) == ("2100-05-02", ["2100-05-01", "2100-05-02"])
    assert (counts(report["visits"]), counts(report["not_found"])) == ({"served": 2, "declined": 1}, {WORDS: 2})
    assert [(row["start"][-2:], row["outcome"]) for row in report["visits_over_time"]] == [
        ("09", "declined"),
        ("09", "served"),
        ("11", "served"),
    ]
    assert [(spot["x"], spot["count"], spot["duration"]) for spot in report["stuck"]] == [(10, 2, 50), (2, 1, 12.5)]
    assert (report["running_time"], report["distance"], counts(report["totals"])["stuck"]) == (180, 30, 4)
    assert {event["incident"] for event in report["events"]} == {""}


def test_other_days(cli, state):
    def served(*arguments):
        return counts(cli("report", "--state", state, "--json", *arguments).json["visits"]).get("served")

    assert [served("--day", "2100-05-01"), served("--days", 2), served("--day", "Today")] == [1, 3, None]
    assert (
        "nothing for this time. It runs from 2100-05-01" in cli("report", "--state", state, "--day", "0001-01-01").out
    )


@pytest.mark.parametrize("days", [1, 366])
def test_the_terminal_the_page_and_the_table(cli, state, tmp_path, days):
    page, table = tmp_path / "r.html", tmp_path / "r.csv"
    code, out, _ = cli("report", "--state", state, "--days", days, "--out", page, "--csv", table)
    assert (code, f"2 × {WORDS}" in out, "Stuck                  4  1 min 8 s in all" in out) == (0, True, True)
    html = page.read_text()
    assert ("<img" in html, "<script" in html, html.count("<svg"), "=&lt;img" in html) == (False, False, 3, True)
    rows = list(csv.DictReader(io.StringIO(table.read_text("utf-8-sig"))))
    assert (len(rows), {row["subject"] for row in rows}) == (10 if days == 1 else 11, {"", "dock", f"'{WORDS}"})
    assert {row["incident"] for row in rows} == {""}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--day", "Monday"], "is no day"),
        (["--out", "r.png"], ".html"),
        (["--csv", "journal.sqlite"], "would be overwritten"),
        (["--out", "r.html", "--csv", "r.html"], "two names"),
        (["--out", "nowhere/r.html"], "cannot be written"),
        (["--state", "nowhere"], "is missing"),
    ],
)
def test_bad_input(cli, state, monkeypatch, arguments, cause):
    monkeypatch.chdir(state)
    code, _, err = cli("report", "--state", ".", *arguments)
    assert (code, cause in err) == (2, True)


@pytest.mark.parametrize("text", ["=1+1", " @a", "-2", "＝1", "007", "4006381333931", "3/4", "1e5", "12:30", "TRUE"])
def test_what_a_spreadsheet_would_convert_is_marked_as_text(text):
    assert as_text_cell(text) == f"'{text}"


@given(st.text('=+-@ ;,"\t\r\na1'))
def test_no_cell_is_a_formula_however_the_line_is_split(text):
    content = entries_as_csv([entry(1, subject=text)]).decode("utf-8-sig")
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(content, newline=""), delimiter=delimiter) for cell in row]
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    assert list(csv.reader(io.StringIO(content, newline="")))[1][2].replace("'", "") == text


@given(arrays(bool, (4, 5)))
def test_the_outline_covers_just_the_cells(cells):
    drawn = np.zeros(cells.shape, int)
    for run in re.findall(r"M(\d+) (\d+)H(\d+)v(\d+)", _outline(cells)):
        start, row, end, height = map(int, run)
        drawn[row : row + height, start:end] += 1
    assert (drawn == cells).all()


def test_a_spot_lies_right_on_a_large_turned_map_with_a_margin():
    free = np.pad(np.ones((500, 1000), bool), 300)
    grid = OccupancyMap(np.zeros_like(free), free, 0.05, Pose(3, -4, 0.7))
    floor = FloorPlan.from_row(*FloorPlan.of(Shop(grid)).to_row())
    x, y = grid.origin.point_to_parent((15 + 50 / 4, 15 + 25))  # a quarter along the upper edge
    spot = stuck_map(floor, [{"name": "", "count": 1, "duration": 5, "x": x, "y": y}]).find("circle")
    assert max(floor.cells.shape) <= 400
    assert (float(spot.get("cx")), float(spot.get("cy"))) == pytest.approx((24 + 672 / 4, 24), abs=2)
