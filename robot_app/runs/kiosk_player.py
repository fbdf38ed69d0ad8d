"""In the demo and the editor, whoever has the customer's screen open plays the simulated customer."""

from behaviours.dialog import DialogStage, Intent
from robot_app.console.gateway import RobotGateway
from robot_app.loop import Tick
from robot_app.simulation.world import World

_GOODBYE_TIME = 6.0  # s after the goodbye, to read it
_ROUTE_PLACES = 3  # places of the patrol to which the customer leads, when followed


class KioskPlayer:
    """Mutes the simulated customer while the kiosk is open, and makes them act on the replies given there.

    With `is_always_open` they never answer by themselves, not even while the page loads or reconnects.
    """

    def __init__(self, world: World, gateway: RobotGateway, is_always_open: bool = False) -> None:
        self._world, self._gateway, self._is_always_open = world, gateway, is_always_open
        self.has_played = False
        self._talked_at = 0.0

    def update(self, tick: Tick) -> None:
        """Passes this tick's replies on to the simulated customer. Call it for every tick."""
        is_kiosk_open = self._is_always_open or self._gateway.kiosk_notifier.listeners > 0
        self.has_played |= is_kiosk_open and any(reply.intent is not Intent.NO for reply in tick.heard)
        if tick.stage is not DialogStage.IDLE:
            self._talked_at = tick.world.time
        for customer in self._world.customers:
            customer.is_silent = is_kiosk_open
            if is_kiosk_open and tick.heard and tick.stage is DialogStage.GUIDING:
                customer.articles_left = list(self._gateway.robot.dialog.remaining_articles)
            elif is_kiosk_open and tick.heard and tick.stage is DialogStage.FOLLOWING:
                customer.goal = customer.goal._replace(
                    articles=(), route=self._world.scenario.shop.patrol[:_ROUTE_PLACES]
                )

    @property
    def has_left(self) -> bool:
        """Whether somebody has played, and their conversation ended long enough ago to start the next visit."""
        return self.has_played and self._world.time - self._talked_at > _GOODBYE_TIME
