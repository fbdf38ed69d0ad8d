"""The device's end of a serial line or a TCP connection. Nothing here waits: what does not fit is lost."""

import os
import random
import socket
import tty
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path


class Wire(ABC):
    address: str  # what follows the scheme in a URL

    def __init__(self) -> None:
        self.damage = 0.0  # share of messages that get a wrong, a missing or some extra bytes
        self._random = random.Random(0)

    @abstractmethod
    def receive(self) -> bytes: ...

    @abstractmethod
    def plug(self) -> None: ...

    @abstractmethod
    def unplug(self) -> None: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    def send(self, message: bytes) -> None:
        """In two pieces, cut anywhere."""
        if not message:
            return
        chance = self._random
        cut = chance.randrange(len(message))
        head, tail = message[:cut], message[cut:]
        if chance.random() < self.damage:
            tail = chance.choice((chance.randbytes(1) + tail[1:], tail[1:], chance.randbytes(7) + tail))
        with suppress(OSError):
            self._write(head)
            self._write(tail)


class Pty(Wire):
    def __init__(self, path: Path) -> None:
        """Like a USB device under udev, it keeps its name when it is plugged in again."""
        super().__init__()
        self._path, self.address = path, str(path)
        self._ends: tuple[int, ...] = ()

    def plug(self) -> None:
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._path.symlink_to(os.ttyname(theirs))
        self._ends = ours, theirs

    def unplug(self) -> None:
        ends, self._ends = self._ends, ()
        self._path.unlink(missing_ok=True)
        for end in ends:
            os.close(end)

    def receive(self) -> bytes:
        with suppress(BlockingIOError):
            return os.read(self._ends[0], 4096) if self._ends else b""
        return b""

    def _write(self, data: bytes) -> None:
        if self._ends:
            os.write(self._ends[0], data)


class TcpPort(Wire):
    """On loopback. A new client replaces the last."""

    def __init__(self) -> None:
        super().__init__()
        self._port = 0
        self._server: socket.socket | None = None
        self._client: socket.socket | None = None

    def plug(self) -> None:
        server = socket.create_server(("127.0.0.1", self._port))
        server.setblocking(False)
        self._server, self._port = server, server.getsockname()[1]
        self.address = f"127.0.0.1:{self._port}"

    def unplug(self) -> None:
        for end in filter(None, (self._server, self._client)):
            end.close()
        self._server = self._client = None

    def receive(self) -> bytes:
        with suppress(BlockingIOError):
            if self._server:
                client, _ = self._server.accept()
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if self._client:
                    self._client.close()
                self._client = client
        with suppress(OSError):
            return self._client.recv(4096) if self._client else b""
        return b""

    def _write(self, data: bytes) -> None:
        if self._client:
            self._client.send(data)
