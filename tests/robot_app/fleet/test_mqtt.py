"""Against a real mosquitto on loopback."""

import socket
import ssl
import subprocess
from contextlib import ExitStack
from itertools import count

import numpy as np
import pytest

from hardware.common.errors import InputError
from hardware.geometry import Pose
from robot_app.fleet.member import FleetMember
from robot_app.fleet.messages import Presence, RobotReport
from robot_app.fleet.server import SiteServer
from robot_app.fleet.site_file import FixedLaser, Site
from robot_app.simulation.shapes import circle
from tests.halls import POSES, rounds
from tests.rooms import until


class Unreliable:
    """Of what is sent, a fifth is lost, a fifth doubled, a fifth late by up to 4 s, and a tenth malformed."""

    def __init__(self, link):
        self._link, self._rng, self._late, self.receive = link, np.random.default_rng(0), [], link.receive

    @property
    def is_up(self):
        return self._link.is_up

    def send(self, topic, payload):
        draw = self._rng.random()
        delays = [] if draw < 0.2 else [0, 0] if draw < 0.4 else [self._rng.integers(1, 40)] if draw < 0.6 else [0]
        self._late += [(delay, topic, payload[: -9 if draw > 0.9 else None]) for delay in delays]
        for _, *message in (late for late in self._late if late[0] == 0):
            self._link.send(*message)
        self._late = [(delay - 1, *message) for delay, *message in self._late if delay]


def test_a_robot_is_corrected_over_a_bad_link_and_through_a_restart_of_the_broker(broker):
    broker.start()
    with broker.link() as server_link, broker.link("a") as robot_link:
        server = SiteServer(Site({"south": FixedLaser(POSES["south"])}), Unreliable(server_link))
        member, scans = FleetMember(Unreliable(robot_link), "a", "a"), rounds(lambda _: [circle(4, 3, 0.27)], 1e5)
        updates, steps = [], count()

        def step():
            now = next(steps) / 10
            member.send(RobotReport(session="a", time=now + 500, odometry=Pose(), frame=Pose(4.15, 3)))
            server.update(*next(scans))
            updates.append(update := member.news(now + 500))
            return update

        def is_corrected():
            return (update := step()) and update.fix and update.fix.frame.distance_to((4, 3)) < 0.08

        until(lambda: is_corrected() and server._registry.decoder.malformed and server.state().robots[0].entity)
        broker.stop()
        until(lambda: not (server_link.is_up or robot_link.is_up))
        updates.clear()
        until(lambda: step() is None and len(updates) > 40)
        assert not any(updates[20:])
        assert [(robot.is_online, robot.entity) for robot in server.state().robots] == [(False, None)]
        assert not server.state().is_linked
        broker.start()
        until(is_corrected)


def test_the_broker_sends_the_last_will_of_a_robot_that_dies(broker):
    def is_gone():
        wills = [Presence.decode(payload) for topic, payload in server.receive() if topic == "a/presence"]
        return any(not presence.is_online for presence in wills)

    broker.start()
    with broker.link() as server, broker.link("a") as robot:
        until(lambda: robot.send("a/report", b"") or server.receive())
        robot._client.socket().shutdown(socket.SHUT_RDWR)
        until(is_gone)


def test_a_broker_that_is_away_at_the_start_is_joined_later(broker, caplog):
    with broker.link("a") as link:
        assert not link.is_up
        assert "does not answer" in caplog.text
        broker.start()
        until(lambda: link.is_up)


def test_passwords_and_certificates_are_checked(broker, tmp_path):
    cert, key, passwords = tmp_path / "cert.pem", tmp_path / "key.pem", tmp_path / "passwords"
    request = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test -addext"
    names = "subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), names, "-out", cert, "-keyout", key], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "me", "secret"], check=True)
    broker.start(f"password_file {passwords}", f"cafile {cert}", f"certfile {cert}", f"keyfile {key}")
    with broker.link("a", f"mqtts://me:secret@127.0.0.1:{{}}?ca={cert}") as link:
        assert link.is_up
    for url, reason in (
        (f"mqtts://me:wrong@127.0.0.1:{{}}?ca={cert}", "refuses the login"),
        ("mqtts://me:secret@127.0.0.1:{}", "not trusted"),
        (f"mqtts://me:secret@127.0.0.1:{{}}?ca={passwords}", "holds no certificate"),
    ):
        with pytest.raises(InputError, match=reason), ExitStack() as stack:
            stack.enter_context(broker.link("a", url))


def test_certificates_from_mosquittos_recipe_pass_under_the_strict_default_of_python_3_13(
    broker, tmp_path, monkeypatch
):
    def strict(create=ssl.create_default_context, **options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict)
    key = "-nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
    for command in (
        f"req -new -x509 -extensions v3_ca {key} -subj /CN=authority -keyout ca.key -out ca.crt",
        f"req -new {key} -subj /CN=localhost -keyout server.key -out server.csr",
        "x509 -req -in server.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out server.crt",
    ):
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True, capture_output=True)
    files = f"cafile {tmp_path}/ca.crt", f"certfile {tmp_path}/server.crt", f"keyfile {tmp_path}/server.key"
    broker.start("allow_anonymous true", *files)
    with broker.link("a", f"mqtts://localhost:{{}}?ca={tmp_path}/ca.crt") as link:
        assert link.is_up
    for url, advice in (
        (f"mqtts://127.0.0.1:{{}}?ca={tmp_path}/ca.crt", "Use the host name that it is issued to"),
        ("mqtts://localhost:{}", "Give the authority that signed it"),
    ):
        with pytest.raises(InputError, match=advice), ExitStack() as stack:
            stack.enter_context(broker.link("a", url))
