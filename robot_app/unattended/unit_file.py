"""Writes a systemd unit, with the quoting of systemd.syntax(7) and systemd.service(5)."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from hardware.common.errors import InputError

_PLAIN_WORD = re.compile(r"[A-Za-z0-9_@%+=:,./-]+")
_USER_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.@-]{0,63}")
_UNIT = """\
[Unit]
Description=robot-app service robot
After=network.target time-sync.target
# Never give up: a device that is missing at boot may be plugged in later.
StartLimitIntervalSec=0

[Service]
Type=notify
User={user}
WorkingDirectory={folder}
# Tokens, passwords and ROBOT_APP_NOTIFY go into this file. Every user can read the unit itself.
EnvironmentFile=-{secrets}
{environment}ExecStart={command}
Restart=always
RestartSec=5
# Status 2 is bad input, which another start cannot mend. 130 is a stop during start-up.
RestartPreventExitStatus=2
SuccessExitStatus=130
# The first start compiles the inner loops.
TimeoutStartSec=600
# A loop that hangs is restarted. The base watchdog has stopped the wheels long before.
WatchdogSec=30
# SIGTERM goes to the base watchdog too, and both processes stop the wheels before they end.
KillMode=control-group
TimeoutStopSec=60
# Lets the base watchdog raise its priority.
LimitNICE=-10
NoNewPrivileges=yes
SyslogIdentifier=robot-app

[Install]
WantedBy=multi-user.target
"""


class ServiceSpec(NamedTuple):
    """What differs from one unit to the next. The paths are absolute."""

    program: Path
    arguments: Sequence[str]
    user: str
    folder: Path  # the working directory
    secrets: Path  # a file of NAME=VALUE lines, which need not exist
    environment: Mapping[str, str]


def unit_text(spec: ServiceSpec) -> str:
    """The unit. Raises InputError for a name that systemd would not read back as it is."""
    if not _USER_NAME.fullmatch(spec.user):
        raise InputError(f"{spec.user!r} is not a user name that systemd takes. Give another with --user.")
    _refuse(r"""["'\\$]""", spec.program, "Install robot-app in another folder.")
    _refuse(r"[\s\\]$", spec.folder, "Rename the folder.")
    _refuse(r"[*?\[{\\]|\s$", spec.secrets, "Give another with --env-file.")  # it is read as a pattern
    words = (str(spec.program), *(argument.replace("$", "$$") for argument in spec.arguments))
    return _UNIT.format(
        user=spec.user,
        folder=_literal(str(spec.folder)),
        secrets=_literal(str(spec.secrets)),
        environment="".join(f"Environment={_quoted(f'{name}={value}')}\n" for name, value in spec.environment.items()),
        command=" ".join(map(_quoted, words)),
    )


def _refuse(pattern: str, path: Path, advice: str) -> None:
    if found := re.search(pattern, str(path)):
        raise InputError(f"cannot stand in a systemd unit, because of {found[0]!r} in its path. {advice}", path)


def _literal(text: str) -> str:
    if not text.isprintable():
        raise InputError(f"{text[:80]!r} cannot stand in a systemd unit: it has a character that cannot be printed.")
    return text.replace("%", "%%")


def _quoted(word: str) -> str:
    escaped = _literal(word).replace("\\", "\\\\").replace('"', '\\"')
    return escaped if _PLAIN_WORD.fullmatch(word) else f'"{escaped}"'
