"""Commands for the files that users write."""

import json
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Argument, Exit, Option

from hardware.common.errors import InputError
from hardware.common.files.problems import MAX_PROBLEMS, individual_errors
from hardware.common.printable import printable
from robot_app.cli.options import AsJson, Parameters, parameters

if TYPE_CHECKING:
    from robot_app.cli.file_check import CheckOptions, FileSummary


def check(
    file: Annotated[Path, Argument(help="A mission, shop, article list, scenario or other file, or a folder of them.")],
    shop: Annotated[str | None, Option(help="The shop to check against; by default shop.yaml beside the file.")] = None,
    config: Annotated[Path | None, Option(help="The robot's settings; by default robot.yaml beside the file.")] = None,
    values: Parameters = None,
    picture: Annotated[Path | None, Option(help="Draw the shop, with axes, into this PNG, SVG or PDF file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find what is wrong with a file before the robot moves, or else say what it holds."""
    from robot_app.cli.file_check import CheckOptions, user_files_in

    against = CheckOptions(shop, config, parameters(values))
    if picture:
        from robot_app.cli.file_picture import draw_file

        draw_file(file, picture, against)
    reports = {str(path): _report(path, against) for path in (user_files_in(file) if file.is_dir() else [file])}
    problems = {str(problem): problem for _, found in reports.values() for problem in found}
    for message in list(problems)[:MAX_PROBLEMS]:
        print("error:", printable(message), file=sys.stderr)
    if len(problems) > MAX_PROBLEMS:
        print(f"error: and {len(problems) - MAX_PROBLEMS:,} more.", file=sys.stderr)
    results = {name: facts for name, (facts, _) in reports.items()}
    if as_json:
        print(json.dumps({"valid": not problems, "files": results} if file.is_dir() else results[str(file)], indent=2))
    else:
        for name, facts in results.items():
            if facts.pop("valid"):
                count = len(cast(list[str], facts.pop("warnings", [])))
                but = f", but see the {'warning' if count == 1 else f'{count} warnings'} above" if count else ""
                print(printable(f"{name} is a valid {facts.pop('kind')}{but}."))
                facts.pop("first", None)  # the sample of articles is too long for a line
                for key, value in facts.items() if not file.is_dir() else ():
                    print(printable(f"{key}: {_as_text(value)}"))
    raise Exit(2 if problems else 0)


def _as_text(value: object) -> str:
    """A fact of a summary, without Python's brackets and quotes."""
    if isinstance(value, dict):
        value = [
            f"{key} ({_as_text(item)})" if isinstance(item, dict | list | tuple) else f"{key} = {_as_text(item)}"
            for key, item in value.items()
        ]
    if isinstance(value, list | tuple):
        return ", ".join(map(_as_text, value)) or "none"
    return "none" if value is None else str(value)


def _report(path: Path, against: "CheckOptions") -> tuple["FileSummary", list[InputError]]:
    from robot_app.cli.file_check import check_file

    collector, found = _WarningCollector(), list[InputError]()
    logging.getLogger().addHandler(collector)
    try:
        facts: FileSummary = {"valid": True, **check_file(path, against)}
    except InputError as error:
        found = list(individual_errors(error))
        listed = [{"file": str(each.path or path), "line": each.line, "message": each.cause} for each in found]
        facts = {"valid": False, "problems": listed}
    finally:
        logging.getLogger().removeHandler(collector)
    return facts | ({"warnings": list(collector.messages)} if collector.messages else {}), found


class _WarningCollector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: dict[str, None] = {}  # in order, each once

    def emit(self, record: logging.LogRecord) -> None:
        self.messages[record.getMessage()] = None
