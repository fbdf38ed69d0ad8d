"""Builds elements. ElementTree escapes all text and attributes, so users' text stays text."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, tostring


def element(tag: str, *content: Element | str, **attributes: str | float) -> Element:
    """An attribute's underscores become hyphens, and one at its end is dropped, as in `class_`."""
    made = Element(tag)
    for name, value in attributes.items():
        made.set(name.rstrip("_").replace("_", "-"), value if isinstance(value, str) else f"{round(value, 2):g}")
    for part in content:
        if not isinstance(part, str):
            made.append(part)
        elif len(made):
            made[-1].tail = (made[-1].tail or "") + part
        else:
            made.text = (made.text or "") + part
    return made


def table(header: Sequence[str], rows: Iterable[Sequence[Element | str]], numbers: Sequence[int] = ()) -> Element:
    """A table that scrolls sideways on a small screen. The columns in `numbers` are aligned to the right."""

    def row(tag: str, cells: Sequence[Element | str]) -> Element:
        classes = [{"class": "number"} if column in numbers else {} for column in range(len(cells))]
        return element("tr", *(element(tag, cell, **kind) for cell, kind in zip(cells, classes, strict=True)))

    body = element("tbody", *(row("td", cells) for cells in rows))
    return element("div", element("table", element("thead", row("th", header)), body), class_="table")


def to_html(root: Element) -> str:
    """The element as text."""
    return tostring(root, encoding="unicode", method="html")
