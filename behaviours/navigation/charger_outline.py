"""Finds the docked pose in a scan, by the straight surfaces that the lasers saw from the charger.

Walls and shelves count as much as the charger itself, which may be too low for the laser.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from behaviours.shop.charger import Segment
from hardware.geometry import Floats, Pose, as_points, direction, distances

MAX_SEGMENTS = 40
_RANGE = 6.0  # m from the docked robot, within which returns are used

# Split-and-fit line extraction.
_MAX_GAP = 0.25  # m between neighbouring returns of one surface
_MAX_BEND = 0.025  # m from a chord, beyond which a surface is split
_MIN_LENGTH = 0.15  # m
_MIN_RETURNS = 6  # of a segment

# Point-to-line ICP, with Cauchy weights whose scale shrinks.
_SCALES = (0.15, 0.1, 0.06, 0.04, 0.025, 0.015, 0.015)  # m, one for each iteration
_GATE = 3.0  # scales, beyond which a return is an outlier
_MAX_RETURNS = 400  # of a scan; more are thinned
_MIN_SUPPORT = 4.0  # returns that fix the position in its least certain direction
_MIN_TAUGHT_SUPPORT = 0.35  # m of surface that do so
_MIN_INLIER_SHARE = 0.6  # of the returns near the outline, which must end on it
_DAMPING = 0.5  # returns' worth of trust in the last iterate


def extract_outline(points: Floats) -> tuple[Segment, ...]:
    """The longest straight runs among returns that are in the order of their bearing."""
    points = points[distances(points, (0.0, 0.0)) < _RANGE]
    gaps = np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > _MAX_GAP) + 1
    runs = [run for surface in np.split(points, gaps) for run in _straight_runs(surface)]
    segments = [_fit_segment(run) for run in sorted(runs, key=len, reverse=True)]
    return tuple(each for each in segments if math.dist(each[:2], each[2:]) >= _MIN_LENGTH)[:MAX_SEGMENTS]


def fixes_position(outline: Sequence[Segment]) -> bool:
    """Whether the surfaces face in two directions. A robot cannot tell where it is along one wall."""
    ends = np.array(outline, dtype=np.float64).reshape(-1, 4)
    along = ends[:, 2:] - ends[:, :2]
    return bool(np.linalg.eigvalsh((along.T / np.hypot(*along.T)) @ along)[0] > _MIN_TAUGHT_SUPPORT)


def locate_outline(outline: Sequence[Segment], returns: Floats, guess: Pose) -> Pose | None:
    """The docked pose in the frame of `returns`, from a `guess` within about 0.3 m. None if nothing fits."""
    returns = returns[distances(returns, guess.position) < _RANGE]
    returns = returns[:: 1 + len(returns) // _MAX_RETURNS]
    ends = np.array(outline, dtype=np.float64)
    starts, along = ends[:, 0] + 1j * ends[:, 1], ends[:, 2] - ends[:, 0] + 1j * (ends[:, 3] - ends[:, 1])
    lengths, tangents = np.abs(along), along / np.abs(along)
    frame, rows = guess.inverse(), np.arange(len(returns))
    for scale in _SCALES:
        points = frame.to_parent(returns) @ (1, 1j)
        local = (points[:, None] - starts) / tangents  # along and across each segment
        gaps = np.hypot(local.real - np.clip(local.real, 0, lengths), local.imag)
        nearest = gaps.argmin(axis=1)
        gap, residuals, normals = gaps[rows, nearest], local.imag[rows, nearest], 1j * tangents[nearest]
        weights = (gap < _GATE * scale) / (1 + (gap / scale) ** 2)
        jacobian = np.column_stack((normals.real, normals.imag, (points.conj() * normals).imag))
        information = (jacobian.T * weights) @ jacobian
        step = np.linalg.solve(information + _DAMPING * np.eye(3), -jacobian.T @ (weights * residuals))
        frame = Pose(*step.tolist()).compose(frame)
    is_fixed = np.linalg.eigvalsh(information[:2, :2])[0] > _MIN_SUPPORT
    fits = np.count_nonzero(weights) > _MIN_INLIER_SHARE * np.count_nonzero(gap < _SCALES[0])
    return frame.inverse() if is_fixed and fits else None


def _straight_runs(points: Floats) -> Iterator[Floats]:
    pending = [points]
    while pending:
        if len(run := pending.pop()) < _MIN_RETURNS:
            continue
        chord = Pose(run[0, 0], run[0, 1], direction(tuple(run[0]), tuple(run[-1])))
        offsets = np.abs(chord.to_local(run)[:, 1])
        if offsets.max() < _MAX_BEND:
            yield run
        else:
            corner = int(offsets.argmax())
            pending += [run[:corner], run[corner + 1 :]]


def _fit_segment(run: Floats) -> Segment:
    """By total least squares."""
    centre = run.mean(axis=0)
    tangent = np.linalg.eigh(np.cov(run.T))[1][:, 1]
    along = (run - centre) @ tangent
    x0, y0, x1, y1 = as_points([centre + along.min() * tangent, centre + along.max() * tangent]).ravel().tolist()
    return round(x0, 3), round(y0, 3), round(x1, 3), round(y1, 3)
