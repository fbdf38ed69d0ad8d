"""A mission by its name, or from its file."""

from pathlib import Path

from missions.catalogue import MISSIONS, mission_name
from missions.mission import Mission


def load_mission(name_or_path: str | Path) -> Mission:
    return MISSIONS[mission_name(str(name_or_path))]
