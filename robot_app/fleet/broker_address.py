"""The URL of a fleet's broker.

mqtt[s]://[USER[:PASSWORD]@]HOST[:PORT][/SITE][?robot=NAME&ca=FILE&cert=FILE&key=FILE]
"""

import os
import re
import socket
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from hardware.common.errors import InputError, suggest
from hardware.common.files.text import is_file

PASSWORD_VARIABLE = "ROBOT_APP_MQTT_PASSWORD"
NAME_PATTERN = re.compile(r"[\w.-]{1,64}")  # of a site or a robot; excludes MQTT's separators and wildcards
_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FILE_OPTIONS = ("ca", "cert", "key")
_EXAMPLE = "as in mqtt://127.0.0.1:1883/shop?robot=anna"


@dataclass(frozen=True)
class BrokerAddress:
    """Where the MQTT broker is, how to log in, and the names to use. Neither str nor repr shows the password."""

    host: str
    port: int
    site: str = "site"
    robot: str | None = None
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    uses_tls: bool = False
    ca: Path | None = None  # certificate authority to trust, in place of the system's
    cert: Path | None = None
    key: Path | None = None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def parse_broker_url(url: str, what: str = "fleet's URL") -> BrokerAddress:
    """Parses and checks a URL, or raises InputError. Errors call it `what`, since it may hold a password."""
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname, parts.port
        (host or "").encode("idna")
    except ValueError:
        raise InputError(f"The {what} has a bad host or port. Write it {_EXAMPLE}.") from None
    if parts.scheme not in _DEFAULT_PORTS or not host or port == 0:
        raise InputError(f"The {what} needs mqtt:// or mqtts:// and the broker's host, {_EXAMPLE}.")
    options = {key.lower(): value for key, value in parse_qsl(parts.query, keep_blank_values=True)}
    if unknown := [key for key in options if key not in ("robot", *_FILE_OPTIONS)]:
        raise InputError(f"The {what} has no option '{unknown[0]}'. {suggest(unknown[0], ('robot', *_FILE_OPTIONS))}")
    site, robot = unquote(parts.path).strip("/") or "site", options.get("robot")
    if not all(NAME_PATTERN.fullmatch(name) for name in (site, robot) if name is not None):
        raise InputError(f"In the {what}, name the site and the robot with up to 64 letters, digits, '.' or '-'.")
    files = {key: Path(options[key]).expanduser() for key in _FILE_OPTIONS if key in options}
    if files and parts.scheme != "mqtts":
        raise InputError(f"The {what} names a certificate but does not use TLS. Start it with mqtts://.")
    if "key" in files and "cert" not in files:
        raise InputError(f"The {what} has a key without its certificate. Add cert=FILE.")
    for key, path in files.items():
        if not is_file(path):
            raise InputError(f"is not a file. Check '{key}' in the {what}.", path)
    user = unquote(parts.username) if parts.username else None
    password = unquote(parts.password) if parts.password else os.environ.get(PASSWORD_VARIABLE)
    port, uses_tls = port or _DEFAULT_PORTS[parts.scheme], parts.scheme == "mqtts"
    return BrokerAddress(host, port, site, robot, user, password, uses_tls, *map(files.get, _FILE_OPTIONS))


def robot_name(address: BrokerAddress | None) -> str:
    """The name that the URL gives the robot, or else its computer's."""
    return (address and address.robot) or re.sub(r"[^\w.-]", "-", socket.gethostname())[:64] or "robot"
