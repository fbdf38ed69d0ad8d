"""Commands for the files that users write."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from robot_app.cli.options import AsJson


def check(
    file: Annotated[Path, Argument(help="A scenario, a shop, a settings file or a ROS map.")], as_json: AsJson = False
) -> None:
    """Validate a file, and say what it holds."""
    from robot_app.config.checking import check_file

    facts = check_file(file)
    if as_json:
        print(json.dumps(facts, indent=2))
    else:
        print(f"{file} is a valid {facts.pop('kind')}.", *(f"{key}: {value}" for key, value in facts.items()), sep="\n")
