"""A WebSocket that always sends the newest message, and queues none."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from fastapi import HTTPException, Response, WebSocket, WebSocketDisconnect

from robot_app.console.hub import Notifier

MAX_VIEWERS = 32  # of one stream
_MIN_PERIOD = 0.05  # s between two messages
_HEARTBEAT = 1.0  # s after which a message is repeated, so that a page can tell silence from a broken link
_STALL_TIME = 10.0  # s after which a viewer that reads nothing is dropped
_FIRST_TICK_TIMEOUT = 10.0  # s


async def stream(socket: WebSocket, notifier: Notifier, newest: Callable[[], bytes | None]) -> None:
    """Sends `newest()` after each notification, until the viewer leaves or stalls. Refuses viewers over the limit."""
    if notifier.listeners >= MAX_VIEWERS:
        return await socket.close()
    with notifier.listening() as event:
        await socket.accept()
        tasks = [asyncio.create_task(work) for work in (_send(socket, event, newest), _until_closed(socket))]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()


async def _send(socket: WebSocket, event: asyncio.Event, newest: Callable[[], bytes | None]) -> None:
    with suppress(TimeoutError, WebSocketDisconnect, RuntimeError):
        while True:
            event.clear()
            due = time.monotonic() + _MIN_PERIOD
            if message := newest():
                async with asyncio.timeout(_STALL_TIME):
                    await socket.send_text(message.decode())
            with suppress(TimeoutError):
                async with asyncio.timeout(_HEARTBEAT):
                    await event.wait()
            if (early := due - time.monotonic()) > 0:  # never at a robot's own pace, which saves a wake-up
                await asyncio.sleep(early)


async def _until_closed(socket: WebSocket) -> None:
    """Returns when the viewer closes the socket or sends anything: the stream is one-way."""
    await socket.receive()


async def respond_when_ready(newest: Callable[[], bytes | None]) -> Response:
    """Responds with `newest()` as JSON. Before the first tick it waits, and then gives up with 503."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_FIRST_TICK_TIMEOUT):
            while (message := newest()) is None:
                await asyncio.sleep(_MIN_PERIOD)
            return Response(message, media_type="application/json")
    raise HTTPException(503, "The robot is still starting. Try again.")
