"""The lasting conditions that the journal notes, one class each."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from typing_extensions import override

from behaviours.dialog import DialogStage
from hardware.geometry import STOP, Point
from hardware.health import LinkState
from missions.executive.modes import Mode
from missions.executive.staff_call import CUSTOMER_TOPIC
from robot_app.journal.entries import EntryKind
from robot_app.loop import Tick
from robot_app.telemetry.state import TickState

ON_THE_WAY = (DialogStage.GUIDING, DialogStage.FOLLOWING)
_HELD_BY_GUARD = "stopped for "  # how the guard's reason begins when something is in the way
_MIN_PROGRESS = 1.0  # m; more than backing off and coming forward again
_PARTICULARS = re.compile(r"( that stands)? at \(.*")  # of a blocker's name


class Description(NamedTuple):
    """What an entry says about a condition."""

    subject: str = ""
    text: str = ""
    may_be_incident: bool = True


Present = Mapping[Hashable, Description]


class LastingCondition(ABC):
    """Something that holds for a while. Several instances may hold at once, such as two faults."""

    kind: EntryKind
    min_duration = 0.0  # s; a shorter one is not noted
    max_gap = 0.0  # s for which it may cease, and still be the same one
    incident_after = math.inf  # s after which it is an incident

    @abstractmethod
    def present(self, tick: Tick, state: TickState) -> Present:
        """The instances that hold at this tick, by any key. It is called once for each tick."""

    def outcome(self, key: Hashable, tick: Tick) -> str:
        """How an instance ended, given the tick at which that became clear."""
        return "over"


class EmergencyStopped(LastingCondition):
    """The emergency stop is latched."""

    kind = EntryKind.STOP
    incident_after = 0.0

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        return {None: Description("emergency stop")} if tick.mode is Mode.STOPPED else {}

    @override
    def outcome(self, key: Hashable, tick: Tick) -> str:
        return "reset"


class MissionPaused(LastingCondition):
    """The mission is paused."""

    kind = EntryKind.STOP
    min_duration = 1.0

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        return {None: Description("paused")} if tick.mode is Mode.PAUSED else {}

    @override
    def outcome(self, key: Hashable, tick: Tick) -> str:
        return "resumed" if tick.mode is Mode.RUNNING else "over"


class GuardStop(LastingCondition):
    """The guard holds the wheels, and not for a fault or an obstacle: as when scans come too late."""

    kind = EntryKind.STOP
    min_duration = incident_after = 2.0
    max_gap = 1.0

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        reason = tick.guard_reason
        is_held = reason and tick.command == STOP and not reason.startswith(_HELD_BY_GUARD)
        return {reason: Description(reason)} if is_held and tick.mode is Mode.RUNNING and not tick.input.faults else {}


class DeviceFault(LastingCondition):
    """A fault stops the wheels, such as a silent laser or a pressed bumper."""

    kind = EntryKind.FAULT
    max_gap = 2.0
    incident_after = 0.0

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        return {fault: Description(fault) for fault in sorted(tick.input.faults)}


class DeviceDisconnected(LastingCondition):
    """A device does not work. A camera, for one, causes no fault."""

    kind = EntryKind.FAULT
    min_duration = 5.0
    max_gap = 2.0

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        down = (health for health in tick.health if health.state is not LinkState.WORKING)
        return {health.name: Description(f"{health.name} is not connected", health.detail) for health in down}


class PoseLost(LastingCondition):
    """The robot does not know where on its map it is."""

    kind = EntryKind.POSE_LOST
    min_duration = incident_after = 5.0
    max_gap = 2.0

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        return {None: Description()} if tick.world.is_lost else {}

    @override
    def outcome(self, key: Hashable, tick: Tick) -> str:
        return "found again"


class CustomerLost(LastingCondition):
    """The customer whom the robot guides or follows is out of sight."""

    kind = EntryKind.CUSTOMER_LOST
    min_duration = 3.0
    incident_after = 10.0

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        is_missing = tick.engagement and tick.stage in ON_THE_WAY and not tick.world.partner
        return {None: Description(tick.stage)} if is_missing else {}

    @override
    def outcome(self, key: Hashable, tick: Tick) -> str:
        return "found again" if tick.engagement and tick.world.partner else "not found"


class RobotStuck(LastingCondition):
    """Something is in the robot's way, and it stays about one spot."""

    kind = EntryKind.STUCK
    min_duration = 5.0
    max_gap = 5.0
    incident_after = 15.0

    def __init__(self) -> None:
        self._spot: Point | None = None  # in the odometry frame; it is the key
        self._description = Description()

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        robot, blocker = tick.world.robot, state.get("blocker")
        if self._spot and robot.distance_to(self._spot) > _MIN_PROGRESS:
            self._spot = None
        if not (blocker or tick.guard_reason.startswith(_HELD_BY_GUARD)):
            return {}
        if blocker or not self._spot:  # the guard cannot tell a person from a thing
            name = blocker["name"] if blocker else tick.guard_reason.removeprefix(_HELD_BY_GUARD)
            self._description = Description("a person" if name.startswith("person") else _PARTICULARS.sub("", name))
        self._spot = self._spot or robot.position
        return {self._spot: self._description}

    @override
    def outcome(self, key: Hashable, tick: Tick) -> str:
        return "stopped trying" if key == self._spot else "drove on"


class HelpCalled(LastingCondition):
    """A call for help is open."""

    kind = EntryKind.HELP
    incident_after = 0.0

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        return {
            call.number: Description(call.topic, call.text, call.topic != CUSTOMER_TOPIC) for call in tick.help_calls
        }

    @override
    def outcome(self, key: Hashable, tick: Tick) -> str:
        change, call = next((e for e in reversed(tick.help_events) if e.call.number == key), ("over", None))
        return "answered" if call and call.is_acknowledged else change


class Charging(LastingCondition):
    """The robot stands on its charger."""

    kind = EntryKind.CHARGE
    min_duration = 3.0
    max_gap = 5.0

    def __init__(self) -> None:
        self._first_level: float | None = None
        self._charged_at = -math.inf

    @override
    def present(self, tick: Tick, state: TickState) -> Present:
        world = tick.world
        if not world.is_charging:
            return {}
        if self._first_level is None or abs(world.time - self._charged_at) > self.max_gap:
            self._first_level = world.battery
        self._charged_at, first, level = world.time, self._first_level, world.battery
        return {None: Description(text="" if first is None or level is None else f"{first:.0%} to {level:.0%}")}


def all_conditions() -> list[LastingCondition]:
    """A new detector of each condition."""
    stops = [EmergencyStopped(), MissionPaused(), GuardStop(), DeviceFault(), DeviceDisconnected()]
    return [*stops, PoseLost(), CustomerLost(), RobotStuck(), HelpCalled(), Charging()]
