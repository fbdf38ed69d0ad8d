"""YAML files, checked against their settings class, with errors that give the line."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from hardware.common.errors import InputError, suggest
from hardware.common.files.text import is_file, read_text
from hardware.common.files.yaml_cuts import CutFinder, YamlCut
from hardware.common.printable import printable
from hardware.common.settings import normalise_key

log = logging.getLogger(__name__)

MAX_BYTES = 256 * 1024
MAX_DEPTH = 16  # levels of nesting
MAX_VALUES = 20_000  # with aliases expanded
_MAX_WARNINGS = 20  # about one file
_QUOTE_IT = "If it is text, put the whole value in quotes."

M = TypeVar("M", bound=BaseModel)
Location = tuple[str | int, ...]

_cached_key = lru_cache(maxsize=1024)(normalise_key)  # a file has the same few keys over and over


@dataclass(frozen=True)
class YamlFile:
    """A parsed file, with the line of each key. A `location` is the keys and indices that lead to a value.

    Values stay text until the settings class gives them a type, so a place may be named `no` or `12`.
    """

    path: Path
    content: dict[str, Any]
    lines: dict[tuple[str, ...], int]
    text: str = ""  # as it was parsed, after any repair
    cuts: tuple[YamlCut, ...] = ()

    def line(self, *location: str | int) -> int:
        """The line of the key at this location, or else of the nearest key that encloses it."""
        keys = tuple(map(_cached_key, location))
        while keys not in self.lines:
            keys = keys[:-1]
        return self.lines[keys]

    def error(self, cause: str, *location: str | int) -> InputError:
        """An error to raise, with this file's path and the location's line. A cut in that line is named too."""
        line = self.line(*location)
        cut = next((f" In this line, {cut.cause}" for cut in self.cuts if cut.line == line), "")
        return InputError(cause + cut, self.path, line)

    def validate(self, model: type[M]) -> M:
        """The content as an instance of `model`, or an InputError for the most telling problem."""
        try:
            return model.model_validate(self.content)
        except ValidationError as failure:
            # A newer version explains unknown keys, and a misspelt key explains a missing one.
            problem = min(failure.errors(), key=lambda p: (p["loc"] != ("version",), p["type"] == "missing"))
            raise self.error(_explain(problem, model), *problem["loc"]) from None

    def resolve_path(self, name: str) -> Path:
        """Resolve a path written in this file against the file's folder. Backslashes count as slashes."""
        return self.path.parent / name.replace("\\", "/")

    def existing_file(self, name: str, *location: str | int) -> Path:
        """Like `resolve_path`, but raises InputError at this location if there is no such file."""
        if not is_file(path := self.resolve_path(name)):
            raise self.error(f"there is no file {path}. Check the path.", *location)
        return path


def read_yaml(path: Path, max_depth: int = MAX_DEPTH) -> YamlFile:
    """Parse a file whose top level is a mapping. Raises InputError for bad syntax, tags or a broken limit.

    Logs a warning for each value that is probably cut short for want of quotes.
    """
    file = parse_yaml(read_text(path, MAX_BYTES), path, max_depth)
    for cut in file.cuts[:_MAX_WARNINGS]:
        log.warning("%s", printable(str(InputError(cut.cause, path, cut.line))))
    if len(file.cuts) > _MAX_WARNINGS:
        log.warning("%s: and %d more values that may need quotes.", path, len(file.cuts) - _MAX_WARNINGS)
    return file


def parse_yaml(text: str, path: Path, max_depth: int = MAX_DEPTH) -> YamlFile:
    """Like `read_yaml`, for a text that is not yet in the file at `path`. It logs no warnings."""
    try:
        return _parse_any_version(text, path, max_depth)
    except (YAMLError, AssertionError) as error:  # ruamel asserts on an unknown %YAML version
        if (repaired := _repaired(text)) != text:
            with suppress(YAMLError, AssertionError):
                return _parse_any_version(repaired, path, max_depth)
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        cause = (
            f"is not valid YAML: {problem}. Check brackets and quotes, and indent with spaces. "
            "Put a text in quotes if it holds ': ', ' #' or brackets, or starts with a sign."
        )
        raise InputError(cause, path, mark.line + 1 if mark else None) from None


def _parse_any_version(text: str, path: Path, max_depth: int) -> YamlFile:
    # The parser in C is quick enough to reach any limit within a second. It knows only YAML 1.1, though.
    with suppress(YAMLError, AssertionError):
        return _parse(text, path, max_depth, YAML(typ="safe"))
    return _parse(text, path, max_depth, YAML(typ="safe", pure=True))


def _repaired(text: str) -> str:
    """Repair text that was copied from a web page, or indented with tabs alone. Lines keep their numbers."""
    text = re.sub(r"(?m)^```\w*$", "", text.replace("\xa0", " "))
    return text if re.search(r"(?m)^\t* +[^\s#]", text) else re.sub(r"(?m)^\t+", lambda tabs: "  " * len(tabs[0]), text)


def _parse(text: str, path: Path, max_depth: int, yaml: YAML) -> YamlFile:
    finder = CutFinder(text)
    builder = _YamlBuilder(path, max_depth, finder)
    content = builder.document(yaml.parse(text))
    if not isinstance(content, dict | None):
        raise InputError("should hold lines of the form 'key: value'.", path, 1)
    return YamlFile(path, content or {}, builder.lines, text, finder.cuts)


class _YamlBuilder:
    """Builds plain data from parser events, so that limits apply before the work is done."""

    def __init__(self, path: Path, max_depth: int, finder: CutFinder) -> None:
        self._path, self._max_depth, self._finder = path, max_depth, finder
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self.lines: dict[tuple[str, ...], int] = {(): 1}

    def document(self, stream: Iterator[Any]) -> Any:
        content = None
        for event in stream:
            if isinstance(event, events.NodeEvent) and (value := self._value(event, stream, ())) is not None:
                if content is not None:
                    raise self._error("holds a second document. Remove the '---' above it.", event)
                content = value
        return content

    def _error(self, cause: str, event: Any) -> InputError:
        return InputError(cause, self._path, event.start_mark.line + 1)

    def _value(self, event: Any, stream: Iterator[Any], keys: tuple[str, ...]) -> Any:
        if len(keys) > self._max_depth:
            raise self._error(f"is nested deeper than the limit of {self._max_depth} levels.", event)
        if (tag := str(getattr(event, "tag", None))).startswith(("!", "tag:yaml.org,2002:python")):
            cause = f"the tag {tag[:80]} is not supported: this file is data, and can run no code."
            raise self._error(f"{cause} {_QUOTE_IT}", event)
        self._finder.check_value(event)
        self.lines.setdefault(keys, event.start_mark.line + 1)
        before = self._values
        value: Any
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(f"the alias *{event.anchor} is not defined above it. {_QUOTE_IT}", event)
            value, size = self._anchors[event.anchor]
            self._values += size
        elif isinstance(event, events.ScalarEvent):
            value = None if not event.style and event.value.lower() in ("", "~", "null") else event.value
        elif isinstance(event, events.SequenceStartEvent):
            value = self._sequence(event, stream, keys)
        else:
            value = self._mapping(event, stream, keys)
        self._values += 1
        if self._values > MAX_VALUES:
            raise self._error(f"holds more than the limit of {MAX_VALUES:,} values.", event)
        if event.anchor and not isinstance(event, events.AliasEvent):
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _sequence(self, start: Any, stream: Iterator[Any], keys: tuple[str, ...]) -> list[Any]:
        values: list[Any] = []
        items = []
        while not isinstance(item := next(stream), events.SequenceEndEvent):
            items.append(item)
            values.append(self._value(item, stream, (*keys, str(len(values)))))
        if start.flow_style:
            self._finder.check_brackets(items)
        return values

    def _mapping(self, start: Any, stream: Iterator[Any], keys: tuple[str, ...]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        entries = []
        while not isinstance(key := next(stream), events.MappingEndEvent):
            if not isinstance(key, events.ScalarEvent):
                raise self._error(f"a key should be a plain word. {_QUOTE_IT}", key)
            if key.value in mapping:
                hint = " Put a text that holds a comma in quotes." if start.flow_style else ""
                raise self._error(f"'{key.value}' is given twice. Keep one.{hint}", key)
            inner = (*keys, _cached_key(key.value))
            self.lines[inner] = key.start_mark.line + 1
            entries.append((key, value := next(stream)))
            mapping[key.value] = self._value(value, stream, inner)
        if start.flow_style:
            self._finder.check_braces(entries)
        if isinstance(mapping.get("<<"), dict):
            return {**mapping.pop("<<"), **mapping}
        return mapping


def _explain(problem: ErrorDetails, model: type[BaseModel]) -> str:
    location = problem["loc"]
    name = ".".join(str(key) for key in location)
    if problem["type"] == "extra_forbidden":
        return f"unknown key '{location[-1]}'. {suggest(str(location[-1]), _keys_at(model, location[:-1]))}"
    if problem["type"] == "missing":
        return f"'{name}' is missing. Add it."
    if problem["input"] is None:
        return f"'{name}' is empty. Fill it in, or remove the line."
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "model_type":
        message = "should hold lines of the form 'key: value'"
    elif problem["type"] in ("date_parsing", "date_from_datetime_parsing"):
        message = "should be a date, with the year first, as in 2030-12-24"
    given = f" is {problem['input'][:60]!r}" if isinstance(problem["input"], str) else ""
    return f"{name}{given}{': ' if name else ''}{message[0].lower()}{message[1:]}."


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    in_collection = False
    for key in location:
        if in_collection:  # an index or a name of the user's
            in_collection = False
            continue
        annotation: Any = model.model_fields[str(key)].annotation
        while arguments := [part for part in get_args(annotation) if part not in (str, type(None), ...)]:
            in_collection |= type(None) not in get_args(annotation)
            annotation = arguments[0]
        model = annotation
    return list(model.model_fields)
