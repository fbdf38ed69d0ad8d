"""Leaves that keep a patrol's place, and mind the battery."""

from py_trees.common import Status

from behaviours.blackboard import DESTINATION, PATROL_STOPS
from behaviours.leaf import Leaf
from behaviours.shop import Place


class ChoosePlace(Leaf):
    def __init__(self, place: Place) -> None:
        super().__init__(f"choose {place.name}")
        self._place = place

    def update(self) -> Status:
        self.board[DESTINATION] = self._place
        return self.success(self._place.name)


class ChoosePatrolStop(Leaf):
    """The count of stops is on the blackboard, so an interrupted patrol resumes where it was."""

    def __init__(self) -> None:
        super().__init__("choose next stop")

    def update(self) -> Status:
        stops = self.context.shop.patrol
        if not stops:
            return self.failure("the shop has no patrol")
        place = self.board[DESTINATION] = stops[self.board[PATROL_STOPS] % len(stops)]
        return self.success(place.name)


class CountPatrolStop(Leaf):
    def __init__(self) -> None:
        super().__init__("tick it off")

    def update(self) -> Status:
        self.board[PATROL_STOPS] += 1
        return self.success(f"{self.board[PATROL_STOPS]} so far")


class RoundsAreDone(Leaf):
    def __init__(self) -> None:
        super().__init__("rounds done?")

    def update(self) -> Status:
        done, due = self.board[PATROL_STOPS], self.settings.patrol_rounds * len(self.context.shop.patrol)
        return self.success() if done >= due > 0 else self.failure(f"{done} of {due} stops")


class BatteryIsLow(Leaf):
    def __init__(self) -> None:
        super().__init__("battery low?")

    def update(self) -> Status:
        battery = self.world.battery
        if battery is None:
            return self.failure("not reported")
        return (self.success if battery < self.settings.battery_low else self.failure)(f"{battery:.0%}")


class ChooseHome(Leaf):
    def __init__(self) -> None:
        super().__init__("choose home")

    def update(self) -> Status:
        home = self.board[DESTINATION] = self.context.shop.home
        return self.success(home.name) if home else self.failure("the shop has no places")


class WaitForCharge(Leaf):
    def __init__(self) -> None:
        super().__init__("wait for charge")

    def update(self) -> Status:
        battery = self.world.battery or 0.0
        return self.success() if battery >= self.settings.battery_charged else self.running(f"{battery:.0%}")
