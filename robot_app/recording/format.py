"""Our own topics in a recording. Each is a std_msgs/String that holds JSON, so any ROS tool reads the whole file."""

import re
from typing import NamedTuple

from behaviours.shop import Shop
from hardware.geometry import Pose
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop.saved_state import SavedState

FORMAT_VERSION = 2  # `migration.py` reads version 1
APPEARANCE_NOTICE = (
    "While the robot has a partner, this recording holds the colours of the clothes of everybody in view."
)

SETUP = "/robot_app/setup"  # once
INPUT = "/robot_app/input"  # each tick, bit for bit; see `shared_ranges.py`
STATE = "/robot_app/state"  # each tick, as the console shows it; see `stored_states.py`
TREE = "/robot_app/tree_changes"  # the nodes whose status has changed
USER_INPUT = "/robot_app/user_input"  # orders, replies and touches, for other tools to show

_CREDENTIALS = re.compile(r'://[^/\s"]*@')


class Setup(NamedTuple):
    """All that is needed to build the same robot again for a replay."""

    mission: str
    settings: RobotSettings
    shop: Shop
    start: Pose | None
    seed: int
    repeats: bool = False  # the mission starts again after each success
    parameters: dict[str, str] = {}
    version: int = FORMAT_VERSION
    epoch: float = 0.0  # s since 1970 at which the sensors' clock read zero; it is added to the ROS topics' times
    notice: str = ""  # on the personal data in the recording, for whoever is given it
    incident: str = ""  # what happened, if this is an incident's recording; that has no inputs
    saved: SavedState | None = None  # what the robot started from, after a restart
    unattended: bool = False  # it called for help by itself


def without_credentials(text: str) -> str:
    """Recordings and reports get passed around, so a URL in them loses its user and password."""
    return _CREDENTIALS.sub("://", text)
