"""The robot's calls for a person's help, from their cause until staff have dealt with them."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from behaviours.shop import Shop
from hardware.common.errors import InputError
from hardware.geometry import Point
from perception.snapshot import Snapshot

MAX_OPEN_CALLS = 32
MAX_TOPIC_LENGTH = 40  # characters
MAX_TEXT_LENGTH = 500  # characters
_ACKNOWLEDGED_LIFETIME = 600.0  # s after which an acknowledged call closes, so that a lasting cause calls again


class HelpCall(NamedTuple):
    """One call for help."""

    number: int  # counts up, across restarts too
    topic: str  # what it is about. Each topic has at most one open call
    text: str  # for staff
    place: str  # the nearest named one; empty if the robot is lost
    position: Point  # on the map
    time: float  # s, on the loop's clock
    is_acknowledged: bool = False


class HelpChange(StrEnum):
    """What can happen to a call."""

    RAISED = "raised"
    ACKNOWLEDGED = "acknowledged"
    CLEARED = "cleared"  # its cause has gone
    EXPIRED = "expired"  # it was closed for its age, or to make room


class HelpEvent(NamedTuple):
    """A change, with the call as it is afterwards."""

    change: HelpChange
    call: HelpCall


class HelpCalls:
    """The open calls of one robot. Leaves use `call`, `clear` and `get`; the rest is for mission control."""

    def __init__(self, shop: Shop) -> None:
        self.last_number = 0
        self._shop, self._world, self._has_ticked = shop, Snapshot(), False
        self._open: dict[str, HelpCall] = {}  # by topic, the oldest first
        self._acknowledged_at: dict[str, float] = {}
        self._events: list[HelpEvent] = []

    @property
    def open(self) -> tuple[HelpCall, ...]:
        """The open calls, the oldest first."""
        return tuple(self._open.values())

    @property
    def place(self) -> str:
        """Where the robot is, for staff: the nearest named place, else its coordinates. Empty while it is lost."""
        return "" if self._world.is_lost else self._shop.place_near(self._world.map_pose.position).name

    def call(self, topic: str, text: str) -> HelpCall:
        """Opens a call, unless one with this topic is open. Returns the open one, so it may be repeated each tick."""
        topic = topic[:MAX_TOPIC_LENGTH]
        if topic not in self._open:
            if len(self._open) >= MAX_OPEN_CALLS:
                self.clear(next(iter(self._open)), HelpChange.EXPIRED)
            self.last_number += 1
            where_and_when = self.place, self._world.map_pose.position, self._world.time
            self._open[topic] = HelpCall(self.last_number, topic, text[:MAX_TEXT_LENGTH], *where_and_when)
            self._events.append(HelpEvent(HelpChange.RAISED, self._open[topic]))
        return self._open[topic]

    def clear(self, topic: str, change: HelpChange = HelpChange.CLEARED) -> None:
        """Closes the topic's call, if it has one."""
        if call := self._open.pop(topic[:MAX_TOPIC_LENGTH], None):
            self._acknowledged_at.pop(call.topic, None)
            self._events.append(HelpEvent(change, call))

    def get(self, topic: str) -> HelpCall | None:
        """The topic's open call."""
        return self._open.get(topic[:MAX_TOPIC_LENGTH])

    def acknowledge(self, number: int) -> HelpCall:
        """Notes that somebody is on the way. Raises InputError if no such call is open."""
        call = next((call for call in self.open if call.number == number), None)
        if call is None:
            raise InputError(f"Call {number} is not open.")
        if not call.is_acknowledged:
            call = self._open[call.topic] = call._replace(is_acknowledged=True)
            self._events.append(HelpEvent(HelpChange.ACKNOWLEDGED, call))
        return call

    def update(self, world: Snapshot, shop: Shop) -> None:
        """Takes the time and the place for this tick's calls, and closes those that were acknowledged long ago."""
        if not self._has_ticked:
            self._open = {topic: call._replace(time=world.time) for topic, call in self._open.items()}
        self._world, self._shop, self._has_ticked = world, shop, True
        for call in self.open:
            if call.is_acknowledged:
                since = self._acknowledged_at.setdefault(call.topic, world.time)
                if world.time - since > _ACKNOWLEDGED_LIFETIME:
                    self.clear(call.topic, HelpChange.EXPIRED)

    def restore(self, calls: Iterable[HelpCall], last_number: int) -> None:
        """Takes over the calls that were open before a restart. They count as made at the first tick, with no event."""
        self._open = {call.topic: call for call in calls}
        self.last_number = last_number

    def take_events(self) -> tuple[HelpEvent, ...]:
        """The changes since this was last called."""
        events, self._events = tuple(self._events), []
        return events
