"""The operator's orders. Each answers once the robot has taken it, with 409 if it was refused."""

import asyncio
from threading import Lock
from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import AliasChoices, BaseModel, ConfigDict, Field

from hardware.common.errors import InputError
from hardware.common.settings import Metres, fold_case
from hardware.geometry import Pose, wrap_angle
from missions.executive import orders
from missions.shop_files.place_writer import save_place
from robot_app.console.access import EMERGENCY_STOP
from robot_app.console.gateway import RobotGateway

_ANSWER_TIME = 3.0  # s; an order that the robot has not taken by then is answered with 202
_MAX_VIEW_LAG = 15  # ticks by which the view of somebody who drives by hand may be behind


class RequestBody(BaseModel):
    """The base of request bodies. Unknown fields and numbers that are not finite are refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class StartBody(RequestBody):
    """The mission to start, and its parameters. The default is the mission that the run began with."""

    mission: orders.Name | None = Field(None, validation_alias=AliasChoices("mission", "name"))
    parameters: dict[str, bool | int | float | str | list[str]] = Field({}, max_length=100)


class PersonBody(RequestBody):
    """A person, by the `id` that they have in the state's `people`."""

    id: int


class CallBody(RequestBody):
    """A call for help, by the `number` that it has in the state's `help_calls`."""

    number: int = Field(ge=0, le=2**53)


class PoseBody(RequestBody):
    """A pose on the map, in metres and radians."""

    x: Metres
    y: Metres
    theta: float = 0.0

    @property
    def pose(self) -> Pose:
        """The pose, with its heading wrapped to ±π."""
        return Pose(self.x, self.y, wrap_angle(self.theta))


class PlaceBody(RequestBody):
    """A name for a place. Without a pose, the place is where the robot stands.

    A place of that name is moved, unless `replace` is false.
    """

    name: orders.Name
    pose: PoseBody | None = None
    replace: bool = True


class DriveBody(RequestBody):
    """A velocity, in m/s forwards and rad/s to the left. `tick` is that of the newest state that the caller has."""

    linear: float = Field(0.0, ge=-10, le=10)
    angular: float = Field(0.0, ge=-10, le=10)
    tick: int | None = None


class ResetBody(RequestBody):
    """An explicit confirmation, so that no stray request resets the emergency stop."""

    confirm: Literal[True]


class Answer(BaseModel):
    """What became of a request, as a sentence for the user."""

    detail: str


def orders_router(gateway: RobotGateway) -> APIRouter:
    """The routes that give orders to the robot. They need the operator's token."""
    router = APIRouter(tags=["operating"], responses={202: {"model": Answer}, 409: {"model": Answer}})
    saving = Lock()

    async def submit(order: orders.Order) -> Answer:
        answer = asyncio.wrap_future(gateway.order(order))
        if not (await asyncio.wait([answer], timeout=_ANSWER_TIME))[0]:
            raise HTTPException(202, "The order waits for the robot's next tick.")
        if refusal := answer.result():
            raise HTTPException(409, refusal)
        return Answer(detail="Done.")

    @router.post("/api/mission/start")
    async def start(body: StartBody | None = None) -> Answer:
        """Start a mission, replacing any that is under way. /api/scene lists the missions."""
        body, first = body or StartBody.model_validate({}), gateway.hub.scene.mission
        name = body.mission or first or ""
        return await submit(orders.Start(name, {**(gateway.parameters if name == first else {}), **body.parameters}))

    @router.post("/api/staff-call/answer")
    async def answer_staff_call() -> Answer:
        """Tell the customer who has called for staff that somebody is on the way."""
        return await submit(orders.AnswerStaffCall())

    @router.post("/api/help/acknowledge")
    async def acknowledge_call(body: CallBody) -> Answer:
        """Say that somebody is dealing with a call for help."""
        return await submit(orders.AcknowledgeCall(body.number))

    @router.post("/api/mission/pause")
    async def pause() -> Answer:
        """Stop the wheels, and keep the mission for resuming."""
        return await submit(orders.PauseMission())

    @router.post("/api/mission/resume")
    async def resume() -> Answer:
        """Continue a paused mission."""
        return await submit(orders.Resume())

    @router.post("/api/mission/cancel")
    async def cancel() -> Answer:
        """Stop the wheels, and end the mission."""
        return await submit(orders.Cancel())

    @router.post("/api/mission/follow")
    async def follow(body: PersonBody) -> Answer:
        """Follow a tracked person."""
        return await submit(orders.FollowPerson(body.id))

    @router.post("/api/mission/go-to")
    async def go_to(body: PoseBody) -> Answer:
        """Drive to a pose on the map."""
        return await submit(orders.GoToPose(body.pose))

    @router.post("/api/drive")
    async def drive(body: DriveBody) -> Answer:
        """Drive by hand, in the mission `teleop`. Repeat it ten times a second: the robot stops when it is overdue."""
        is_late = body.tick is not None and gateway.hub.history.ticks - body.tick > _MAX_VIEW_LAG
        if is_late and (body.linear or body.angular):  # held up in the network, or sent by somebody who sees the past
            raise HTTPException(409, "The link is too slow to drive by: this order is over a second old.")
        return await submit(orders.DriveByHand(body.linear, body.angular))

    @router.post("/api/pose")
    async def set_pose(body: PoseBody) -> Answer:
        """Tell localisation where the robot is."""
        return await submit(orders.SetPose(body.pose))

    @router.post("/api/places")
    async def name_place(body: PlaceBody) -> Answer:
        """Name a place, and save it in the shop's file, if that is the user's own."""
        if not body.replace and fold_case(body.name) in map(fold_case, gateway.robot.shop.places):
            raise HTTPException(412, f"There is a place '{body.name}' already.")
        await submit(orders.NamePlace(body.name, body.pose.pose if body.pose else None))
        return Answer(detail=await asyncio.to_thread(save, body.name))

    def save(name: str) -> str:
        place = gateway.robot.shop.find_place(name)
        if gateway.shop_file is None or place is None:
            return f"'{name}' is known for this run. To keep places, give a shop file of your own."
        try:
            with saving:
                save_place(gateway.shop_file, place)
        except InputError as error:
            raise HTTPException(409, f"'{name}' is known for this run, but was not saved. {error}") from None
        return f"'{name}' is saved in {gateway.shop_file.name}."

    @router.post(EMERGENCY_STOP)
    async def emergency_stop() -> Answer:
        """Stops the wheels at once, and latches. No limit on rate or size applies."""
        return await submit(orders.EmergencyStop())

    @router.post(f"{EMERGENCY_STOP}/reset")
    async def reset(body: ResetBody) -> Answer:
        """Reset the emergency stop. The mission stays paused."""
        return await submit(orders.ResetStop())

    return router
