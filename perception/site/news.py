"""What a site tells one robot. The site's frame is that of the map."""

from enum import StrEnum
from typing import NamedTuple

from hardware.geometry import Point, Pose

NEWS_LIFETIME = 1.5  # s after which a robot obeys nothing that the site said


class Claim(StrEnum):
    OPEN = "open"
    YOURS = "yours"  # this robot is to offer them help
    TAKEN = "taken"  # another robot's customer, or somebody who has had their offer
    ROBOT = "robot"


class SiteTrack(NamedTuple):
    id: int
    position: Point
    velocity: Point = (0.0, 0.0)
    claim: Claim = Claim.OPEN
    seen: bool = True  # by the fixed lasers; otherwise only the claim counts


class Fix(NamedTuple):
    """A correction, as the place of the robot's odometry frame: one that comes late or twice moves nothing back."""

    frame: Pose
    resets: int  # the robot's count of pose resets, as the site last heard it
    knows_heading: bool = True  # False until the site has seen the robot drive


class SiteNews(NamedTuple):
    age: float = 0.0  # s since the site saw this
    tracks: tuple[SiteTrack, ...] = ()  # near this robot, and its customer
    fix: Fix | None = None  # while the robot is matched to a track
    wait_at: Point | None = None  # where to make way for another robot


class FleetWord(NamedTuple):
    """The news as the behaviours see it: ids are those of the snapshot's people, in the odometry frame."""

    is_directed: bool = False  # the fleet chooses the customers; a robot that is alone or cut off chooses its own
    customer: int | None = None
    taken: frozenset[int] = frozenset()
    wait_at: Point | None = None
    needs_a_drive: bool = False  # from which the site can measure the robot's heading

    def may_offer(self, person: int) -> bool:
        return person == self.customer if self.is_directed else person not in self.taken
