"""The console of a site: all robots on one map, the tree of any one of them, and their emergency stop."""

from collections.abc import Iterator
from contextlib import contextmanager

from behaviours.shop import Shop
from robot_app.console.address import ConsoleAddress
from robot_app.console.history import Activity
from robot_app.console.hub import StateHub
from robot_app.console.routes.fleet import fleet_router
from robot_app.console.scene import ConsoleScene
from robot_app.console.server import serve
from robot_app.fleet.state import FleetState, RobotState, SitePersonState
from robot_app.fleet.stops import FleetStops
from robot_app.telemetry.state import STATE_VERSION, FloorPerson, FloorRobot, FloorState
from robot_app.telemetry.state_builder import pose_state
from robot_app.telemetry.trees import tree_state


class FleetConsole:
    """A running console at `url`, to which the site's server publishes."""

    def __init__(self, hub: StateHub) -> None:
        self._hub, self.url = hub, ""
        self.robots: tuple[RobotState, ...] = ()  # as they were last shown

    def show(self, fleet: FleetState) -> None:
        """Publishes the fleet's present state as the next tick."""
        self.robots = fleet.robots
        floor: FloorState = {
            "version": STATE_VERSION,
            "tick": self._hub.history.ticks,
            "time": fleet.time,
            "robots": [_robot(robot) for robot in fleet.robots],
            "people": [_person(person) for person in fleet.people],
            "lasers": [
                {"name": laser.name, "pose": pose_state(laser.pose), "is_working": laser.is_working}
                for laser in fleet.lasers
            ],
            "is_linked": fleet.is_linked,
        }
        activities = [Activity.of(robot["name"], robot["mission"], robot["tree"]) for robot in floor["robots"]]
        self._hub.publish(floor, activities)


@contextmanager
def fleet_console(
    address: ConsoleAddress, shop: Shop, title: str = "site", stops: FleetStops | None = None
) -> Iterator[FleetConsole]:
    """Serves a fleet's console for the duration of a `with` block. It is read-only without the server's `stops`."""
    hub = StateHub(ConsoleScene("fleet", title, shop, can_stop_fleet=stops is not None))
    console = FleetConsole(hub)
    with serve(address, hub, more=fleet_router(stops, lambda: console.robots) if stops else None) as console.url:
        yield console


def _robot(robot: RobotState) -> FloorRobot:
    return {
        "name": robot.name,
        "is_online": robot.is_online,
        "pose": pose_state(robot.pose) if robot.pose else None,
        "radius": robot.radius,
        "mission": {
            "name": robot.mission or None,
            "mode": robot.mode if robot.is_online else "offline",
            "leaf": robot.leaf,
            "reason": robot.reason,
            "outcome": "",
        },
        "tree": tree_state(robot.tree) if robot.tree else None,
        "customer": robot.customer,
        "battery": robot.battery,
        "is_stop_unconfirmed": robot.is_stop_unconfirmed,
        "call": robot.call,
    }


def _person(person: SitePersonState) -> FloorPerson:
    x, y, vx, vy = (round(float(number), 2) for number in (*person.position, *person.velocity))
    help_status = "was offered help" if person.was_offered else "wants help" if person.wants_help else ""
    note = f"with {person.robot}" if person.robot else help_status
    return {"id": person.id, "x": x, "y": y, "vx": vx, "vy": vy, "is_partner": bool(person.robot), "note": note}
