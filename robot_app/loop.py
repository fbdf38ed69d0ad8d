"""The one loop: sense, perceive, tick the tree, guard, drive. Simulator and recordings run the same one."""

from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple, Protocol

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from behaviours.blackboard import ENGAGEMENT, LAST_COMMAND, VELOCITY, WORLD
from behaviours.dialog import Reply, Stage, Utterance
from behaviours.leaf import Context
from behaviours.navigation.zones import Zones
from behaviours.shop import Shop
from hardware.geometry import Pose, Twist
from hardware.guard import Base, Guard
from perception.pipeline import Perception
from perception.sensed import Sensed
from perception.snapshot import Snapshot
from perception.user_model.person import Engagement
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import RobotSettings


class Input(NamedTuple):
    sensed: Sensed
    replies: tuple[Reply, ...] = ()


class Source(Protocol):
    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        """One for each tick. Vision runs on this side, and asks for the surroundings when it takes a picture."""


class Tick(NamedTuple):
    """What one tick saw and did."""

    world: Snapshot
    status: Status
    leaf: str  # the leaf that decided the tree's status
    reason: str
    command: Twist
    guard_reason: str
    heard: tuple[Reply, ...]
    spoken: tuple[Utterance, ...]
    stage: Stage
    article: str | None
    engagement: Engagement | None


class Robot:
    def __init__(
        self, tree: Behaviour, base: Base, settings: RobotSettings, shop: Shop, start: Pose | None = None, seed: int = 0
    ) -> None:
        """Without a `start` the robot first finds itself on the shop's map."""
        self.tree = tree
        self._perception = Perception(settings, shop.grid, start, seed)
        self._zones = Zones(shop, settings.body)
        self._guard = Guard(base, settings.body, settings.guard)
        self._context = Context.create(shop, settings.body, settings.missions)
        for node in tree.iterate():
            node.setup(context=self._context)

    def run(self, source: Source) -> Generator[Tick, None, None]:
        """Tick until the mission or the input ends. However the run ends, the wheels are told to stop."""
        try:
            for sensed, replies in source.inputs(self._perception.surroundings):
                tick = self._tick(sensed, replies)
                yield tick
                if tick.status is not Status.RUNNING:
                    return
        finally:
            self._guard.stop()
            if self.tree.status is Status.RUNNING:
                self.tree.stop(Status.INVALID)  # py_trees does not end running leaves by itself
            self._context.board.close()

    def _tick(self, sensed: Sensed, replies: tuple[Reply, ...]) -> Tick:
        board, dialog, guard = self._context.board, self._context.dialog, self._guard
        world = board[WORLD] = self._perception.update(sensed, board[ENGAGEMENT])
        for reply in replies:
            dialog.hear(reply)
        board[VELOCITY] = None
        self.tree.tick_once()
        for scan, _ in sensed.scans:
            guard.see(scan, sensed.time)
        command = board[LAST_COMMAND] = guard.drive(self._zones.restrict(board[VELOCITY], world), sensed.time)
        leaf = _deciding_leaf(self.tree)
        return Tick(
            world,
            self.tree.status,
            leaf.name,
            leaf.feedback_message,
            command,
            guard.reason,
            replies,
            dialog.take_spoken(),
            dialog.state,
            dialog.article,
            board[ENGAGEMENT],
        )


def _deciding_leaf(tree: Behaviour) -> Behaviour:
    """The running leaf; after a failure the last leaf that failed, rather than the apology that followed it."""
    if tree.status is Status.FAILURE:
        failed = [node for node in tree.iterate() if node.status is Status.FAILURE and not node.children]
        return failed[-1] if failed else tree
    return tree.tip() or tree
