"""Arguments and options that several commands share."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

RecordingPath = Annotated[Path, Argument(metavar="REC", help="A ROS 1 bag, a ROS 2 bag or an MCAP file.")]
MissionName = Annotated[
    str, Argument(help="patrol, find-customer, guide, follow, shopping, day, dock, teleop, or a YAML or XML file.")
]
ConfigPath = Annotated[Path | None, Option("--config", help="A settings file.")]
TrackerName = Annotated[str | None, Option("--tracker", help="default, joint-leg, hsjpdaf, sjpdaf, mueller or ukf.")]
ScanTopics = Annotated[
    list[str] | None, Option("--scan-topic", help="Which scans to use. Repeat it for several lasers on one robot.")
]
Parameters = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter of a mission file. Repeat it for more.")
]
CsvOut = Annotated[Path, Option("--out", help="The CSV file to write.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Seed = Annotated[int, Option(min=0, max=2**32, help="One seed gives one result.")]
PicturePath = Annotated[Path | None, Option("--picture", help="Draw the run into this PNG, SVG or PDF file.")]
StatePath = Annotated[
    Path | None,
    Option("--state", metavar="DIR", envvar="ROBOT_APP_STATE", help="The folder for what must outlast a restart."),
]
StartPose = Annotated[str | None, Option("--start", metavar="X,Y,THETA", help="The first pose on the map (m, m, rad).")]


def numbers(text: str, count: int, option: str, example: str) -> list[float]:
    """Parses `count` finite numbers separated by commas. `option` and `example` are for the error message."""
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if len(values) != count or not all(map(math.isfinite, values)):
        raise BadParameter(f"give {count} numbers, as in {option}={example}", param_hint=option)
    return values


def positive(value: float | None) -> float | None:
    """An option's callback that refuses values below 0.001, infinity and NaN."""
    if value is not None and not 0.001 <= value < math.inf:
        raise BadParameter("give a number of at least 0.001")
    return value


Speed = Annotated[float | None, Option(callback=positive, help="Run at this multiple of real time, and show the tree.")]


def parameters(pairs: list[str] | None) -> dict[str, str]:
    """The values of --set, by name."""
    split = [pair.partition("=") for pair in pairs or ()]
    if not all(name.strip() and sign for name, sign, _ in split):
        raise BadParameter("give a name and a value, as in --set place=tools", param_hint="--set")
    return {name.strip(): value for name, _, value in split}
