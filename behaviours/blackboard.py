"""The blackboard's keys, each declared once with its type."""

from collections import deque
from dataclasses import dataclass
from itertools import count
from typing import Any, Generic, NamedTuple, TypeVar, cast

from py_trees.blackboard import Client
from py_trees.common import Access

from behaviours.shop import Place
from hardware.geometry import STOP, Point, Twist
from perception.snapshot import Snapshot
from perception.user_model.person import Engagement, Person

T = TypeVar("T")


@dataclass(frozen=True)
class Key(Generic[T]):
    name: str
    initial: T


class Encounter(NamedTuple):
    person: int
    position: Point  # in the odometry frame
    until: float  # s; no offer before this


# Written by the loop before each tick.
WORLD = Key[Snapshot]("world", Snapshot())
LAST_COMMAND = Key[Twist]("last_command", STOP)
# Written by leaves for one tick. No velocity means stop.
VELOCITY = Key[Twist | None]("velocity", None)
# Written by leaves, and kept.
ENGAGEMENT = Key[Engagement | None]("engagement", None)
LAST_SIGHTING = Key[Person | None]("last_sighting", None)  # of the partner
TRAIL = Key[deque[Point] | None]("trail", None)  # the way that a leader has walked
DESTINATION = Key[Place | None]("destination", None)
ENCOUNTERS = Key[tuple[Encounter, ...]]("encounters", ())
PATROL_STOPS = Key[int]("patrol_stops", 0)  # visited or skipped so far

KEYS: tuple[Key[Any], ...] = (
    WORLD,
    LAST_COMMAND,
    VELOCITY,
    ENGAGEMENT,
    LAST_SIGHTING,
    TRAIL,
    DESTINATION,
    ENCOUNTERS,
    PATROL_STOPS,
)

_robot_numbers = count(1)


class Board:
    """One robot's namespace on py_trees' blackboard, which the whole process shares."""

    def __init__(self) -> None:
        self.namespace = f"/robot_{next(_robot_numbers)}"
        self._client = Client(name=self.namespace, namespace=self.namespace)
        for key in KEYS:
            self._client.register_key(key.name, Access.WRITE)
            self[key] = key.initial

    def __getitem__(self, key: Key[T]) -> T:
        return cast(T, getattr(self._client, key.name))

    def __setitem__(self, key: Key[T], value: T) -> None:
        setattr(self._client, key.name, value)

    def close(self) -> None:
        self._client.unregister(clear=True)
