"""The plots of visits and of the battery over time."""

import math
from collections import Counter
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

from robot_app.console.report.markup import element
from robot_app.journal.entries import UNDER_WAY, VisitOutcome
from robot_app.journal.summary import JournalReport

# In the units of the SVG's view box.
_WIDTH = 560
_HEIGHT = 200
_LEFT = 48
_RIGHT = _WIDTH - 24
_TOP = 10
_BOTTOM = _HEIGHT - 24
_MAX_BAR_WIDTH = 48

_BAR_SHARE = 0.75  # of its hour or day
_MAX_TIME_LABELS = 8
_COUNT_STEPS = 4  # grid lines above the axis
_MAX_GAP = 3  # readings that may be missing within one line
_GROUPS = {"served": "Served", "unwanted": "Wanted no help", "missed": "Not served"}  # by CSS class
_GROUP_OF: dict[str, str] = {
    VisitOutcome.SERVED: "served",
    VisitOutcome.TALKED: "served",
    VisitOutcome.DECLINED: "unwanted",
    VisitOutcome.NO_ANSWER: "unwanted",
}


class _TimeAxis:
    """The hours in which anything happened on one day, or else all days of the report."""

    def __init__(self, report: JournalReport) -> None:
        self.is_one_day = report["first_day"] == report["last_day"]
        self.step = timedelta(hours=1) if self.is_one_day else timedelta(days=1)
        hours = [row["start"] for row in report["visits_over_time"]] + [row["start"] for row in report["battery"]]
        ends = (min(hours), max(hours)) if self.is_one_day else (report["first_day"], report["last_day"])
        self.first, last = (datetime.fromisoformat(end).replace(minute=0) for end in ends)
        self.steps = (last - self.first) // self.step + 1
        self.step_width = (_RIGHT - _LEFT) / self.steps

    def x(self, start: str) -> float:
        return _LEFT + (datetime.fromisoformat(start) - self.first) / self.step * self.step_width

    def labels(self) -> list[Element]:
        """An hour is labelled at its beginning, and a day at its middle."""
        count, shift = (self.steps + 1, 0.0) if self.is_one_day else (self.steps, 0.5)
        labels = []
        for index in range(0, count, math.ceil(count / _MAX_TIME_LABELS)):
            time = self.first + index * self.step
            text = f"{time:%H:%M}" if self.is_one_day else f"{time.day} {time:%b}"
            x = _LEFT + (index + shift) * self.step_width
            labels.append(element("text", text, x=x, y=_HEIGHT - 6, text_anchor="middle"))
        return labels


def visits_chart(report: JournalReport) -> list[Element]:
    """Stacked bars, and their legend. The report must have a visit."""
    counts: dict[str, Counter[str]] = {}
    for row in report["visits_over_time"]:
        if row["outcome"] != UNDER_WAY:
            counts.setdefault(row["start"], Counter())[_GROUP_OF.get(row["outcome"], "missed")] += row["count"]
    axis, most = _TimeAxis(report), max((each.total() for each in counts.values()), default=1)
    top, bars = math.ceil(most / _COUNT_STEPS) * _COUNT_STEPS, []
    width = min(axis.step_width * _BAR_SHARE, _MAX_BAR_WIDTH)
    for start, by_group in counts.items():
        x, y = axis.x(start) + (axis.step_width - width) / 2, float(_BOTTOM)
        for group in filter(by_group.get, _GROUPS):
            y -= (height := by_group[group] / top * (_BOTTOM - _TOP))
            hint = element("title", f"{_GROUPS[group]}: {by_group[group]}")
            bars.append(element("rect", hint, x=x, y=y, width=width, height=height, class_=group))
    levels = [str(top * step // _COUNT_STEPS) for step in range(_COUNT_STEPS + 1)]
    legend = element("p", *(element("span", name, class_=group) for group, name in _GROUPS.items()), class_="legend")
    return [_chart("Visits over time", axis, levels, bars), legend]


def battery_chart(report: JournalReport) -> Element:
    """A line, broken where the robot was off. The report must have a battery level."""
    axis, path, last_x = _TimeAxis(report), [], -math.inf
    spacing = axis.step_width / (60 if axis.is_one_day else 24)
    for row in report["battery"]:
        x, y = axis.x(row["start"]), _BOTTOM - min(max(row["level"], 0), 1) * (_BOTTOM - _TOP)
        path.append(f"L{x:.1f} {y:.1f}" if x - last_x <= (_MAX_GAP + 1) * spacing else f"M{x:.1f} {y:.1f}h0")
        last_x = x
    line = element("path", d="".join(path), class_="level")
    return _chart("The battery's charge over time", axis, ["0%", "25%", "50%", "75%", "100%"], [line])


def _chart(name: str, axis: _TimeAxis, levels: list[str], marks: list[Element]) -> Element:
    grid = []
    for index, level in enumerate(levels):
        y = _BOTTOM - index / (len(levels) - 1) * (_BOTTOM - _TOP)
        grid.append(element("line", x1=_LEFT, x2=_RIGHT, y1=y, y2=y))
        grid.append(element("text", level, x=_LEFT - 6, y=y + 4, text_anchor="end"))
    box = f"0 0 {_WIDTH} {_HEIGHT}"
    return element("svg", *grid, *axis.labels(), *marks, viewBox=box, role="img", aria_label=name, class_="chart")
