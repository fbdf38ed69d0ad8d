"""The last optimisation: a pose graph of all key scans, each matched with those that see the same surfaces.

It removes the error that rigid submaps keep inside them.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from hardware.geometry import Floats, Pose
from perception.mapping.key_scan import KeyScan
from perception.mapping.oriented_points import evenly_chosen
from perception.mapping.pose_graph import Constraint, PoseGraph, information_of, rotated
from perception.mapping.surface_map import COARSE_TO_FINE, FINE, SurfaceMap

_ROUNDS = (COARSE_TO_FINE[1:], FINE)  # the ICP schedule of each round of matching and optimising
_ITERATIONS = 3  # of the optimiser in each round
_LAGS = (1, 2, 4, 8, 16)  # key scans back along the drive, with which each is matched
_NEIGHBOURS = 48  # nearest key scans among which those of other visits are chosen
_MAX_VISITS = 5  # earlier visits with which each key scan is matched
_VISIT_KEYS = 16  # consecutive key scans that count as one visit
_MAX_DISTANCE = 4.0  # m between the views of two key scans
_VIEW_RANGE = 6.0  # m within which points count towards the middle of a view
_MAX_POINTS = 200  # of a scan that are matched
_START_ERRORS = (0.1, 0.03)  # m and rad
_MIN_FIT = 0.2  # share of the points that lie on a surface
_INFORMATION_SHARE = 0.1  # of a match's information, since each scan is used many times
_OUTLIER_SCALE = 4.0  # squared Mahalanobis error


def refined(keys: Sequence[KeyScan], poses: list[Pose], progress: Callable[[float], None]) -> list[Pose]:
    """Better poses of the key scans, from poses in which the loops are closed. `progress` gets a share from 0 to 1."""
    drive = [
        Constraint(index, index + 1, a.pose.step_to(b.pose), information_of(rotated(b.covariance, -a.pose.theta)))
        for index, (a, b) in enumerate(pairwise(keys))
    ]
    partners = _partners(keys, poses)
    points = [evenly_chosen(key.points, _MAX_POINTS) for key in keys]
    for done, schedule in enumerate(_ROUNDS):
        constraints = list(drive)
        for index, key in enumerate(keys):
            surfaces = SurfaceMap(key.points)
            for other in partners[index]:
                match = surfaces.align(points[other], poses[index].step_to(poses[other]), _START_ERRORS, schedule)
                if match.fit > _MIN_FIT:
                    information = _INFORMATION_SHARE * match.information
                    constraints.append(Constraint(index, other, match.pose, information, _OUTLIER_SCALE))
            progress((done + index / len(keys)) / len(_ROUNDS))
        poses = [Pose(*row) for row in PoseGraph(constraints).optimised(np.array(poses), _ITERATIONS).tolist()]
    return poses


def _partners(keys: Sequence[KeyScan], poses: list[Pose]) -> list[list[int]]:
    """For each key scan: some just before it, and the most alike in view from each of a few other visits."""
    views = np.array([_view(key, pose) for key, pose in zip(keys, poses, strict=True)])
    nearest = KDTree(views).query(views, _NEIGHBOURS, distance_upper_bound=_MAX_DISTANCE)[1]
    partners = []
    for index, others in enumerate(np.asarray(nearest)):
        visits = [index]
        for other in others[others < len(keys)].tolist():
            if len(visits) <= _MAX_VISITS and all(abs(other - known) > _VISIT_KEYS for known in visits):
                visits.append(other)
        partners.append([index - lag for lag in _LAGS if lag <= index] + visits[1:])
    return partners


def _view(key: KeyScan, pose: Pose) -> Floats:
    """Where the scan was taken and the middle of what it shows, so that scans with near views overlap."""
    near = key.points[np.hypot(key.points[:, 0], key.points[:, 1]) < _VIEW_RANGE, :2]
    x, y = (near.sum(axis=0) / max(len(near), 1)).tolist()
    return np.array((pose.x / 2, pose.y / 2, *pose.point_to_parent((x, y))))
