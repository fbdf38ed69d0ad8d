"""A shop's articles, from CSV or xlsx: a name, then a place or `x` and `y`, and any other columns."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from behaviours.shop.article_details import NO_DETAILS, ArticleDetails
from behaviours.shop.article_source import ListFormat
from hardware.common.errors import InputError
from hardware.common.files.problems import MAX_PROBLEMS, raise_if_any
from hardware.common.files.table import MissingHeaderError, Row, read_table
from hardware.common.files.text import is_file
from hardware.common.files.workbook import read_workbook
from hardware.common.settings import MAX_COORDINATE, fold_case
from missions.shop_files.article_columns import Columns, choose_columns, role_finder
from missions.shop_files.article_list_limits import MAX_BYTES

log = logging.getLogger(__name__)

MAX_ARTICLES = 500_000
_MAX_NAME_LENGTH = 200  # characters
_MAX_TEXT_LENGTH = 500  # characters of a cell that are searched
_MAX_TEXTS = 20  # of an article, and as many codes
_SAMPLE_ROWS = 500  # from which the columns are told
_SHOWN_LINES = 5  # of the skipped rows
_HEADERS = (("article", "place"), ("article", "x", "y"))
_NO_HEADER = (
    "has no header row with the columns article, place; or article, x, y. Usual names such as Title, Bezeichnung, "
    "Aisle or Abteilung will do. Name others under 'article_format' in the shop file."
)
_SYNONYM_SEPARATOR = re.compile(r"[;|\n]|,(?!\d)|(?<!\d),")  # but not the comma of '1,5 l'
_CODE_SEPARATOR = re.compile(r"[;|,\n]")
_GROUPED_NUMBER = re.compile(r"[1-9]\d{0,2}(,\d{3})+")  # as a spreadsheet may format a column of article numbers
_WORD = re.compile(r"[^\W\d_]{2}")
_NO_TEXT = re.compile(
    r"(?i)https?://\S+|yes|no|ja|nein|true|false|wahr|falsch|null|n/a|#n/a|#nv|(eur|usd|gbp|chf) ?[\d.,]+|"
    r"[\d.,]+ ?(eur|usd|gbp|chf)|\d\d?[ .-]+\w{3,9}[ .-]+\d{4}|\w{3,9}\.? \d\d?, \d{4}"
)
_NO_PLACE = {"", "-", "--", "–", "—", "?", "n/a", "#n/a", "#nv", "null"}
_ROUNDED_CODE = re.compile(r"\d([.,]\d+)?[eE]\+\d+")
_TOTAL = re.compile(r"(?i)((grand |sub-?)totals?|(gesamt|zwischen|end)?summe|gesamt(ergebnis)?):?|totals?:")
_MAYBE_TOTAL = re.compile(r"(?i)\b(sub)?totals?\b|\bsum\b|summe\b|\bgesamt|ergebnis\b")  # "Total" is also a brand


class ArticleEntry(NamedTuple):
    """One article of a list. `position` is on the map, in metres, and `line` is for error messages."""

    name: str  # with its place in brackets, if it is in several
    place: str  # may be empty if there is a position
    position: tuple[float, float] | None
    synonyms: tuple[str, ...]
    line: int
    details: ArticleDetails = NO_DETAILS


class ArticleList(NamedTuple):
    """What was made of a file. It is usable if it has no `problems`."""

    path: Path
    entries: list[ArticleEntry]
    columns: Columns
    without_place: list[int]  # the lines of the rows that were skipped
    totals: list[int]
    rounded_codes: list[int]
    problems: list[InputError]

    def warn(self) -> None:
        """Logs what was left out."""
        for lines, what in (
            (self.without_place, "skipped {} without a place"),
            (self.totals, "skipped {} of totals"),
            (self.rounded_codes, "a spreadsheet has rounded the barcode in {}; format that column as text"),
        ):
            if lines:
                plural, shown = "s" * (len(lines) > 1), ", ".join(map(str, lines[:_SHOWN_LINES]))
                where = f"line{plural} {shown}{', ...' * (len(lines) > _SHOWN_LINES)}"
                log.warning("%s: %s (%s).", self.path, what.format(f"{len(lines):,} row{plural}"), where)


def read_articles(path: Path) -> list[ArticleEntry]:
    """Reads an article list that belongs to no shop. Raises InputError with all bad rows at once."""
    listed = read_article_list(path, ListFormat(), ())
    raise_if_any(listed.problems)
    listed.warn()
    return listed.entries


def read_article_list(path: Path, given: ListFormat, places: Collection[str]) -> ArticleList:
    """Reads an article list for a shop with these places. Raises InputError only if no row can be read.

    A row that repeats an article in the same place only adds its synonyms, texts and codes.
    """
    known, problems = {fold_case(place) for place in places}, list[InputError]()

    def place_in(header: str, cell: str) -> str:
        """A 7 under "Aisle" is the place "Aisle 7", if the shop has that."""
        place = " ".join(cell.split())
        if fold_case(place) in known:
            return place
        if fold_case(numbered := f"{header} {place}") in known:
            return numbered
        return "" if place.lower() in _NO_PLACE else place

    rows = _rows(path, given, problems)
    if not (first := list(islice(rows, _SAMPLE_ROWS))):
        raise_if_any(problems)
        raise InputError("has no articles. Add a row for each under the header.", path, 1)
    columns = choose_columns(first, given, lambda header, cell: fold_case(place_in(header, cell)) in known)
    listed = ArticleList(path, [], columns, [], [], [], problems)
    entries: dict[tuple[object, ...], ArticleEntry] = {}
    for row in chain(first, rows):
        try:
            if entry := _entry(row, place_in(columns.place, row.cells[columns.place]) if columns.place else "", listed):
                key = entry.name.casefold(), fold_case(entry.place), entry.position
                entries[key] = _merged(entries[key], entry) if key in entries else entry
        except InputError as problem:
            problems.append(problem)
        if len(entries) > MAX_ARTICLES:
            raise InputError(f"has more than the limit of {MAX_ARTICLES:,} articles.", path, row.line)
        if len(problems) >= MAX_PROBLEMS:
            break
    if not (entries or problems):
        problems.append(InputError(f"has no article with a place. Fill in '{columns.place or 'x'}'.", path, 1))
    return listed._replace(entries=_with_distinct_names(list(entries.values())), problems=problems[:MAX_PROBLEMS])


def _rows(path: Path, given: ListFormat, problems: list[InputError]) -> Iterator[Row]:
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError("is in a format that cannot be read. Save it as xlsx or CSV.", path)
    try:
        if path.suffix.lower() in (".xlsx", ".xlsm") and is_file(path):
            yield from read_workbook(path, *_HEADERS, role_of=role_finder(given))
        else:
            yield from read_table(
                path,
                *_HEADERS,
                max_bytes=MAX_BYTES,
                has_comments=False,  # '#2 screw' is an article
                role_of=role_finder(given),
                code_page=given.encoding or None,
                problems=problems,
            )
    except MissingHeaderError:
        named = " and ".join(f"'{header}'" for header in (given.article, given.place) if header)
        cause = f"has no header row with {named}, as the shop file says. Check 'article_format'."
        raise InputError(cause if named else _NO_HEADER, path, 1) from None


def _entry(row: Row, place: str, listed: ArticleList) -> ArticleEntry | None:
    """None for a row that is skipped, which is noted in `listed`."""
    cells, columns = row.cells, listed.columns
    name = unicodedata.normalize("NFC", " ".join(cells[columns.article].split()))
    has_position = any(cells[header] for header in (columns.x, columns.y) if header)
    is_whole = name and (place or has_position)
    is_total = _TOTAL.fullmatch(name) or (not place and name.lower() == "total")  # which may have added up x and y
    if is_total or (not is_whole and any(map(_MAYBE_TOTAL.search, cells.values()))):
        listed.totals.append(row.line)
        return None
    if not (place or has_position):
        listed.without_place.append(row.line)
        return None
    row.text(columns.article)  # raises if it is empty
    if len(name) > _MAX_NAME_LENGTH:
        raise InputError(
            f"the name is longer than the limit of {_MAX_NAME_LENGTH} letters. Check the quotes.", row.path, row.line
        )
    position = (row.number(columns.x or "x"), row.number(columns.y or "y")) if has_position else None
    if position and max(map(abs, position)) > MAX_COORDINATE:
        raise InputError("'x' and 'y' are too large. Give them in metres.", row.path, row.line)
    others = _SYNONYM_SEPARATOR.split(cells[columns.synonyms]) if columns.synonyms else ()
    synonyms = tuple(filter(None, (" ".join(other.split())[:_MAX_NAME_LENGTH] for other in others)))
    return ArticleEntry(name, place, position, synonyms, row.line, _details(row, listed))


def _details(row: Row, listed: ArticleList) -> ArticleDetails:
    cells, columns = row.cells, listed.columns
    if not (columns.department or columns.texts or columns.codes):
        return NO_DETAILS
    texts = [" ".join(cells[header][:_MAX_TEXT_LENGTH].split()) for header in columns.texts]
    texts = [text for text in texts if _WORD.search(text) and not _NO_TEXT.fullmatch(text)]
    whole = [cells[header] for header in columns.codes if not _ROUNDED_CODE.fullmatch(cells[header])]
    if len(whole) < len(columns.codes):
        listed.rounded_codes.append(row.line)
    whole = [cell.replace(",", "") if _GROUPED_NUMBER.fullmatch(cell) else cell for cell in whole]
    parts = (part for cell in whole for part in _CODE_SEPARATOR.split(cell[:_MAX_TEXT_LENGTH]))
    codes = [code for part in parts if (code := part.strip(" =\"'").removesuffix(".0"))]  # as in ="0123"
    department = " ".join(cells[columns.department][:_MAX_NAME_LENGTH].split()) if columns.department else ""
    return ArticleDetails("", department, tuple(texts[:_MAX_TEXTS]), tuple(codes[:_MAX_TEXTS]))


def _merged(first: ArticleEntry, again: ArticleEntry) -> ArticleEntry:
    def union(one: tuple[str, ...], other: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*one, *other)))

    details = first.details._replace(
        texts=union(first.details.texts, again.details.texts)[:_MAX_TEXTS],
        codes=union(first.details.codes, again.details.codes)[: _MAX_TEXTS**2],  # each size and colour has its own
    )
    return first._replace(synonyms=union(first.synonyms, again.synonyms), details=details)


def _with_distinct_names(entries: list[ArticleEntry]) -> list[ArticleEntry]:
    """A name that is in several places gets each in brackets, and is kept as the title."""
    counts = Counter(entry.name.casefold() for entry in entries)
    taken = set(counts)
    for number, entry in enumerate(entries):
        if counts[entry.name.casefold()] > 1:
            name = f"{entry.name} ({entry.place or f'line {entry.line}'})"
            while name.casefold() in taken:
                name = f"{name[:-1]}, line {entry.line})"
            taken.add(name.casefold())
            entries[number] = entry._replace(name=name, details=entry.details._replace(title=entry.name))
    return entries
