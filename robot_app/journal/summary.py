"""The figures of a report. SQLite adds them up, since it leaves the interpreter to the loop meanwhile."""

import sqlite3
from datetime import date, timedelta
from typing import Any, NamedTuple

from typing_extensions import TypedDict

from hardware.common.errors import InputError
from robot_app.config.state_folder import INCIDENT_NAME, StateFolder
from robot_app.journal.database import reading
from robot_app.journal.entries import SIMULATED, EntryKind, JournalEntry
from robot_app.journal.floor_plan import FloorPlan
from robot_app.journal.row_check import check_rows

REPORT_VERSION = 1
_MAX_ROWS = 20  # of each ranking
_MAX_EVENTS = 200
_MAX_SPOTS = 200
_SPOT_SIZE = 1.0  # m, the side of the squares within which stops are one spot
# Lengths of a local time, cut after each part.
_DATE = len("2030-01-31")
_HOUR = len("2030-01-31T09")
_MINUTE = len("2030-01-31T09:30")
_IN_PERIOD = "local_time >= :first AND local_time < :end"
_EVERYDAY_KINDS = f"('{EntryKind.VISIT}', '{EntryKind.NOT_FOUND}')"


class Period(NamedTuple):
    """Whole days on the shop's clock, both included."""

    first: date
    last: date

    @property
    def bounds(self) -> dict[str, str]:
        """The parameters of `_IN_PERIOD`."""
        # Times compare as text. "2026-01-31U" sorts after every "2026-01-31T...", so the last day is included.
        return {"first": self.first.isoformat(), "end": f"{self.last.isoformat()}U"}


class Tally(TypedDict):
    """How often something happened, and the seconds that it lasted in all."""

    name: str
    count: int
    duration: float


class VisitCount(TypedDict):
    """The visits with one outcome that began in one hour, as 2030-01-31T09. In a report of several days, in one day."""

    start: str
    outcome: str
    count: int


class BatteryLevel(TypedDict):
    """The lowest charge, from 0 to 1, in one minute. In a report of several days, in one hour."""

    start: str
    level: float


class StuckSpot(Tally):
    """Where on the map the robot was stuck. `name` is the nearest place."""

    x: float
    y: float


class JournalEvent(TypedDict):
    """One entry. `outcome` is empty while it lasts. `incident` names its recording, if that is still kept."""

    time: str
    kind: str
    subject: str
    text: str
    outcome: str
    duration: float
    place: str
    incident: str


class JournalReport(TypedDict):
    """What happened from `first_day` to `last_day`. Rankings have the commonest first, and `events` the newest."""

    version: int
    first_day: str
    last_day: str
    days: list[str]  # all for which the journal has anything
    simulated_runs: int
    running_time: float
    distance: float
    totals: list[Tally]  # by kind of entry
    visits: list[Tally]  # by outcome
    visits_over_time: list[VisitCount]
    destinations: list[Tally]
    not_found: list[Tally]
    battery: list[BatteryLevel]
    stuck: list[StuckSpot]
    events: list[JournalEvent]  # all but visits and requests
    events_left_out: int


def parse_day(text: str | None) -> date | None:
    """A date in ISO 8601, 'today' or 'yesterday'."""
    if text is None:
        return None
    if (age := {"today": 0, "yesterday": 1}.get(text.strip().lower())) is not None:
        return date.today() - timedelta(age)
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"'{text[:40]}' is no day. Give one as {date.today()}, or 'today' or 'yesterday'.") from None


def read_report(folder: StateFolder, last_day: date | None, days: int) -> tuple[JournalReport, FloorPlan | None]:
    """The report on `days` days up to `last_day`, by default the journal's newest. Also gives the map of its spots."""
    with reading(folder.journal) as connection:
        connection.execute("BEGIN")  # so that all figures are of one moment
        period = _period(connection, last_day, days)
        check_rows(connection, _IN_PERIOD, period.bounds)
        queries = _Queries(connection, period)
        floor_id, floor = queries.newest_floor()
        visit_step, battery_step = (_HOUR, _MINUTE) if days == 1 else (_DATE, _HOUR)
        running_time, distance = queries.row(f"SELECT total(period), total(distance) FROM readings WHERE {_IN_PERIOD}")
        events, event_count = queries.events(folder)
        return {
            "version": REPORT_VERSION,
            "first_day": period.first.isoformat(),
            "last_day": period.last.isoformat(),
            "days": _days(connection),
            "simulated_runs": queries.count(f"kind = '{EntryKind.RUN}' AND subject = '{SIMULATED}'"),
            "running_time": round(running_time, 1),
            "distance": round(distance, 1),
            "totals": queries.tallies("kind", "1"),
            "visits": queries.tallies("outcome", f"kind = '{EntryKind.VISIT}'"),
            "visits_over_time": queries.rows(
                f"SELECT substr(local_time, 1, {visit_step}) AS start, outcome, count(*) AS count FROM entries "
                f"WHERE {_IN_PERIOD} AND kind = '{EntryKind.VISIT}' GROUP BY 1, 2 ORDER BY 1, 2"
            ),
            "destinations": queries.tallies("text", f"kind = '{EntryKind.VISIT}' AND text != ''"),
            "not_found": queries.tallies("subject", f"kind = '{EntryKind.NOT_FOUND}'"),
            "battery": queries.rows(
                f"SELECT substr(local_time, 1, {battery_step}) AS start, round(min(battery), 3) AS level FROM readings "
                f"WHERE {_IN_PERIOD} AND battery IS NOT NULL GROUP BY 1 ORDER BY 1"
            ),
            "stuck": queries.stuck_spots(floor_id),
            "events": events,
            "events_left_out": event_count - len(events),
        }, floor


def read_entries(folder: StateFolder, last_day: date | None, days: int) -> list[JournalEntry]:
    """All entries of the same period as `read_report`'s, the oldest first."""
    with reading(folder.journal) as connection:
        query = f"SELECT {', '.join(JournalEntry._fields)} FROM entries WHERE {_IN_PERIOD} ORDER BY time"
        entries = [JournalEntry(*row) for row in connection.execute(query, _period(connection, last_day, days).bounds)]
        return [each._replace(incident=_if_kept(folder, each.incident)) if each.incident else each for each in entries]


def _if_kept(folder: StateFolder, incident: str) -> str:
    """The recording's name, unless it was never written or has been deleted."""
    return incident if INCIDENT_NAME.fullmatch(incident) and (folder.incidents / incident).is_file() else ""


def _period(connection: sqlite3.Connection, last_day: date | None, days: int) -> Period:
    if last_day is None:
        newest = "SELECT max(local_time) AS t FROM entries UNION SELECT max(local_time) FROM readings"
        (found,) = connection.execute(f"SELECT substr(max(t), 1, 10) FROM ({newest})").fetchone()
        last_day = date.fromisoformat(found) if found else date.today()
    return Period(date.fromordinal(max(last_day.toordinal() - days + 1, 1)), last_day)


def _days(connection: sqlite3.Connection) -> list[str]:
    """Each step goes through the index to the next day, so that the time does not grow with the rows."""
    after = "(SELECT substr(min(local_time), 1, 10) FROM readings WHERE local_time > day || 'U')"
    query = f"WITH RECURSIVE days(day) AS (SELECT '0000' UNION SELECT {after} FROM days) SELECT day FROM days"
    return [day for (day,) in connection.execute(query) if day and day != "0000"]


class _Queries:
    """Only constants of this module are put into the SQL."""

    def __init__(self, connection: sqlite3.Connection, period: Period) -> None:
        self._connection, self._bounds = connection, period.bounds

    def row(self, query: str) -> Any:
        return self._connection.execute(query, self._bounds).fetchone()

    def rows(self, query: str, **parameters: str) -> list[Any]:
        cursor = self._connection.execute(query, self._bounds | parameters)
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor]

    def count(self, condition: str) -> int:
        return int(self.row(f"SELECT count(*) FROM entries WHERE {_IN_PERIOD} AND {condition}")[0])

    def tallies(self, column: str, condition: str) -> list[Tally]:
        return self.rows(
            f"SELECT {column} AS name, count(*) AS count, round(total(duration), 1) AS duration FROM entries "
            f"WHERE {_IN_PERIOD} AND {condition} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT {_MAX_ROWS}"
        )

    def newest_floor(self) -> tuple[str, FloorPlan | None]:
        found = self.row(
            f"SELECT floors.id, layout, cells FROM entries JOIN floors ON floors.id = floor WHERE {_IN_PERIOD} "
            "ORDER BY local_time DESC LIMIT 1"
        )
        return (found[0], FloorPlan.from_row(*found[1:])) if found else ("", None)

    def stuck_spots(self, floor_id: str) -> list[StuckSpot]:
        return self.rows(
            "SELECT min(place) AS name, count(*) AS count, round(total(duration), 1) AS duration, "
            f"round(avg(x), 2) AS x, round(avg(y), 2) AS y FROM entries WHERE {_IN_PERIOD} "
            f"AND kind = '{EntryKind.STUCK}' AND floor = :floor AND x IS NOT NULL "
            f"GROUP BY round(x / {_SPOT_SIZE}), round(y / {_SPOT_SIZE}) ORDER BY 3 DESC LIMIT {_MAX_SPOTS}",
            floor=floor_id,
        )

    def events(self, folder: StateFolder) -> tuple[list[JournalEvent], int]:
        """The newest ones, and the number of all."""
        condition = f"kind NOT IN {_EVERYDAY_KINDS}"
        events: list[JournalEvent] = self.rows(
            "SELECT local_time AS time, kind, subject, text, outcome, duration, place, incident FROM entries "
            f"WHERE {_IN_PERIOD} AND {condition} ORDER BY entries.time DESC LIMIT {_MAX_EVENTS}"
        )
        for event in events:
            event["incident"] = _if_kept(folder, event["incident"])
        return events, self.count(condition)
