"""The search for the robot's pose on the whole map, a few headings at each scan."""

import math
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats, Pose
from perception.localisation.map_fit import WIDE, MapFit
from perception.localisation.pose_arrays import are_near, compose_each
from perception.localisation.pose_lattice import PoseLattice
from perception.localisation.view import View

_HEADINGS = 120
_STRIDE = 47  # coprime with the number of headings, so that a sweep takes each once, in scattered order
_KEPT = 16  # hypotheses
_NEW_BEAMS = 40  # that sift the lattice's proposals
_LOOSE = (0.5, 0.3)  # m and rad; how far refinement may freely move a hypothesis
_SAME, _RIVAL = (0.2, 0.1), (0.45, 0.25)  # m and rad within which two are one, and beyond which they compete
_MEMORY = 0.6  # share of a hypothesis's handicap that carries over to the next scan
_CONFIRMATIONS = 4  # scans on end in which one must lead
_WORST_MISFIT = 0.75
_CHANCE = 0.25  # share of the unexplained returns that may fit a wrong place by chance
_AROUND = 0.7 * np.array([(math.cos(turn), math.sin(turn), 0.0) for turn in np.arange(8) * math.tau / 8])


class Finding(NamedTuple):
    pose: Pose  # in the grid's own frame
    misfit: float
    is_sure: bool


class PoseSearch:
    """Keeps the hypotheses that fit best, and is sure once every heading was tried and one leads clearly."""

    def __init__(self, lattice: PoseLattice, fit: MapFit, lead: float) -> None:
        self._lattice, self._fit, self._lead = lattice, fit, lead
        self._poses: Floats = np.zeros((0, 3))  # the best first
        self._handicaps: Floats = np.zeros(0)  # each one's misfit above the best, smoothed over scans
        self._odometry: Pose | None = None
        self._tried = self._led = 0

    @property
    def sweeps(self) -> float:
        return self._tried / _HEADINGS

    def update(self, odometry: Pose, view: View) -> Finding | None:
        """None while no place fits at all."""
        known = compose_each(self._poses, (self._odometry or odometry).step_to(odometry))
        self._odometry = odometry
        # Along a bare aisle the leader's neighbours fit as well as it does, and must be there to say so.
        starts = np.concatenate((known, self._proposals(odometry, view), *(pose + _AROUND for pose in known[:1])))
        if not len(starts):
            return None
        poses = self._fit.refined(starts, starts, _LOOSE, view, WIDE[2:])
        misfits = self._fit.verdict(poses, view).misfit
        handicaps = misfits - misfits.min()
        handicaps[: len(known)] += _MEMORY * (self._handicaps - handicaps[: len(known)])
        order = handicaps.argsort(kind="stable")
        order = order[~np.tril(are_near(poses[order], poses[order], *_SAME), -1).any(axis=1)][:_KEPT]
        self._poses, self._handicaps, misfit = poses[order], handicaps[order], float(misfits[order[0]])
        still_leads = are_near(self._poses[:1], known[:1], *_RIVAL).any()
        self._led = self._led + 1 if still_leads and self._leads_clearly(misfit) else 0
        return Finding(Pose(*self._poses[0].tolist()), misfit, self.sweeps >= 1 and self._led >= _CONFIRMATIONS)

    def _proposals(self, odometry: Pose, view: View) -> Floats:
        """Headings are counted in the odometry frame, so that a robot that turns still tries them all."""
        turns = self._tried + np.arange(self._lattice.headings_a_scan)
        self._tried += len(turns)
        starts = self._lattice.best(view.points, odometry.theta + turns * _STRIDE % _HEADINGS * math.tau / _HEADINGS)
        few = view.thinned(_NEW_BEAMS)
        poses = self._fit.refined(starts, starts, _LOOSE, few, WIDE[1:])
        return poses[self._fit.verdict(poses, few).misfit.argsort(kind="stable")[: _KEPT // 2]]

    def _leads_clearly(self, misfit: float) -> bool:
        """The more of the scan is unexplained, the more of a lead may be chance, as when a pallet resembles a shelf."""
        rivals = self._handicaps[~are_near(self._poses[:1], self._poses, *_RIVAL)[0]]
        lead = rivals.min(initial=math.inf) - self._handicaps[0]
        return bool(misfit < _WORST_MISFIT and lead > self._lead + _CHANCE * misfit)
