"""The JSON schema of one tick: what the API serves, the history holds and a recording stores.

Positions are on the map, or in the odometry frame where there is none. Units are SI unless a name says otherwise. The
class names are the schema names in /openapi.json.
"""

from typing import Literal, NotRequired

from pydantic_core import to_json
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

STATE_VERSION = 1

NodeStatus = Literal["idle", "running", "success", "failure"]


class NodeState(TypedDict):
    """One node of the tree. `id` counts from 0, depth first. `reads` and `writes` are keys of the blackboard."""

    id: int
    name: str
    kind: str
    status: NodeStatus
    reason: str
    ports: dict[str, str]
    reads: list[str]
    writes: list[str]
    children: list["NodeState"]


class MissionState(TypedDict):
    """`name` is null between missions. `outcome` says how the last one ended."""

    name: str | None
    mode: str
    leaf: str
    reason: str
    outcome: str


class PoseState(TypedDict):
    """A position in metres, and a heading in radians anticlockwise from the x axis."""

    x: float
    y: float
    theta: float


class CommandState(TypedDict):
    """The velocity sent to the base, after the guard, in m/s and rad/s."""

    linear: float
    angular: float


class GuardState(TypedDict):
    """The zone that must be clear is all within `reach` of the arc to standstill. `reason` says why it intervenes."""

    reason: str
    radius: float
    reach: float
    arc: list[list[float]]


class BlockerState(TypedDict):
    """What holds the robot up. `name` reads after "blocked by"."""

    name: str
    x: float
    y: float


class PersonState(TypedDict):
    """One tracked person.

    `weight` is the belief that this is a person (w), `need` their need for interaction (I), and `partner` the
    belief that they are the robot's partner (D). `reasons` lists the terms behind those three. `covariance` is xx,
    xy and yy. `unseen` is the seconds since they were last seen. Without `has_shown_life` it may be furniture.
    """

    id: int
    x: float
    y: float
    vx: float
    vy: float
    covariance: list[float]
    weight: float
    need: float
    partner: float
    is_partner: bool
    unseen: float
    reasons: dict[str, dict[str, float]]
    has_shown_life: NotRequired[bool]


class DetectionState(TypedDict):
    """One cue that a camera found. `box` is left, top, right and bottom, as fractions of the picture.

    A face has `facing`, from 0 to 1. A body may have the id of its `person`, and during a visit their `match`: the log
    odds that they wear the partner's clothes.
    """

    cue: str
    weight: float
    bearing: float
    distance: float
    box: list[float] | None
    facing: NotRequired[float]
    person: NotRequired[int]
    match: NotRequired[float]


class CameraState(TypedDict):
    """A camera's newest detections. `picture` is a JPEG in base64."""

    name: str
    stamp: float
    picture: str | None
    detections: list[DetectionState]


class LineState(TypedDict):
    """One line of the conversation. `speaker` is operator, customer, robot or report."""

    tick: int
    time: float
    speaker: str
    text: str


class DeviceState(TypedDict):
    """A device's health. `detail` is its rate or its fault, in words."""

    name: str
    is_ok: bool
    detail: str


class StateHeader(TypedDict):
    """The fields that a robot's state and a fleet's state share."""

    version: int
    tick: int
    time: float


class StaffCallState(TypedDict):
    """A customer's call for staff that nobody has answered: the nearest place, and the `time` of the call."""

    place: str
    time: float


class HelpCallState(TypedDict):
    """An open call for help. `place` is the nearest named one, or empty if the robot was lost."""

    number: int
    topic: str
    text: str
    place: str
    time: float
    is_acknowledged: bool


class TickState(StateHeader):
    """One tick of one robot. `scan_cm` is x, y, x, y, ... of the laser returns. `conversation` is the last lines."""

    tick_ms: float
    mission: MissionState
    tree: NodeState
    pose: PoseState
    is_lost: bool
    command: CommandState
    guard: GuardState
    people: list[PersonState]
    scan_cm: list[int]
    path: list[list[float]]
    blocker: NotRequired[BlockerState | None]
    cameras: list[CameraState]
    blackboard: dict[str, str]
    conversation: list[LineState]
    devices: list[DeviceState]
    battery: float | None
    staff_call: NotRequired[StaffCallState | None]
    help_calls: NotRequired[list[HelpCallState]]


TickState.__name__ = TickState.__qualname__ = "State"  # its released name in /openapi.json


class FloorRobot(TypedDict):
    """One robot of a fleet. `customer` is the id of the person whom it serves, and `call` its call for help."""

    name: str
    is_online: bool
    pose: PoseState | None
    radius: float
    mission: MissionState
    tree: NodeState | None
    customer: int | None
    battery: float | None
    is_stop_unconfirmed: NotRequired[bool]
    call: NotRequired[str | None]


class FloorPerson(TypedDict):
    """A person whom the site tracks. `is_partner` says that a robot serves them."""

    id: int
    x: float
    y: float
    vx: float
    vy: float
    is_partner: bool
    note: str


class FloorLaser(TypedDict):
    """One of the site's fixed lasers."""

    name: str
    pose: PoseState
    is_working: bool


class FloorState(StateHeader):
    """One tick of a fleet, served instead of a `TickState`. `is_linked` says that the server reaches the broker."""

    robots: list[FloorRobot]
    people: list[FloorPerson]
    lasers: list[FloorLaser]
    is_linked: bool


def encode(state: object) -> bytes:
    """JSON in which numbers that are not finite become null, so that browsers can parse it."""
    return to_json(state, inf_nan_mode="null")


def walk(tree: NodeState) -> list[NodeState]:
    """All nodes of a tree, depth first, which is the order of their ids."""
    nodes, waiting = [], [tree]
    while waiting:
        nodes.append(waiting.pop())
        waiting += reversed(nodes[-1]["children"])
    return nodes


def statuses(tree: NodeState) -> str:
    """The first letter of each node's status."""
    return "".join(node["status"][0] for node in walk(tree))
