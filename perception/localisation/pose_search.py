"""Global localisation: the search for the robot's pose on the whole map, a few headings at each scan."""

import math
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats, Pose
from perception.localisation.beam_sample import BeamSample
from perception.localisation.map_matcher import WIDE_KERNEL_WIDTHS, MapMatcher
from perception.localisation.pose_arrays import are_near, compose_each
from perception.localisation.pose_lattice import PoseLattice

_HEADINGS = 120  # in a full turn
_STRIDE = 47  # coprime with the number of headings, so that a sweep takes each once, in scattered order
_MAX_HYPOTHESES = 16
_PROPOSAL_BEAMS = 40  # on which the lattice's proposals are ranked
_PRIOR_ERRORS = (0.5, 0.3)  # m and rad; how far refinement may freely move a hypothesis
_MERGE_WITHIN = (0.2, 0.1)  # m and rad within which two hypotheses are one
RIVAL_BEYOND = (0.45, 0.25)  # m and rad beyond which they compete
_COST_MEMORY = 0.6  # share of a hypothesis's cost that carries over to the next scan
_CONFIRMATIONS = 4  # consecutive scans in which one hypothesis must lead
MAX_MISFIT = 0.75  # of a pose that is accepted
_ACCIDENTAL_FIT_SHARE = 0.25  # of the unexplained returns, which may fit a wrong pose by accident
_NEIGHBOUR_DISTANCE = 0.7  # m from the best hypothesis at which eight more are started
_NEIGHBOUR_OFFSETS = _NEIGHBOUR_DISTANCE * np.array(
    [(math.cos(turn), math.sin(turn), 0.0) for turn in np.arange(8) * math.tau / 8]
)


class PoseSearchResult(NamedTuple):
    """The best hypothesis so far."""

    pose: Pose  # in the grid's own frame
    misfit: float
    is_unambiguous: bool  # every heading was tried, and this pose has led clearly for several scans


class GlobalPoseSearch:
    """Tracks the best-fitting pose hypotheses over successive scans, until one leads the rest by `lead` in misfit."""

    def __init__(self, lattice: PoseLattice, matcher: MapMatcher, lead: float) -> None:
        self._lattice, self._matcher, self._lead = lattice, matcher, lead
        self._poses: Floats = np.zeros((0, 3))  # the best first
        self._costs: Floats = np.zeros(0)  # each one's misfit above the best, smoothed over scans
        self._odometry: Pose | None = None
        self._headings_tried = self._scans_in_lead = 0

    @property
    def sweeps(self) -> float:
        """How many times the full circle of headings has been tried."""
        return self._headings_tried / _HEADINGS

    def update(self, odometry: Pose, sample: BeamSample) -> PoseSearchResult | None:
        """Move the hypotheses by the odometry, add new ones, and rank them on this scan. None if there are none."""
        known = compose_each(self._poses, (self._odometry or odometry).step_to(odometry))
        self._odometry = odometry
        # Along a bare aisle, poses next to the best one fit equally well. Trying them reveals that ambiguity.
        starts = np.concatenate(
            (known, self._proposals(odometry, sample), *(pose + _NEIGHBOUR_OFFSETS for pose in known[:1]))
        )
        if not len(starts):
            return None
        poses = self._matcher.refine(starts, starts, _PRIOR_ERRORS, sample, WIDE_KERNEL_WIDTHS[2:])
        misfits = self._matcher.classify_beams(poses, sample).misfit
        costs = misfits - misfits.min()
        costs[: len(known)] += _COST_MEMORY * (self._costs - costs[: len(known)])
        order = costs.argsort(kind="stable")
        order = order[~np.tril(are_near(poses[order], poses[order], *_MERGE_WITHIN), -1).any(axis=1)][:_MAX_HYPOTHESES]
        self._poses, self._costs, misfit = poses[order], costs[order], float(misfits[order[0]])
        still_leads = are_near(self._poses[:1], known[:1], *RIVAL_BEYOND).any()
        self._scans_in_lead = self._scans_in_lead + 1 if still_leads and self._leads_clearly(misfit) else 0
        return PoseSearchResult(
            Pose(*self._poses[0].tolist()), misfit, self.sweeps >= 1 and self._scans_in_lead >= _CONFIRMATIONS
        )

    def _proposals(self, odometry: Pose, sample: BeamSample) -> Floats:
        """Headings are counted in the odometry frame, so that a robot that turns still tries them all."""
        turns = self._headings_tried + np.arange(self._lattice.headings_per_scan)
        self._headings_tried += len(turns)
        starts = self._lattice.best_poses(
            sample.points, odometry.theta + turns * _STRIDE % _HEADINGS * math.tau / _HEADINGS
        )
        subsample = sample.subsampled(_PROPOSAL_BEAMS)
        poses = self._matcher.refine(starts, starts, _PRIOR_ERRORS, subsample, WIDE_KERNEL_WIDTHS[1:])
        return poses[
            self._matcher.classify_beams(poses, subsample).misfit.argsort(kind="stable")[: _MAX_HYPOTHESES // 2]
        ]

    def _leads_clearly(self, misfit: float) -> bool:
        rivals = self._costs[~are_near(self._poses[:1], self._poses, *RIVAL_BEYOND)[0]]
        lead = rivals.min(initial=math.inf) - self._costs[0]
        return bool(misfit < MAX_MISFIT and lead > required_lead(self._lead, misfit))


def required_lead(lead: float, misfit: float) -> float:
    """The worse the fit, the larger the lead must be: an unmapped pallet may happen to match a shelf."""
    return lead + _ACCIDENTAL_FIT_SHARE * misfit
