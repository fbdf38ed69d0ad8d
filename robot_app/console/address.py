"""Where a console is served. This module is light, for the command line's sake."""

from collections.abc import Sequence
from typing import NamedTuple

LOOPBACK, DEFAULT_PORT = "127.0.0.1", 8080


class Address(NamedTuple):
    host: str = LOOPBACK
    port: int | None = None  # None is the default port, or any if that is taken; 0 is any
    token: str | None = None  # one is made up if the host is not loopback
    names: Sequence[str] = ()  # by which browsers may call it, beside its addresses and the machine's own name
    opens_browser: bool = False
