"""Past states by tick, and the changes that the timeline shows."""

import tempfile
from array import array
from collections import deque
from itertools import islice
from threading import Lock
from typing import NamedTuple, Protocol

import lz4.frame

from robot_app.console.state import MissionState, NodeState, encode, statuses

MOST_TICKS = 6000
MOST_BYTES = 64 << 20


class Store(Protocol):
    """Packed states, numbered from 0. It holds those from `first` on."""

    first: int

    def append(self, packed: bytes) -> None: ...

    def read(self, tick: int) -> bytes: ...


class Ring:
    """The newest states, in memory of a fixed size."""

    def __init__(self, most_ticks: int = MOST_TICKS, most_bytes: int = MOST_BYTES) -> None:
        self.first = self._size = 0
        self._most_ticks, self._most_bytes = most_ticks, most_bytes
        self._states: deque[bytes] = deque()

    def append(self, packed: bytes) -> None:
        self._states.append(packed)
        self._size += len(packed)
        while len(self._states) > self._most_ticks or (self._size > self._most_bytes and len(self._states) > 1):
            self._size -= len(self._states.popleft())
            self.first += 1

    def read(self, tick: int) -> bytes:
        return self._states[tick - self.first]


class Spool:
    """All states of a recording, in a scratch file."""

    first = 0

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as this object)
        self._offsets = array("Q", [0])

    def append(self, packed: bytes) -> None:
        self._file.seek(self._offsets[-1])
        self._offsets.append(self._offsets[-1] + self._file.write(packed))

    def read(self, tick: int) -> bytes:
        self._file.seek(self._offsets[tick])
        return self._file.read(self._offsets[tick + 1] - self._offsets[tick])


class Activity(NamedTuple):
    """What one robot's tree is doing."""

    robot: str  # empty unless it is one of a fleet
    mode: str
    leaf: str
    statuses: str
    said: bool = False

    @classmethod
    def of(cls, robot: str, mission: MissionState, tree: NodeState | None, said: bool = False) -> "Activity":
        return cls(robot, mission["mode"], mission["leaf"], statuses(tree) if tree else "", said)


class History:
    """One thread adds, and any other reads."""

    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, Lock()
        self._changes: deque[tuple[int, bytes]] = deque()
        self._forgotten = 0  # changes
        self._activities: dict[str, Activity] = {}
        self.ticks = 0

    @property
    def first(self) -> int:
        return self._store.first

    def add(self, state: bytes, activities: list[Activity]) -> None:
        packed = lz4.frame.compress(state)
        changed = [now for now in activities if now.said or now != self._activities.get(now.robot)]
        self._activities = {now.robot: now._replace(said=False) for now in activities}
        with self._lock:
            self._store.append(packed)
            self._changes += [(self.ticks, encode({"tick": self.ticks, **now._asdict()})) for now in changed]
            self.ticks += 1
            while len(self._changes) > 1 and self._changes[1][0] <= self.first:
                self._changes.popleft()
                self._forgotten += 1

    def state(self, tick: int) -> bytes | None:
        with self._lock:
            packed = self._store.read(tick) if self.first <= tick < self.ticks else None
        return packed and bytes(lz4.frame.decompress(packed))

    def changes(self, known: int, most: int) -> tuple[bytes, int]:
        """A JSON list of those that follow the first `known` ones, and how many are known with them."""
        with self._lock:
            start = max(known - self._forgotten, 0)
            is_new = start < len(self._changes)
            changes = [change for _, change in islice(self._changes, start, start + most)] if is_new else []
            return b"[%b]" % b",".join(changes), self._forgotten + start + len(changes)
