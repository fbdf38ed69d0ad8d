"""The messages between robots and the server: JSON, with a version.

Each message holds the sender's whole state, so a lost one needs no repeating and a duplicate does no harm.
"""

import json
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from hardware.geometry import Point, Pose
from missions.drawing.outline import OutlineNode
from perception.site.updates import PoseFix, SiteTrack

VERSION = 1
MAX_BYTES = 256 * 1024
MAX_TRACKS = 200  # in one directive
MAX_WANTING = 20  # people who want help, in one report
_MAX_COORDINATE = 1e6  # m, or m/s


def _check_range(numbers: tuple[float, ...]) -> tuple[float, ...]:
    if not all(abs(number) < _MAX_COORDINATE for number in numbers):
        raise ValueError("a coordinate is out of range")
    return numbers


def _check_track(track: SiteTrack) -> SiteTrack:
    _check_range((*track.position, *track.velocity))
    return track


def _check_fix(fix: PoseFix) -> PoseFix:
    _check_range(fix.frame)
    return fix


_BoundedPoint = Annotated[Point, AfterValidator(_check_range)]
_BoundedPose = Annotated[Pose, AfterValidator(_check_range)]
_Seconds = Annotated[float, Field(ge=-1e10, le=1e10)]
_Text = Annotated[str, Field(max_length=500)]


class FleetMessage(BaseModel):
    """Base of all messages. Unknown fields are skipped, so a later release may add some without a new version."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    version: int = VERSION

    def encode(self) -> bytes:
        """The message as JSON, without the fields that are None."""
        return self.model_dump_json(exclude_none=True).encode()

    @classmethod
    def decode(cls, payload: bytes) -> Self:
        """Parses and validates a payload. Raises ValueError with the reason."""
        if len(payload) > MAX_BYTES:
            raise ValueError(f"it is over {MAX_BYTES} bytes")
        try:
            message = cls.model_validate_json(payload)
        except ValidationError as failure:
            problem = failure.errors()[0]
            _check_version(_version_in(payload))
            raise ValueError(f"{'.'.join(map(str, problem['loc'])) or 'message'}: {problem['msg']}") from None
        _check_version(message.version if "version" in message.model_fields_set else "none")
        return message


class Presence(FleetMessage):
    """Whether the sender is connected. The broker retains it, and also sends it as the sender's last will."""

    session: _Text
    is_online: bool


class RobotReport(FleetMessage):
    """A robot's state, sent to the server about ten times a second."""

    session: _Text  # new each time that the robot's program starts
    time: _Seconds  # on the robot's own clock
    odometry: _BoundedPose
    frame: _BoundedPose | None = None  # the robot's own estimate of its odometry frame's pose on the site
    by_scans: bool = False  # that estimate comes from its own scans
    resets: int = Field(default=0, ge=0, le=2**31)  # times that its pose was set by hand
    radius: float = Field(default=0.27, gt=0, le=1)
    # The positions below are on the site.
    is_free: bool = False  # it receives directives, and looks for customers
    wanting: tuple[_BoundedPoint, ...] = Field(default=(), max_length=MAX_WANTING)  # people who seem to want help
    is_engaged: bool = False
    partner: _BoundedPoint | None = None
    offers: int = Field(default=0, ge=0, le=2**31)  # made so far
    last_offered: _BoundedPoint | None = None  # where that person is now
    goal: _BoundedPoint | None = None
    can_make_way: bool = False
    mode: _Text = ""
    mission: _Text = ""
    leaf: _Text = ""
    reason: _Text = ""
    battery: float | None = None
    tree: OutlineNode | None = None  # in a few reports a second
    last_stop: _Text | None = None  # the id of the last stop that it latched, or ""; None if it takes none
    call: _Text | None = None  # its oldest call for help that nobody has acknowledged


class Directive(FleetMessage):
    """The server's answer to a robot. It names the report that it answers, so its age needs no shared clock."""

    session: _Text
    answers: _Seconds  # that report's time
    held: Annotated[float, Field(ge=0, le=1e6)]  # s since that report reached the server
    tracks: tuple[Annotated[SiteTrack, AfterValidator(_check_track)], ...] = Field(default=(), max_length=MAX_TRACKS)
    fix: Annotated[PoseFix, AfterValidator(_check_fix)] | None = None
    wait_at: _BoundedPoint | None = None  # where to make way for another robot
    stop: _Text | None = None  # the id of an emergency stop, repeated until a report confirms it


def _version_in(payload: bytes) -> object:
    try:
        return json.loads(payload)["version"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return VERSION


def _check_version(version: object) -> None:
    if version != VERSION:
        raise ValueError(f"its version is {str(version)[:20]}, and this release speaks {VERSION}")
