"""The journal's routes, and its page in Chromium."""

import threading

import pytest
from playwright.sync_api import expect

from robot_app.config.state_folder import StateFolder
from robot_app.console.access import AccessPolicy
from robot_app.console.address import ConsoleAddress
from robot_app.console.routes import report
from tests.consoles import MARKUP, served, until
from tests.journals import write_two_days

TOKEN = "an-operators-token"


@pytest.fixture(scope="module")
def robot(tmp_path_factory):
    path = tmp_path_factory.mktemp("report")
    write_two_days(folder := StateFolder(path / "state"), MARKUP)
    with served(path, ConsoleAddress(port=0, token=TOKEN), state=folder) as robot:
        robot.client.headers["Authorization"] = f"Bearer {TOKEN}"
        until(lambda: robot.state()["time"] > 1.5)
        robot.post("emergency-stop")
        until(lambda: list(folder.incidents.glob("2*")))
        until(lambda: any(e["incident"] for e in robot.client.get("/api/report?day=today").json()["events"]))
        yield robot


@pytest.mark.parametrize("path", ["", "/page", "/csv", "/incidents/a.mcap"])
def test_only_the_operator_may_read_the_journal(robot, path):
    tokens = ["wrong", AccessPolicy(TOKEN).kiosk_token]
    callers = [{"Authorization": f"Bearer {token}"} for token in tokens] + [{"Origin": "http://localhost:1"}]
    assert [robot.client.get(f"/api/report{path}", headers=each).status_code for each in callers] == [401, 403, 403]


def test_bad_requests_are_refused(robot):
    paths = ["?day=soon", "?days=32", "/csv?days=0", "/incidents/..%2Fjournal.sqlite", "/incidents/lock"]
    assert [robot.client.get(f"/api/report{path}").status_code for path in paths] == [422, 422, 422, 404, 404]


def test_one_report_is_made_at_a_time(robot, monkeypatch):
    began, released = threading.Event(), threading.Event()
    monkeypatch.setattr(report, "read_entries", lambda *_: began.set() or (released.wait() and []))
    first = threading.Thread(target=robot.client.get, args=["/api/report/csv"])
    first.start()
    assert began.wait(60)
    second = robot.client.get("/api/report").status_code
    released.set()
    first.join()
    assert (second, robot.client.get("/api/report").status_code) == (429, 200)


@pytest.mark.slow
def test_an_operator_reads_the_report_and_downloads_its_files(robot, page):
    page.goto(f"{robot.url}/#token={TOKEN}")
    expect(page.locator("#report")).to_have_attribute("href", f"report#token={TOKEN}")
    page.goto(f"{robot.url}/report#token={TOKEN}")
    expect(page.locator("h1")).to_have_text("Sunday, 2 May 2100")
    expect(page.locator("section", has_text="Request")).to_contain_text(MARKUP)
    assert (page.locator(".spot").count(), page.locator(".chart rect").count()) == (2, 3)
    with page.expect_download() as table:
        page.click("#csv")
    assert MARKUP in table.value.path().read_text()
    page.click("#earlier")
    expect(page.locator("h1")).to_have_text("Saturday, 1 May 2100")

    page.fill("#day", robot.client.get("/api/report?day=today").json()["last_day"])
    with page.expect_download() as recording:
        page.click("td button")
    assert recording.value.path().read_bytes().startswith(b"\x89MCAP")
