"""Writes ROS 2 messages to an MCAP file that is valid after every flush, even if the process is then killed."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from hardware.common.errors import InputError
from hardware.recordings.decoders import typestore
from hardware.recordings.mcap_records import PROVISIONAL_ENDING, McapRecords

_LATCHED = "- {history: 1, depth: 1, reliability: 1, durability: 1, deadline: {sec: 0, nsec: 0}, lifespan: {sec: 0, nsec: 0}, liveliness: 1, liveliness_lease_duration: {sec: 0, nsec: 0}, avoid_ros_namespace_conventions: false}"  # noqa: E501


class McapWriter:
    """`flush` and `close` raise OSError when the disk is full, and leave the file as the last flush left it."""

    def __init__(self, path: Path) -> None:
        if path.is_dir() or path.is_fifo():
            raise InputError("is not a file. Give the name of a file to write.", path)
        try:
            self._file = path.open("wb", buffering=0)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}. Check its folder.", path) from None
        self._types = typestore("cdr")  # slow to load, so now
        self._records = McapRecords()

    def write(self, topic: str, time: float, message: Any, is_latched: bool = False) -> None:
        """Buffer a message, logged at `time` in seconds. `ros2 bag play` keeps a latched one for late joiners."""
        kind = message.__msgtype__
        if not self._records.has_channel(topic):
            definition = self._types.generate_msgdef(kind, ros_version=2)[0]
            self._records.add_channel(topic, kind, definition, {"offered_qos_profiles": _LATCHED if is_latched else ""})
        nanoseconds = min(max(round(time * 1e9), 0), 2**63)
        self._records.add_message(topic, kind, nanoseconds, bytes(self._types.serialize_cdr(message, kind)))

    def flush(self) -> None:
        """Write the buffered messages and a provisional footer, and sync the file to disk."""
        self._append(PROVISIONAL_ENDING)

    def close(self) -> None:
        """Adds the index, unless a flush has failed."""
        if not self._file.closed:
            self.flush()
            self._append(self._records.final_ending())
            self._file.close()

    def _append(self, ending: bytes) -> None:
        """In one write, over the last ending."""
        start, data = self._records.take()
        try:
            self._file.seek(start)
            left = memoryview(data + ending)
            while left:
                left = left[self._file.write(left) :]
            if self._file.tell() == os.fstat(self._file.fileno()).st_size:  # not so for a device
                os.fsync(self._file.fileno())
        except OSError:
            with self._file, suppress(OSError):
                self._file.truncate(start)
                self._file.seek(start)
                self._file.write(PROVISIONAL_ENDING if start else b"")
            raise
