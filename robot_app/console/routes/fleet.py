"""The emergency stop of a fleet."""

import asyncio
import time
from collections.abc import Callable, Sequence

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel

from robot_app.console.access import EMERGENCY_STOP
from robot_app.fleet.state import RobotState
from robot_app.fleet.stops import FleetStops

_ANSWER_TIME = 3.0  # s for which the answer waits for the robots' confirmations
_POLL_PERIOD = 0.05  # s


class StopAnswer(BaseModel):
    """The names of the robots that have latched the stop, and of those that may still be moving."""

    detail: str
    confirmed: list[str]
    unconfirmed: list[str]


def fleet_router(stops: FleetStops, robots: Callable[[], Sequence[RobotState]]) -> APIRouter:
    """The route that stops one robot or all. `robots` gives those that the server knows."""
    router = APIRouter(tags=["operating"], responses={202: {"model": StopAnswer}})

    @router.post(EMERGENCY_STOP)
    async def emergency_stop(response: Response, robot: str | None = None) -> StopAnswer:
        """Latch the emergency stop of this robot, or of all. The status is 202 unless each has confirmed it."""
        chosen = {each.name: each for each in robots() if robot in (None, each.name)}
        if not chosen:
            raise HTTPException(404, f"No robot{'' if robot is None else ' of that name'} has reported to this server.")
        stops.order(chosen)
        deadline = time.monotonic() + _ANSWER_TIME
        reachable = [name for name, each in chosen.items() if each.is_online and each.takes_stops]
        while any(map(stops.unconfirmed, reachable)) and time.monotonic() < deadline:
            await asyncio.sleep(_POLL_PERIOD)
        unconfirmed = [name for name in chosen if stops.unconfirmed(name)]
        confirmed = [name for name in chosen if name not in unconfirmed]
        sentences = [f"Stopped: {', '.join(confirmed)}."] if confirmed else []
        if unconfirmed:
            response.status_code = 202
            sentences.append(f"Not confirmed: {', '.join(f'{name} ({_cause(chosen[name])})' for name in unconfirmed)}.")
        return StopAnswer(detail=" ".join(sentences), confirmed=confirmed, unconfirmed=unconfirmed)

    return router


def _cause(robot: RobotState) -> str:
    if not robot.takes_stops:
        return "its release takes no stop from the fleet"
    return "no answer" if robot.is_online else "offline"
