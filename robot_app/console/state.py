"""One tick as JSON: what the API serves, the history holds and a recording keeps.

Places are on the map, or in the odometry frame where there is none. Units are SI unless a name says otherwise.
"""

from typing import Literal

from pydantic_core import to_json
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

STATE_VERSION = 1

NodeStatus = Literal["idle", "running", "success", "failure"]


class NodeState(TypedDict):
    """`id` counts from 0, depth first. `reads` and `writes` are keys of the blackboard."""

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
    x: float
    y: float
    theta: float


class CommandState(TypedDict):
    linear: float
    angular: float


class GuardState(TypedDict):
    """The zone that must be clear is all within `reach` of the arc to standstill. `reason` says why it intervenes."""

    reason: str
    radius: float
    reach: float
    arc: list[list[float]]


class PersonState(TypedDict):
    """`weight`, `need` and `partner` are the user model's w, I and D. `covariance` is xx, xy and yy."""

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


class DetectionState(TypedDict):
    """`box` is left, top, right and bottom, as shares of the picture."""

    cue: str
    weight: float
    bearing: float
    distance: float
    box: list[float] | None


class CameraState(TypedDict):
    """`picture` is a JPEG in base64."""

    name: str
    stamp: float
    picture: str | None
    detections: list[DetectionState]


class LineState(TypedDict):
    tick: int
    time: float
    speaker: str
    text: str


class DeviceState(TypedDict):
    name: str
    is_ok: bool
    detail: str


class Moment(TypedDict):
    version: int
    tick: int
    time: float


class State(Moment):
    """`scan_cm` is x, y, x, y, ... of the laser returns. `conversation` holds the last few lines."""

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
    cameras: list[CameraState]
    blackboard: dict[str, str]
    conversation: list[LineState]
    devices: list[DeviceState]
    battery: float | None


class FloorRobot(TypedDict):
    name: str
    is_online: bool
    pose: PoseState | None
    radius: float
    mission: MissionState
    tree: NodeState | None
    customer: int | None
    battery: float | None


class FloorPerson(TypedDict):
    """`is_partner` says that a robot serves them."""

    id: int
    x: float
    y: float
    vx: float
    vy: float
    is_partner: bool
    note: str


class FloorLaser(TypedDict):
    name: str
    pose: PoseState
    is_working: bool


class FloorState(Moment):
    """What the console of a fleet shows in the place of a State."""

    robots: list[FloorRobot]
    people: list[FloorPerson]
    lasers: list[FloorLaser]
    is_linked: bool


def encode(state: object) -> bytes:
    """Numbers that are not finite become null, which browsers can parse."""
    return to_json(state, inf_nan_mode="null")


def walk(tree: NodeState) -> list[NodeState]:
    """In the order of the ids."""
    nodes, waiting = [], [tree]
    while waiting:
        nodes.append(waiting.pop())
        waiting += reversed(nodes[-1]["children"])
    return nodes


def statuses(tree: NodeState) -> str:
    """The first letter of each node's status."""
    return "".join(node["status"][0] for node in walk(tree))
