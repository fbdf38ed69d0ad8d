"""A ROS robot's battery, charging state, bumpers and other switches, from standard messages and the makers' own."""

import math
from typing import Any

from hardware.health import NO_FAULTS, Fault, Faults
from hardware.recordings.frames import namespaces
from hardware.ros.connection import RosConnection
from hardware.ros.url import RosUrl

BATTERY_STATE = "sensor_msgs/BatteryState"
DOCK_STATUS = "irobot_create_msgs/DockStatus"
# The usual topics of switches, and their types.
SWITCH_TYPES = {
    "bumper": ("std_msgs/Bool",),
    "hazard_detection": ("irobot_create_msgs/HazardDetectionVector",),
    "sensor_state": ("turtlebot3_msgs/SensorState",),
    "events/bumper": ("kobuki_ros_interfaces/BumperEvent", "kobuki_msgs/BumperEvent"),
}
_HAZARDS = {1: Fault.BUMPER, 2: Fault.CLIFF, 3: Fault.MOTORS_STALLED, 4: Fault.WHEEL_DROP}  # a Create 3's numbers
_TURTLEBOT3_BUMPERS = {1: Fault.BUMPER, 2: Fault.REAR_BUMPER}  # by bit
_IS_CHARGING = {1: True, 2: False, 3: False, 4: True}  # by power_supply_status: charging, discharging, not, full
_MAX_SHARE = 1.5  # a percentage above this counts to 100, as a TurtleBot 3's does, though ROS says to 1
_MAX_SWITCHES = 16  # that report one by one


class StatusReader:
    """Keeps the last `battery` (0 to 1) and charging state, and the faults that the switches show."""

    def __init__(self, url: RosUrl, odometry_topic: str) -> None:
        namespace, model = namespaces(odometry_topic)[:2][-1], url.model
        if url.is_given("namespace"):
            namespace = url.resolve("").rstrip("/")
        self._battery_topic = url.topic("battery", f"{namespace}/battery_state")
        self._dock_topic = f"{namespace}/{model.dock_topic or 'dock_status'}"
        # Each topic's types, and whether the topic is a guess.
        self._topics: dict[str, tuple[tuple[str, ...], bool]] = {}
        if not url.is_off("battery"):
            self._topics[self._battery_topic] = (BATTERY_STATE,), False
            self._topics[self._dock_topic] = (DOCK_STATUS,), not model.dock_topic
        if url.is_given("bumper") and not url.is_off("bumper"):
            topic = url.topic("bumper", "")
            by_fit = sorted(SWITCH_TYPES, key=lambda name: -len(name) * topic.endswith(name))
            self._topics[topic] = tuple(kind for name in by_fit for kind in SWITCH_TYPES[name]), False
        elif not url.is_off("bumper"):
            self._topics |= {
                f"{namespace}/{name}": (types, name != model.bumper_topic) for name, types in SWITCH_TYPES.items()
            }
        self._full_battery = 1.0  # as a percentage
        self._switches: dict[tuple[str, int], Faults] = {}  # they outlast a reconnection, as some report only changes
        self._unreported = NO_FAULTS
        self._is_docked: bool | None = None
        self._takes_charge: bool | None = None
        self.battery: float | None = None

    @property
    def is_charging(self) -> bool | None:
        """Whether the robot is on its charger, or None if it does not tell."""
        return self._is_docked or (self._is_docked if self._takes_charge is None else self._takes_charge)

    @property
    def has_switches(self) -> bool:
        """Whether any switch has reported."""
        return bool(self._switches)

    @property
    def has_new_fault(self) -> bool:
        """Whether a fault has begun since the last `take_faults`."""
        return bool(self._unreported)

    def subscribe(self, connection: RosConnection) -> None:
        """Ask for the topics that it reads."""
        for topic, (types, is_guess) in self._topics.items():
            connection.subscribe(topic, types, is_guess)

    def read(self, topic: str, message: Any) -> bool:
        """Take in a message. Returns whether the topic is one of its own."""
        if topic not in self._topics:
            return False
        if topic == self._battery_topic:
            self._read_battery(message)
        elif topic == self._dock_topic:
            self._is_docked = bool(message.is_docked)
        else:
            switch, faults = _switch_faults(message)
            self._unreported |= faults - self._switches.get((topic, switch), NO_FAULTS)
            self._switches[topic, switch] = faults
        return True

    def take_faults(self) -> Faults:
        """The present faults, and any that came and went since the last call."""
        unreported, self._unreported = self._unreported, NO_FAULTS
        return unreported.union(*self._switches.values())

    def _read_battery(self, message: Any) -> None:
        percentage, current = (_finite(getattr(message, field)) for field in ("percentage", "current"))
        if percentage is not None and percentage > _MAX_SHARE:
            self._full_battery = 100.0
        self.battery = None if percentage is None else percentage / self._full_battery
        # A Create 3 leaves the status unknown. The current is negative while a battery discharges.
        self._takes_charge = _IS_CHARGING.get(message.power_supply_status, current > 0 if current else None)


def _finite(value: Any) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _switch_faults(message: Any) -> tuple[int, Faults]:
    """The number of the switch that a message is about, and the faults that it shows."""
    if hasattr(message, "detections"):
        faults = {_HAZARDS[hazard.type] for hazard in message.detections if hazard.type in _HAZARDS}
        # A bump stalls the motors too, and that must not keep the robot from backing away.
        return 0, frozenset(faults - {Fault.MOTORS_STALLED} if Fault.BUMPER in faults else faults)
    if hasattr(message, "state"):
        return int(message.bumper) % _MAX_SWITCHES, frozenset({Fault.BUMPER} if message.state else ())
    if hasattr(message, "bumper"):
        return 0, frozenset(fault for bit, fault in _TURTLEBOT3_BUMPERS.items() if message.bumper & bit)
    return 0, frozenset({Fault.BUMPER} if message.data else ())
