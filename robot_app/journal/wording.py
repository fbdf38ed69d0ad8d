"""A report's figures in words, for the terminal and the page."""

from datetime import date
from typing import NamedTuple

from robot_app.journal.entries import EntryKind, VisitOutcome
from robot_app.journal.summary import JournalReport, Tally

WORDS_NOT_KEPT = "(words not kept)"


class Headline(NamedTuple):
    """One of the figures at the top of a report."""

    label: str
    value: str
    detail: str = ""


def title(report: JournalReport) -> str:
    """The report's day or days."""
    first, last = (date.fromisoformat(day) for day in (report["first_day"], report["last_day"]))
    return f"{last:%A}, {_date(last)}" if first == last else f"{_date(first)} to {_date(last)}"


def is_empty(report: JournalReport) -> bool:
    """Whether the robot was off for all of this time."""
    return not (report["totals"] or report["running_time"])


def remark(report: JournalReport) -> str:
    """What a reader must know before the figures: that there are none, or that they are simulated."""
    if is_empty(report):
        days = report["days"]
        return "The journal has nothing for this time." + (f" It runs from {days[0]} to {days[-1]}." if days else "")
    count = report["simulated_runs"]
    return f"This includes {count} simulated {'run' if count == 1 else 'runs'}." if count else ""


def headlines(report: JournalReport) -> list[Headline]:
    """The main figures."""
    totals = {tally["name"]: tally for tally in report["totals"]}
    served = sum(tally["count"] for tally in report["visits"] if tally["name"] == VisitOutcome.SERVED)

    def total(*kinds: EntryKind) -> Tally:
        found = [totals[kind] for kind in kinds if kind in totals]
        count, duration = sum(each["count"] for each in found), sum(each["duration"] for each in found)
        return {"name": "", "count": count, "duration": duration}

    def timed(label: str, *kinds: EntryKind) -> Headline:
        tally = total(*kinds)
        return Headline(
            label, str(tally["count"]), f"{duration(tally['duration'])} in all" if tally["duration"] else ""
        )

    metres, visits = report["distance"], total(EntryKind.VISIT)["count"]
    return [
        Headline("Customers served", str(served), f"of {visits} {'visit' if visits == 1 else 'visits'}"),
        Headline("Requests not found", str(total(EntryKind.NOT_FOUND)["count"])),
        timed("Customer out of sight", EntryKind.CUSTOMER_LOST),
        timed("Stuck", EntryKind.STUCK),
        timed("Pose lost", EntryKind.POSE_LOST),
        timed("Stops", EntryKind.STOP),
        timed("Faults and failures", EntryKind.FAULT, EntryKind.FAILURE),
        timed("Calls for help", EntryKind.HELP),
        timed("Charging", EntryKind.CHARGE),
        Headline("Switched on", duration(report["running_time"]), f"{metres:,.0f} m driven"),
    ]


def duration(seconds: float) -> str:
    """As in '45 s', '3 min 5 s' or '2 h 10 min'."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def _date(day: date) -> str:
    return f"{day.day} {day:%B} {day.year}"
