"""The journal's entries as CSV for a spreadsheet, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable

from robot_app.journal.entries import JournalEntry

_COLUMNS = ("time", "kind", "subject", "text", "outcome", "duration", "place", "x", "y", "incident")
# Where a spreadsheet would begin a formula: also after a semicolon or a tab, at which many split the line.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])""")
_NUMBER_OR_DATE = re.compile(r"[\s$€£(]*[.,]?\d[\d\s.,:/%$€£)+-]*(e[+-]?\d+)?|true|false", re.IGNORECASE)


def entries_as_csv(entries: Iterable[JournalEntry]) -> bytes:
    """UTF-8 with a byte order mark, without which Excel reads another encoding."""
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(_COLUMNS)
    for entry in entries:
        texts = map(as_text_cell, (entry.kind, entry.subject, entry.text, entry.outcome))
        where = as_text_cell(entry.place), entry.x, entry.y
        writer.writerow((entry.local_time, *texts, entry.duration, *where, as_text_cell(entry.incident)))
    return file.getvalue().encode("utf-8-sig")


def as_text_cell(text: str) -> str:
    """Puts an apostrophe before what a spreadsheet would run as a formula, or turn into a number or a date."""
    return f"'{text}" if _NUMBER_OR_DATE.fullmatch(text) else _FORMULA.sub(r"\1'", text)
