"""Commands for those who write missions."""

from enum import StrEnum
from typing import Annotated

from typer import Option, Typer

from robot_app.cli.options import MissionName


class TreeFormat(StrEnum):
    TEXT = "text"
    DOT = "dot"
    SVG = "svg"
    MERMAID = "mermaid"
    XML = "xml"


def tree(
    mission: MissionName,
    tree_format: Annotated[TreeFormat, Option("--format", case_sensitive=False)] = TreeFormat.TEXT,
) -> None:
    """Draw a mission's behaviour tree; needs no robot."""
    from missions.loading import load_mission
    from robot_app.display.outline import outline
    from robot_app.display.tree_formats import FORMATS

    print(FORMATS[tree_format](outline(load_mission(mission).build())))


def register(app: Typer) -> None:
    app.command()(tree)
