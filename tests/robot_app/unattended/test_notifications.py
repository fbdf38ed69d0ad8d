"""Calls for help on their way to a webhook or an MQTT broker."""

import json
import socket
import threading
from contextlib import closing

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from behaviours.core.help_calls import HelpCall, HelpChange, HelpEvent
from hardware.common.errors import InputError
from robot_app.unattended.notifications import StaffNotifier, parse_destinations
from robot_app.unattended.outbox import DeliveryError, DeliveryLimits, Outbox
from robot_app.unattended.webhook import Webhook
from tests.brokers import MOSQUITTO, Broker
from tests.consoles import until
from tests.webhooks import SECRET, webhook

QUICK = DeliveryLimits(timeout=30, first_retry=0.001, longest_pause=0.001)
CALL = HelpCall(7, "stuck", 'Stuck at "Tür".', "door", (1.234, 2.0), 5.0)


class Receiver:
    kind = "receiver"

    def __init__(self):
        self.payloads, self.is_free = [], threading.Event()

    def send(self, payload, timeout):
        self.payloads.append(payload)
        self.is_free.wait(60)


def test_a_call_is_sent_again_until_it_arrives_and_the_outage_is_reported(caplog, monkeypatch):
    monkeypatch.setenv("ROBOT_APP_WEBHOOK_TOKEN", "a-secret-token")
    reports = []
    with webhook(500, 429, "echo") as hook:
        destinations = parse_destinations([f" {hook.url}?to=ü "], "anna")
        with closing(StaffNotifier(destinations, "anna", lambda *report: reports.append(report), QUICK)) as notifier:
            notifier.add([HelpEvent(HelpChange.RAISED, CALL)])
            until(lambda: not notifier.unsent)
    assert hook.requests == [(f"/{SECRET}?to=%C3%BC", "Bearer a-secret-token")] * 4
    assert hook.messages[-1] == {
        **{"version": 1, "robot": "anna", "call": 7, "event": "raised", "topic": "stuck", "place": "door"},
        **{"text": 'anna: Stuck at "Tür". (near door)', "position": [1.23, 2.0], "time": hook.messages[0]["time"]},
    }
    assert reports == [("notify_1", "Calls for help do not reach the webhook: its answer is broken."), ("notify_1", "")]
    assert "reached again" in caplog.text
    assert "secret" not in caplog.text


@pytest.mark.parametrize(
    ("answer", "cause", "is_final", "pause"),
    [(302, "status 302", True, 7), (404, "URL and token", True, 7), (503, "503", False, 7), ("drip", "time", False, 0)],
)
def test_what_a_webhook_may_answer(answer, cause, is_final, pause):
    with webhook(answer) as hook, pytest.raises(DeliveryError, match=cause) as caught:
        Webhook(hook.url.replace("//", "//me:p%40ss@")).send(b"{}", 0.3 if answer == "drip" else 30)
    assert (caught.value.is_final, caught.value.retry_after) == (is_final, pause)
    assert hook.requests[1:] == []
    assert set(hook.requests) <= {(f"/{SECRET}", "Basic bWU6cEBzcw==")}


@pytest.mark.parametrize("scheme", ["http", "https", "mqtt"])
def test_a_destination_that_is_closed_or_silent_fails_in_time(scheme):
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        (destination,) = parse_destinations([f"{scheme}://127.0.0.1:{own.getsockname()[1]}"], "anna")
        with pytest.raises(DeliveryError, match="connection refused"):
            destination.send(b"{}", 30)
        own.listen()
        with pytest.raises(DeliveryError, match="does not answer in time"):
            destination.send(b"{}", 0.05)


@pytest.mark.parametrize(
    "url", ["secret", "ftp://secret", "https:///secret", "http://a:secret/", "http://[secret", "mqtt://a:secret@:1"]
)
def test_a_bad_url_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="URL") as caught:
        parse_destinations([url], "anna")
    assert "secret" not in str(caught.value)


def test_while_a_receiver_hangs_messages_are_merged_and_bounded(caplog):
    receiver = Receiver()
    with closing(Outbox(receiver, lambda _: None, QUICK._replace(size=3))) as outbox:
        outbox.put(1, b"1 raised")
        until(lambda: receiver.payloads)
        for key, payload in (2, b"2 raised"), (3, b"3 raised"), (4, b"4 raised"), (3, b"3 cleared"), (5, b"5 raised"):
            outbox.put(key, payload)
        assert outbox.unsent == {3, 4, 5}
        receiver.is_free.set()
    assert receiver.payloads == [b"1 raised", b"3 cleared", b"4 raised", b"5 raised"]
    assert "oldest messages were dropped" in caplog.text


def test_after_a_burst_messages_wait():
    receiver = Receiver()
    receiver.is_free.set()
    with closing(Outbox(receiver, lambda _: None, QUICK._replace(burst=3, period=600))) as outbox:
        for key in range(5):
            outbox.put(key, b"")
        until(lambda: len(outbox.unsent) < 3)
        assert not threading.Event().wait(0.05)
        assert outbox.unsent == {3, 4}


def test_an_answered_customer_is_one_message_and_a_destination_is_not_told_of_its_own_outage():
    first, second = Receiver(), Receiver()
    with closing(StaffNotifier([first, second], "anna", lambda *_: None, QUICK)) as notifier:
        notifier.add([HelpEvent(HelpChange.ACKNOWLEDGED, CALL), HelpEvent(HelpChange.CLEARED, CALL)])
        notifier.add([HelpEvent(HelpChange.RAISED, CALL._replace(number=8, topic="notify_1"))])
        first.is_free.set(), second.is_free.set()
    events = [[json.loads(payload)["event"] for payload in each.payloads] for each in (first, second)]
    assert events == [["acknowledged"], ["acknowledged", "raised"]]


@pytest.mark.skipif(not MOSQUITTO, reason="mosquitto is not installed")
def test_a_call_reaches_a_subscriber_of_a_real_broker(tmp_path):
    broker, received, subscribed = Broker(tmp_path), [], []
    (destination,) = parse_destinations([f"mqtt://127.0.0.1:{broker.port}/shop"], "anna")
    try:
        broker.start("allow_anonymous false")
        with pytest.raises(DeliveryError, match="refuses the login"):
            destination.send(b"", 30)
        broker.stop()
        broker.start()
        client = Client(CallbackAPIVersion.VERSION2)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, message: received.append((message.topic, message.payload, message.qos))
        client.connect("127.0.0.1", broker.port)
        client.subscribe("#", 1)
        until(lambda: client.loop(0.01) or subscribed)
        destination.send(b"help", 30)
        until(lambda: client.loop(0.01) or received)
        client.disconnect()
    finally:
        broker.stop()
    assert received == [("robot-app/shop/anna/help", b"help", 1)]
