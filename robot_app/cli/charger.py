"""The command `teach-charger`."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from robot_app.cli.options import ConfigPath, StartPose, numbers
from robot_app.display.progress import announce_compiling


def teach_charger(
    shop: Annotated[Path, Argument(help="The shop file to write the charger into.")],
    lasers: Annotated[
        list[str] | None, Option("--laser", metavar="URL", help="As in urg:///dev/ttyACM0. Repeat it for several.")
    ] = None,
    base: Annotated[str | None, Option(metavar="URL", help="As in kobuki:///dev/ttyUSB0.")] = None,
    config: ConfigPath = None,
    start: StartPose = None,
) -> None:
    """Learn the charger that the robot stands on, and save it in the shop file."""
    from hardware.geometry import Pose
    from robot_app.config.robot_settings import load_settings
    from robot_app.runs.teaching import teach_on_devices

    announce_compiling()
    pose = Pose(*numbers(start, 3, "--start", "1.5,2,0")) if start else None
    charger = teach_on_devices(shop, load_settings(config, None), lasers or [], base, pose)
    x, y, theta = charger.pose
    print(f"Saved the charger in {shop}: at ({x:.2f}, {y:.2f}), heading {math.degrees(theta):.0f}°.")
    way = "backwards" if charger.is_backwards else "forwards"
    print(f"The robot will drive onto it {way}, and line up by {len(charger.outline)} surfaces.")
