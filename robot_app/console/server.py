"""Runs the web server, uvicorn, in a thread beside the loop."""

import errno
import os
import re
import secrets
import socket
import sys
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import Thread

import uvicorn
from fastapi import APIRouter, FastAPI

from hardware.common.errors import InputError
from robot_app.console.access import AccessMiddleware, AccessPolicy, is_loopback
from robot_app.console.address import DEFAULT_PORT, ConsoleAddress
from robot_app.console.app import add_console_routes, pages_app, with_token
from robot_app.console.gateway import RobotGateway
from robot_app.console.hub import StateHub

_TOKEN = re.compile(r"[A-Za-z0-9._~-]{12,200}")
_CLOSING_TIME = 1.0  # s to wait for the server's thread to end
_START_POLL = 0.005  # s


def serve(
    address: ConsoleAddress, hub: StateHub, gateway: RobotGateway | None = None, more: APIRouter | None = None
) -> AbstractContextManager[str]:
    """Serves a console, as `serve_app` does. It is read-only without a `gateway` or `more` routes."""

    def app_for(access: AccessPolicy) -> FastAPI:
        add_console_routes(app := pages_app(), hub, gateway, access)
        if more:
            app.include_router(more)
        return app

    def pages(access: AccessPolicy) -> dict[str, str]:
        if address.token and _is_logged():  # whoever set it knows it, and the console links to the kiosk
            return {"Console": ""}
        kiosk = {"Customer's screen": with_token("kiosk", access.kiosk_token)} if gateway else {}
        return {"Console": with_token("", access.token), **kiosk}

    return serve_app(address, app_for, pages)


@contextmanager
def serve_app(
    address: ConsoleAddress, app_for: Callable[[AccessPolicy], FastAPI], pages: Callable[[AccessPolicy], dict[str, str]]
) -> Iterator[str]:
    """Serves an app behind the access control, within a `with` block, and gives its URL.

    The `pages`, by their titles, are printed on standard error. The first is the one that a browser opens.
    """
    with _listen(address) as listener:
        bound, port = listener.getsockname()[:2]
        access = access_for(address, bound)
        config = uvicorn.Config(
            AccessMiddleware(app_for(access), access),
            lifespan="off",
            log_config=None,
            log_level="critical",  # a caller's mistakes are told to the caller
            access_log=False,
            proxy_headers=False,
            server_header=False,
            ws_max_size=1024,
            ws_per_message_deflate=False,  # it would compress each state again for each viewer
            timeout_graceful_shutdown=1,
        )
        config.load()  # its imports would otherwise compete with the first ticks
        server = uvicorn.Server(config)
        thread = Thread(target=server.run, args=([listener],), name="console", daemon=True)
        thread.start()
        try:
            while thread.is_alive() and not server.started:
                time.sleep(_START_POLL)
            host = socket.gethostname() if bound in ("0.0.0.0", "::") else address.host
            url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
            _announce({title: f"{url}/{page}" for title, page in pages(access).items()}, address.opens_browser)
            yield url
        finally:
            server.should_exit = True
            thread.join(_CLOSING_TIME)


def _listen(address: ConsoleAddress) -> socket.socket:
    port = DEFAULT_PORT if address.port is None else address.port
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server((address.host, port), family=family)
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        if address.port is None and number == errno.EADDRINUSE:
            return _listen(address._replace(port=0))
        cause = os.strerror(number) if number > 0 else "there is no such address"
        where = f"{address.host}:{port}"
        raise InputError(f"The console cannot listen on {where}: {cause}. Choose another --port or --host.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def access_for(address: ConsoleAddress, bound: str) -> AccessPolicy:
    """The policy for a server that is `bound` to this IP address. It generates a token where one is needed.

    That is on any address but loopback, and with any extra host name, which implies a proxy through which others can
    call.
    """
    if address.token is not None and not _TOKEN.fullmatch(address.token):
        raise InputError("A token needs 12 to 200 letters, digits or signs of . _ ~ -. Choose another.")
    if is_loopback(bound) and not address.names:
        return AccessPolicy(address.token, frozenset({address.host.lower()}))
    names = (address.host, socket.gethostname(), f"{socket.gethostname()}.local", *address.names)
    return AccessPolicy(address.token or secrets.token_urlsafe(18), frozenset(name.lower() for name in names))


def _is_logged() -> bool:
    """Whether standard error goes into systemd's journal."""
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def _announce(urls: dict[str, str], opens_browser: bool) -> None:
    for title, url in urls.items():
        print(f"{title}: {url}", file=sys.stderr, flush=True)
    has_screen = sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}
    if opens_browser and has_screen:  # without a display, a text browser would take over the terminal
        Thread(target=webbrowser.open, args=(next(iter(urls.values())),), daemon=True).start()
