"""Past states by tick, and the changes that the timeline shows."""

import tempfile
from array import array
from collections import deque
from itertools import islice
from threading import Lock
from typing import NamedTuple, Protocol

import lz4.frame
from typing_extensions import override

from robot_app.telemetry.state import MissionState, NodeState, encode, statuses

_MAX_TICKS = 6000  # ten minutes at 10 Hz
_MAX_BYTES = 64 << 20  # of compressed states


class StateStore(Protocol):
    """Compressed states, by tick number from 0. `first` is the oldest tick that it still holds."""

    first: int

    def append(self, packed: bytes) -> None:
        """Stores the state of the next tick."""

    def read(self, tick: int) -> bytes:
        """The state of a tick that the store still holds."""


class RingStore(StateStore):
    """The newest states, in memory of a fixed size."""

    def __init__(self, max_ticks: int = _MAX_TICKS, max_bytes: int = _MAX_BYTES) -> None:
        self.first = self._size = 0
        self._max_ticks, self._max_bytes = max_ticks, max_bytes
        self._states: deque[bytes] = deque()

    @override
    def append(self, packed: bytes) -> None:
        self._states.append(packed)
        self._size += len(packed)
        while len(self._states) > self._max_ticks or (self._size > self._max_bytes and len(self._states) > 1):
            self._size -= len(self._states.popleft())
            self.first += 1

    @override
    def read(self, tick: int) -> bytes:
        return self._states[tick - self.first]


class FileStore(StateStore):
    """All states of a recording, in a scratch file."""

    first = 0

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (lives as long as this object)
        self._offsets = array("Q", [0])

    @override
    def append(self, packed: bytes) -> None:
        self._file.seek(self._offsets[-1])
        self._offsets.append(self._offsets[-1] + self._file.write(packed))

    @override
    def read(self, tick: int) -> bytes:
        self._file.seek(self._offsets[tick])
        return self._file.read(self._offsets[tick + 1] - self._offsets[tick])


class Activity(NamedTuple):
    """What one robot's tree is doing. The timeline marks each change; the field names are JSON keys."""

    robot: str  # empty unless it is one of a fleet
    mode: str
    leaf: str
    statuses: str
    said: bool = False

    @classmethod
    def of(cls, robot: str, mission: MissionState, tree: NodeState | None, said: bool = False) -> "Activity":
        """Extracts it from a state. `said` is whether the conversation gained a line in this tick."""
        return cls(robot, mission["mode"], mission["leaf"], statuses(tree) if tree else "", said)


class StateHistory:
    """The states and timeline changes of a run. One thread adds, and any thread may read."""

    def __init__(self, store: StateStore) -> None:
        self._store, self._lock = store, Lock()
        self._changes: deque[tuple[int, bytes]] = deque()
        self._dropped_changes = 0
        self._activities: dict[str, Activity] = {}
        self.ticks = 0

    @property
    def first(self) -> int:
        """The oldest tick that is still stored."""
        return self._store.first

    def add(self, state: bytes, activities: list[Activity]) -> None:
        """Stores the next tick's JSON, and a timeline change for each robot whose activity has changed."""
        packed = lz4.frame.compress(state)
        changed = [now for now in activities if now.said or now != self._activities.get(now.robot)]
        self._activities = {now.robot: now._replace(said=False) for now in activities}
        with self._lock:
            self._store.append(packed)
            self._changes += [(self.ticks, encode({"tick": self.ticks, **now._asdict()})) for now in changed]
            self.ticks += 1
            while len(self._changes) > 1 and self._changes[0][0] < self.first and self._changes[1][0] <= self.first:
                self._changes.popleft()
                self._dropped_changes += 1

    def state(self, tick: int) -> bytes | None:
        """A tick's JSON; None if it is no longer stored, or has not happened yet."""
        with self._lock:
            packed = self._store.read(tick) if self.first <= tick < self.ticks else None
        return packed and bytes(lz4.frame.decompress(packed))

    def changes(self, known: int, limit: int) -> tuple[bytes, int]:
        """A JSON list of up to `limit` changes after the first `known`, and the `known` for the next call."""
        with self._lock:
            start = max(known - self._dropped_changes, 0)
            is_new = start < len(self._changes)
            changes = [change for _, change in islice(self._changes, start, start + limit)] if is_new else []
            return b"[%b]" % b",".join(changes), self._dropped_changes + start + len(changes)
