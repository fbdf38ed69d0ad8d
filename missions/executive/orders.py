"""What an operator, a script or the fleet may ask of a robot. Orders are frozen, and go to and from JSON."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field, StringConstraints, TypeAdapter
from pydantic.dataclasses import dataclass

from hardware.common.settings import MAX_COORDINATE
from hardware.geometry import Pose

_STRICT = ConfigDict(extra="forbid", allow_inf_nan=False)


def _within_limits(pose: Pose) -> Pose:
    if not all(abs(value) <= MAX_COORDINATE for value in pose):
        raise ValueError(f"x, y and theta should be numbers within ±{MAX_COORDINATE:g}")
    return pose


def _printable(name: str) -> str:
    if not name.isprintable():
        raise ValueError("should hold no control characters")
    return name


MapPose = Annotated[Pose, AfterValidator(_within_limits)]
Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100), AfterValidator(_printable)
]


@dataclass(frozen=True, config=_STRICT)
class Start:
    """Starts one of the robot's `missions`, replacing any that is under way. It never names a file."""

    mission: Name
    parameters: dict[str, bool | int | float | str | list[str]] = Field(default_factory=dict, max_length=100)
    kind: Literal["start"] = "start"


@dataclass(frozen=True, config=_STRICT)
class PauseMission:
    """Stops the wheels and holds the mission where it is."""

    kind: Literal["pause"] = "pause"


@dataclass(frozen=True, config=_STRICT)
class Resume:
    """Continues a paused mission."""

    kind: Literal["resume"] = "resume"


@dataclass(frozen=True, config=_STRICT)
class Cancel:
    """Stops the wheels and ends the mission."""

    kind: Literal["cancel"] = "cancel"


@dataclass(frozen=True, config=_STRICT)
class EmergencyStop:
    """Stops the wheels, and refuses to move until `ResetStop`."""

    kind: Literal["emergency_stop"] = "emergency_stop"


@dataclass(frozen=True, config=_STRICT)
class ResetStop:
    """Releases the emergency stop. The mission stays paused, so that a reset alone moves nothing."""

    kind: Literal["reset_stop"] = "reset_stop"


@dataclass(frozen=True, config=_STRICT)
class SetPose:
    """Tells the robot where it is on the map."""

    pose: MapPose
    kind: Literal["set_pose"] = "set_pose"


@dataclass(frozen=True, config=_STRICT)
class FollowPerson:
    """Follows the person with this track id until they are lost, replacing any mission."""

    id: int
    kind: Literal["follow_person"] = "follow_person"


@dataclass(frozen=True, config=_STRICT)
class GoToPose:
    """Drives to a pose on the map, replacing any mission."""

    pose: MapPose
    kind: Literal["go_to"] = "go_to"


@dataclass(frozen=True, config=_STRICT)
class NamePlace:
    """Names a pose, by default the robot's, for this run. `save_place` writes it to the shop file."""

    name: Name
    pose: MapPose | None = None
    kind: Literal["name_place"] = "name_place"


@dataclass(frozen=True, config=_STRICT)
class DriveByHand:
    """Asks a robot in the mission `teleop` for a velocity, in m/s and rad/s. Repeat it, or the robot stops."""

    linear: float
    angular: float
    kind: Literal["drive"] = "drive"


@dataclass(frozen=True, config=_STRICT)
class AnswerStaffCall:
    """Closes a customer's call for staff. The robot tells them that somebody is on the way."""

    kind: Literal["answer_staff_call"] = "answer_staff_call"


@dataclass(frozen=True, config=_STRICT)
class AcknowledgeCall:
    """Says that somebody is dealing with the call for help that has this number."""

    number: int
    kind: Literal["acknowledge_call"] = "acknowledge_call"


@dataclass(frozen=True, config=_STRICT)
class ReportProblem:
    """Calls for help from outside the loop, as when the disk is full. Without a text it clears the topic's call."""

    topic: Name
    text: str = ""
    kind: Literal["report_problem"] = "report_problem"


Order = (
    Start
    | PauseMission
    | Resume
    | Cancel
    | EmergencyStop
    | ResetStop
    | SetPose
    | FollowPerson
    | GoToPose
    | NamePlace
    | DriveByHand
    | AnswerStaffCall
    | AcknowledgeCall
    | ReportProblem
)

_ORDERS: TypeAdapter[Order] = TypeAdapter(Annotated[Order, Field(discriminator="kind")])


def order_to_json(order: Order) -> dict[str, Any]:
    """The order as JSON data, as in {"kind": "go_to", "pose": [1.0, 2.0, 0.0]}."""
    return dict(_ORDERS.dump_python(order, mode="json"))
