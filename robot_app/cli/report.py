"""The command that says what happened to a robot."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hardware.common.errors import InputError
from hardware.common.files.atomic import atomic_path, refuse_overwriting
from hardware.common.printable import printable
from robot_app.cli.options import AsJson, StatePath

if TYPE_CHECKING:
    from robot_app.journal.summary import JournalReport

_MAX_DAYS = 366
_LISTED = 5  # lines of each list in the terminal


def report(
    state: StatePath = None,
    day: Annotated[
        str | None, Option(help="As 2030-01-31, today or yesterday. By default the journal's newest day.")
    ] = None,
    days: Annotated[int, Option(min=1, max=_MAX_DAYS, help="How many days, up to that one.")] = 1,
    out: Annotated[Path | None, Option(metavar="F.html", help="Write a page with the plots and the map.")] = None,
    csv: Annotated[Path | None, Option(metavar="F.csv", help="Write every entry, for a spreadsheet.")] = None,
    as_json: AsJson = False,
) -> None:
    """Say what happened, from the journal in the state folder (by default ./state). The robot may be running."""
    from robot_app.config.state_folder import DEFAULT_STATE_FOLDER, StateFolder
    from robot_app.console.report.page import report_document
    from robot_app.journal.csv_export import entries_as_csv
    from robot_app.journal.summary import parse_day, read_entries, read_report

    folder = StateFolder(state or DEFAULT_STATE_FOLDER)
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError("is no name for a page. End it in .html, or give a table's name with --csv.", out)
    if out and csv and out.resolve() == csv.resolve():
        raise InputError("is given for both --out and --csv. Choose two names.", out)
    refuse_overwriting(csv, folder.journal, folder.saved_state)
    figures, floor = read_report(folder, parse_day(day), days)
    if out:
        _write(out, report_document(figures, floor).encode())
    if csv:
        _write(csv, entries_as_csv(read_entries(folder, parse_day(figures["last_day"]), days)))
    if as_json:
        print(json.dumps(figures, indent=2))
    else:
        print(*map(printable, _lines(figures, folder.incidents)), sep="\n")


def _write(path: Path, content: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def _lines(figures: "JournalReport", incidents: Path) -> list[str]:
    from robot_app.journal.wording import WORDS_NOT_KEPT, duration, headlines, is_empty, remark, title

    lines = list(filter(None, (title(figures), remark(figures))))
    if is_empty(figures):
        return lines
    lines += ["", *(f"{label:<23}{value}  {detail}".rstrip() for label, value, detail in headlines(figures))]
    lists = {
        "Not found, the commonest": [
            f"{row['count']} × {row['name'] or WORDS_NOT_KEPT}" for row in figures["not_found"]
        ],
        "Stuck, the longest": [
            f"{spot['count']} × at ({spot['x']}, {spot['y']}) {spot['name']}".rstrip()
            + f": {duration(spot['duration'])}"
            for spot in figures["stuck"]
        ],
        "Incidents, the newest; open them with 'robot-app view'": list(
            dict.fromkeys(str(incidents / event["incident"]) for event in figures["events"] if event["incident"])
        ),
    }
    for heading, rows in lists.items():
        lines += ["", f"{heading}:", *(f"  {row}" for row in rows[:_LISTED])] if rows else []
    return lines
