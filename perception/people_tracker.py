"""Scans in, people out."""

import numpy as np

from hardware.clock import StampClock
from hardware.geometry import Pose
from hardware.messages import Odometry, Scan
from perception.localisation.scan_odometry import ScanOdometry
from perception.maps.occupancy import PlacedMap
from perception.trackers.catalogue import TrackingSettings, make_tracker
from perception.trackers.protocol import Observation, Track


class PeopleTracker:
    """Any tracker, fed with steady time and with odometry steadied by scan matching."""

    def __init__(self, settings: TrackingSettings | None = None, seed: int = 0) -> None:
        self._tracker = make_tracker(settings or TrackingSettings(), np.random.default_rng(seed))
        self._clock = StampClock()
        self._odometry = ScanOdometry()
        self._tracks: list[Track] = []

    @property
    def pose(self) -> Pose:
        """The robot at the last scan, in the frame of the tracks."""
        return self._odometry.pose

    def update(self, scan: Scan, odometry: Odometry | None = None, floor_plan: PlacedMap | None = None) -> list[Track]:
        """Take the next scan of any of the robot's lasers, with the odometry at its stamp if there is any."""
        time = self._clock.advance(scan.stamp)
        people = [track.position for track in self._tracks if track.seen]
        pose = self._odometry.update(time, scan, odometry.pose if odometry else None, people)
        self._tracks = self._tracker.update(Observation(time, scan, pose, self._odometry.is_measured, floor_plan))
        return self._tracks
