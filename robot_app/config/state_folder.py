"""The folder in which a robot keeps what must outlast a restart."""

import fcntl
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from hardware.common.errors import InputError

DEFAULT_STATE_FOLDER = Path("state")
INCIDENT_NAME = re.compile(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d_[a-z-]+_[0-9a-f]{4}\.mcap")  # of a file in `incidents`


class StateFolder(NamedTuple):
    """The folder of `--state`, and the names of what is in it."""

    path: Path

    @property
    def saved_state(self) -> Path:
        """The pose, the emergency stop and the open calls for help."""
        return self.path / "state.json"

    @property
    def journal(self) -> Path:
        """The database of what happened."""
        return self.path / "journal.sqlite"

    @property
    def incidents(self) -> Path:
        """The folder of the incidents' recordings."""
        return self.path / "incidents"

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Makes the folder, and keeps other robots out of it. The lock ends with the process, however that ends."""
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = (self.path / "lock").open("a")
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot be the state folder: {cause}. Give another with --state.", self.path) from None
        with lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                advice = "Stop that one, or give each robot its own --state."
                raise InputError(f"is in use by another run. {advice}", self.path) from None
            yield
