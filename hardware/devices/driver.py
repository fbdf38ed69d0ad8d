"""What a driver must do. Threads, reconnecting, health and stopping in time are done for it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from hardware.body import Body
from hardware.devices.address import Address
from hardware.geometry import Point, Twist
from hardware.health import NO_FAULTS, Faults
from hardware.messages import Odometry, Scan, SonarRing

M = TypeVar("M")


class Driver(ABC, Generic[M]):
    """Stamps are on `time.monotonic()`. Any exception from `open` or `read` leads to `close` and a new try."""

    options: Sequence[str] = ()  # that its URL may have
    model = ""  # as the device names itself
    errors = 0  # stretches of damaged data that were dropped
    silence_advice = "Check its power and its cable."
    start_time = 6.0  # s from `open` to the first message, at most
    patience = 2.0  # s of silence after that, before it is opened again

    def __init__(self, address: Address) -> None:
        """Checks the address, and does no I/O."""
        address.allow_options(self.options)
        self.address = address

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def read(self) -> Sequence[M]:
        """What has arrived, oldest first. Waits for about a tenth of a second at most."""

    @abstractmethod
    def close(self) -> None:
        """Also called after an `open` that failed."""


class LaserDriver(Driver[Scan]):
    pass


class BaseReport(NamedTuple):
    odometry: Odometry
    faults: Faults = NO_FAULTS
    battery: float | None = None  # 0 to 1
    sonars: SonarRing | None = None


class BaseDriver(Driver[BaseReport]):
    """`drive` and `enable` are called between `open` and `close`, from another thread than `read`."""

    body = Body()  # its size and limits; `open` may set them

    @abstractmethod
    def drive(self, twist: Twist) -> None:
        """Called ten times a second or more. Must not block."""

    def enable(self) -> None:
        """Switch the motors on, if they have a switch. Called before each `drive` once the robot is ready."""

    def publish_people(self, people: Sequence[Point]) -> None:
        """Pass on the tracked people, given in the robot's frame, if the base has a use for them."""
