"""The keys `opening_hours` and `time_zone` of a shop file."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from zoneinfo import ZoneInfo, available_timezones

from behaviours.shop.opening_hours import SECONDS_PER_DAY, OpeningHours, Span
from hardware.common.errors import suggest
from hardware.common.files.problems import raise_if_any
from hardware.common.files.yaml_file import YamlFile

MAX_DAY_ENTRIES = 400
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MIN_ABBREVIATION = 2  # letters of a weekday
_TO = r"\s*(?:[-\u2010-\u2015]|\bto\b)\s*"
_TIME = r"([0-9]{1,2})(?:[:.]([0-5][0-9]))?"
_SPAN = re.compile(_TIME + _TO + _TIME)
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def opening_hours_of(file: YamlFile, entries: Mapping[str, Sequence[str]]) -> OpeningHours:
    """Reads the spans by weekdays or by date. A weekday that is not listed is closed. Raises InputError."""
    week: dict[int, tuple[Span, ...]] = {}
    dates: dict[int, tuple[Span, ...]] = {}
    problems = []
    for key, texts in entries.items():
        try:
            table, days = (dates, [_date(key)]) if _DATE.fullmatch(key) else (week, _weekdays(key))
            if table.keys() & days:
                raise ValueError(f"'{key}' names a day that has its hours already. List each day once.")
            table |= dict.fromkeys(days, _spans(texts))
        except ValueError as error:
            problems.append(file.error(str(error), "opening_hours", key))
    raise_if_any(problems)
    if not week:
        raise file.error("names no weekday. Add the usual hours, as in 'mon-sat: 09:00-18:00'.", "opening_hours")
    return OpeningHours(tuple(week.get(day, ()) for day in range(len(_WEEKDAYS))), dates)


def time_zone_of(file: YamlFile, name: str) -> str:
    """The IANA name of a time zone that is given in any letter case. Raises InputError."""
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        known = {zone.lower(): zone for zone in available_timezones()}  # slow, so not tried first
    if (found := known.get(name.lower().replace(" ", "_"))) is None:
        near = [zone for zone in known.values() if zone.lower().endswith(f"/{name.lower()}")]
        hint = suggest(near[0].lower(), near) if near else "Give its IANA name, as in Europe/Berlin."
        raise file.error(f"there is no time zone '{name}'. {hint}", "time_zone")
    return found


def _date(text: str) -> int:
    try:
        return date.fromisoformat(text).toordinal()
    except ValueError:
        raise ValueError(f"there is no date {text}. Write the year, the month and the day.") from None


def _weekdays(text: str) -> list[int]:
    if text.lower() == "daily":
        return list(range(len(_WEEKDAYS)))
    days = []
    for part in text.lower().split(","):
        ends = [_weekday(name.strip()) for name in re.split(_TO, part, maxsplit=1)]
        count = (ends[-1] - ends[0]) % len(_WEEKDAYS) + 1
        days += [(ends[0] + step) % len(_WEEKDAYS) for step in range(count)]
    return days


def _weekday(name: str) -> int:
    for index, weekday in enumerate(_WEEKDAYS):
        if len(name) >= _MIN_ABBREVIATION and weekday.startswith(name):
            return index
    raise ValueError(f"'{name}' is no day. Write it as in mon, mon-fri, daily or 2030-12-24.")


def _spans(texts: Sequence[str]) -> tuple[Span, ...]:
    parts = [part.strip().lower() for text in texts for part in text.split(",")]
    return () if parts == ["closed"] else tuple(map(_span, parts))


def _span(text: str) -> Span:
    found = _SPAN.fullmatch(text)
    times = [3600.0 * int(found[k]) + 60 * int(found[k + 1] or 0) for k in (1, 3)] if found else []
    if not found or times[0] >= SECONDS_PER_DAY or times[1] > SECONDS_PER_DAY or times[0] == times[1]:
        raise ValueError(f"'{text}' is no span of time. Write it as in 09:00-18:30 or 00:00-24:00, or 'closed'.")
    start, end = times
    if end < start and len(found[3]) == 1 and not found[4]:
        raise ValueError(f"'{text}' may end at night or by day. Write it by the 24-hour clock, as in 09:00-17:00.")
    return start, end if end > start else end + SECONDS_PER_DAY
