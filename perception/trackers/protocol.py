"""What every tracker takes and gives. All positions are in the odometry frame."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from hardware.geometry import ORIGIN, Floats, Point, Pose
from hardware.messages import Scan
from perception.maps.occupancy import PlacedMap


@dataclass(frozen=True, eq=False)
class Observation:
    """One scan of one laser. A robot's lasers take turns, so two observations may have the same time."""

    time: float  # s; never goes back and never jumps, unlike the scan's stamp
    scan: Scan
    robot: Pose = ORIGIN
    pose_is_measured: bool = True  # False with no odometry and nothing in view to match scans on
    floor_plan: PlacedMap | None = None

    @property
    def laser(self) -> Pose:
        """The laser's upright frame, in which `scan.beams` is given."""
        return self.robot.compose(self.scan.mount.pose)


class Track(NamedTuple):
    id: int  # never reused
    position: Point
    velocity: Point
    covariance: Floats  # 2 × 2, of the position
    probability: float  # that this is a person
    seen: bool  # in this scan; a hidden person keeps their id for a while


class Tracker(Protocol):
    def update(self, observation: Observation) -> list[Track]:
        """The people believed to be there, hidden ones included."""
