"""What robots and the server say to each other: JSON, with a version.

Each message holds the sender's whole state, so a lost one needs no repeating and a doubled one does no harm.
"""

import json
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from hardware.geometry import Point, Pose
from perception.site.news import Fix, SiteTrack
from robot_app.display.outline import Node

VERSION = 1
MAX_BYTES = 256 * 1024
MOST_TRACKS, MOST_WANTING = 200, 20
_FARTHEST = 1e6  # m, and m/s


def _near(numbers: tuple[float, ...]) -> tuple[float, ...]:
    if not all(abs(number) < _FARTHEST for number in numbers):
        raise ValueError("a place is out of range")
    return numbers


def _near_track(track: SiteTrack) -> SiteTrack:
    _near((*track.position, *track.velocity))
    return track


def _near_fix(fix: Fix) -> Fix:
    _near(fix.frame)
    return fix


Place = Annotated[Point, AfterValidator(_near)]
Frame = Annotated[Pose, AfterValidator(_near)]
Seconds = Annotated[float, Field(ge=-1e10, le=1e10)]
Text = Annotated[str, Field(max_length=500)]


class Message(BaseModel):
    """Unknown fields are skipped, so that a later release may add some without a new version."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    version: int = VERSION

    def encode(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()

    @classmethod
    def decode(cls, payload: bytes) -> Self:
        """Raises ValueError, with the reason."""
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


class Presence(Message):
    """Retained by the broker, which sends the robot's last will in its place when the connection dies."""

    session: Text
    is_online: bool


class RobotReport(Message):
    session: Text  # new each time that the robot's program starts
    time: Seconds  # on the robot's own clock
    odometry: Frame
    frame: Frame | None = None  # where the robot takes its odometry frame to lie on the site
    by_scans: bool = False  # its own scans bear that out
    resets: int = Field(default=0, ge=0, le=2**31)
    radius: float = Field(default=0.27, gt=0, le=1)
    # The places below are on the site.
    is_free: bool = False  # it hears the site, and looks for customers
    wanting: tuple[Place, ...] = Field(default=(), max_length=MOST_WANTING)  # people who seem to want help
    is_engaged: bool = False
    partner: Place | None = None
    offers: int = Field(default=0, ge=0, le=2**31)  # made so far
    last_offered: Place | None = None  # where that person is now
    goal: Place | None = None
    can_make_way: bool = False
    mode: Text = ""
    mission: Text = ""
    leaf: Text = ""
    reason: Text = ""
    battery: float | None = None
    tree: Node | None = None  # in a few reports a second


class Directive(Message):
    """It names the report that it answers. So the robot can tell its age without a shared clock."""

    session: Text
    answers: Seconds  # that report's time
    held: Annotated[float, Field(ge=0, le=1e6)]  # s since that report reached the server
    tracks: tuple[Annotated[SiteTrack, AfterValidator(_near_track)], ...] = Field(default=(), max_length=MOST_TRACKS)
    fix: Annotated[Fix, AfterValidator(_near_fix)] | None = None
    wait_at: Place | None = None


def _version_in(payload: bytes) -> object:
    try:
        return json.loads(payload)["version"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return VERSION


def _check_version(version: object) -> None:
    if version != VERSION:
        raise ValueError(f"its version is {str(version)[:20]}, and this release speaks {VERSION}")
