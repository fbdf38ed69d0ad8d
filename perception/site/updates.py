"""What the site's server sends to one robot. Positions are in the site's frame, which is the map's."""

from enum import StrEnum
from typing import NamedTuple

from hardware.geometry import Point, Pose

UPDATE_LIFETIME = 1.5  # s after which a robot ignores an update, and the server a robot's report


class Claim(StrEnum):
    """What a track is to the robot that receives it."""

    OPEN = "open"  # a person whom no robot serves
    YOURS = "yours"  # this robot is to offer them help
    TAKEN = "taken"  # another robot's customer, or somebody who has had their offer
    ROBOT = "robot"


class SiteTrack(NamedTuple):
    """One track of the fixed lasers, in m and m/s."""

    id: int
    position: Point
    velocity: Point = (0.0, 0.0)
    claim: Claim = Claim.OPEN
    seen: bool = True  # by the fixed lasers; if not, the track is sent only for its claim


class PoseFix(NamedTuple):
    """A pose correction, given as the pose of the robot's odometry frame on the site.

    In that form a correction that arrives late or twice does not move the robot back.
    """

    frame: Pose
    resets: int  # the robot's count of pose resets, as the site last heard it
    knows_heading: bool = True  # False until the site has seen the robot drive


class SiteUpdate(NamedTuple):
    """The content of one directive from the server, as the robot's perception takes it."""

    age: float = 0.0  # s since the site measured this, at most
    tracks: tuple[SiteTrack, ...] = ()  # near this robot, and its customer
    fix: PoseFix | None = None  # while the robot is matched to a track
    wait_at: Point | None = None  # where to make way for another robot


class FleetGuidance(NamedTuple):
    """The fleet's orders as behaviours read them. Ids are those of the snapshot, and positions are in odometry."""

    is_directed: bool = False  # the fleet chooses the customers; a robot that is alone or cut off chooses its own
    customer: int | None = None  # whom this robot is to serve
    taken: frozenset[int] = frozenset()  # other robots, their customers, and people who have had an offer
    wait_at: Point | None = None
    needs_heading_measurement: bool = False  # the robot must drive, so that the site can measure its heading
    crowd: tuple[SiteTrack, ...] | None = None  # the people whom the site sees, while the robot is to slow for them

    def may_offer(self, person: int) -> bool:
        """Whether this robot may offer help to the person with this id."""
        return person == self.customer if self.is_directed else person not in self.taken
