"""Lays a report out."""

from pathlib import Path
from xml.etree.ElementTree import Element

from robot_app.console.report.charts import battery_chart, visits_chart
from robot_app.console.report.markup import element, table, to_html
from robot_app.console.report.stuck_map import NUMBERED_SPOTS, stuck_map
from robot_app.journal.entries import EntryKind
from robot_app.journal.floor_plan import FloorPlan
from robot_app.journal.summary import JournalEvent, JournalReport, Tally
from robot_app.journal.wording import WORDS_NOT_KEPT, duration, headlines, is_empty, remark, title

_STYLES = [Path(__file__).parents[1] / "static" / name for name in ("theme.css", "report.css")]
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_TROUBLES = {EntryKind.FAULT, EntryKind.FAILURE, EntryKind.STOP, EntryKind.HELP, EntryKind.POSE_LOST}
_INSTANTS = {EntryKind.NOTICE, EntryKind.FAILURE}


def report_document(report: JournalReport, floor: FloorPlan | None) -> str:
    """A whole HTML file, which has no scripts and needs no other file."""
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", f"robot-app: {title(report)}"),
        element("style", "".join(path.read_text(encoding="utf-8") for path in _STYLES)),
    )
    return (
        f"<!doctype html>\n{to_html(element('html', head, element('body', report_main(report, floor)), lang='en'))}\n"
    )


def report_main(report: JournalReport, floor: FloorPlan | None) -> Element:
    """The report's `main` element. It has no inline styles, which the console's pages do not allow."""
    main = element("main", element("h1", title(report)), data_day=report["last_day"])
    if note := remark(report):
        main.append(element("p", note, class_="remark"))
    if is_empty(report):
        return main
    tiles = (
        element("div", element("dt", label), element("dd", value), element("dd", detail, class_="detail"))
        for label, value, detail in headlines(report)
    )
    has_visits, has_battery = report["visits_over_time"], report["battery"]
    main.extend(
        [
            element("dl", *tiles, class_="headlines"),
            _section("Visits", *visits_chart(report) if has_visits else [_nothing("There was no visit.")]),
            _section("Battery", battery_chart(report) if has_battery else _nothing("The base reported no charge.")),
            _section("How visits ended", _ranking("Outcome", report["visits"], "under way"), width="third"),
            _section("Guided to", _ranking("Articles or places", report["destinations"]), width="third"),
            _section("Not found", _ranking("Request", report["not_found"], WORDS_NOT_KEPT), width="third"),
            _section("Where the robot gets stuck", _stuck(report, floor), width="whole"),
            _section("Events", *_events(report), width="whole"),
        ]
    )
    return main


def _section(heading: str, *content: Element, width: str = "half") -> Element:
    return element("section", element("h2", heading), *content, class_=width)


def _nothing(text: str) -> Element:
    return element("p", text, class_="nothing")


def _ranking(heading: str, tallies: list[Tally], unnamed: str = "") -> Element:
    rows = [(element("bdi", tally["name"] or unnamed), str(tally["count"])) for tally in tallies]
    return table((heading, "Times"), rows, numbers=[1]) if rows else _nothing("Nothing.")


def _stuck(report: JournalReport, floor: FloorPlan | None) -> Element:
    if floor is None:
        return _nothing("The robot had no position on a map.")
    rows = [
        (str(number), spot["name"] or f"({spot['x']}, {spot['y']})", str(spot["count"]), duration(spot["duration"]))
        for number, spot in enumerate(report["stuck"][:NUMBERED_SPOTS], 1)
    ]
    spots = table(("Spot", "Near", "Times", "In all"), rows, numbers=[2, 3]) if rows else _nothing("Nowhere.")
    return element("div", stuck_map(floor, report["stuck"]), spots, class_="stuck")


def _events(report: JournalReport) -> list[Element]:
    is_one_day = report["first_day"] == report["last_day"]
    header = "Time", "What", "Details", "Near", "Lasted", "Outcome", "Recording"
    parts = [table(header, [_event_row(event, is_one_day) for event in report["events"]], numbers=[4])]
    if left_out := report["events_left_out"]:
        parts.append(_nothing(f"{left_out:,} earlier events are only in the CSV."))
    return parts


def _event_row(event: JournalEvent, is_one_day: bool) -> list[Element | str]:
    day, clock, is_instant = event["time"][:10], event["time"][11:19], event["kind"] in _INSTANTS
    return [
        element("time", clock if is_one_day else f"{day} {clock}", datetime=event["time"]),
        element("span", event["kind"], class_="kind trouble" if event["kind"] in _TROUBLES else "kind"),
        ": ".join(filter(None, (event["subject"], event["text"]))),
        event["place"],
        "" if is_instant else duration(event["duration"]),
        "" if is_instant else event["outcome"] or "under way",
        element("code", event["incident"], class_="incident") if event["incident"] else "",
    ]
