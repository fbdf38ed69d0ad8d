"""The link through an MQTT broker. paho's thread connects, and connects again whenever the broker comes back."""

import logging
import ssl
import sys
import threading
from collections import deque
from typing import Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from hardware.common.errors import InputError
from robot_app.fleet.broker_address import PASSWORD_VARIABLE, BrokerAddress
from robot_app.fleet.link import DIRECTIVE, INBOX_SIZE, PRESENCE, REPORT
from robot_app.fleet.messages import MAX_BYTES, Presence

log = logging.getLogger(__name__)

_KEEP_ALIVE = 5  # s; the broker sends the last will after one and a half of these in silence
_RECONNECT_DELAYS = 1, 2  # s between attempts, at first and at most
_CONNECT_TIMEOUT = 5.0  # s to wait for the broker at the start
_MAX_UNSENT = 500  # messages, beyond which a stalled connection gets no more
_CERTIFICATE_ADVICE = {  # by OpenSSL's verification error
    **dict.fromkeys((2, 7, 19, 20, 21), "Give the authority that signed it with ca=FILE."),
    **dict.fromkeys((9, 10), "Check this computer's date, or renew the certificate."),
    18: "Give it with ca=FILE. If an authority signed it, the two need different subjects.",
    **dict.fromkeys((62, 64), "Use the host name that it is issued to, or add this host to its subjectAltName."),
}


class MqttLink:
    """A `MessageLink` over MQTT, connected for the length of a `with` block.

    Reports and directives use QoS 0 and are not retained, so the broker never delivers an old order.
    """

    def __init__(self, address: BrokerAddress, session: str, robot: str | None = None) -> None:
        """A link for the robot of that name, or without a name for the server."""
        self._address, self._session, self._robot = address, session, robot
        self._root = f"robot-app/{address.site}/"
        self._presence_topic = f"{self._root}{robot}/{PRESENCE}" if robot else f"{self._root}{PRESENCE}"
        self._inbox: deque[tuple[str, bytes]] = deque(maxlen=INBOX_SIZE)
        self._answered, self._refusal = threading.Event(), ""
        self._send_slots = threading.Semaphore(_MAX_UNSENT)
        self.is_up = self._was_up = False
        client = self._client = Client(CallbackAPIVersion.VERSION2, f"robot-app-{session}")
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_disconnect, client.on_message = self._on_disconnect, self._on_message
        client.on_publish = lambda *_: self._send_slots.release()
        client.will_set(self._presence_topic, self._presence(False), qos=1, retain=True)
        client.reconnect_delay_set(*_RECONNECT_DELAYS)
        if address.user:
            client.username_pw_set(address.user, address.password)
        if address.uses_tls:
            client.tls_set_context(tls_context(address))

    def __enter__(self) -> Self:
        """Connects. Raises InputError if the broker refuses; one that is away is tried again in the background."""
        self._client.connect_async(self._address.host, self._address.port, _KEEP_ALIVE)
        self._client.loop_start()
        self._answered.wait(_CONNECT_TIMEOUT)
        if self._refusal:
            self.__exit__()
            raise InputError(f"The broker at {self._address} {self._refusal}")
        if not self.is_up:
            log.warning("the broker at %s does not answer; going on without it, and trying again", self._address)
        return self

    def __exit__(self, *_: object) -> None:
        if self.is_up:
            self.is_up = False
            self._client.publish(self._presence_topic, self._presence(False), retain=True)
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, topic: str, payload: bytes) -> None:
        """Publishes under the site's root topic. The message is dropped while the link is down or stalled."""
        if self.is_up and self._send_slots.acquire(blocking=False):
            self._client.publish(self._root + topic, payload)

    def receive(self) -> list[tuple[str, bytes]]:
        """Empties the inbox, and returns its payloads with their topics, relative to the site's root."""
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def _presence(self, is_online: bool) -> bytes:
        return Presence(session=self._session, is_online=is_online).encode()

    def _on_connect(self, client: Client, _data: object, _flags: object, reason: ReasonCode, _more: object) -> None:
        if reason.is_failure:
            self._refuse(
                f"refuses the login ({reason}). Check the URL's user, and the password or {PASSWORD_VARIABLE}."
            )
        else:
            topics = [f"{self._robot}/{DIRECTIVE}"] if self._robot else [f"+/{REPORT}", f"+/{PRESENCE}"]
            client.subscribe([(self._root + topic, 0) for topic in topics])
            client.publish(self._presence_topic, self._presence(True), qos=1, retain=True)
            if self._was_up:
                log.warning("the broker at %s is back", self._address)
            self._send_slots, self._refusal = threading.Semaphore(_MAX_UNSENT), ""
            self.is_up = self._was_up = True
        self._answered.set()

    def _on_connect_fail(self, *_: object) -> None:
        error = sys.exception()  # paho calls this while it handles the error, and does not pass it on
        if isinstance(error, ssl.SSLCertVerificationError):
            advice = _CERTIFICATE_ADVICE.get(error.verify_code, "Issue the broker's certificate anew.")
            self._refuse(f"has a certificate that is not trusted ({error.verify_message.rstrip('.')}). {advice}")
        self._answered.set()

    def _refuse(self, refusal: str) -> None:
        if self._answered.is_set() and refusal != self._refusal:
            log.warning("the broker at %s %s", self._address, refusal)
        self._refusal = refusal

    def _on_disconnect(self, *_: object) -> None:
        if self.is_up:
            log.warning("lost the broker at %s; going on without it, and trying again", self._address)
        self.is_up = False
        self._answered.set()

    def _on_message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        if not message.retain:  # whatever the broker has stored is old
            self._inbox.append((message.topic.removeprefix(self._root), bytes(message.payload[: MAX_BYTES + 1])))


def tls_context(address: BrokerAddress) -> ssl.SSLContext:
    """The context for the address's certificates. Raises InputError if one cannot be used."""
    try:
        context = ssl.create_default_context(cafile=address.ca)
    except ssl.SSLError:
        raise InputError("holds no certificate. Give the authority's, in PEM form.", address.ca) from None
    if address.ca:
        # From Python 3.13 on, the default demands extensions that certificates made by mosquitto's recipe lack.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if address.cert:
        try:
            context.load_cert_chain(address.cert, address.key, password="")
        except ssl.SSLError:
            raise InputError("cannot be used. Give it and its key in PEM form, unencrypted.", address.cert) from None
    return context
