"""The blackboard's keys, each declared once with its type."""

from collections import deque
from dataclasses import dataclass
from itertools import count
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar

from py_trees import blackboard
from py_trees.common import Access

from behaviours.navigation.blockage import Blocker
from behaviours.navigation.coverage import Coverage
from behaviours.shop import Place
from hardware.geometry import STOP, Floats, Point, Twist
from hardware.safety.berth import Berth
from perception.snapshot import Snapshot
from perception.user_model.person import Engagement, Person

T = TypeVar("T")


@dataclass(frozen=True)
class BlackboardKey(Generic[T]):
    """The name and initial value of a blackboard entry. `T` lets mypy check every read and write."""

    name: str
    initial: T


class Encounter(NamedTuple):
    """A person whom the robot has dealt with, remembered so that it does not offer help to them again soon."""

    person: int  # id
    position: Point  # in the odometry frame
    no_offer_until: float  # s on the robot's clock
    has_declined: bool = False  # they said no, or gave no answer
    ended_at: float = 0.0  # s on the robot's clock


class Notice(NamedTuple):
    """A message from a mission to the operator, as the `Report` node writes it."""

    text: str
    position: Point  # of the robot, on the map


# Written by the loop before each tick.
WORLD = BlackboardKey[Snapshot]("world", Snapshot())
LAST_COMMAND = BlackboardKey[Twist]("last_command", STOP)
TIME_OF_DAY = BlackboardKey[float]("time_of_day", 0.0)  # s since local midnight
DAY = BlackboardKey[int | None]("day", None)  # the local date, as `date.toordinal` counts, if it is known
IS_TOUCHED = BlackboardKey[bool]("is_touched", False)  # somebody is using the touch screen
OPERATOR_VELOCITY = BlackboardKey[Twist | None]("operator_velocity", None)  # while somebody drives by hand
# Written by leaves for one tick. No velocity means stop.
VELOCITY = BlackboardKey[Twist | None]("velocity", None)
PATH = BlackboardKey[Floats | None]("path", None)  # that the robot drives along, in the odometry frame
BLOCKER = BlackboardKey[Blocker | None]("blocker", None)  # what holds the robot up
BERTH = BlackboardKey[Berth | None]("berth", None)  # while the robot drives onto its charger
NOTICES = BlackboardKey[tuple[Notice, ...]]("notices", ())
# Written by leaves, and kept.
ENGAGEMENT = BlackboardKey[Engagement | None]("engagement", None)  # who the partner is
LAST_SIGHTING = BlackboardKey[Person | None]("last_sighting", None)  # the partner as last seen
TRAIL = BlackboardKey[deque[Point] | None]("trail", None)  # the positions that a followed person has walked through
MAKING_WAY_UNTIL = BlackboardKey[float]("making_way_until", 0.0)  # s; a guided partner is ahead, as they were asked
DESTINATION = BlackboardKey[Place | None]("destination", None)
ENCOUNTERS = BlackboardKey[tuple[Encounter, ...]]("encounters", ())
PATROL_STOPS = BlackboardKey[int]("patrol_stops", 0)  # visited or skipped so far
HAS_LEFT_CHARGER = BlackboardKey[bool | None]("has_left_charger", None)  # None until it has docked or undocked
COVERAGE = BlackboardKey[Coverage | None]("coverage", None)  # when each part of the floor was last in view
WAITING_SPOTS = BlackboardKey[tuple[Point, ...]]("waiting_spots", ())  # on the map, where customers accepted help

KEYS: tuple[BlackboardKey[Any], ...] = (
    WORLD,
    LAST_COMMAND,
    TIME_OF_DAY,
    DAY,
    IS_TOUCHED,
    OPERATOR_VELOCITY,
    VELOCITY,
    PATH,
    BLOCKER,
    BERTH,
    NOTICES,
    ENGAGEMENT,
    LAST_SIGHTING,
    TRAIL,
    MAKING_WAY_UNTIL,
    DESTINATION,
    ENCOUNTERS,
    PATROL_STOPS,
    HAS_LEFT_CHARGER,
    COVERAGE,
    WAITING_SPOTS,
)

_KEY_NAMES = tuple(key.name for key in KEYS)
_robot_numbers = count(1)


class Blackboard:
    """One robot's namespace on py_trees' blackboard, which the whole process shares.

    Its client registers the keys. Reads and writes go straight to the storage: the client's checks took 2% of a tick.
    """

    def __init__(self) -> None:
        self.namespace = f"/robot_{next(_robot_numbers)}"
        self._client = blackboard.Client(name=self.namespace, namespace=self.namespace)
        self.variables: dict[str, object] = {}  # the running mission's {variables}
        self._get_all = itemgetter(*(f"{self.namespace}/{name}" for name in _KEY_NAMES))
        for key in KEYS:
            self._client.register_key(key.name, Access.WRITE)
            self[key] = key.initial

    def __getitem__(self, key: BlackboardKey[T]) -> T:
        value: T = blackboard.Blackboard.storage[f"{self.namespace}/{key.name}"]
        return value

    def __setitem__(self, key: BlackboardKey[T], value: T) -> None:
        blackboard.Blackboard.storage[f"{self.namespace}/{key.name}"] = value

    def items(self) -> dict[str, object]:
        """Every key's value, and the mission's variables as {name}."""
        values = dict(zip(_KEY_NAMES, self._get_all(blackboard.Blackboard.storage), strict=True))
        return values | {f"{{{name}}}": value for name, value in self.variables.items()}

    def close(self) -> None:
        """Removes this robot's keys from py_trees' blackboard."""
        self._client.unregister(clear=True)
