"""The main loop of `site serve`, and its log."""

import secrets
from collections.abc import Generator, Iterable, Iterator

from missions.executive.modes import Mode
from robot_app.fleet.broker_address import BrokerAddress
from robot_app.fleet.mqtt import MqttLink
from robot_app.fleet.rounds import ScanRound
from robot_app.fleet.server import SiteServer
from robot_app.fleet.site_file import Site
from robot_app.fleet.state import FleetState
from robot_app.fleet.stops import FleetStops


def serve_site(
    site: Site, rounds: Iterable[ScanRound], broker: BrokerAddress, stops: FleetStops | None = None
) -> Generator[FleetState, None, None]:
    """Runs a server on an MQTT broker for as long as there are rounds. Yields its state ten times a second."""
    with MqttLink(broker, secrets.token_hex(6)) as link:
        server = SiteServer(site, link, stops=stops)
        for _, _, time, scans in rounds:
            if server.update(time, scans):
                yield server.state()


def state_changes(before: FleetState | None, after: FleetState) -> Iterator[str]:
    """Log lines for the operator: robots that connect or drop out, are matched, serve, make way or stop."""
    known = {robot.name: robot for robot in before.robots} if before else {}
    for robot in after.robots:
        old = known.get(robot.name)
        if old is None or old.is_online != robot.is_online:
            yield f"{robot.name} is {'online' if robot.is_online else 'offline'}"
        if robot.entity != (old.entity if old else None):
            yield f"{robot.name} is {'matched to nobody' if robot.entity is None else f'track {robot.entity}'}"
        if robot.customer is not None and (old is None or old.customer is None):
            yield f"{robot.name} serves person {robot.customer}"
        if robot.wait_at and not (old and old.wait_at):
            yield f"{robot.name} makes way"
        if robot.is_stop_unconfirmed and not (old and old.is_stop_unconfirmed):
            yield f"{robot.name} is told to stop"
        if robot.mode == Mode.STOPPED and not (old and old.mode == Mode.STOPPED):
            yield f"{robot.name} has its emergency stop on"
