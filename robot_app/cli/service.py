"""The command that prints a systemd unit."""

import getpass
import logging
import os
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hardware.common.errors import InputError
from robot_app.cli.console import AllowedHosts, Host, Port
from robot_app.cli.options import ConfigPath, Parameters, StatePath, TrackerName, parameters
from robot_app.config.state_folder import DEFAULT_STATE_FOLDER
from robot_app.console.address import LOOPBACK

log = logging.getLogger(__name__)

_DEFAULT_MISSION = "day"
_PASSED_ON = (
    "ROBOT_APP_MODELS",
    "CYCLONEDDS_URI",
    "PYTHONPATH",
)  # variables that the run needs, and that are no secret


def service(
    mission: Annotated[str, Argument(help="A built-in mission, or a YAML or XML file.")] = _DEFAULT_MISSION,
    lasers: Annotated[list[str] | None, Option("--laser", metavar="URL", help="As for 'run'.")] = None,
    base: Annotated[str | None, Option(metavar="URL", help="As for 'run'.")] = None,
    config: ConfigPath = None,
    shop: Annotated[str | None, Option(help="A shop file; by default shop.yaml beside a mission file.")] = None,
    assignments: Parameters = None,
    tracker: TrackerName = None,
    fleet: Annotated[str | None, Option(metavar="URL", help="The fleet's broker, without a password.")] = None,
    state: StatePath = DEFAULT_STATE_FOLDER,
    port: Port = None,
    host: Host = LOOPBACK,
    allowed_hosts: AllowedHosts = None,
    user: Annotated[str | None, Option(help="The account that runs the robot; by default yours.")] = None,
    env_file: Annotated[Path, Option(metavar="F", help="The file of secrets that the service reads.")] = Path(
        "robot-app.env"
    ),
) -> None:
    """Print a systemd unit that runs a mission from this folder. Nothing is installed."""
    from robot_app.unattended.unit_file import ServiceSpec, unit_text

    _refuse_passwords(*(lasers or ()), base, fleet)
    _check_run(mission, parameters(assignments), config, tracker, shop, lasers or [], base, fleet)
    _check_secrets(env_file, needs_token=host not in (LOOPBACK, "localhost", "::1") or bool(allowed_hosts))
    options = [
        *(("laser", url) for url in lasers or ()),
        ("base", base),
        ("config", config),
        ("shop", shop),
        *(("set", pair) for pair in assignments or ()),
        ("tracker", tracker),
        ("fleet", fleet),
        ("state", (state or DEFAULT_STATE_FOLDER).absolute()),
        ("port", port),
        ("host", None if host == LOOPBACK else host),
        *(("allow-host", name) for name in allowed_hosts or ()),
    ]
    given = [f"--{name}={value}" for name, value in options if value is not None]
    first = f"./{mission}" if mission.startswith("-") else mission
    arguments = ["-P", "-m", "robot_app", "run", first, "--stay", *given]
    environment = {name: os.environ[name] for name in _PASSED_ON if os.environ.get(name)}
    account = user or os.environ.get("SUDO_USER") or getpass.getuser()
    spec = ServiceSpec(Path(sys.executable), arguments, account, Path.cwd(), env_file.absolute(), environment)
    print(unit_text(spec), end="")


def _refuse_passwords(*urls: str | None) -> None:
    logins = (url.partition("://")[2].partition("/")[0].rpartition("@")[0] for url in urls if url)
    if any(":" in login for login in logins):
        advice = "Leave it out. For the fleet, put ROBOT_APP_MQTT_PASSWORD into the file of --env-file."
        raise InputError(f"A URL holds a password, and every user can read a unit. {advice}")


def _check_run(
    name: str,
    values: dict[str, str],
    config: Path | None,
    tracker: str | None,
    shop: str | None,
    lasers: list[str],
    base: str | None,
    fleet: str | None,
) -> None:
    """Refuses what `run` could not read. What is only missing gets a warning: it may be filled in later."""
    from behaviours.shop import Shop
    from hardware.devices.catalogue import base_driver, laser_driver
    from missions.loading import load_mission
    from missions.shop_files.shop_file import shop_for
    from robot_app.config.robot_settings import load_settings
    from robot_app.fleet.broker_address import parse_broker_url

    mission, settings = load_mission(name), load_settings(config, tracker)
    loaded_shop = shop_for(shop, mission.path) or Shop()
    for url in lasers:
        laser_driver(url)
    if base:
        base_driver(base)
    if fleet:
        parse_broker_url(fleet)
    try:
        mission.require(loaded_shop, values)
    except InputError as error:
        log.warning("The service cannot start yet. %s", error)
    if not lasers and not any(entry.url for entry in settings.lasers.values()):
        log.warning("The service cannot start yet. Give a laser with --laser, or in the settings file of --config.")
    elif not (base or settings.base):
        log.warning("There is no base, so the robot will only watch. Give one with --base, or in the settings file.")


def _check_secrets(path: Path, needs_token: bool) -> None:
    if path.is_file() and path.stat().st_mode & 0o077:
        log.warning("Other users can open %s. Keep them out with chmod 600.", path)
    is_readable = path.is_file() and os.access(path, os.R_OK)
    if needs_token and not (is_readable and b"ROBOT_APP_TOKEN" in path.read_bytes()):
        log.warning("Set ROBOT_APP_TOKEN in %s. Otherwise each start makes a new token, and logs it.", path)
