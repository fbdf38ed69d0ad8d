"""When a shop is open, by its local clock."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

SECONDS_PER_DAY = 86_400

Span = tuple[float, float]  # s since local midnight; one that runs over the next midnight ends after SECONDS_PER_DAY


class LocalTime(NamedTuple):
    """A reading of the shop's wall clock."""

    day: int  # as `date.toordinal` counts
    time_of_day: float  # s since midnight, as the clock's face shows them

    @classmethod
    def at(cls, timestamp: float, time_zone: str | None) -> "LocalTime":
        """The reading at `timestamp` (s since 1970) in an IANA time zone, or else in the computer's."""
        now = datetime.fromtimestamp(timestamp, ZoneInfo(time_zone) if time_zone else None)
        return cls(now.toordinal(), 3600 * now.hour + 60 * now.minute + now.second + now.microsecond / 1e6)


class OpeningHours(NamedTuple):
    """The spans of each weekday, and of the dates that differ."""

    week: tuple[tuple[Span, ...], ...]  # from Monday on
    dates: Mapping[int, tuple[Span, ...]] = {}  # by `date.toordinal`

    def is_open(self, now: LocalTime) -> bool:
        """Whether `now` is in a span of its day, or in one of the day before that runs over midnight."""
        return any(
            start <= now.time_of_day + days_ago * SECONDS_PER_DAY < end
            for days_ago in (0, 1)
            for start, end in self._spans(now.day - days_ago)
        )

    def _spans(self, day: int) -> tuple[Span, ...]:
        return self.dates.get(day, self.week[date.fromordinal(day).weekday()])
