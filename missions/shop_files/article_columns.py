"""Finds out what the columns of a stock export hold, from their headers and their first rows."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from behaviours.shop.article_source import ListFormat
from behaviours.shop.search.words import normalised_words
from hardware.common.errors import InputError, suggest
from hardware.common.files.table import Row

# The usual headers, without spaces or accents. Of several, the earlier is taken.
_USUAL = {
    "article": """article articlename productname itemname producttitle artikelbezeichnung artikelname
        produktbezeichnung produktname bezeichnung title titel buchtitel booktitle name product produkt item artikel
        articles products items exhibit exponat ware itemdescription productdescription articledescription artikeltext
        kurztext kurzbezeichnung description beschreibung artikelbeschreibung""",
    "place": """place location standort ort platz aisle gang section shelf regal lagerplatz lagerort stellplatz
        regalplatz shelflocation storelocation binlocation aislename aislenumber aisleno gangnr regalnr bay bin fach
        room raum saal gallery zone area bereich""",
    "department": """department abteilung dept departmentname category kategorie productcategory productgroup
        warengruppe artikelgruppe produktgruppe genre rubrik""",
    "synonyms": "synonyms synonym synonyme aliases alias keywords suchbegriffe suchbegriff stichworter schlagworter",
    "x": "x xm",
    "y": "y ym",
}
_ROLES = {header: role for role, headers in _USUAL.items() for header in headers.split()}
_RANKS = {header: rank for rank, header in enumerate(_ROLES)}
_CODE_HEADER = re.compile(
    r"(variant)?(e?isbn|issn|ean|gtin|upc|sku|plu|pzn|asin|barcode|strichcode).*|id|code|"
    r"(art|artikel|article|item|product|produkt|part|stock|bestell|inventar)(nr|no|number|nummer|code|id)"
)
_UNSEARCHED_HEADER = re.compile(
    r".*(price|preis|cost|kosten|margin|marge|quantity|bestand|menge|anzahl|supplier|lieferant|currency|wahrung|"
    r"datum|mwst|steuer|url)(\w{0,6})|qty|stock|instock|onhand|vat|tax|ek|vk|uvp|rrp|unit|uom|einheit|status|date"
)
_BARCODE = re.compile(r"\d{12,14}|\d{8}|97[89][\d-]{10,14}")
_ARTICLE_NUMBER = re.compile(r"[A-Za-z]{0,4}[-_ ]?\d[\d./-]+[A-Za-z]?")


class Columns(NamedTuple):
    """The normalised header of the column for each purpose; empty if the list has none."""

    article: str
    place: str
    department: str
    synonyms: str
    x: str
    y: str
    codes: tuple[str, ...]
    texts: tuple[str, ...]  # all others that are searched


def role_finder(given: ListFormat) -> Callable[[str], str]:
    """Tells which of 'article', 'place', 'x' and 'y' a header may stand for."""
    named = {_plain(header): role for role in _USUAL if (header := getattr(given, role))}

    def role_of(header: str) -> str:
        role = named.get(_plain(header)) or _usual_role(header)
        return "place" if role == "department" else role

    return role_of


def choose_columns(rows: Sequence[Row], given: ListFormat, is_place: Callable[[str, str], bool]) -> Columns:
    """`rows` are the list's first. `is_place` tells from a header and a cell whether the shop has that place."""
    headers = list(rows[0].cells)

    def named(header: str) -> str:
        if found := [each for each in headers if _plain(each) == _plain(header)]:
            return found[0]
        raise InputError(
            f"has no column '{header}', which the shop file names. {suggest(header, headers)}", rows[0].path
        )

    def share(header: str, test: Callable[[str], object]) -> float:
        cells = [cell for row in rows if (cell := row.cells[header])]
        return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)

    chosen = {role: named(header) for role in _USUAL if (header := getattr(given, role))}
    codes = [named(header) for header in given.codes]
    taken = {*chosen.values(), *codes, *map(named, given.ignore)}

    def choose(role: str, among: tuple[str, ...], score: Callable[[str], float] = lambda _: 0) -> None:
        usual = [header for header in headers if header not in taken and _usual_role(header) in among]
        if role not in chosen:
            chosen[role] = min(usual, key=lambda h: (h != role, -score(h), _RANKS[_without_number(h)]), default="")
            taken.add(chosen[role])

    # "Item" or "Artikel" often holds a number, and "Description" the name.
    choose("article", ("article",), lambda header: share(header, lambda c: not _ARTICLE_NUMBER.fullmatch(c)) > 0.5)
    for role in ("x", "y", "synonyms"):
        choose(role, (role,))
    has_positions = chosen["x"] and chosen["y"]
    for_place = ("place",) if has_positions else ("place", "department")
    choose("place", for_place, lambda header: round(share(header, lambda cell: is_place(header, cell)), 1))
    choose("department", ("department",))
    if not (chosen["article"] and (chosen["place"] or has_positions)):
        raise InputError("has no column left for the name or the place. Check 'article_format'.", rows[0].path)
    others = [header for header in headers if header not in taken]
    searched = [header for header in others if not _UNSEARCHED_HEADER.fullmatch(_plain(header))]
    codes += [
        header
        for header in searched
        if _CODE_HEADER.fullmatch(_plain(header))
        or share(header, (_ARTICLE_NUMBER if _usual_role(header) == "article" else _BARCODE).fullmatch) > 0.9
    ]
    return Columns(**chosen, codes=tuple(codes), texts=tuple(header for header in searched if header not in codes))


def _plain(header: str) -> str:
    return "".join(normalised_words(header)).replace("oe", "o")


def _without_number(header: str) -> str:
    """As in "Bezeichnung 1"."""
    return _plain(header).rstrip("0123456789") if len(header) > 3 else _plain(header)


def _usual_role(header: str) -> str:
    return _ROLES.get(_without_number(header), "")
