"""Posts a message to a webhook."""

import base64
import os
import re
import socket
import ssl
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from threading import Event, Timer
from urllib.parse import quote, unquote, urlsplit

from hardware.common.errors import InputError
from robot_app.unattended.outbox import DeliveryError

TOKEN_VARIABLE = "ROBOT_APP_WEBHOOK_TOKEN"
_PASSING_REFUSALS = (408, 425, 429)  # statuses below 500 after which another attempt may succeed
_URL_SIGNS = "%/?:@!$&'()*+,;=[]"


class Webhook:
    """An http or https URL that takes JSON. The URL is often the secret, so no message repeats any part of it."""

    kind = "webhook"

    def __init__(self, url: str) -> None:
        """Raises InputError for a bad URL or token. Nothing is sent yet."""
        try:
            parts = urlsplit(url)
            self._host, port = (parts.hostname or "").encode("idna").decode(), parts.port
            target = f"{parts.path or '/'}?{parts.query}" if parts.query else parts.path or "/"
            self._target = quote(target, _URL_SIGNS)
            if not re.fullmatch(r"[\w.:%-]+", self._host) or port == 0:
                raise ValueError
        except ValueError:
            example = "https://example.org/hooks/robot"
            raise InputError(f"The webhook's URL has a bad host or port. Write it as in {example}.") from None
        self._tls = ssl.create_default_context() if parts.scheme == "https" else None
        self._port = port or (443 if self._tls else 80)
        self._headers = {"Content-Type": "application/json", "User-Agent": "robot-app"}
        if parts.username:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}".encode(errors="replace")
            self._headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
        elif token := os.environ.get(TOKEN_VARIABLE, "").strip():
            if not re.fullmatch(r"[!-~]+", token):
                raise InputError(f"{TOKEN_VARIABLE} may hold only ASCII letters, digits and signs, and no spaces.")
            self._headers["Authorization"] = f"Bearer {token}"

    def send(self, payload: bytes, timeout: float) -> None:
        """Posts the payload. Any status of 2xx is a delivery. No redirect is followed, and no body is read."""
        status, retry_after = self._post(payload, timeout)
        if not 200 <= status < 300:
            is_final = status < 500 and status not in _PASSING_REFUSALS
            advice = ". Check its URL and token" if is_final else ""
            pause = float(retry_after) if re.fullmatch(r"[0-9]{1,9}", retry_after) else 0.0
            raise DeliveryError(f"it answers with status {status}{advice}", is_final, pause)

    def _post(self, payload: bytes, timeout: float) -> tuple[int, str]:
        connection = (
            HTTPSConnection(self._host, self._port, timeout=timeout, context=self._tls)
            if self._tls
            else HTTPConnection(self._host, self._port, timeout=timeout)
        )
        is_late = Event()

        def cut_off() -> None:  # the socket's own time-out starts again with each byte
            is_late.set()
            with suppress(OSError, AttributeError):  # not connected yet, or closed already
                connection.sock.shutdown(socket.SHUT_RDWR)

        timer = Timer(timeout, cut_off)
        timer.daemon = True
        timer.start()
        try:
            with closing(connection):
                connection.request("POST", self._target, payload, self._headers)
                with connection.getresponse() as response:
                    return response.status, response.getheader("Retry-After", "")
        except (OSError, HTTPException, ValueError) as error:
            raise DeliveryError(network_cause(TimeoutError() if is_late.is_set() else error)) from None
        finally:
            timer.cancel()


def network_cause(error: Exception) -> str:
    """Why a connection failed, in words that hold no address and nothing that the other side sent."""
    if isinstance(error, TimeoutError):
        return "it does not answer in time"
    if isinstance(error, ssl.SSLCertVerificationError):
        return "its certificate is not trusted"
    if isinstance(error, ssl.SSLError):
        return "TLS fails"
    if isinstance(error, socket.gaierror):
        return "its host name is not found"
    number = getattr(error, "errno", None)
    return os.strerror(number).lower() if number else "its answer is broken"
