"""Routes that read the state and its history, and that hold or step simulated time."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Response, WebSocket
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from robot_app.console.gateway import RobotGateway
from robot_app.console.hub import StateHub
from robot_app.console.routes.websocket import respond_when_ready, stream
from robot_app.console.scene import MapPicture, NamedPose, Source, ZoneOutline, cached_map_picture, places, zones
from robot_app.console.stepper import Breakpoint, Stepper
from robot_app.telemetry.state import FloorState, TickState


class SceneAnswer(TypedDict):
    """What does not change with the ticks. `kiosk` is that page's URL; `can_hold` is whether time can be held.

    `ending` says how the run ended, once it has.
    """

    source: Source
    title: str
    map: MapPicture | None
    places: list[NamedPose]
    zones: list[ZoneOutline]
    missions: list[str]
    mission: str | None
    shop_file: str | None
    kiosk: str
    can_order: bool
    can_stop_fleet: bool
    can_hold: bool
    is_mapping: bool
    ending: str


class Breakpoints(BaseModel):
    """The nodes at which time is held when their status changes."""

    nodes: Annotated[list[Breakpoint], Field(max_length=100)]


def monitor_router(hub: StateHub, gateway: RobotGateway | None, kiosk_page: str) -> APIRouter:
    """The read-only routes, which every console has. `kiosk_page` is the kiosk's URL with its token."""
    router = APIRouter(prefix="/api", tags=["watching"])
    model = FloorState if hub.scene.source == "fleet" else TickState

    @router.get("/state", response_model=model)
    async def state() -> Response:
        """The newest tick. The WebSocket /api/stream sends the same, up to 20 times a second."""
        return await respond_when_ready(lambda: hub.newest)

    @router.get("/history/{tick}", response_model=model)
    async def past_state(tick: int) -> Response:
        """The state of an earlier tick, while the history holds it."""
        history = hub.history
        if found := history.state(tick):
            return Response(found, media_type="application/json")
        raise HTTPException(404, f"The history holds the ticks from {history.first} to {history.ticks - 1}.")

    @router.get("/scene")
    def scene() -> SceneAnswer:
        """The map, the places, the missions, and what this console may do."""
        source, title, shop, missions, mission, ending, can_stop_fleet = hub.scene
        return {
            "source": source,
            "title": title,
            "map": cached_map_picture(shop.grid, shop.keep_out) if shop.grid else None,
            "places": places(shop),
            "zones": zones(shop),
            "missions": list(missions),
            "mission": mission,
            "shop_file": gateway.shop_file.name if gateway and gateway.shop_file else None,
            "kiosk": kiosk_page,
            "can_order": gateway is not None and not ending,
            "can_stop_fleet": can_stop_fleet,
            "can_hold": hub.stepper is not None and not ending,
            "is_mapping": bool(gateway and gateway.live_map),
            "ending": ending,
        }

    @router.websocket("/stream")
    async def state_stream(socket: WebSocket) -> None:
        known_changes = 0

        def newest() -> bytes | None:
            nonlocal known_changes
            message, known_changes = hub.message(known_changes)
            return message

        await stream(socket, hub.notifier, newest)

    return router


def time_router(hub: StateHub, stepper: Stepper) -> APIRouter:
    """The routes that hold, run and step time. A real robot has none."""
    router = APIRouter(prefix="/api/time", tags=["simulated and recorded time"])

    def done() -> dict[str, bool]:
        hub.notifier.notify()
        return {"is_held": stepper.is_held}

    @router.post("/hold")
    async def hold() -> dict[str, bool]:
        """Hold time after the present tick."""
        stepper.hold(True)
        return done()

    @router.post("/run")
    async def run() -> dict[str, bool]:
        """Let time run again."""
        stepper.hold(False)
        return done()

    @router.post("/step")
    async def step() -> dict[str, bool]:
        """Holds, or takes one tick if time is held already."""
        stepper.step()
        return done()

    @router.post("/breakpoints")
    async def set_breakpoints(body: Breakpoints) -> dict[str, bool]:
        """Replace all breakpoints."""
        stepper.breakpoints = body.nodes
        return done()

    return router
