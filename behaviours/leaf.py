"""What all leaves share."""

import math
from dataclasses import dataclass
from typing import Any

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from behaviours.blackboard import LAST_COMMAND, PATH, VELOCITY, WORLD, Board
from behaviours.dialog import Dialog
from behaviours.navigation.controller import Controller
from behaviours.navigation.obstacles import WALKING
from behaviours.navigation.planner import Planner
from behaviours.navigation.wayfinder import Wayfinder
from behaviours.phrases import Phrase
from behaviours.settings import BehaviourSettings
from behaviours.shop import Shop
from hardware.body import Body
from hardware.geometry import Floats
from perception.snapshot import Snapshot

ROUNDING = 1e-6  # s; sums of tick periods fall just short
_AHEAD, _IN_THE_WAY, _ASK_AGAIN_AFTER = 1.2, 1.8, 6.0  # rad, m and s


@dataclass
class Context:
    """One robot's means, handed to its leaves at set-up. A tree is built and drawn without them."""

    board: Board
    shop: Shop
    body: Body
    settings: BehaviourSettings
    dialog: Dialog
    controller: Controller
    planner: Planner | None  # on the shop's map
    wayfinder: Wayfinder

    @classmethod
    def create(cls, shop: Shop, body: Body, settings: BehaviourSettings) -> "Context":
        floor = shop.allowed_floor
        planner = Planner(floor, body.radius) if floor else None
        controller, wayfinder = Controller(body, settings.controller), Wayfinder(body.radius, planner)
        return cls(Board(), shop, body, settings, Dialog(shop), controller, planner, wayfinder)


class RobotBehaviour(Behaviour):
    """A behaviour on the robot's clock. Every status carries a short reason."""

    context: Context

    def __init__(self, name: str, **ports: object) -> None:
        super().__init__(name)
        self.ports = ports  # its arguments, for drawings and export
        self._started = 0.0

    def setup(self, **kwargs: Any) -> None:
        self.context = kwargs["context"]

    def initialise(self) -> None:
        self._started = self.world.time

    @property
    def board(self) -> Board:
        return self.context.board

    @property
    def settings(self) -> BehaviourSettings:
        return self.context.settings

    @property
    def world(self) -> Snapshot:
        return self.board[WORLD]

    @property
    def elapsed(self) -> float:
        return self.world.time - self._started

    def running(self, reason: str) -> Status:
        self.feedback_message = reason
        return Status.RUNNING

    def success(self, reason: str = "") -> Status:
        self.feedback_message = reason
        return Status.SUCCESS

    def failure(self, reason: str) -> Status:
        self.feedback_message = reason
        return Status.FAILURE


class Leaf(RobotBehaviour):
    """A leaf never stops the robot: its request simply lapses."""

    _asked_at = -math.inf

    def ask_to_pass(self) -> None:
        """If somebody other than the partner stands in the way, and was not asked a moment ago."""
        world = self.world
        ahead = (
            p for p in world.in_sight if p is not world.partner and abs(world.robot.bearing_to(p.position)) < _AHEAD
        )
        is_blocked = any(p.speed < WALKING and world.robot.distance_to(p.position) < _IN_THE_WAY for p in ahead)
        if is_blocked and world.time - self._asked_at > _ASK_AGAIN_AFTER:
            self._asked_at = world.time
            self.context.dialog.say(Phrase.MAY_I_PASS)

    def drive_along(self, path: Floats, top_speed: float, is_hurried: bool = False) -> None:
        controller, planner = self.context.controller, self.context.planner
        self.board[VELOCITY] = controller.steer(
            self.world, self.board[LAST_COMMAND], path, top_speed, planner, is_hurried=is_hurried
        )
        self.board[PATH] = path

    def turn_by(self, angle: float) -> None:
        self.board[VELOCITY] = self.context.controller.turn(angle)
