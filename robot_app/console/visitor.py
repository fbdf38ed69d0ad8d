"""In the demo, whoever has the customer's screen open plays the simulated customer."""

from behaviours.dialog import Intent, Stage
from robot_app.console.desk import Desk
from robot_app.loop import Tick
from robot_app.simulation.world import World

_LINGERING = 6.0  # s after the goodbye, to read it
_STROLL = 3  # places to which the customer leads


class Visitor:
    """The visitor answers, and the simulated customer walks accordingly."""

    def __init__(self, world: World, desk: Desk) -> None:
        self._world, self._desk = world, desk
        self.has_played = False
        self._talked_at = 0.0

    def watch(self, tick: Tick) -> None:
        is_there = self._desk.kiosk_bell.listeners > 0
        self.has_played |= is_there and any(reply.intent is not Intent.NO for reply in tick.heard)
        if tick.stage is not Stage.IDLE:
            self._talked_at = tick.world.time
        for customer in self._world.customers:
            customer.is_mute = is_there
            if is_there and tick.heard and tick.stage is Stage.GUIDING:
                customer.articles_left = list(self._desk.robot.dialog.wanted)
            elif is_there and tick.heard and tick.stage is Stage.FOLLOWING:
                customer.wish = customer.wish._replace(articles=(), route=self._world.scenario.shop.patrol[:_STROLL])

    @property
    def has_left(self) -> bool:
        return self.has_played and self._world.time - self._talked_at > _LINGERING
