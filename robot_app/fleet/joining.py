"""Connects a robot to a fleet, as `run --fleet URL` does."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager

from robot_app.fleet.broker_address import parse_broker_url, robot_name
from robot_app.fleet.member import FleetMember
from robot_app.fleet.mqtt import MqttLink


@contextmanager
def join_fleet(url: str) -> Iterator[FleetMember]:
    """Connects to the broker at `url`, and gives a member whose `run(robot, source)` replaces `robot.run(source)`.

    Unless the URL names the robot, it takes its computer's name. Raises InputError for a bad URL or a refused login. A
    broker that is away is tried again in the background.
    """
    address, session = parse_broker_url(url), secrets.token_hex(6)
    name = robot_name(address)
    with MqttLink(address, session, name) as link:
        yield FleetMember(link, name, session)
