"""The robot's place on a map: kept, doubted, and found again."""

import math

import numpy as np

from hardware.geometry import ORIGIN, Floats, Pose
from hardware.messages import Scan
from perception.localisation.map_fit import MapFit, Verdict
from perception.localisation.particle_filter import ParticleFilter
from perception.localisation.pose_lattice import PoseLattice
from perception.localisation.pose_search import Finding, PoseSearch
from perception.localisation.settings import LocalisationSettings
from perception.localisation.view import View, view_of
from perception.maps.occupancy import OccupancyMap

_MIN_RETURNS = 10
_FOUND_ERROR = 0.04  # m of doubt about a pose that was just matched
_SITE_GAP = 0.3, 0.15  # m and rad from which a site's fix is a rival to the pose
_SITE_MARGIN = 0.05  # misfit; on a tie, as in a crowd or a bare aisle, the site is right
_PATIENCE = 5  # scans of doubt before the robot counts as lost
# Misfits, of which 1 is a scan of stray returns.
_GOOD, _WORSE, _FAR_WORSE = 0.3, 0.2, 0.6
# Shares of all beams that go through obstacles. A few always do, by glass or by doors that the map shows shut.
_SOME_THROUGH, _MANY_THROUGH = 0.04, 0.12


class Localiser:
    """Things that are not on the map only shorten beams, so it is beams through walls that say the robot is lost.

    Being carried to a similar place may leave few of those. So whenever the fit drops from one scan to the next,
    the robot drives on while the map is searched for a place that fits better.
    """

    def __init__(
        self, grid: OccupancyMap, start: Pose | None, settings: LocalisationSettings, rng: np.random.Generator
    ) -> None:
        self._origin, self._settings, self._rng = grid.origin, settings, rng
        self._fit, self._lattice = MapFit(grid, settings), PoseLattice(grid)
        first = grid.origin.step_to(start) if start else ORIGIN
        self._filter = ParticleFilter(self._fit, first, settings.start_error, settings, rng)
        self._search: PoseSearch | None = None
        self._odometry: Pose | None = None
        self._trusted: Pose | None = None  # the odometry frame on the grid, when the scans last bore it out
        self._usual_misfit = 0.0  # of that time
        self._last_misfits: dict[str, float] = {}  # by laser
        self._doubts = 0  # scans
        self._view: View | None = None  # the newest, if it shows enough
        self.is_lost = start is None

    def update(self, odometry: Pose, scan: Scan, people: Floats) -> Pose:
        """Where the odometry frame lies on the map. Beams on `people`, given in that frame, are ignored."""
        step, self._odometry = (self._odometry or odometry).step_to(odometry), odometry
        view = view_of(scan, odometry.to_local(people), self._settings.person_radius, self._settings.beams)
        self._view = view if len(view.points) >= _MIN_RETURNS else None
        if self._view is None:
            self._filter.coast(step)
        else:
            self._filter.update(step, view)
            if self.is_lost:
                self._recover(odometry, view)
            else:
                self._check(odometry, view, scan.laser)
        return self._origin.compose(self._filter.pose).compose(odometry.inverse())

    def set_pose(self, pose: Pose, odometry: Pose) -> None:
        """Somebody says that the robot is at `pose` on the map, about as surely as at the start."""
        self._settle(self._origin.step_to(pose), self._settings.start_error)
        self._odometry, self._trusted = odometry, None

    def takes_fix(self, pose: Pose, odometry: Pose) -> bool:
        """Moves to where fixed lasers see the robot, unless it is there already or its own scan speaks against that."""
        there, here = self._origin.step_to(pose), self._filter.pose
        gap = here.step_to(there)
        if not self.is_lost and math.hypot(gap.x, gap.y) < _SITE_GAP[0] and abs(gap.theta) < _SITE_GAP[1]:
            return False
        if self._view:
            own, site = self._fit.verdict(np.array([here, there], np.float64), self._view).misfit
            if site > (max(own, _GOOD) if self.is_lost else own) + _SITE_MARGIN:
                return False
        self.set_pose(pose, odometry)
        return True

    def _check(self, odometry: Pose, view: View, laser: str) -> None:
        verdict = self._after_any_jolt(view)
        hits, through, misfit = float(verdict.hits[0]), float(verdict.through[0]), float(verdict.misfit[0])
        has_dropped = misfit > self._last_misfits.get(laser, misfit) + (
            _WORSE if through > _SOME_THROUGH else _FAR_WORSE
        )
        self._last_misfits[laser] = misfit
        if self._search and (
            misfit < self._usual_misfit + _WORSE / 2 or (self._search.sweeps > 2 and not self._doubts)
        ):
            self._search = None
        found = self._look_elsewhere(odometry, view) if has_dropped or self._search else None
        is_outdone = found is not None and (
            found.misfit < min(_GOOD, misfit - _WORSE)
            if through > _SOME_THROUGH
            else found.is_sure and found.misfit < min(_GOOD, misfit - _FAR_WORSE)
        )
        is_contradicted = through > max(_MANY_THROUGH, self._settings.lost_share * (hits + through))
        self._doubts = self._doubts + 1 if is_contradicted or is_outdone else max(0, self._doubts - 1)
        self.is_lost = self._doubts >= _PATIENCE
        if not (self._doubts or self._search):
            self._trusted = self._filter.pose.compose(odometry.inverse())
            self._usual_misfit += 0.1 * (misfit - self._usual_misfit)

    def _after_any_jolt(self, view: View) -> Verdict:
        """Moves the filter if the pose has stopped fitting and one nearby fits about as well as it used to."""
        verdict = self._fit.verdict(np.array([self._filter.pose], np.float64), view)
        if verdict.misfit[0] > self._usual_misfit + _WORSE and verdict.through[0] > _SOME_THROUGH:
            nearby = self._filter.best_nearby(view)
            other = self._fit.verdict(nearby, view)
            if other.misfit[0] < min(verdict.misfit[0] - _WORSE, self._usual_misfit + _WORSE):
                self._restart(Pose(*nearby[0].tolist()))
                return other
        return verdict

    def _recover(self, odometry: Pose, view: View) -> None:
        old = self._trusted.compose(odometry) if self._trusted else None
        misfit, old_misfit = self._fit.verdict(np.array([self._filter.pose, old or ORIGIN], np.float64), view).misfit
        if old and old_misfit < min(_GOOD, self._usual_misfit) + _WORSE / 2:  # a false alarm, as after a tilt
            self._settle(old)
        elif found := self._look_elsewhere(odometry, view):
            if found.is_sure:
                self._settle(found.pose)
            elif found.misfit < (min(_GOOD, misfit - _WORSE) if old else misfit):
                self._restart(found.pose)

    def _look_elsewhere(self, odometry: Pose, view: View) -> Finding | None:
        self._search = self._search or PoseSearch(self._lattice, self._fit, self._settings.lead)
        return self._search.update(odometry, view)

    def _settle(self, pose: Pose, error: float = _FOUND_ERROR) -> None:
        self._restart(pose, error)
        self.is_lost, self._search, self._doubts = False, None, 0
        self._last_misfits.clear()

    def _restart(self, pose: Pose, error: float = _FOUND_ERROR) -> None:
        self._filter = ParticleFilter(self._fit, pose, error, self._settings, self._rng)
