"""Lays messages out as the records of an indexed MCAP file.

The library's writer compresses a chunk as one block, with one entropy code for text, ranges and other numbers alike.
Here each kind has its own blocks, and the compression level is higher, which makes a recording 6% smaller.
"""

import struct
import zlib
from collections import Counter
from itertools import groupby
from operator import itemgetter

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode

from hardware.recordings.mcap_file import MAGIC

_ZSTD_LEVEL = 9  # 2 ms for half a second among 30 people; the next gain, of 2%, takes ten times as long
_MAX_CHUNK_SIZE = 2**20  # bytes before compression, beyond which a chunk is ended
_BLOCK_KINDS = ("std_msgs/msg/String", "sensor_msgs/msg/LaserScan")  # all other types share their blocks


def _serialised(*items: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return bytes(builder.end())  # type: ignore[no-untyped-call]


# Ends a file that has no summary. Readers then walk it.
PROVISIONAL_ENDING = _serialised(records.DataEnd(0), records.Footer(0, 0, 0)) + MAGIC


class McapRecords:
    """Collects ROS 2 messages, and hands out the file's bytes piece by piece."""

    def __init__(self) -> None:
        self._compressor = zstandard.ZstdCompressor(_ZSTD_LEVEL)
        self._pending = bytearray(MAGIC + _serialised(records.Header("ros2", "robot-app")))
        self._taken = 0  # bytes
        self._schemas: dict[str, records.Schema] = {}  # by type
        self._channels: dict[str, records.Channel] = {}  # by topic
        self._chunk_indexes: list[bytes] = []
        self._counts: Counter[int] = Counter()  # of messages, by channel
        self._time_span: tuple[int, ...] = ()  # ns
        # Of the open chunk:
        self._records: list[tuple[str, bytes]] = []  # each with the kind of its block
        self._size = 0  # bytes
        self._message_index: dict[int, list[tuple[int, int]]] = {}  # log times and offsets, by channel

    def has_channel(self, topic: str) -> bool:
        """Whether `add_channel` has been called for this topic."""
        return topic in self._channels

    def add_channel(self, topic: str, kind: str, definition: str, metadata: dict[str, str]) -> None:
        """Declares a topic, whose messages have the type `kind` with this `definition`."""
        if kind not in self._schemas:
            number = len(self._schemas) + 1
            self._schemas[kind] = records.Schema(id=number, name=kind, encoding="ros2msg", data=definition.encode())
            self._add(self._schemas[kind])
        number, schema = len(self._channels) + 1, self._schemas[kind].id
        channel = records.Channel(id=number, topic=topic, message_encoding="cdr", metadata=metadata, schema_id=schema)
        self._channels[topic] = channel
        self._add(channel)

    def add_message(self, topic: str, kind: str, time: int, data: bytes) -> None:
        """Adds a serialised message of the type `kind`, logged at `time` in nanoseconds."""
        channel = self._channels[topic].id
        self._counts[channel] += 1
        self._message_index.setdefault(channel, []).append((time, self._size))
        message = records.Message(channel_id=channel, log_time=time, data=data, publish_time=time, sequence=0)
        self._add(message, kind if kind in _BLOCK_KINDS else "")
        if self._size > _MAX_CHUNK_SIZE:
            self._end_chunk()

    def take(self) -> tuple[int, bytes]:
        """Ends the chunk. Returns where the bytes that were not yet taken belong in the file, and those bytes."""
        self._end_chunk()
        start, data = self._taken, bytes(self._pending)
        self._taken += len(data)
        self._pending.clear()
        return start, data

    def final_ending(self) -> bytes:
        """What follows the bytes taken so far in a closed file: the summary, which is its index, and the footer."""
        first, last = self._time_span or (0, 0)
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=self._counts,
            chunk_count=len(self._chunk_indexes),
            message_count=self._counts.total(),
            message_end_time=last,
            message_start_time=first,
            metadata_count=0,
            schema_count=len(self._schemas),
        )
        groups = {
            Opcode.SCHEMA: _serialised(*self._schemas.values()),
            Opcode.CHANNEL: _serialised(*self._channels.values()),
            Opcode.STATISTICS: _serialised(statistics),
            Opcode.CHUNK_INDEX: b"".join(self._chunk_indexes),
        }
        data_end = _serialised(records.DataEnd(0))
        summary_start = position = self._taken + len(data_end)
        offsets = []
        for opcode, group in groups.items():
            offsets.append(records.SummaryOffset(group_opcode=opcode, group_start=position, group_length=len(group)))
            position += len(group)
        summary = b"".join(groups.values()) + _serialised(*offsets, records.Footer(summary_start, position, 0))[:-4]
        return data_end + summary + struct.pack("<I", zlib.crc32(summary)) + MAGIC  # the footer ends with this checksum

    def _add(self, record: records.McapRecord, block_kind: str = "") -> None:
        self._records.append((block_kind, data := _serialised(record)))
        self._size += len(data)

    def _end_chunk(self) -> None:
        if not self._message_index:
            return
        times = [time for entries in self._message_index.values() for time, _ in entries]
        first, last = min(times), max(times)
        blocks = [b"".join(data for _, data in run) for _, run in groupby(self._records, itemgetter(0))]
        compressed, start = self._compressed(blocks), self._position
        self._pending += _serialised(
            records.Chunk(
                compression="zstd",
                data=compressed,
                message_end_time=last,
                message_start_time=first,
                uncompressed_crc=zlib.crc32(b"".join(blocks)),
                uncompressed_size=self._size,
            )
        )
        end, offsets = self._position, {}
        for channel, entries in self._message_index.items():
            offsets[channel] = self._position
            self._pending += _serialised(records.MessageIndex(channel_id=channel, records=entries))
        index = records.ChunkIndex(
            chunk_length=end - start,
            chunk_start_offset=start,
            compression="zstd",
            compressed_size=len(compressed),
            message_end_time=last,
            message_index_length=self._position - end,
            message_index_offsets=offsets,
            message_start_time=first,
            uncompressed_size=self._size,
        )
        self._chunk_indexes.append(_serialised(index))
        self._time_span = min((*self._time_span[:1], first)), max((*self._time_span[1:], last))
        self._records, self._size, self._message_index = [], 0, {}

    def _compressed(self, blocks: list[bytes]) -> bytes:
        """One zstd frame, in which a block may refer to earlier ones but has its own entropy code."""
        stream = self._compressor.compressobj(size=self._size)
        parts = [stream.compress(block) + stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK) for block in blocks]
        return b"".join(parts) + stream.flush()

    @property
    def _position(self) -> int:
        return self._taken + len(self._pending)
