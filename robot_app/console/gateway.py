"""Connects the console and the kiosk to one robot: orders go in, and states come out."""

from collections.abc import Mapping
from concurrent.futures import Future
from pathlib import Path
from threading import Lock

import robot_app
from missions.executive.orders import Order
from missions.shop_files.shop_file import BUILT_IN_SHOPS
from robot_app.config.state_folder import StateFolder
from robot_app.console.hub import Notifier, StateHub
from robot_app.console.kiosk import Kiosk, KioskState
from robot_app.console.microphone import Microphone
from robot_app.live_mapping.live_map import LiveMap
from robot_app.loop import Robot
from robot_app.telemetry.state import encode
from robot_app.telemetry.state_builder import CapturedTick


def users_file(path: Path | None) -> Path | None:
    """The path, unless it is that of a built-in shop or scenario."""
    built_in = BUILT_IN_SHOPS.resolve(), Path(robot_app.__file__).resolve().parent
    return path if path and not any(map(path.resolve().is_relative_to, built_in)) else None


class RobotGateway:
    """The boundary between two threads. The loop's calls `attach` and `publish`; the server's calls the rest."""

    def __init__(
        self, hub: StateHub, robot: Robot, parameters: Mapping[str, str] | None = None, live_map: LiveMap | None = None
    ) -> None:
        """`parameters` are those of the run's first mission, and are used when it is started again."""
        self.hub, self.kiosk_notifier, self.parameters = hub, Notifier(), dict(parameters or {})
        self.live_map = live_map  # of a run that makes a map
        self._screen: KioskState | None = None
        self.microphone: Microphone | None = None  # set it before the server starts
        self.state_folder: StateFolder | None = None  # with the journal; likewise
        self._lock = Lock()
        self._pending: list[tuple[Future[str], Future[str]]] = []
        self.attach(robot)

    def attach(self, robot: Robot) -> None:
        """Serves this robot from now on, and offers the missions that its shop supports."""
        self.robot, self.kiosk = robot, Kiosk(robot)
        missions = tuple(name for name, mission in robot.missions.items() if not mission.lacks(robot.shop))
        self.hub.set_scene(self.hub.scene._replace(shop=robot.shop, missions=missions))

    @property
    def kiosk_state(self) -> bytes | None:
        """What the customer's screen shows, as JSON. None before the first tick."""
        return encode(self._screen) if self._screen else None

    @property
    def shop_file(self) -> Path | None:
        """Where places are saved. The built-in shops and scenarios are not written to."""
        return users_file(self.robot.shop.path)

    def order(self, order: Order) -> Future[str]:
        """Like `Robot.order`, but the future completes only once the published state shows the order's effect."""
        accepted, published = self.robot.order(order), Future[str]()
        if accepted.done() and accepted.result():
            return accepted
        published.set_running_or_notify_cancel()
        with self._lock:
            self._pending.append((accepted, published))
        self.step_if_held()
        return published

    def step_if_held(self) -> None:
        """Lets a held loop take one tick, so that it receives a pending order."""
        if self.hub.stepper and self.hub.stepper.is_held:
            self.hub.stepper.step()

    def publish(self, captured: CapturedTick) -> None:
        """Publishes a tick to the console and the kiosk, checks breakpoints, and completes the orders that it took."""
        hub, tick = self.hub, captured.tick
        if self.robot.shop is not hub.scene.shop:
            hub.set_scene(hub.scene._replace(shop=self.robot.shop))
        if hub.stepper:
            hub.stepper.check(captured.tree)
        if self.microphone:
            self.microphone.observe(self.robot, tick)
        if (screen := self.kiosk.state(tick)) is not self._screen and screen != self._screen:
            self._screen = screen
            self.kiosk_notifier.notify()
        hub.publish_later(captured.state)  # last, since it wakes a thread that would hold up the rest
        if not self._pending:
            return
        with self._lock:
            for accepted, published in self._pending:
                if accepted.done():
                    published.set_result(accepted.result())
            self._pending = [pair for pair in self._pending if not pair[1].done()]
