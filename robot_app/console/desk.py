"""The operator's and the customer's way to one robot."""

from collections.abc import Mapping
from concurrent.futures import Future
from pathlib import Path
from threading import Lock

import robot_app
from robot_app.console.hub import Bell, Hub
from robot_app.console.kiosk import Kiosk
from robot_app.console.state import State, encode
from robot_app.loop import Robot, Tick
from robot_app.orders import Order


class Desk:
    """The loop's thread calls `attend` and `show`; the server's calls the rest."""

    def __init__(self, hub: Hub, robot: Robot, parameters: Mapping[str, str] | None = None) -> None:
        """The `parameters` are those of the mission that the run began with, for when it is started again."""
        self.hub, self.kiosk_bell, self.parameters = hub, Bell(), dict(parameters or {})
        self.kiosk_state: bytes | None = None
        self._lock = Lock()
        self._unanswered: list[tuple[Future[str], Future[str]]] = []
        self.attend(robot)

    def attend(self, robot: Robot) -> None:
        """From now on, this robot."""
        self.robot, self._kiosk = robot, Kiosk(robot)
        missions = tuple(name for name, mission in robot.missions.items() if not mission.lacks(robot.shop))
        self.hub.set_scene(self.hub.scene._replace(shop=robot.shop, missions=missions))

    @property
    def shop_file(self) -> Path | None:
        """Where places are saved. The built-in shops are not written to."""
        path = self.robot.shop.path
        return path if path and not path.resolve().is_relative_to(Path(robot_app.__file__).resolve().parent) else None

    def order(self, order: Order) -> Future[str]:
        """Answers as `Robot.order` does, but only once the state shows what came of it."""
        taken, shown = self.robot.order(order), Future[str]()
        if taken.done() and taken.result():
            return taken
        shown.set_running_or_notify_cancel()
        with self._lock:
            self._unanswered.append((taken, shown))
        self.nudge()
        return shown

    def nudge(self) -> None:
        """A loop that is held takes one tick, so that it hears."""
        if self.hub.stepper and self.hub.stepper.is_held:
            self.hub.stepper.step()

    def show(self, tick: Tick, state: State) -> None:
        hub = self.hub
        if self.robot.shop is not hub.scene.shop:
            hub.set_scene(hub.scene._replace(shop=self.robot.shop))
        if hub.stepper:
            hub.stepper.check(state["tree"])
        hub.show(state)
        if (kiosk_state := encode(self._kiosk.state(tick))) != self.kiosk_state:
            self.kiosk_state = kiosk_state
            self.kiosk_bell.ring()
        with self._lock:
            for taken, shown in self._unanswered:
                if taken.done():
                    shown.set_result(taken.result())
            self._unanswered = [pair for pair in self._unanswered if not pair[1].done()]
