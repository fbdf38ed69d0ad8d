"""The journal's rows."""

from datetime import UTC, datetime, tzinfo
from enum import StrEnum
from typing import NamedTuple

UNDER_WAY = ""  # the outcome of an entry that has not ended
RUN_ENDED = "run ended"  # of one that was under way when the robot was shut down
CUT_OFF = "cut off"  # of one that was under way when the process died
SIMULATED = "simulation"  # the subject of a simulated run


class EntryKind(StrEnum):
    """What an entry is about."""

    RUN = "run"
    VISIT = "visit"
    NOT_FOUND = "not found"
    CUSTOMER_LOST = "customer lost"
    POSE_LOST = "pose lost"
    STUCK = "stuck"
    STOP = "stop"
    FAULT = "fault"
    FAILURE = "mission failed"
    HELP = "call for help"
    CHARGE = "charging"
    NOTICE = "notice"


class VisitOutcome(StrEnum):
    """How a visit ended."""

    SERVED = "served"
    TALKED = "talked"  # they answered a mission's own questions, and were neither guided nor followed
    DECLINED = "declined"
    NO_ANSWER = "no answer"
    NOTHING_FOUND = "nothing found"
    LEFT = "left early"
    LOST = "customer lost"
    GAVE_UP = "robot gave up"
    INTERRUPTED = "interrupted"


class JournalEntry(NamedTuple):
    """Something that happened, with the time and the place at which it began."""

    id: str  # random
    time: float  # s since 1970
    local_time: str  # the same on the shop's clock, in ISO 8601
    kind: str
    subject: str = ""  # a few words by which entries of one kind are grouped
    text: str = ""
    outcome: str = UNDER_WAY
    duration: float = 0.0  # s
    place: str = ""  # the nearest named one
    x: float | None = None  # of the robot, on the map
    y: float | None = None
    floor: str = ""  # the id of that map
    incident: str = ""  # the name of its recording


class JournalReading(NamedTuple):
    """The robot's condition, about once a minute."""

    time: float  # s since 1970
    local_time: str
    period: float  # s for which it has run since the last reading
    distance: float  # m that it drove meanwhile
    battery: float | None  # 0 to 1


def local_time(time: float, zone: tzinfo | None = None) -> str:
    """Seconds since 1970 as ISO 8601, in a time zone or else in this computer's."""
    return datetime.fromtimestamp(time, UTC).astimezone(zone).isoformat(timespec="seconds")
