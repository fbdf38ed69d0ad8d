"""The one loop: sense, perceive, tick the tree, guard, drive. Simulator and recordings run the same one."""

from collections.abc import Generator, Iterable
from typing import NamedTuple

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from behaviours.blackboard import DESTINATION, ENGAGEMENT, LAST_COMMAND, VELOCITY, WORLD
from behaviours.dialog import Reply, Stage, Utterance
from behaviours.leaf import Context
from behaviours.shop import Place, Shop
from hardware.geometry import ORIGIN, Pose, Twist
from hardware.guard import Base, Guard
from hardware.messages import Odometry, Scan
from perception.cues.sightings import Sighting
from perception.pipeline import Perception
from perception.snapshot import Snapshot
from perception.user_model.person import Engagement
from robot_app.config.robot_settings import RobotSettings


class Sensed(NamedTuple):
    """What has come in since the last tick."""

    time: float  # s; never goes back
    scans: tuple[tuple[Scan, Odometry | None], ...] = ()
    faces: tuple[Sighting, ...] = ()
    replies: tuple[Reply, ...] = ()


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
    engagement: Engagement | None
    destination: Place | None


class Robot:
    def __init__(
        self, tree: Behaviour, base: Base, settings: RobotSettings, shop: Shop, start: Pose = ORIGIN, seed: int = 0
    ) -> None:
        self.tree = tree
        self._perception = Perception(settings, shop.grid, start, seed)
        self._guard = Guard(base, settings.body, settings.guard)
        self._context = Context.create(shop, settings.body, settings.missions)
        for node in tree.iterate():
            node.setup(context=self._context)

    def run(self, sensors: Iterable[Sensed]) -> Generator[Tick, None, None]:
        """Tick until the mission or the input ends. However the run ends, the wheels are told to stop."""
        try:
            for sensed in sensors:
                tick = self._tick(sensed)
                yield tick
                if tick.status is not Status.RUNNING:
                    return
        finally:
            self._guard.stop()
            if self.tree.status is Status.RUNNING:
                self.tree.stop(Status.INVALID)  # py_trees does not end running leaves by itself
            self._context.board.close()

    def _tick(self, sensed: Sensed) -> Tick:
        board, dialog, guard = self._context.board, self._context.dialog, self._guard
        world = board[WORLD] = self._perception.update(sensed.time, sensed.scans, sensed.faces, board[ENGAGEMENT])
        for reply in sensed.replies:
            dialog.hear(reply)
        board[VELOCITY] = None
        self.tree.tick_once()
        for scan, _ in sensed.scans:
            guard.see(scan, sensed.time)
        command = board[LAST_COMMAND] = guard.drive(board[VELOCITY], sensed.time)
        leaf = self.tree.tip() or self.tree
        return Tick(
            world,
            self.tree.status,
            leaf.name,
            leaf.feedback_message,
            command,
            guard.reason,
            sensed.replies,
            dialog.take_spoken(),
            dialog.state,
            board[ENGAGEMENT],
            board[DESTINATION],
        )
