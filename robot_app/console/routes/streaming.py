"""A WebSocket that always sends the newest message, and queues none."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from fastapi import HTTPException, Response, WebSocket, WebSocketDisconnect

from robot_app.console.hub import Bell

MOST_VIEWERS = 32
_SHORTEST_PERIOD = 0.05  # s
_HEARTBEAT = 1.0  # s after which a message is repeated, so that a page can tell silence from a broken link
_STALL_TIME = 10.0  # s after which a viewer that reads nothing is dropped
_FIRST_TICK_TIME = 10.0  # s


async def stream(socket: WebSocket, bell: Bell, newest: Callable[[], bytes | None]) -> None:
    if bell.listeners >= MOST_VIEWERS:
        return await socket.close()
    with bell.listening() as rung:
        await socket.accept()
        tasks = [asyncio.create_task(work) for work in (_send(socket, rung, newest), _until_closed(socket))]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()


async def _send(socket: WebSocket, rung: asyncio.Event, newest: Callable[[], bytes | None]) -> None:
    with suppress(TimeoutError, WebSocketDisconnect, RuntimeError):
        while True:
            rung.clear()
            if message := newest():
                async with asyncio.timeout(_STALL_TIME):
                    await socket.send_text(message.decode())
            await asyncio.sleep(_SHORTEST_PERIOD)
            with suppress(TimeoutError):
                async with asyncio.timeout(_HEARTBEAT):
                    await rung.wait()


async def _until_closed(socket: WebSocket) -> None:
    """The stream takes no messages: one ends it."""
    await socket.receive()


async def once_there(newest: Callable[[], bytes | None]) -> Response:
    """A caller who comes before the first tick waits for it."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_FIRST_TICK_TIME):
            while (message := newest()) is None:
                await asyncio.sleep(_SHORTEST_PERIOD)
            return Response(message, media_type="application/json")
    raise HTTPException(503, "The robot is still starting. Try again.")
