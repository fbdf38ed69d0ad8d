"""A customer's call for staff, from the press of the button until an operator answers it."""

import math
from typing import NamedTuple

from behaviours.core.blackboard import Notice
from behaviours.core.context import NodeContext
from behaviours.core.help_calls import HelpChange
from behaviours.shop.phrases import Phrase
from hardware.common.errors import InputError
from hardware.geometry import Point
from perception.snapshot import Snapshot

CUSTOMER_TOPIC = "customer"
_LIFETIME = 300.0  # s after which an unanswered call is dropped
_SAME_SPOT = 3.0  # m within which another press is the same call


class StaffCall(NamedTuple):
    """Where and when a customer called."""

    place: str  # the nearest named one
    time: float  # s, on the loop's clock
    position: Point  # on the map

    def is_near(self, position: Point) -> bool:
        """Whether staff who came to this call would find a robot at this position."""
        return math.dist(self.position, position) < _SAME_SPOT


class StaffCalls:
    """Turns the button into a call for help. More presses at the same spot add nothing, so that nobody floods staff."""

    def __init__(self, context: NodeContext) -> None:
        self._context = context

    @property
    def open(self) -> StaffCall | None:
        """The call that nobody has answered yet."""
        call = self._context.help_calls.get(CUSTOMER_TOPIC)
        return StaffCall(call.place, call.time, call.position) if call else None

    def update(self, world: Snapshot) -> tuple[Notice, ...]:
        """Takes up a call from the dialog, or drops an old one. Returns what to report of the latter."""
        dialog, calls, position = self._context.dialog, self._context.help_calls, world.map_pose.position
        if (call := self.open) and world.time - call.time > _LIFETIME:
            calls.clear(CUSTOMER_TOPIC, HelpChange.EXPIRED)
            return (Notice(f"Nobody answered the call for staff{_near(call.place)}.", position),)
        is_called, dialog.wants_staff = dialog.wants_staff, False
        if is_called and self._context.settings.staff_button and not (call and call.is_near(position)):
            calls.clear(CUSTOMER_TOPIC, HelpChange.EXPIRED)
            calls.call(CUSTOMER_TOPIC, f"A customer calls for staff{_near(calls.place)}.")
            dialog.is_waiting = True
            dialog.say(Phrase.STAFF_CALLED)
        return ()

    def answer(self) -> None:
        """Closes the call, and tells the customer that somebody is coming. Raises InputError if none is open."""
        calls = self._context.help_calls
        if (call := calls.get(CUSTOMER_TOPIC)) is None:
            raise InputError("Nobody is calling for staff.")
        calls.acknowledge(call.number)
        calls.clear(CUSTOMER_TOPIC)
        self._context.dialog.say(Phrase.STAFF_COMING)


def _near(place: str) -> str:
    return f" near {place}" if place else ""
