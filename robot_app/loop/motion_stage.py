"""The end of a tick: the tree's request passes the limits for load, people and zones, and then the guard."""

from behaviours.core.blackboard import BERTH, LAST_COMMAND, VELOCITY, WORLD
from behaviours.core.context import NodeContext
from behaviours.navigation.crowd_speed import restrict_in_crowd
from hardware.geometry import as_points
from hardware.safety.berth import Berth
from hardware.safety.guard import Guard
from perception.snapshot import Snapshot
from robot_app.loop.inbox import Inbox
from robot_app.loop.tick import Input

_BERTH_ERROR = 0.5  # m between where the lasers find the charger, and where the map has it


class MotionStage:
    """Takes the velocity request from the blackboard, and leaves there the command that was sent."""

    def __init__(self, guard: Guard, context: NodeContext, inbox: Inbox) -> None:
        self._guard, self._context, self._inbox = guard, context, inbox

    def drive(self, given: Input, world: Snapshot, is_leaving_zone: bool) -> tuple[Input, str]:
        """Sends this tick's command. Also returns why it is less than the request, if it is.

        The input comes back marked as halted if a stop order arrived during the tick, so that a replay stops too.
        """
        sensed, board, zones = given.sensed, self._context.board, self._context.zones
        for scan, odometry in sensed.scans:
            self._guard.add_scan(scan, world.time, sensed.age_of(scan.last_stamp), odometry)
        request, load_reason = given.reduction.restrict(board[VELOCITY])
        request, crowd_reason = restrict_in_crowd(request, world, self._context.body)
        request, reason = zones.restrict(request, world)
        keep_out = as_points([]) if is_leaving_zone else zones.border(world)
        with self._inbox.lock:  # so that this tick's request cannot overtake a stop
            is_halted = given.is_halted or self._inbox.has_stop_order
            board[LAST_COMMAND] = self._guard.drive(
                None if is_halted else request,
                world.time,
                given.faults,
                sensed.present_odometry,
                keep_out,
                given.reduction.grace,
                self._berth(world),
            )
        age = max((sensed.age_of(scan.last_stamp) for scan, _ in sensed.scans), default=None)
        self._context.controller.observe(board[WORLD], board[LAST_COMMAND], age)
        reason = self._guard.reason or reason or crowd_reason or load_reason
        return given._replace(is_halted=True) if is_halted else given, reason

    def _berth(self, world: Snapshot) -> Berth | None:
        """The one that a leaf asks for, if the shop's charger is there."""
        berth, charger = self._context.board[BERTH], self._context.shop.charger
        if berth is None or charger is None or world.is_lost:
            return None
        return berth if world.map_pose.compose(berth.pose).distance_to(charger.pose.position) < _BERTH_ERROR else None
