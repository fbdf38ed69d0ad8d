"""The file that holds the saved state: JSON, with a version."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from behaviours.core.help_calls import MAX_OPEN_CALLS
from hardware.common.errors import InputError
from hardware.common.files.atomic import atomic_path
from hardware.common.settings import MAX_COORDINATE
from missions.executive.staff_call import CUSTOMER_TOPIC
from robot_app.loop.saved_state import SavedState
from robot_app.recording.codec import from_plain, to_plain

FORMAT_VERSION = 1
_MAX_BYTES = 1_000_000
_MAX_POSE_AGE = timedelta(days=7)
_MAX_CUSTOMER_WAIT = timedelta(minutes=5)
_REQUIRED = ("pose", "map_id", "is_stopped", "is_paused")


class StoredState(NamedTuple):
    """The file's content."""

    state: SavedState = SavedState()
    unsent: tuple[int, ...] = ()  # the numbers of the calls that have not yet reached every webhook and broker


def write_state(path: Path, stored: StoredState, now: datetime) -> None:
    """Replaces the file atomically, and returns once that would survive a power cut. Raises InputError."""
    plain = {"version": FORMAT_VERSION, "saved_at": now.astimezone(UTC).isoformat(timespec="seconds")}
    with atomic_path(path) as scratch:
        scratch.write_text(json.dumps(plain | to_plain(stored, StoredState), indent=1))
    with suppress(OSError):  # some file systems cannot sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def read_state(path: Path, now: datetime) -> StoredState:
    """The file's state, or a new robot's if there is no file. Raises InputError if it is of a later version.

    A stale pose is left out. A damaged file counts as a latched emergency stop, since it may have held one. Either
    is explained in the state's `problem`.
    """
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
        stored, saved_at = _parse(content, path)
    except FileNotFoundError:
        return StoredState()
    except (OSError, ValueError, LookupError, TypeError, RecursionError, OverflowError) as error:
        cause = f"cannot be read ({error.strerror})" if isinstance(error, OSError) else "is damaged"
        problem = f"The saved state {cause}, so the pose is not known, and the emergency stop counts as latched."
        return StoredState(SavedState(is_stopped=True, problem=problem))
    state, age = stored.state._replace(problem=""), now - saved_at
    if age > _MAX_CUSTOMER_WAIT:
        state = state._replace(help_calls=tuple(call for call in state.help_calls if call.topic != CUSTOMER_TOPIC))
    if state.pose and abs(age) > _MAX_POSE_AGE:
        when = f"{age.days} days old" if age > timedelta() else f"dated {saved_at:%Y-%m-%d}. Check the clock"
        state = state._replace(pose=None, problem=f"The saved pose is not used: it is {when}.")
    return stored._replace(state=state)


def _parse(content: bytes, path: Path) -> tuple[StoredState, datetime]:
    if len(content) > _MAX_BYTES:
        raise ValueError("too large")
    plain: dict[str, Any] = json.loads(content)
    if type(plain["version"]) is int and plain["version"] > FORMAT_VERSION:
        raise InputError(f"is of a later format than version {FORMAT_VERSION}. Upgrade robot-app, or delete it.", path)
    if plain["version"] != FORMAT_VERSION or not all(key in plain["state"] for key in _REQUIRED):
        raise ValueError("incomplete")
    stored, saved_at = from_plain(plain, StoredState), datetime.fromisoformat(plain["saved_at"])
    state = stored.state
    if state.pose and "theta" not in plain["state"]["pose"]:
        raise ValueError("incomplete")
    numbers = *(state.pose or ()), *state.velocity, *(each for call in state.help_calls for each in call.position)
    if not all(abs(number) <= MAX_COORDINATE for number in numbers) or len(state.help_calls) > MAX_OPEN_CALLS:
        raise ValueError("out of range")
    return stored, saved_at.astimezone(UTC)
