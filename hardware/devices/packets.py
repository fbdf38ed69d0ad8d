"""Packets of the form header, length, payload, checksum, as Kobuki and Pioneer both use."""

from collections.abc import Callable
from typing import NamedTuple


class Framing(NamedTuple):
    header: bytes
    checksum: Callable[[bytes], bytes]  # of the payload
    checksum_size: int
    length_counts_checksum: bool

    def pack(self, payload: bytes) -> bytes:
        length = len(payload) + self.length_counts_checksum * self.checksum_size
        return self.header + bytes([length]) + payload + self.checksum(payload)


class PacketReader:
    """Finds the sound packets in a stream, however it is split or damaged."""

    def __init__(self, framing: Framing, longest: int) -> None:
        """A damaged length holds up the stream until so many bytes have come: keep `longest` small."""
        self._framing, self._longest = framing, longest
        self._buffer = bytearray()
        self.errors = 0

    def feed(self, data: bytes) -> list[bytes]:
        """The payloads that these bytes complete."""
        framing, buffer = self._framing, self._buffer
        payloads: list[bytes] = []
        buffer += data
        first = len(framing.header) + 1
        while (start := buffer.find(framing.header)) >= 0:
            del buffer[:start]
            if len(buffer) < first:
                return payloads
            size = buffer[first - 1] - framing.length_counts_checksum * framing.checksum_size
            end = first + size + framing.checksum_size
            if 0 < size <= self._longest and len(buffer) < end:
                return payloads
            payload = bytes(buffer[first : first + size])
            if 0 < size <= self._longest and buffer[first + size : end] == framing.checksum(payload):
                payloads.append(payload)
                del buffer[:end]
            else:
                self.errors += 1
                del buffer[:1]  # a sound packet may begin inside this one
        del buffer[:-1]
        return payloads
