"""Leaves that choose a destination, count a patrol's stops, and check the battery."""

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import DESTINATION, PATROL_STOPS
from behaviours.core.node import Action, Condition, Need
from behaviours.core.ports import In, port
from behaviours.shop import Place


class ChoosePlace(Action):
    """Makes a place the destination."""

    title = "choose {place}"
    writes = (DESTINATION,)
    place: In[Place] = port("A place or an article of the shop, or 'x;y'.")

    @override
    def update(self) -> Status:
        place = self.board[DESTINATION] = self.place
        return self.success(place.name)


class ChoosePatrolStop(Action):
    """Makes the patrol's next stop the destination. An interrupted patrol resumes where it was."""

    title = "choose next stop"
    needs = (Need.PATROL,)
    writes = (DESTINATION,)

    @override
    def update(self) -> Status:
        stops = self.context.shop.patrol
        if not stops:
            return self.failure("the shop has no patrol")
        place = self.board[DESTINATION] = stops[self.board[PATROL_STOPS] % len(stops)]
        return self.success(place.name)


class CountPatrolStop(Action):
    """Moves the patrol on by one stop."""

    title = "tick it off"
    writes = (PATROL_STOPS,)

    @override
    def update(self) -> Status:
        self.board[PATROL_STOPS] += 1
        return self.success(f"{self.board[PATROL_STOPS]} so far")


class RoundsAreDone(Condition):
    """Whether the patrol has made its rounds. After a success it counts afresh."""

    title = "rounds done?"
    needs = (Need.PATROL,)
    reads = (PATROL_STOPS,)
    rounds: In[int | None] = port("How many; by default the setting patrol_rounds.", default=None, ge=1)

    def __post_init__(self) -> None:
        self._first: int | None = None  # the count of stops when these rounds began

    @override
    def update(self) -> Status:
        if self._first is None:
            self._first = self.board[PATROL_STOPS]
        done = self.board[PATROL_STOPS] - self._first
        due = (self.rounds or self.settings.patrol_rounds) * len(self.context.shop.patrol)
        if done >= due > 0:
            self._first = None
            return self.success()
        return self.failure(f"{done} of {due} stops")


class NeedsCharging(Condition):
    """Whether the charge is below the setting `battery_low`. Fails on a base that does not report it."""

    title = "battery low?"

    def level(self) -> float:
        """The charge, from 0 to 1, below which the condition succeeds."""
        return self.settings.battery_low

    @override
    def update(self) -> Status:
        battery = self.world.battery
        if battery is None:
            return self.failure("not reported")
        return self.verdict(battery < self.level(), f"{battery:.0%}")


class BatteryIsLow(NeedsCharging):
    """Whether the charge is below a level."""

    title = "battery below {below}?"
    needs = (Need.BATTERY,)
    below: In[float] = port("The level, from 0 to 1.", default=0.2, ge=0, le=1)

    @override
    def level(self) -> float:
        return self.below


class ChooseHome(Action):
    """Makes the shop's home the destination."""

    writes = (DESTINATION,)

    @override
    def update(self) -> Status:
        home = self.board[DESTINATION] = self.context.shop.home
        return self.success(home.name) if home else self.failure("the shop has no places")
