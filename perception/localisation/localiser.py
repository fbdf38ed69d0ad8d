"""Localisation on a map: tracking the pose, detecting that it is lost, and finding it again."""

import math
from collections.abc import Sequence

import numpy as np

from hardware.geometry import ORIGIN, Floats, Pose
from hardware.messages import Scan
from perception.localisation.beam_sample import BeamSample, sample_beams
from perception.localisation.map_matcher import BeamShares, MapMatcher
from perception.localisation.particle_filter import ParticleFilter
from perception.localisation.pose_check import PoseCheck, PoseGuess
from perception.localisation.pose_lattice import PoseLattice
from perception.localisation.pose_search import GlobalPoseSearch, PoseSearchResult
from perception.localisation.settings import LocalisationSettings
from perception.maps.occupancy import OccupancyMap

_MIN_RETURNS = 10  # that a scan needs to be used
_MATCHED_POSE_ERROR = 0.04  # m; standard deviation of a pose that was just matched
_SITE_MIN_SHIFT = 0.3  # m from the pose within which a site's fix is ignored
_SITE_MIN_TURN = 0.15  # rad; the same
_LOST_AFTER = 5  # bad scans, less the good ones since, after which the robot counts as lost
_MAX_IDLE_SWEEPS = 2  # of the global search, after which it ends if no scan is bad
_MISFIT_SMOOTHING = 0.1  # share of each scan in the usual misfit
# Misfits: 0 is a perfect match, and 1 a scan of outliers alone.
_GOOD_MISFIT = 0.3
_MISFIT_STEP = 0.2  # a significant difference
_LARGE_MISFIT_STEP = 0.6  # one that is significant even if no beams pass through obstacles
_SITE_MARGIN = 0.05  # on a tie, as in a crowd or a bare aisle, the site is right
# Shares of all beams that pass through obstacles. A few always do, at glass or at doors that the map shows shut.
_SOME_THROUGH = 0.04
_MANY_THROUGH = 0.12


class Localiser:
    """Monte Carlo localisation with detection of kidnapping. Without a `start`, it begins lost and searches the map.

    Unmapped things only shorten beams, so the sign of being lost (`is_lost`) is beams that pass through walls. Being
    carried to a similar place may leave few of those. So whenever the fit worsens from one scan to the next, the robot
    drives on while the map is searched for a pose that fits better.
    """

    def __init__(
        self, grid: OccupancyMap, start: Pose | None, settings: LocalisationSettings, rng: np.random.Generator
    ) -> None:
        self._origin, self._settings, self._rng = grid.origin, settings, rng
        self._matcher, self._lattice = MapMatcher(grid, settings), PoseLattice(grid)
        first = grid.origin.step_to(start) if start else ORIGIN
        self._filter = ParticleFilter(self._matcher, first, settings.start_error, settings, rng)
        self._search: GlobalPoseSearch | None = None
        self._check: PoseCheck | None = None
        self._odometry: Pose | None = None
        self._last_good_frame: Pose | None = None  # the odometry frame on the grid, when the scans last confirmed it
        self._usual_misfit = 0.0  # a moving average over the scans that did
        self._last_misfits: dict[str, float] = {}  # by laser
        self._bad_scans = 0  # counts up on a bad scan, and down on a good one
        self._sample: BeamSample | None = None  # the newest, if it has enough returns
        self.is_lost = start is None

    def update(self, odometry: Pose, scan: Scan, people: Floats) -> Pose:
        """Take one scan, and return the odometry frame's pose on the map.

        `odometry` is the robot's pose and `people` are positions, both in the odometry frame. Beams on people are
        ignored.
        """
        step, self._odometry = (self._odometry or odometry).step_to(odometry), odometry
        sample = sample_beams(scan, odometry.to_local(people), self._settings.person_radius, self._settings.beams)
        self._sample = sample if len(sample.points) >= _MIN_RETURNS else None
        if self._sample is None:
            self._filter.predict(step)
        else:
            self._filter.update(step, sample)
            if self.is_lost:
                self._recover(odometry, sample)
            else:
                self._check_pose(odometry, sample, scan.laser)
        return self._origin.compose(self._filter.pose).compose(odometry.inverse())

    def set_pose(self, pose: Pose, odometry: Pose) -> None:
        """Restart at `pose` on the map, with the setting `start_error`. `odometry` is the robot's odometry now."""
        self._accept(self._origin.step_to(pose), self._settings.start_error)
        self._odometry, self._last_good_frame = odometry, None

    def check_guesses(self, guesses: Sequence[PoseGuess]) -> None:
        """While it is lost, also try these poses on the map. None is accepted before the whole map was searched."""
        on_grid = [guess._replace(pose=self._origin.step_to(guess.pose)) for guess in guesses]
        self._check = PoseCheck(on_grid, self._matcher, self._settings.lead) if guesses and self.is_lost else None

    def apply_fix(self, pose: Pose, odometry: Pose) -> bool:
        """Restart at the `pose` that a site's fixed lasers report, and return whether that was done.

        The fix is refused if the robot is there already, or if its own scan fits worse there.
        """
        fixed, current = self._origin.step_to(pose), self._filter.pose
        gap = current.step_to(fixed)
        if not self.is_lost and math.hypot(gap.x, gap.y) < _SITE_MIN_SHIFT and abs(gap.theta) < _SITE_MIN_TURN:
            return False
        if self._sample:
            own, site = self._matcher.classify_beams(np.array([current, fixed], np.float64), self._sample).misfit
            if site > (max(own, _GOOD_MISFIT) if self.is_lost else own) + _SITE_MARGIN:
                return False
        self.set_pose(pose, odometry)
        return True

    def _check_pose(self, odometry: Pose, sample: BeamSample, laser: str) -> None:
        shares = self._correct_jolt(sample)
        hits, through, misfit = float(shares.hits[0]), float(shares.through[0]), float(shares.misfit[0])
        has_worsened = misfit > self._last_misfits.get(laser, misfit) + (
            _MISFIT_STEP if through > _SOME_THROUGH else _LARGE_MISFIT_STEP
        )
        self._last_misfits[laser] = misfit
        if self._search and (
            misfit < self._usual_misfit + _MISFIT_STEP / 2
            or (self._search.sweeps > _MAX_IDLE_SWEEPS and not self._bad_scans)
        ):
            self._search = None
        found = self._search_map(odometry, sample) if has_worsened or self._search else None
        has_better_rival = found is not None and (
            found.misfit < min(_GOOD_MISFIT, misfit - _MISFIT_STEP)
            if through > _SOME_THROUGH
            else found.is_unambiguous and found.misfit < min(_GOOD_MISFIT, misfit - _LARGE_MISFIT_STEP)
        )
        is_contradicted = through > max(_MANY_THROUGH, self._settings.lost_share * (hits + through))
        self._bad_scans = self._bad_scans + 1 if is_contradicted or has_better_rival else max(0, self._bad_scans - 1)
        self.is_lost = self._bad_scans >= _LOST_AFTER
        if not (self._bad_scans or self._search):
            self._last_good_frame = self._filter.pose.compose(odometry.inverse())
            self._usual_misfit += _MISFIT_SMOOTHING * (misfit - self._usual_misfit)

    def _correct_jolt(self, sample: BeamSample) -> BeamShares:
        """Restart the filter nearby if the pose has stopped fitting and a nearby one fits about as well as usual."""
        shares = self._matcher.classify_beams(np.array([self._filter.pose], np.float64), sample)
        if shares.misfit[0] > self._usual_misfit + _MISFIT_STEP and shares.through[0] > _SOME_THROUGH:
            nearby = self._filter.best_nearby(sample)
            other = self._matcher.classify_beams(nearby, sample)
            if other.misfit[0] < min(shares.misfit[0] - _MISFIT_STEP, self._usual_misfit + _MISFIT_STEP):
                self._restart(Pose(*nearby[0].tolist()))
                return other
        return shares

    def _recover(self, odometry: Pose, sample: BeamSample) -> None:
        old = self._last_good_frame.compose(odometry) if self._last_good_frame else None
        misfit, old_misfit = self._matcher.classify_beams(
            np.array([self._filter.pose, old or ORIGIN], np.float64), sample
        ).misfit
        if (
            old and old_misfit < min(_GOOD_MISFIT, self._usual_misfit) + _MISFIT_STEP / 2
        ):  # a false alarm, as after a tilt
            self._accept(old)
            return
        found = self._search_map(odometry, sample)
        confirmed = self._check.update(odometry, sample, found) if self._check else None
        if confirmed and self._search and self._search.sweeps >= 1:
            self._accept(confirmed)
        elif found and found.is_unambiguous:
            self._accept(found.pose)
        elif found and found.misfit < (min(_GOOD_MISFIT, misfit - _MISFIT_STEP) if old else misfit):
            self._restart(found.pose)

    def _search_map(self, odometry: Pose, sample: BeamSample) -> PoseSearchResult | None:
        self._search = self._search or GlobalPoseSearch(self._lattice, self._matcher, self._settings.lead)
        return self._search.update(odometry, sample)

    def _accept(self, pose: Pose, error: float = _MATCHED_POSE_ERROR) -> None:
        self._restart(pose, error)
        self.is_lost, self._search, self._check, self._bad_scans = False, None, None, 0
        self._last_misfits.clear()

    def _restart(self, pose: Pose, error: float = _MATCHED_POSE_ERROR) -> None:
        self._filter = ParticleFilter(self._matcher, pose, error, self._settings, self._rng)
