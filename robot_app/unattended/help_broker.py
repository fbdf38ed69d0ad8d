"""Publishes a message on an MQTT broker."""

import secrets
import time
from collections.abc import Callable

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from robot_app.fleet.broker_address import PASSWORD_VARIABLE, BrokerAddress
from robot_app.fleet.mqtt import tls_context
from robot_app.unattended.outbox import DeliveryError
from robot_app.unattended.webhook import network_cause


class HelpBroker:
    """The topic robot-app/SITE/ROBOT/help. Calls are rare, so each message has its own connection."""

    kind = "MQTT broker"

    def __init__(self, address: BrokerAddress, robot: str) -> None:
        """Raises InputError for a bad certificate. Nothing is sent yet."""
        self._address, self._topic = address, f"robot-app/{address.site}/{address.robot or robot}/help"
        self._tls = tls_context(address) if address.uses_tls else None

    def send(self, payload: bytes, timeout: float) -> None:
        """Publishes with QoS 1, and waits for the broker's acknowledgement. The message is not retained."""
        address, deadline = self._address, time.monotonic() + timeout
        client = Client(CallbackAPIVersion.VERSION2, f"robot-app-{secrets.token_hex(6)}", reconnect_on_failure=False)
        answers: list[ReasonCode] = []
        client.on_connect = lambda _client, _data, _flags, reason, _more: answers.append(reason)
        client.connect_timeout = timeout
        if address.user:
            client.username_pw_set(address.user, address.password)
        if self._tls:
            client.tls_set_context(self._tls)

        def serve_until(is_done: Callable[[], object]) -> None:
            while not is_done():
                if (left := deadline - time.monotonic()) <= 0:
                    raise TimeoutError
                if client.loop(left) != MQTTErrorCode.MQTT_ERR_SUCCESS and not is_done():
                    raise DeliveryError("it closes the connection")

        try:
            client.connect(address.host, address.port, keepalive=max(1, round(timeout)))
            serve_until(lambda: answers)
            if answers[0].is_failure:
                raise DeliveryError(f"it refuses the login. Check the user, and the password or {PASSWORD_VARIABLE}")
            serve_until(client.publish(self._topic, payload, qos=1).is_published)
        except DeliveryError:
            raise
        except Exception as error:  # paho raises errors of many kinds at a peer that speaks no MQTT
            raise DeliveryError(network_cause(error)) from None
        finally:
            client.disconnect()
