"""Turns each tick of a robot into the `TickState` that the console shows and a recording stores."""

import math
from collections import deque
from collections.abc import Callable
from itertools import count, islice
from typing import NamedTuple, TypeVar

import numpy as np

from behaviours.core.blackboard import BLOCKER, KEYS, TRAIL, Blackboard
from behaviours.core.help_calls import HelpCall
from behaviours.navigation.blockage import Blocker
from hardware.geometry import Floats, Pose
from hardware.health import Health, LinkState
from perception.snapshot import Snapshot
from perception.user_model.person import Person
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop import Robot, Tick
from robot_app.telemetry.cameras import camera_state
from robot_app.telemetry.state import (
    STATE_VERSION,
    BlockerState,
    CameraState,
    DeviceState,
    GuardState,
    HelpCallState,
    LineState,
    NodeState,
    PersonState,
    PoseState,
    TickState,
)
from robot_app.telemetry.transcript import transcript
from robot_app.telemetry.trees import TreeStateCache
from robot_app.telemetry.values import MAX_TEXT_LENGTH, describe

T = TypeVar("T")

_MAX_RETURNS = 720  # laser returns in one state
_MAX_PATH_POINTS = 100
_MAX_LINES = 12  # of the conversation
_MAX_PERIOD = 0.3  # s; a longer gap between ticks does not lengthen the guard's zone further
_ARC_SHARES = (0, 0.33, 0.67, 1)  # of the time to standstill, at which the guard's arc is sampled
_CAMERA_LIFETIME = 2.0  # s for which a silent camera's last picture is shown


class CapturedTick(NamedTuple):
    """A tick with what was read from the live robot. `tree` and `state` convert it when called, in any thread."""

    tick: Tick
    tree: Callable[[], NodeState]
    state: Callable[[], TickState]


class _LiveParts(NamedTuple):
    """The parts of a state that the `Tick` does not hold. Later ticks leave them alone."""

    number: int
    period: float  # s since the last tick
    outcome: str
    tree: Callable[[], NodeState]
    path: Floats | None
    blocker: Blocker | None
    blackboard: dict[str, object]  # those values that may change in place are already text
    conversation: list[LineState]
    cameras: list[Callable[[], CameraState]]


class _NewestReport(NamedTuple):
    received_at: float  # s
    stamp: float  # s
    state: Callable[[], CameraState]


class StateBuilder:
    """Builds one robot's states, numbered from `first_tick`. It keeps the recent conversation and pictures."""

    def __init__(self, robot: Robot, first_tick: int = 0) -> None:
        self._robot, self._numbers = robot, count(first_tick)
        self._lines: deque[LineState] = deque(maxlen=_MAX_LINES)
        self._cameras: dict[str, _NewestReport] = {}
        self._tree, self._outcome = TreeStateCache(), ""
        self._time = -math.inf

    def capture(self, tick: Tick) -> CapturedTick:
        """Reads the live tree and blackboard, so call it before the next tick begins. Most of the work is left."""
        robot, world, number = self._robot, tick.world, next(self._numbers)
        for speaker, text in transcript(tick):
            self._lines.append({"tick": number, "time": world.time, "speaker": speaker, "text": text[:MAX_TEXT_LENGTH]})
        for outcome in tick.outcomes:
            self._outcome = f"{outcome.mission} {outcome.ending}: {outcome.reason}"
        period, self._time = min(world.time - self._time, _MAX_PERIOD), world.time
        live = _LiveParts(
            number,
            period,
            self._outcome,
            self._tree.capture(robot.tree),
            None if tick.path is None else tick.path.copy(),
            robot.board[BLOCKER],
            _lasting_values(robot.board),
            list(self._lines),
            self._newest_cameras(tick),
        )
        return CapturedTick(tick, live.tree, _once(_state, tick, live, robot.settings))

    def state(self, tick: Tick) -> TickState:
        """Captures this tick, and converts it at once."""
        return self.capture(tick).state()

    def _newest_cameras(self, tick: Tick) -> list[Callable[[], CameraState]]:
        now = tick.world.time
        cameras = {name: last for name, last in self._cameras.items() if now - last.received_at < _CAMERA_LIFETIME}
        for report in tick.input.sensed.reports:
            if report.sensor not in cameras or report.stamp >= cameras[report.sensor].stamp:
                cameras[report.sensor] = _NewestReport(now, report.stamp, _once(camera_state, report, tick.world))
        self._cameras = cameras
        return [cameras[name].state for name in sorted(cameras)]


def _lasting_values(board: Blackboard) -> dict[str, object]:
    """The trail grows in place, and a mission's variables may hold anything, so these are described at once."""
    values = board.items()
    for name in (TRAIL.name, *islice(values, len(KEYS), None)):
        values[name] = describe(values[name])
    return values


def _once(function: Callable[..., T], *arguments: object) -> Callable[[], T]:
    """Puts a call off, and keeps its result. `functools.cache` takes too long to set up for each tick."""
    results: list[T] = []

    def result() -> T:
        if not results:
            results.append(function(*arguments))
        return results[0]

    return result


def _state(tick: Tick, live: _LiveParts, settings: RobotSettings) -> TickState:
    world, call = tick.world, tick.staff_call
    return {
        "version": STATE_VERSION,
        "tick": live.number,
        "time": world.time,
        "tick_ms": round(1000 * tick.duration, 2),
        "mission": {
            "name": tick.mission,
            "mode": tick.mode,
            "leaf": tick.leaf,
            "reason": str(tick.reason)[:MAX_TEXT_LENGTH],
            "outcome": live.outcome,
        },
        "tree": live.tree(),
        "pose": pose_state(world.map_pose),
        "is_lost": world.is_lost,
        "command": {"linear": float(tick.command.linear), "angular": float(tick.command.angular)},
        "guard": _guard(tick, live.period, settings),
        "people": [_person(person, world) for person in world.people],
        "scan_cm": np.rint(100 * _downsampled(world.obstacles, _MAX_RETURNS, world)).astype(int).ravel().tolist(),
        "path": [] if live.path is None else _downsampled(live.path, _MAX_PATH_POINTS, world).round(2).tolist(),
        "blocker": _blocker(live.blocker, world),
        "cameras": [camera() for camera in live.cameras],
        "blackboard": {name: describe(value) for name, value in live.blackboard.items()},
        "conversation": live.conversation,
        "devices": ([_device(health) for health in tick.health] or _sensors(world)) + _computer(tick),
        "battery": world.battery,
        "staff_call": {"place": call.place, "time": call.time} if call else None,
        "help_calls": [_help_call(call) for call in tick.help_calls],
    }


def _guard(tick: Tick, period: float, settings: RobotSettings) -> GuardState:
    body, command = settings.body, tick.command
    duration = body.command_delay + period + abs(command.linear) / (2 * body.braking)
    arc = [tick.world.map_pose.moved(command, duration * share) for share in _ARC_SHARES]
    return {
        "reason": tick.guard_reason,
        "radius": body.radius,
        "reach": body.radius + settings.guard.margin,
        "arc": [[round(x, 3), round(y, 3)] for x, y, _ in arc],
    }


def pose_state(pose: Pose) -> PoseState:
    """A pose for JSON, rounded to 1 mm and 0.1 mrad."""
    return {"x": round(pose.x, 3), "y": round(pose.y, 3), "theta": round(pose.theta, 4)}


def _downsampled(points: Floats, max_points: int, world: Snapshot) -> Floats:
    """At most `max_points` of them, in the map's frame. The last point is kept, since it may be a goal."""
    return world.odometry_frame.to_parent(points[:: -(math.ceil(len(points) / max_points) or 1)][::-1])


def _blocker(blocker: Blocker | None, world: Snapshot) -> BlockerState | None:
    if blocker is None:
        return None
    x, y = world.odometry_frame.point_to_parent(blocker.position)
    return {"name": blocker.name, "x": round(x, 2), "y": round(y, 2)}


def _person(person: Person, world: Snapshot) -> PersonState:
    frame = world.odometry_frame
    (x, y), (vx, vy) = frame.point_to_parent(person.position), frame.rotate(person.velocity)
    (xx, xy), (_, yy) = person.covariance[:2, :2].tolist()
    (xx, yx), (xy, yy) = frame.rotate((xx, xy)), frame.rotate((xy, yy))  # R C, and then times Rᵀ
    (xx, xy), (_, yy) = frame.rotate((xx, xy)), frame.rotate((yx, yy))
    return {
        "id": int(person.id),
        "x": round(x, 3),
        "y": round(y, 3),
        "vx": round(vx, 2),
        "vy": round(vy, 2),
        "covariance": [round(xx, 5), round(xy, 5), round(yy, 5)],
        "weight": round(person.weight, 3),
        "need": round(person.need, 3),
        "partner": round(person.partner, 3),
        "is_partner": person is world.partner,
        "unseen": round(person.unseen, 2),
        "has_shown_life": person.has_shown_life,
        "reasons": {
            number: {name: round(amount, 3) for name, amount in terms.items()}
            for number, terms in person.reasons._asdict().items()
        },
    }


def _help_call(call: HelpCall) -> HelpCallState:
    number, topic, text, place, _, time, is_acknowledged = call
    return HelpCallState(number=number, topic=topic, text=text, place=place, time=time, is_acknowledged=is_acknowledged)


def _device(health: Health) -> DeviceState:
    is_ok = health.state is LinkState.WORKING
    counts = [f"{what}: {n}" for n, what in ((health.errors, "errors"), (health.reconnects, "reconnects")) if n]
    facts = [f"{health.rate:.0f} Hz" if is_ok else health.state, health.detail, *counts]
    return {"name": health.name, "is_ok": is_ok, "detail": " · ".join(filter(None, facts))}


def _computer(tick: Tick) -> list[DeviceState]:
    """It is listed for as long as the robot does less because of it."""
    reduction = tick.input.reduction
    return (
        [{"name": "computer", "is_ok": False, "detail": f"too slow · {reduction.summary}"}] if reduction.level else []
    )


def _sensors(world: Snapshot) -> list[DeviceState]:
    """Stands in for the health that simulated and recorded devices do not report: a sensor that sends is fine."""
    facts = [(scan.laser, f"{len(scan.ranges)} beams") for scan in world.scans]
    facts += [("sonar", "reporting")] if world.has_sonar else []
    return [{"name": name, "is_ok": True, "detail": detail} for name, detail in facts]
