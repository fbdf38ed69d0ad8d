"""localise -> cues -> tracker -> user model, once a tick."""

from collections.abc import Sequence

import numpy as np

from hardware.geometry import ORIGIN, Floats, Pose, as_points
from hardware.messages import Odometry, Scan
from hardware.settings import Settings
from perception.cues.sightings import Sighting
from perception.localisation.particle_filter import LocalisationSettings, ParticleFilter
from perception.maps.occupancy import OccupancyMap, PlacedMap
from perception.people_tracker import PeopleTracker
from perception.snapshot import Snapshot
from perception.trackers.catalogue import TrackingSettings
from perception.trackers.protocol import Track
from perception.user_model.model import UserModel, UserModelSettings
from perception.user_model.person import Engagement

_SCAN_LIFETIME = 0.5  # s for which a laser's returns count as obstacles


class PerceptionSettings(Settings):
    tracking: TrackingSettings = TrackingSettings()
    user_model: UserModelSettings = UserModelSettings()
    localisation: LocalisationSettings = LocalisationSettings()


class Perception:
    def __init__(
        self, settings: PerceptionSettings, grid: OccupancyMap | None = None, start: Pose = ORIGIN, seed: int = 0
    ) -> None:
        self._tracker = PeopleTracker(settings.tracking, seed)
        self._user_model = UserModel(settings.user_model)
        self._grid = grid
        self._localiser = grid and ParticleFilter(grid, start, settings.localisation, np.random.default_rng([seed, 1]))
        self._floor_plan: PlacedMap | None = None
        self._returns: dict[str, tuple[float, Floats]] = {}
        self._tracks: list[Track] = []

    def update(
        self,
        time: float,
        scans: Sequence[tuple[Scan, Odometry | None]],
        faces: Sequence[Sighting] = (),
        engagement: Engagement | None = None,
    ) -> Snapshot:
        seen = set()
        for scan, odometry in scans:
            self._tracks = self._tracker.update(scan, odometry, self._floor_plan)
            seen |= {track.id for track in self._tracks if track.seen}
            self._returns[scan.laser] = time, self._tracker.pose.to_parent(scan.points)
            if self._grid and self._localiser:
                self._floor_plan = PlacedMap(self._grid, self._localiser.update(self._tracker.pose, scan.points))
        robot = self._tracker.pose
        tracks = [track._replace(seen=track.id in seen) for track in self._tracks]
        people = self._user_model.update(time, tracks, robot, faces, engagement, self._floor_plan)
        fresh = [points for seen_at, points in self._returns.values() if time - seen_at < _SCAN_LIFETIME]
        obstacles = np.concatenate([as_points([]), *fresh])
        obstacles.flags.writeable = False
        return Snapshot(time, robot, people, obstacles, self._floor_plan.odometry_frame if self._floor_plan else ORIGIN)
