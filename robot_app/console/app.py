"""The web application: the pages, and those parts of the API that this run can serve."""

from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from robot_app.console.access import AccessPolicy
from robot_app.console.gateway import RobotGateway
from robot_app.console.hub import StateHub
from robot_app.console.routes.kiosk import kiosk_router
from robot_app.console.routes.mapping import mapping_router
from robot_app.console.routes.microphone import microphone_router
from robot_app.console.routes.monitor import monitor_router, time_router
from robot_app.console.routes.orders import orders_router
from robot_app.console.routes.report import report_router
from robot_app.telemetry.state import STATE_VERSION

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_DESCRIPTION = "Where the server has a token, send it as `Authorization: Bearer TOKEN`."


def pages_app() -> FastAPI:
    """An app that serves the pages, which hold no data. It has no part of the API yet."""
    # FastAPI's own pages for the schema load scripts from the network.
    app = FastAPI(
        title="robot-app", description=_DESCRIPTION, version=str(STATE_VERSION), docs_url=None, redoc_url=None
    )
    files = {path.name: (path.read_bytes(), _TYPES[path.suffix]) for path in _STATIC.iterdir() if path.suffix in _TYPES}

    @app.get("/static/{name}", include_in_schema=False)
    async def static(name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        return Response(files[name][0], media_type=files[name][1])

    @app.get("/", include_in_schema=False)
    async def console() -> Response:
        return await static("console.html")

    @app.get("/kiosk", include_in_schema=False)
    async def kiosk() -> Response:
        return await static("kiosk.html")

    @app.get("/edit", include_in_schema=False)
    async def editor() -> Response:
        return await static("editor.html")

    @app.get("/report", include_in_schema=False)
    async def report() -> Response:
        return await static("report.html")

    @app.exception_handler(RequestValidationError)
    async def explain(_: Request, error: RequestValidationError) -> Response:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"]))[:100].encode(errors="replace").decode()
        return JSONResponse({"detail": f"{where}: {problem['msg'].removeprefix('Value error, ')}."}, 422)

    return app


def add_console_routes(app: FastAPI, hub: StateHub, gateway: RobotGateway | None, access: AccessPolicy) -> None:
    """Adds the console's part of the API. Without a `gateway` it is read-only, and has no order or kiosk routes."""
    app.include_router(monitor_router(hub, gateway, with_token("kiosk", access.kiosk_token)))
    if hub.stepper:
        app.include_router(time_router(hub, hub.stepper))
    if gateway:
        app.include_router(orders_router(gateway))
        app.include_router(kiosk_router(gateway))
        app.include_router(microphone_router(gateway.microphone))
        app.include_router(report_router(gateway.state_folder))
    if gateway and gateway.live_map:
        app.include_router(mapping_router(gateway.live_map))
    app.openapi_schema = None  # made again, with these routes


def with_token(page: str, token: str | None) -> str:
    """A page's URL with the token in its fragment, which browsers do not send to servers or proxies."""
    return f"{page}#token={token}" if token else page
