"""How messages travel, and the link that the simulator uses."""

import logging
from collections import deque
from collections.abc import Iterator
from typing import Protocol, TypeVar

from robot_app.fleet.messages import Message

log = logging.getLogger(__name__)

M = TypeVar("M", bound=Message)

# A topic is a robot's name, a slash, and one of these.
REPORT, PRESENCE, DIRECTIVE = "report", "presence", "directive"
MAILBOX = 2000  # messages; when more wait, the oldest go
_MOST_WARNINGS = 20


class Link(Protocol):
    """Neither call waits. A message may be lost, doubled or late."""

    @property
    def is_up(self) -> bool: ...

    def send(self, topic: str, payload: bytes) -> None: ...

    def receive(self) -> list[tuple[str, bytes]]:
        """The topics and payloads that have come since the last call."""


class Reader:
    """Decodes what a link brings. What is malformed is dropped and counted, with one warning a topic."""

    def __init__(self) -> None:
        self.malformed = 0
        self._warned: set[str] = set()

    def read(self, kind: type[M], topic: str, payload: bytes) -> Iterator[M]:
        try:
            message = kind.decode(payload)
        except ValueError as error:
            self.malformed += 1
            self.warn(topic, f"dropping bad messages on {topic!r}; the first one: {str(error)!r}")
        else:
            yield message

    def warn(self, subject: str, text: str) -> None:
        if subject not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(subject)
            log.warning("%s", text)


class LocalHub:
    """Joins a server and robots in one process. The messages are the same bytes as on a broker."""

    def __init__(self) -> None:
        self._boxes: dict[str | None, deque[tuple[str, bytes]]] = {}

    def link(self, robot: str | None = None) -> "LocalLink":
        """For the robot of that name, or for the server."""
        return LocalLink(self, self._boxes.setdefault(robot, deque(maxlen=MAILBOX)))

    def deliver(self, topic: str, payload: bytes) -> None:
        robot, _, kind = topic.partition("/")
        if (box := self._boxes.get(robot if kind == DIRECTIVE else None)) is not None:
            box.append((topic, payload))


class LocalLink:
    is_up = True

    def __init__(self, hub: LocalHub, box: deque[tuple[str, bytes]]) -> None:
        self._hub, self._box = hub, box

    def send(self, topic: str, payload: bytes) -> None:
        self._hub.deliver(topic, payload)

    def receive(self) -> list[tuple[str, bytes]]:
        return [self._box.popleft() for _ in range(len(self._box))]
