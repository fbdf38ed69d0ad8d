"""Leaves that wait while the battery charges, and notice when it does not."""

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.node import Action

_BATTERY_TOPIC = "battery"
_CONTACT_TIMEOUT = 10.0  # s for which the base may report no charger
_RISE_TIMEOUT = 900.0  # s in which the level must rise
_MIN_RISE = 0.01  # of a full charge


class WaitForCharge(Action):
    """Stands until the battery is charged. Fails if it loses contact with the charger.

    It calls staff if the level does not rise, and in a shop without a charger if nobody connects the robot.
    """

    @override
    def initialise(self) -> None:
        super().initialise()
        self._connected_at = self._rose_at = self.world.time
        self._level = self.world.battery or 0.0

    @override
    def update(self) -> Status:
        world, calls, battery = self.world, self.context.help_calls, self.world.battery or 0.0
        is_charged = battery >= self.settings.battery_charged
        if world.is_charging is not False or is_charged:  # some bases report no charger once they are full
            self._connected_at = world.time
        if battery > self._level + _MIN_RISE or is_charged or world.battery is None:
            self._level, self._rose_at = battery, world.time
        if world.time - self._connected_at > _CONTACT_TIMEOUT:
            if self.context.shop.charger:
                return self.failure("it has lost contact with the charger")
            calls.call(_BATTERY_TOPIC, "The robot is at home, and needs to be connected to its charger.")
        elif world.time - self._rose_at > _RISE_TIMEOUT:
            calls.call(_BATTERY_TOPIC, "The robot's battery does not charge. Check the charger.")
        else:
            calls.clear(_BATTERY_TOPIC)
        return self.when_charged() if is_charged else self.running(f"{battery:.0%}")

    def when_charged(self) -> Status:
        """The status while the level is at the setting `battery_charged` or above."""
        return self.success()


class StayOnCharger(WaitForCharge):
    """As WaitForCharge, but goes on standing when the battery is charged."""

    @override
    def when_charged(self) -> Status:
        return self.running("charged")
