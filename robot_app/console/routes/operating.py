"""The operator's orders. Each answers once the robot has taken it, with 409 if it was refused."""

import asyncio
from threading import Lock
from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import AliasChoices, BaseModel, ConfigDict, Field

from hardware.errors import InputError
from hardware.geometry import Pose, wrap_angle
from hardware.settings import Metres
from robot_app import orders
from robot_app.config.saving import save_place
from robot_app.console.access import EMERGENCY_STOP
from robot_app.console.desk import Desk

_ANSWER_TIME = 3.0  # s


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class StartBody(Body):
    """Without a mission, the one that the run began with."""

    mission: orders.Name | None = Field(None, validation_alias=AliasChoices("mission", "name"))
    parameters: dict[str, bool | int | float | str | list[str]] = Field({}, max_length=100)


class PersonBody(Body):
    id: int


class PoseBody(Body):
    """On the map, in metres and radians."""

    x: Metres
    y: Metres
    theta: float = 0.0

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, wrap_angle(self.theta))


class PlaceBody(Body):
    """Without a pose, where the robot stands."""

    name: orders.Name
    pose: PoseBody | None = None


class ResetBody(Body):
    confirm: Literal[True]


class Answer(BaseModel):
    detail: str


def operating(desk: Desk) -> APIRouter:
    router = APIRouter(tags=["operating"], responses={202: {"model": Answer}, 409: {"model": Answer}})
    saving = Lock()

    async def give(order: orders.Order) -> Answer:
        answer = asyncio.wrap_future(desk.order(order))
        if not (await asyncio.wait([answer], timeout=_ANSWER_TIME))[0]:
            raise HTTPException(202, "The order waits for the robot's next tick.")
        if refusal := answer.result():
            raise HTTPException(409, refusal)
        return Answer(detail="Done.")

    @router.post("/api/mission/start")
    async def start(body: StartBody | None = None) -> Answer:
        """In the place of any mission that is under way. /api/scene lists the missions."""
        body, first = body or StartBody.model_validate({}), desk.hub.scene.mission
        name = body.mission or first or ""
        return await give(orders.Start(name, {**(desk.parameters if name == first else {}), **body.parameters}))

    @router.post("/api/mission/pause")
    async def pause() -> Answer:
        return await give(orders.Pause())

    @router.post("/api/mission/resume")
    async def resume() -> Answer:
        return await give(orders.Resume())

    @router.post("/api/mission/cancel")
    async def cancel() -> Answer:
        return await give(orders.Cancel())

    @router.post("/api/mission/follow")
    async def follow(body: PersonBody) -> Answer:
        return await give(orders.FollowPerson(body.id))

    @router.post("/api/mission/go-to")
    async def go_to(body: PoseBody) -> Answer:
        return await give(orders.GoTo(body.pose))

    @router.post("/api/pose")
    async def set_pose(body: PoseBody) -> Answer:
        return await give(orders.SetPose(body.pose))

    @router.post("/api/places")
    async def name_place(body: PlaceBody) -> Answer:
        """Also saves it in the shop's file, if that is the user's own."""
        await give(orders.NamePlace(body.name, body.pose.pose if body.pose else None))
        return Answer(detail=await asyncio.to_thread(save, body.name))

    def save(name: str) -> str:
        place = desk.robot.shop.find_place(name)
        if desk.shop_file is None or place is None:
            return f"'{name}' is known for this run. To keep places, give a shop file of your own."
        try:
            with saving:
                save_place(desk.shop_file, place)
        except InputError as error:
            raise HTTPException(409, f"'{name}' is known for this run, but was not saved. {error}") from None
        return f"'{name}' is saved in {desk.shop_file.name}."

    @router.post(EMERGENCY_STOP)
    async def emergency_stop() -> Answer:
        """Stops the wheels at once, and latches. No limit on rate or size applies."""
        return await give(orders.EmergencyStop())

    @router.post(f"{EMERGENCY_STOP}/reset")
    async def reset(body: ResetBody) -> Answer:
        """Leaves the mission paused."""
        return await give(orders.ResetStop())

    return router
