"""The main flows, in Chromium."""

from itertools import pairwise

import pytest
from PIL import Image
from playwright.sync_api import expect
from py_trees.common import Status

from behaviours.shop import Shop
from hardware.geometry import Pose
from missions.drawing.outline import OutlineNode
from missions.executive.orders import ReportProblem
from missions.loading import load_mission
from robot_app.console.address import ConsoleAddress
from robot_app.console.fleet import fleet_console
from robot_app.fleet.state import FleetState, LaserState, RobotState, SitePersonState
from tests.consoles import MARKUP, served, until
from tests.fleets import served_fleet

PHONE = {"width": 390, "height": 760}
QUESTION = """
tree:
  - ShowPicture: menu.png
  - Ask: {question: "What would you like?", choices: [coffee, tea], answer: "{drink}"}
  - Say: "One {drink}."
"""


def test_an_operator_inspects_rewinds_stops_and_sends_the_robot(page, tmp_path):
    with served(tmp_path, ConsoleAddress(port=0, token="an-operators-token")) as robot:
        robot.client.headers["Authorization"] = "Bearer an-operators-token"
        page.goto(f"{robot.url}/#token=an-operators-token")
        running = page.locator(".node.running.leaf")
        expect(running).to_contain_text("waiting for an answer")
        page.click("#play")
        expect(page.locator("#clock")).to_contain_text("held")
        running.click()
        expect(page.locator("#inspector")).to_contain_text("TakeRequest")
        page.keyboard.press("Shift+ArrowLeft")  # to where that node began to run
        page.keyboard.press("ArrowLeft")
        expect(running).to_contain_text("take nearest in front")
        expect(page.locator("#inspector")).to_contain_text("idle")

        page.click("#stop")  # while the past is shown
        expect(page.locator("#alert")).to_contain_text("emergency stop is on")
        page.click("#reset")
        page.click("#reset-dialog .primary")  # does nothing until the box is ticked
        page.check("#reset-dialog input")
        assert robot.state()["mission"]["mode"] == "stopped"
        page.click("#reset-dialog .primary")
        page.click("#live")
        expect(page.locator("#mode")).to_have_text("paused")

        page.click("#map-fit")
        page.click("#map")  # its middle
        page.get_by_text("Go here").click()
        expect(page.locator("#mission-name")).to_contain_text("go-to")
        assert robot.trial.robot.board.items()["destination"].pose.position == pytest.approx((6, 3), abs=0.1)

        page.click("#name-place")
        page.fill("#name-dialog input", "Door")
        page.keyboard.press("Enter")
        expect(page.locator("#name-dialog")).to_contain_text("There is a place 'Door' already")
        assert "door: {x: 2, y: 3}" in (tmp_path / "shop.yaml").read_text()
        page.get_by_role("button", name="Move it here").click()
        expect(page.locator("#toast")).to_contain_text("is saved")
        assert "door: {x: 2, y: 3}" not in (tmp_path / "shop.yaml").read_text()

        page.click("#facts button")
        expect(page.locator("#mission-name")).to_contain_text("follow-person")

        page.click("#set-pose")
        box = page.locator("#map").bounding_box()
        page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2)
        page.mouse.down()
        page.mouse.move(x, y - 50)
        page.mouse.up()
        line = until(lambda: [line for line in robot.state()["conversation"] if "set pose" in line["text"]])[0]
        assert [float(part) for part in line["text"][10:-1].split(",")] == pytest.approx([6, 3], abs=0.1)
    expect(page.locator("#alert")).to_contain_text("No link")


def test_a_customer_finds_an_article_is_guided_waits_and_answers(page, tmp_path, write):
    with served(tmp_path) as robot:
        page.goto(f"{robot.url}/kiosk")
        expect(page.locator("#search")).to_be_focused()
        page.locator("#departments button", has_text=MARKUP).click()
        page.locator("#articles button", has_text="hammer").click()
        page.click("#search")
        for key in ("n", "a", "x", "Delete", "i", "l", "s"):
            page.locator("#keyboard").get_by_role("button", name=key, exact=True).click()
        expect(page.locator("#search")).to_have_value("nails")
        article = page.locator("#articles button")
        expect(article).to_have_text([f"<b>nails</b>, short{MARKUP}"])
        assert all(button.bounding_box()["height"] >= 64 for button in page.locator("button:visible").all())
        article.click()
        expect(page.locator("#chosen span")).to_have_text(["hammer", "<b>nails</b>, short"])
        page.get_by_role("button", name="Remove: hammer").click()

        page.set_viewport_size(PHONE)
        page.get_by_text("Deutsch").click()
        expect(page.locator("#keyboard")).to_contain_text("ü")
        for button in page.locator("button:visible").all():
            expect(button).to_be_in_viewport(ratio=0.99)
        page.get_by_text("English").click()
        page.get_by_text("Take me there").click()
        expect(page.locator("#goal")).to_have_text(f"<b>nails</b>, short · {MARKUP}")
        expect(page.locator("#distance")).to_contain_text("m to go")
        expect(page.locator("#way")).to_be_visible()
        page.click("#wait")
        expect(page.locator("#go-on")).to_be_visible()
        assert robot.state()["command"] == {"linear": 0, "angular": 0}
        page.get_by_text("Finish").click()
        until(lambda: robot.state()["mission"]["name"] is None)
        expect(page.locator("body")).to_have_attribute("data-screen", "resting")
        expect(page.locator("button:visible, #invitation:visible")).to_have_count(0)

        Image.new("RGB", (40, 30), "red").save(tmp_path / "menu.png")
        robot.trial.robot.add_mission(load_mission(write(QUESTION, "drinks.yaml")))
        assert robot.post("mission/start", mission="drinks").status_code == 200
        expect(page.locator("#picture")).to_have_attribute("width", "40")
        page.get_by_role("button", name="tea").click()
        expect(page.locator("#words")).to_have_text("One tea.")


def test_a_touch_counts_once_even_if_it_slips_or_a_thumb_rests_on_the_screen(page, tmp_path):
    session = page.context.new_cdp_session(page)
    session.send("Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 2})

    def touch(kind, *points, finger=0):
        listed = [{"x": x, "y": y, "id": finger + number} for number, (x, y) in enumerate(points)]
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": listed})

    def middle(name, right=0):
        box = page.locator("#keyboard").get_by_role("button", name=name, exact=True).bounding_box()
        return box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2

    def stroke(start, *moves):
        touch("Start", start)
        for point in moves:
            touch("Move", point)
        touch("End")

    with served(tmp_path) as robot:
        page.goto(f"{robot.url}/kiosk")
        stroke(middle("a"))
        stroke(middle("s", -15), middle("s"), middle("s", 15))
        stroke(middle("x"), middle("c"), middle("v"))  # taken back
        thumb = 3, 300
        touch("Start", thumb)
        touch("Start", thumb, middle("d"))
        touch("End", middle("d"), finger=1)
        touch("End")
        stroke(middle("123"))  # which redraws the keys under the finger
        stroke(middle("7"))
        expect(page.locator("#search")).to_have_value("asd7")
        page.goto("about:blank")  # before its search finds the server gone


def test_on_a_phone_an_operator_sees_the_battery_and_answers_a_call_for_staff(page, tmp_path):
    with served(tmp_path) as robot:
        page.set_viewport_size(PHONE)
        page.goto(robot.url)
        until(lambda: robot.state()["cameras"])  # whose panel has no room
        robot.post("kiosk/reply", intent="call_staff")
        expect(page.locator("#help-calls")).to_contain_text("A customer calls for staff near door.")
        expect(page.locator("#battery")).to_contain_text("%")
        for name in ("#battery", "#stop", "#kiosk", "#map-fit"):
            expect(page.locator(name)).to_be_in_viewport(ratio=0.99)
        page.get_by_text("On my way").click()
        expect(page.locator("#help-calls")).to_be_hidden()
        assert robot.state()["conversation"][-1]["text"] == "A member of staff is on the way."

        plates = page.evaluate("""async () => {
            const { drawLabels } = await import("./static/labels.js");
            const [context, plates] = [document.createElement("canvas").getContext("2d"), []];
            context.roundRect = (...box) => plates.push(box);
            drawLabels(context, Array(4).fill({ text: "person 1", ink: "red", x: 195, y: 95 }), 200, 100);
            return plates;
        }""")
        tops = sorted(top for _, top, *_ in plates)
        assert len(plates) == 4
        assert all(left + width <= 200 and top + height <= 100 for left, top, width, height, _ in plates)
        assert all(lower - upper >= 17 for upper, lower in pairwise(tops))


def test_a_fleet_shows_any_robots_tree_and_a_large_one_stays_readable(page):
    def node(name, status=Status.INVALID, children=()):
        return OutlineNode(name, "Sequence" if children else "Say", {}, status, "", tuple(children))

    def robot(name, tree):
        return RobotState(name, Pose(2, 1), 0.3, True, None, "running", "tour", "", "", 0.5, 4, None, tree)

    branches = [node(f"stop {n}", children=[node(f"step {n}.{k}") for k in range(10)]) for n in range(9)]
    large = node("tour", Status.RUNNING, [*branches, node(MARKUP, Status.RUNNING)])
    robots = robot("first", node("rest", Status.RUNNING)), robot(MARKUP, large)
    people = (SitePersonState(4, (3, 1), (0, 0), True, False, "first"),)
    with fleet_console(ConsoleAddress(port=0), Shop()) as console:
        console.show(FleetState(0.0, (LaserState("north", Pose(), True),), people, robots))
        page.goto(console.url)
        expect(page.locator(".node .name")).to_have_text(["rest"])
        page.locator("#robots button").last.click()
        expect(page.locator(".node")).to_have_count(11)
        page.click("#tree-unfold")
        expect(page.locator(".node")).to_have_count(101)
        leaf = page.locator(".node.running.leaf")
        expect(leaf).to_be_in_viewport(ratio=0.99)
        assert (leaf.locator(".name").inner_text(), leaf.bounding_box()["height"] > 28) == (MARKUP, True)
        expect(page.locator("#stop")).to_be_hidden()
        page.set_viewport_size(PHONE)
        for button in page.locator("#facts button").all():
            expect(button).to_be_in_viewport(ratio=0.99)


def test_a_fleets_operator_sees_calls_and_stops_one_robot_and_then_all(page):
    with served_fleet(old_mode="running") as (fleet, console):
        fleet.robots["ben"].order(ReportProblem("stuck", MARKUP))
        page.goto(console.url)
        expect(page.locator("#help-calls")).to_have_text(f"ben: {MARKUP}")
        page.locator("#facts .stop button").first.click()
        expect(page.locator("#alert")).to_contain_text("Emergency stop on: anna.")
        page.get_by_role("button", name="Stop all robots").click()
        expect(page.locator("#alert")).to_contain_text("may be moving: old. Emergency stop on: anna, ben.")
