"""All that the customer's screen may do: read its own state, search the articles, and reply."""

from typing import Annotated

from fastapi import APIRouter, Query, Response, WebSocket
from pydantic import Field
from typing_extensions import TypedDict

from behaviours.dialog import Intent, Reply
from robot_app.console.desk import Desk
from robot_app.console.kiosk import KioskState
from robot_app.console.routes.operating import Answer, Body
from robot_app.console.routes.streaming import once_there, stream

_MOST_FOUND = 24


class ReplyBody(Body):
    """`words` are articles, one a line, or one of the choices."""

    intent: Intent
    words: str = Field("", max_length=2500)


class Article(TypedDict):
    name: str
    place: str


def serving(desk: Desk) -> APIRouter:
    router = APIRouter(prefix="/api/kiosk", tags=["the customer's screen"])

    @router.get("/state", response_model=KioskState)
    async def kiosk_state() -> Response:
        """The WebSocket /api/kiosk/stream sends the same whenever it changes."""
        return await once_there(lambda: desk.kiosk_state)

    @router.get("/articles")
    def search(q: Annotated[str, Query(max_length=200)] = "") -> dict[str, list[Article]]:
        shop = desk.robot.shop
        names = shop.search_articles(q, _MOST_FOUND)
        return {"articles": [{"name": name, "place": shop.translate(shop.articles[name].name)} for name in names]}

    @router.post("/reply")
    async def reply(body: ReplyBody) -> Answer:
        """One that makes no sense at the dialog's present stage is ignored."""
        desk.robot.hear(Reply(body.intent, body.words))
        return Answer(detail="Heard.")

    @router.post("/touch")
    async def touch() -> Answer:
        desk.robot.touch()
        return Answer(detail="Felt.")

    @router.websocket("/stream")
    async def kiosk_stream(socket: WebSocket) -> None:
        await stream(socket, desk.kiosk_bell, lambda: desk.kiosk_state)

    return router
