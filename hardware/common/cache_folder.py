"""Where files are kept that can be made or downloaded again."""

import os
from pathlib import Path


def cache_folder(name: str) -> Path:
    """A folder of robot-app's in the user's cache. It may not exist yet."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "robot-app", name)
