"""Passes the calls for help on to the webhooks and MQTT brokers of `--notify`."""

import json
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial

from behaviours.core.help_calls import HelpCall, HelpChange, HelpEvent
from hardware.common.errors import InputError
from robot_app.fleet.broker_address import parse_broker_url
from robot_app.unattended.outbox import DeliveryLimits, Destination, Outbox
from robot_app.unattended.webhook import Webhook

MESSAGE_VERSION = 1
_MAX_DESTINATIONS = 4
_LIMITS = DeliveryLimits()
_PREFIXES = {
    HelpChange.RAISED: "",
    HelpChange.ACKNOWLEDGED: "Somebody is on the way: ",
    HelpChange.CLEARED: "No longer needed: ",
    HelpChange.EXPIRED: "Closed: ",
}


def parse_destinations(urls: Sequence[str], robot: str) -> list[Destination]:
    """Checks the URLs, or raises InputError. No error repeats a URL, which may be a secret."""
    if len(urls) > _MAX_DESTINATIONS:
        raise InputError(f"--notify takes up to {_MAX_DESTINATIONS} URLs.")
    return [_destination(url.strip(), robot) for url in urls]


def _destination(url: str, robot: str) -> Destination:
    scheme = url.partition("://")[0].lower()
    if scheme in ("http", "https"):
        return Webhook(url)
    if scheme in ("mqtt", "mqtts"):
        from robot_app.unattended.help_broker import HelpBroker  # needs the extra 'fleet'

        return HelpBroker(parse_broker_url(url, "broker's URL"), robot)
    raise InputError("--notify needs a URL that starts with https://, http://, mqtts:// or mqtt://.")


class StaffNotifier:
    """Turns each change of a call into a message for every destination. No method waits for the network."""

    def __init__(
        self,
        destinations: Sequence[Destination],
        robot: str,
        report: Callable[[str, str], object],
        limits: DeliveryLimits = _LIMITS,
    ) -> None:
        """`report` is given a topic and a sentence when a destination keeps failing, and "" when it works again."""
        self._robot = robot
        topics = (f"notify_{number + 1}" for number in range(len(destinations)))
        self._outboxes = {
            topic: Outbox(destination, partial(report, topic), limits)
            for topic, destination in zip(topics, destinations, strict=True)
        }

    @property
    def unsent(self) -> tuple[int, ...]:
        """The numbers of the calls whose last change has not reached every destination."""
        return tuple(sorted({number for outbox in self._outboxes.values() for number in outbox.unsent}))

    def add(self, events: Sequence[HelpEvent]) -> None:
        """Queues a tick's changes."""
        for position, (change, call) in enumerate(events):
            was_answered = position > 0 and events[position - 1] == (HelpChange.ACKNOWLEDGED, call)
            if not was_answered:  # a customer's call closes as it is acknowledged, which is one piece of news
                payload = self._message(change, call)
                for topic, outbox in self._outboxes.items():
                    if topic != call.topic:  # which is about this very destination
                        outbox.put(call.number, payload)

    def close(self) -> None:
        """Gives each destination a last chance."""
        for outbox in self._outboxes.values():
            outbox.close()

    def _message(self, change: HelpChange, call: HelpCall) -> bytes:
        where = f" (near {call.place})" if call.place and f"near {call.place}" not in call.text else ""
        message = {
            "version": MESSAGE_VERSION,
            "robot": self._robot,
            "call": call.number,
            "event": change.value,
            "topic": call.topic,
            "text": f"{self._robot}: {_PREFIXES[change]}{call.text}{where}",
            "place": call.place or None,
            "position": [round(number, 2) for number in call.position] if call.place else None,
            "time": datetime.now().astimezone().isoformat(timespec="seconds"),
        }
        return json.dumps(message).encode()
