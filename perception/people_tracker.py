"""Scans in, people out."""

import math

import numpy as np

from hardware.clock import StampClock
from hardware.geometry import ORIGIN, Pose
from hardware.messages import Odometry, Scan
from hardware.odometry_history import OdometryHistory
from perception.cues.sightings import Sighting
from perception.localisation.scan_odometry import ScanOdometry
from perception.maps.occupancy import PlacedMap
from perception.trackers.catalogue import TrackingSettings, make_tracker
from perception.trackers.protocol import Evidence, FusingTracker, Observation, Track, TrustingTracker


class PeopleTracker:
    """Any tracker, fed with steady time and with odometry steadied by scan matching."""

    def __init__(self, settings: TrackingSettings | None = None, seed: int = 0) -> None:
        self._tracker = make_tracker(settings or TrackingSettings(), np.random.default_rng(seed))
        self._fusing = self._tracker if isinstance(self._tracker, FusingTracker) else None
        self._clock = StampClock()
        self._odometry = ScanOdometry()
        self._poses = OdometryHistory()
        self._wheels: Pose | None = None
        self._tracks: list[Track] = []
        self.pose = ORIGIN  # the robot, in the frame of the tracks
        self.stamp = -math.inf  # of that pose

    def update(self, scan: Scan, odometry: Odometry | None = None, floor_plan: PlacedMap | None = None) -> list[Track]:
        """Take the next scan of any of the robot's lasers, with the odometry at its stamp if there is any."""
        people = [track.position for track in self._tracks if track.seen]
        time, self._wheels = self._clock.advance(scan.stamp), odometry.pose if odometry else None
        self._settle(scan.stamp, self._odometry.update(time, scan, self._wheels, people))
        self._tracks = self._tracker.update(Observation(time, scan, self.pose, self._odometry.is_measured, floor_plan))
        return self._tracks

    def coast(self, stamp: float, odometry: Odometry | None) -> None:
        """Move on without a scan, by the wheels alone."""
        self._clock.advance(stamp)
        pose = self.pose
        if odometry:
            is_first = self.stamp == -math.inf
            pose = odometry.pose if is_first else pose.compose((self._wheels or odometry.pose).step_to(odometry.pose))
            self._wheels = odometry.pose
        self._settle(stamp, pose)

    def pose_at(self, stamp: float) -> Pose | None:
        """Where the robot was a moment ago; None if that is too long ago to know."""
        known = self._poses.at(stamp)
        return known.pose if known else None

    def fuse(
        self, sightings: tuple[Sighting, ...], age: float, floor_plan: PlacedMap | None, is_guiding: bool
    ) -> list[Track] | None:
        """Take one reading of another sensor, in the frame of the tracks. None if the tracker takes scans alone."""
        if self._fusing is None:
            return None
        self._tracks = self._fusing.fuse(Evidence(self._clock.now(), age, sightings, self.pose, floor_plan, is_guiding))
        return self._tracks

    def vouch_for(self, number: int) -> None:
        if isinstance(self._tracker, TrustingTracker):
            self._tracker.vouch_for(number)

    def _settle(self, stamp: float, pose: Pose) -> None:
        self.stamp, self.pose = stamp, pose
        self._poses.add(Odometry(stamp, pose))
