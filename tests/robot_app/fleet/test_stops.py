"""The emergency stop, from the fleet's console to the robots and back."""

from contextlib import ExitStack

import httpx

from missions.executive.orders import ResetStop
from robot_app.console import access
from robot_app.console.routes import fleet as routes
from robot_app.fleet.messages import Directive
from tests.consoles import until
from tests.fleets import Fleet, served_fleet

TOKEN = "an-operators-token"


def test_a_stop_is_repeated_until_it_is_confirmed_and_a_late_copy_does_not_undo_a_reset():
    with ExitStack() as stack:
        fleet = Fleet(stack)
        fleet.step(2)
        fleet.stops.order(["anna"])
        stop = fleet.stops.unconfirmed("anna")
        fleet.step()
        assert fleet.broker.link("anna").receive()  # and so lost
        assert (fleet.step(), fleet.stops.unconfirmed("anna")) == (["running", "running"], stop)
        assert (fleet.step(), fleet.stops.unconfirmed("anna")) == (["stopped", "running"], None)
        fleet.robots["anna"].order(ResetStop())
        fleet.step()
        fleet.broker.deliver("anna/directive", Directive(session="anna", answers=0.1, held=0, stop=stop).encode())
        fleet.broker.deliver("ben/directive", Directive(session="other", answers=0.1, held=0, stop="x").encode())
        assert fleet.step(2) == ["paused", "running"]
        fleet.stops.order(["anna"])
        assert fleet.step(2) == ["stopped", "running"]


def test_the_answer_names_who_confirmed_and_an_offline_robot_stops_when_it_is_back(monkeypatch):
    monkeypatch.setattr(routes, "_ANSWER_TIME", 60)
    monkeypatch.setitem(access.RATES, "POST", 0)  # no limit applies to a stop
    with (
        served_fleet(TOKEN, old_mode="running") as (fleet, console),
        httpx.Client(base_url=console.url, trust_env=False, timeout=90) as client,
    ):
        path, kiosk = "/api/emergency-stop", access.AccessPolicy(TOKEN).kiosk_token
        refused = [{}, {"Authorization": f"Bearer {kiosk}"}, {"Authorization": f"Bearer {TOKEN}", "Origin": "null"}]
        assert [client.post(path, headers=headers).status_code for headers in refused] == [401, 403, 403]
        client.headers["Authorization"] = f"Bearer {TOKEN}"
        assert client.post(path, params={"robot": "nobody"}).status_code == 404
        answer = client.post(path, params={"robot": "anna"})
        assert (answer.status_code, answer.json()["confirmed"], fleet.ticks["ben"].mode) == (200, ["anna"], "running")

        fleet.frozen = {"ben"}
        until(lambda: not console.robots[1].is_online)
        answer = client.post(path)
        assert (answer.status_code, answer.json()["unconfirmed"]) == (202, ["ben", "old"])
        assert answer.json()["detail"] == (
            "Stopped: anna. Not confirmed: ben (offline), old (its release takes no stop from the fleet)."
        )
        fleet.frozen, fleet.old_mode = set(), "stopped"
        until(lambda: all(robot.mode == "stopped" and not robot.is_stop_unconfirmed for robot in console.robots))
