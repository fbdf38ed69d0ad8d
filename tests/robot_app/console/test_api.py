import json
import socket
from itertools import count

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from hardware.common.errors import InputError
from robot_app.console import access
from robot_app.console.address import ConsoleAddress
from robot_app.console.routes import websocket
from robot_app.console.server import access_for
from robot_app.simulation.scenario import load_scenario
from robot_app.telemetry.state import walk
from tests.consoles import served, until

TOKEN = "an-operators-token"


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(access.RATES, "POST", 10_000)
        with served(tmp_path_factory.mktemp("console")) as robot:
            yield robot


@pytest.fixture
def robot(shared):
    shared.post("time/breakpoints", nodes=[])
    shared.post("time/run")
    shared.post("emergency-stop/reset", confirm=True)
    assert shared.post("mission/start").status_code == 200
    return shared


def stream(robot, path="stream", **options):
    return connect(f"{robot.url.replace('http', 'ws')}/api/{path}", proxy=None, open_timeout=60, **options)


def test_the_state_and_the_stream_show_the_robot(robot):
    until(lambda: robot.state()["mission"]["leaf"] == "take the request")
    with stream(robot) as viewer:
        streamed = json.loads(viewer.recv())
    for state in (robot.state(), streamed):
        running = [node["name"] for node in walk(state["tree"]) if node["status"] == "running"]
        assert (running[0], running[-1], state["mission"]["name"]) == ("guide", "take the request", "guide")
        assert (state["pose"]["x"], state["pose"]["y"]) == pytest.approx((2, 3), abs=0.4)
        (partner,) = [person for person in state["people"] if person["is_partner"]]
        truth = robot.trial.world.customers[0].walker.pose
        assert (partner["x"], partner["y"]) == pytest.approx(truth.position, abs=0.4)
    change = next(change for change in streamed["run"]["changes"] if change["leaf"] == "take the request")
    before, after = (robot.client.get(f"/api/history/{change['tick'] + step}").json() for step in (-1, 0))
    assert before["mission"]["leaf"] != after["mission"]["leaf"] == "take the request"


def test_each_order_shows_in_the_very_next_state(robot):
    steps = [("pause", "paused"), ("resume", "running"), ("cancel", "idle"), ("start", "running")]
    for order, mode in steps:
        assert robot.client.post(f"/api/mission/{order}").status_code == 200
        assert robot.state()["mission"]["mode"] == mode
    form = {"Content-Type": "application/x-www-form-urlencoded"}  # as curl -d sends it
    assert robot.client.post("/api/mission/start", content='{"mission": "patrol"}', headers=form).status_code == 200
    assert robot.state()["mission"]["name"] == "patrol"


def test_the_emergency_stop_latches_until_a_deliberate_reset(robot):
    assert robot.post("emergency-stop").status_code == 200
    assert [robot.post(f"mission/{order}").status_code for order in ("start", "resume")] == [409, 409]
    assert robot.post("emergency-stop/reset").status_code == 422
    assert robot.state()["mission"]["mode"] == "stopped"
    assert robot.post("emergency-stop/reset", confirm=True).status_code == 200
    assert robot.state()["mission"]["mode"] == "paused"


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        ("mission/start", '{"mission": "patrool"}', 409, "Did you mean 'patrol'"),
        ("mission/start", '{"mission": "shop.yaml"}', 409, "no mission"),
        ("mission/start", '{"misson": "patrol"}', 422, "misson"),
        ("mission/start", '{"mission": "\\ud800"}', 422, "mission"),
        ("mission/start", '{"\\ud800": 1}', 422, "body"),
        ("mission/start", "{", 422, "JSON"),
        ("mission/start", "[" * 10_000, 400, "body"),
        ("mission/start", " " * 20_000, 413, "16,384"),
        ("mission/follow", '{"id": 9999}', 409, "no person 9999"),
        ("mission/go-to", '{"x": NaN, "y": 0}', 422, "body.x"),
        ("mission/go-to", '{"x": 50, "y": 0}', 409, "not on free floor"),
        ("places", '{"name": " "}', 422, "name"),
        ("kiosk/reply", '{"intent": "drive"}', 422, "intent"),
    ],
    ids=count(),
)
def test_bad_requests_are_refused_with_a_reason(shared, path, body, status, cause):
    answer = shared.client.post(f"/api/{path}", content=body)
    assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), answer.text


def test_a_named_place_is_saved_in_the_users_file(robot):
    assert "saved" in robot.post("places", name="till: 1", pose={"x": 5, "y": 1}).json()["detail"]
    path = robot.trial.world.scenario.path
    assert load_scenario(str(path)).shop.places["till: 1"].pose.position == (5, 1)
    assert "till: 1" in [place["name"] for place in robot.client.get("/api/scene").json()["places"]]


def test_time_holds_at_a_breakpoint_and_steps(robot):
    (node,) = [node for node in walk(robot.state()["tree"]) if node["name"] == "take the request"]
    robot.post("mission/cancel")
    robot.post("time/breakpoints", nodes=[{"id": node["id"], "name": node["name"]}])
    robot.post("mission/start")
    until(lambda: robot.gateway.hub.stepper.held_at and robot.state()["mission"]["leaf"] == node["name"])
    tick = robot.state()["tick"]
    assert robot.client.get(f"/api/history/{tick - 1}").json()["mission"]["leaf"] != node["name"]
    robot.post("time/step")
    until(lambda: robot.state()["tick"] > tick)
    robot.post("emergency-stop")  # an order takes a tick of its own
    assert (robot.state()["tick"], robot.state()["mission"]["mode"]) == (tick + 2, "stopped")


@pytest.mark.parametrize(
    "headers",
    [{"Origin": origin} for origin in ("http://other.example", "null", "http://127.0.0.1:1", "")]
    + [{"Host": host} for host in ("other.example", "localhost.other.example", "other.example@localhost")],
)
def test_a_foreign_origin_or_host_is_refused(shared, headers):
    for method, path in (("GET", "/"), ("GET", "/api/state"), ("POST", "/api/emergency-stop")):
        assert shared.client.request(method, path, headers=headers).status_code == 403
    address, host = ("127.0.0.1", shared.client.base_url.port), headers.get("Host", "127.0.0.1")
    with socket.create_connection(address) as line, pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://{host.replace('@', '.')}/api/stream", sock=line, origin=headers.get("Origin"))


def test_a_stalled_viewer_is_dropped_and_holds_up_nobody(robot, monkeypatch):
    monkeypatch.setattr(websocket, "_STALL_TIME", 0.2)
    hub = robot.gateway.hub
    monkeypatch.setattr(hub, "message", lambda known: (b" " * 2_000_000, known))  # fills the buffers at once
    until(lambda: not hub.notifier.listeners)
    with stream(robot, max_queue=0, max_size=None, close_timeout=0):
        tick = robot.state()["tick"]
        until(lambda: not hub.notifier.listeners and robot.state()["tick"] > tick)


def test_the_schema_lists_the_api(shared):
    schema = shared.client.get("/openapi.json").json()
    assert {"/api/state", *(f"/api/mission/{verb}" for verb in ("start", "pause", "resume", "cancel"))} <= {
        *schema["paths"]
    }
    state = schema["components"]["schemas"]["State"]
    later = ("blocker", "staff_call", "help_calls")  # old recordings lack them
    assert set(state["properties"]) == {*state["required"], *later} == set(shared.state())


def test_tokens_and_limits(tmp_path, monkeypatch):
    monkeypatch.setitem(access.RATES, "POST", 0.5)
    with served(tmp_path, ConsoleAddress(port=0, token=TOKEN)) as robot:
        operator = {"Authorization": f"Bearer {TOKEN}"}
        kiosk_token = robot.client.get("/api/scene", headers=operator).json()["kiosk"].partition("=")[2]
        callers = [{}, {"Authorization": "Bearer wrong"}, {"Authorization": f"Bearer {kiosk_token}"}, operator]

        def statuses(method, path):
            return [robot.client.request(method, path, headers=headers).status_code for headers in callers]

        assert statuses("GET", "/api/state") == statuses("POST", "/api/mission/pause") == [401, 401, 403, 200]
        assert statuses("GET", "/api/kiosk/state") == [401, 401, 200, 200]
        with pytest.raises(InvalidStatus, match="403"):
            stream(robot, f"stream?token={kiosk_token}")
        with stream(robot, f"kiosk/stream?token={kiosk_token}") as screen:
            assert json.loads(screen.recv())["screen"] == "resting"

        until(lambda: robot.client.post("/api/mission/resume", headers=operator).status_code == 429)
        assert robot.client.post("/api/emergency-stop", headers=operator, content=" " * 20_000).status_code == 200
        assert robot.client.get("/api/state", headers=operator).json()["mission"]["mode"] == "stopped"


def test_any_address_but_loopback_gets_a_token():
    assert access_for(ConsoleAddress(), "127.0.0.1").token is None
    assert (
        access_for(ConsoleAddress("0.0.0.0"), "0.0.0.0").token != access_for(ConsoleAddress("0.0.0.0"), "0.0.0.0").token
    )
    assert access_for(ConsoleAddress(names=["Robot.example"]), "127.0.0.1").token
    with pytest.raises(InputError, match="12 to 200"):
        access_for(ConsoleAddress(token=""), "127.0.0.1")


def test_driving_by_hand_needs_its_mission_and_a_fresh_view(robot):
    assert "mission 'teleop'" in robot.post("drive", linear=0.2).json()["detail"]
    robot.post("mission/start", mission="teleop")
    tick = robot.state()["tick"]
    assert [robot.post("drive", angular=rate, tick=tick - 20).status_code for rate in (0.3, 0, 99)] == [409, 200, 422]
    robot.post("time/hold")
    assert robot.post("drive", angular=0.3, tick=robot.state()["tick"]).status_code == 200
    assert robot.state()["command"]["angular"] > 0
    assert robot.client.get("/api/mapping/state").status_code == 404
