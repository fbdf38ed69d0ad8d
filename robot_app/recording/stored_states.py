"""How a recording stores the ticks' states: as patches, and with the lasers' poses in the place of their returns."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from hardware.geometry import STOP, Floats, Pose, Twist, as_points
from hardware.messages import Mount, Odometry, Scan
from hardware.sweep import swept_points
from perception.snapshot import Snapshot
from robot_app.recording.json_patch import apply_patch, make_patch
from robot_app.recording.stored_people import Table, apply_table_changes, from_table, table_changes, to_table
from robot_app.telemetry.state import TickState

_STATES = TypeAdapter(TickState)
_WHOLE_STATE_PERIOD = 100  # ticks, so that other tools need not read from the start
_MAX_RETURNS = 720  # laser returns in one state, as in a live one
_POSE_DIGITS = 4  # 0.1 mm and 0.1 mrad
_TWIST_DIGITS = 2


class _NewestScan(NamedTuple):
    topic: str
    mount: Mount
    twist: Twist | None  # during the sweep, if the odometry tells


class StateEncoder:
    """Turns each tick's state into what is stored."""

    def __init__(self) -> None:
        self._scans: dict[str, _NewestScan] = {}  # by laser
        self._last: dict[str, object] = {}
        self._last_world: Snapshot | None = None
        self._people: Table = {}

    def add_scan(self, topic: str, scan: Scan, odometry: Odometry | None) -> None:
        """Notes a scan that was written to `topic`."""
        self._scans[scan.laser] = _NewestScan(topic, scan.mount, odometry.twist if odometry else None)

    def encode(self, state: TickState, world: Snapshot) -> dict[str, object]:
        """The whole state, or its `tick`, its `time`, and the `changes` and the `people` relative to the last one."""
        lasers = [self._placed(scan, world) for scan in world.scans if scan.laser in self._scans]
        last, self._last_world = self._last, world
        last_people, self._people = self._people, to_table(state["people"])
        self._last = {**state, "scan_cm": [], "people": [], "lasers": lasers}
        if not last or state["tick"] % _WHOLE_STATE_PERIOD == 0:
            return self._last | {"people": state["people"]}
        header = {"tick": state["tick"], "time": state["time"]}
        people = table_changes(last_people, self._people)
        return {**header, "changes": make_patch(last | header, self._last), "people": people}

    def _placed(self, scan: Scan, world: Snapshot) -> dict[str, object]:
        """A snapshot's scan has its mount relative to the robot's present pose, which gives the pose at its stamp."""
        topic, mount, twist = self._scans[scan.laser]
        robot = world.map_pose.compose(scan.mount.pose).compose(mount.pose.inverse())
        return {
            "topic": topic,
            "mount": list(mount.pose),
            "upside_down": mount.upside_down,
            "robot": [round(value, _POSE_DIGITS) for value in robot],
            "twist": [round(value, _TWIST_DIGITS) for value in twist or self._estimated_twist(world)],
        }

    def _estimated_twist(self, world: Snapshot) -> Twist:
        last = self._last_world
        if last is None or world.time <= last.time:
            return STOP
        step, period = last.robot.step_to(world.robot), world.time - last.time
        return Twist(step.x / period, step.theta / period)


class StateDecoder:
    """The inverse of `StateEncoder`. It also takes format version 1, in which each state is whole."""

    def __init__(self) -> None:
        self._last: Any = None
        self._people: Table | None = None  # None after a whole state

    def decode(self, stored: Any, scans: Mapping[str, Any]) -> TickState:
        """The next state. `scans` has each topic's newest LaserScan. Raises ValueError for damaged data."""
        try:
            if "changes" in stored:
                last_people = to_table(self._last["people"]) if self._people is None else self._people
                self._people = apply_table_changes(last_people, stored["people"])
                header = {"tick": stored["tick"], "time": stored["time"], "people": from_table(self._people)}
                stored = apply_patch(self._last | header, stored["changes"])
            else:
                self._people = None
            self._last, state = stored, _STATES.validate_python(stored)
            if lasers := stored.get("lasers"):
                points = np.concatenate([_returns(laser, scans[laser["topic"]]) for laser in lasers])
                shown = points[:: -(math.ceil(len(points) / _MAX_RETURNS) or 1)][::-1]
                state["scan_cm"] = np.rint(100 * shown).astype(int).ravel().tolist()
        except (TypeError, LookupError, AttributeError, OverflowError) as error:
            raise ValueError("it is not a valid state") from error
        return state


def _returns(laser: Mapping[str, Any], message: Any) -> Floats:
    """On the map, corrected for the robot's motion during the sweep."""
    numbers = [*laser["mount"], *laser["robot"], *laser["twist"]]
    if None in numbers or not all(map(math.isfinite, numbers)):  # the odometry was not a number
        return as_points([])
    angles, limits = (message.angle_min, message.angle_increment), (message.range_min, message.range_max)
    mount = Mount(Pose(*laser["mount"]), bool(laser["upside_down"]))
    scan = Scan(0.0, message.ranges, *angles, *limits, mount, time_increment=message.time_increment)
    return Pose(*laser["robot"]).to_parent(swept_points(scan, Twist(*laser["twist"])))
