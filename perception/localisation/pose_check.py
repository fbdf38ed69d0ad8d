"""The check of poses that the robot may be at, such as the one that it saved before a restart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hardware.geometry import STOP, Pose, Twist
from perception.localisation.beam_sample import BeamSample
from perception.localisation.map_matcher import WIDE_KERNEL_WIDTHS, MapMatcher
from perception.localisation.pose_arrays import are_near, compose_each
from perception.localisation.pose_search import MAX_MISFIT, RIVAL_BEYOND, PoseSearchResult, required_lead

MAX_RUN_ON = 1.6  # s for which the robot may have driven on after its pose was saved
_RUN_ON_TIMES = np.linspace(0.0, MAX_RUN_ON, 9).tolist()  # s
_PRIOR_ERRORS = (0.2, 0.1)  # m and rad; how far refinement may freely move a guess
_CONFIRMATIONS = 5  # consecutive scans that a guess must pass
_MAX_THROUGH = 0.2  # share of the beams that reach mapped obstacles which may pass through them


class PoseGuess(NamedTuple):
    """Where the robot may be, and the velocity at which it may have driven on from there."""

    pose: Pose
    velocity: Twist = STOP


class PoseCheck:
    """Confirms a guess when the scans fit it, and fit neither another guess as well nor any other pose clearly better.

    Unlike the global search it accepts a pose that merely ties with others, as in one of several equal aisles.
    """

    def __init__(self, guesses: Sequence[PoseGuess], matcher: MapMatcher, lead: float) -> None:
        """The guesses are in the grid's own frame."""
        self._matcher, self._lead = matcher, lead
        self._priors = np.array([pose.moved(twist, time) for pose, twist in guesses for time in _RUN_ON_TIMES])
        self._owners = np.repeat(np.arange(len(guesses)), len(_RUN_ON_TIMES))  # the guess of each prior
        self._odometry: Pose | None = None
        self._passes = 0

    def update(self, odometry: Pose, sample: BeamSample, rival: PoseSearchResult | None) -> Pose | None:
        """The refined guess, once it has passed several scans. `rival` is the global search's best pose in this one."""
        priors = self._priors = compose_each(self._priors, (self._odometry or odometry).step_to(odometry))
        self._odometry = odometry
        poses = self._matcher.refine(priors, priors, _PRIOR_ERRORS, sample, WIDE_KERNEL_WIDTHS)
        shares = self._matcher.classify_beams(poses, sample)
        misfits = np.where(are_near(poses, priors, *RIVAL_BEYOND).diagonal(), shares.misfit, np.inf)
        best = int(misfits.argmin())
        misfit, through, chosen = float(misfits[best]), shares.through[best], poses[best : best + 1]
        fits = misfit < MAX_MISFIT and through < _MAX_THROUGH * (shares.hits[best] + through)
        others = (self._owners != self._owners[best]) & ~are_near(chosen, poses, *RIVAL_BEYOND)[0]
        is_tied = misfits[others].min(initial=np.inf) < misfit + self._lead
        is_beaten = rival is not None and misfit > rival.misfit + required_lead(self._lead, rival.misfit)
        self._passes = self._passes + 1 if fits and not is_tied and not is_beaten else 0
        return Pose(*chosen[0].tolist()) if self._passes >= _CONFIRMATIONS else None
