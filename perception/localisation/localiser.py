"""The robot's place on a map."""

import numpy as np

from hardware.geometry import ORIGIN, Floats, Pose
from hardware.messages import Scan
from perception.localisation.particle_filter import LocalisationSettings, ParticleFilter
from perception.maps.occupancy import OccupancyMap

__all__ = ["LocalisationSettings", "Localiser"]


class Localiser:
    def __init__(
        self, grid: OccupancyMap, start: Pose | None, settings: LocalisationSettings, rng: np.random.Generator
    ) -> None:
        self._filter = ParticleFilter(grid, start or ORIGIN, settings, rng)
        self.is_lost = start is None

    def update(self, odometry: Pose, scan: Scan, people: Floats) -> Pose:
        """Where the odometry frame lies on the map. Beams on `people`, given in that frame, are ignored."""
        gaps = np.linalg.norm(scan.points[:, None] - odometry.to_local(people), axis=2)
        return self._filter.update(odometry, scan.points[(gaps > 0.45).all(axis=1)])
