"""A map from one drive, by matching each scan with all that was seen before.

No loop is closed after the fact: on coming round, the robot settles onto the old surfaces if it has drifted little,
and otherwise draws them twice. Floors with long loops need a SLAM such as slam_toolbox.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hardware.errors import InputError
from hardware.geometry import ORIGIN, Floats, Pose, as_points
from hardware.messages import Odometry, Scan
from perception.localisation.scan_alignment import facets_of, surface_of
from perception.localisation.view import near_people
from perception.mapping.drawing import PlacedScan, draw_map
from perception.mapping.surface_map import REACH, SurfaceMap
from perception.maps.occupancy import OccupancyMap
from perception.people_tracker import PeopleTracker
from perception.trackers.catalogue import TrackingSettings

MAX_KEY_SCANS = 30_000
_KEY_SHIFT, _KEY_TURN, _KEY_PERIOD = 0.15, 0.12, 2.0  # m, rad and s after which another scan is drawn
_FARTHEST = 25.0  # m; farther returns are too sparse to draw with
_PERSON_RADIUS = 0.45  # m
_MIN_FACETS = 10
_GOOD_FIT, _POOR_FIT = 0.8, 0.2  # shares of a scan
# Further starts when the fit is not good, as after wheels that slipped or stalled.
_OTHER_STARTS = (*(Pose(theta=turn) for turn in (0.12, -0.12, 0.25, -0.25)), Pose(0.4), Pose(-0.4))


class BuiltMap(NamedTuple):
    grid: OccupancyMap
    poses: list[Pose]  # of the robot at each scan; the first is the map's (0, 0, 0)
    matched_share: float  # of the scans; the others were placed by odometry alone


def build_map(
    scans: Iterable[tuple[Scan, Odometry | None]], resolution: float = 0.05, tracking: TrackingSettings | None = None
) -> BuiltMap:
    """The drive must stay within REACH of its start, and give at most MAX_KEY_SCANS scans worth drawing."""
    tracker, surfaces = PeopleTracker(tracking), SurfaceMap()
    poses: list[Pose] = []
    drawn: list[PlacedScan] = []
    keys: dict[str, tuple[float, Pose]] = {}  # when and where each laser's last scan was drawn
    matched = 0
    for scan, odometry in scans:
        before = tracker.pose
        seen = as_points([track.position for track in tracker.update(scan, odometry) if track.seen])
        people = tracker.pose.compose(scan.mount.pose).to_local(seen)
        step = before.step_to(tracker.pose)
        laser = (poses[-1].compose(step) if poses else ORIGIN).compose(scan.mount.pose)
        facets = facets_of(surface_of(scan.beams, people))
        if match := _match(surfaces, facets, laser, step):
            laser, matched = match, matched + 1
        poses.append(laser.compose(scan.mount.pose.inverse()))
        points = scan.beams.points()
        points = points[np.hypot(*points.T) < _FARTHEST]
        if len(points) and _is_news(keys.get(scan.laser), scan.stamp, laser):
            _check_limits(laser, len(drawn))
            keys[scan.laser] = scan.stamp, laser
            surfaces.add(laser, facets)
            is_solid = ~near_people(points, people, _PERSON_RADIUS)
            drawn.append(PlacedScan(laser.position, laser.to_parent(points).astype(np.float32), is_solid))
    if not drawn:
        raise InputError("has no scan with a return, so there is nothing to draw. Check the laser.")
    return BuiltMap(draw_map(drawn, resolution), poses, matched / max(len(poses) - 1, 1))


def _match(surfaces: SurfaceMap, facets: Floats, laser: Pose, step: Pose) -> Pose | None:
    if len(facets) < _MIN_FACETS:
        return None
    errors = 0.01 + 0.2 * math.hypot(step.x, step.y), 0.02 + 0.3 * abs(step.theta)
    best, best_share = surfaces.align(facets, laser, *errors)
    for offset in _OTHER_STARTS if best_share < _GOOD_FIT else ():
        other, share = surfaces.align(facets, laser.compose(offset), *errors)
        if share > best_share + 0.1:
            best, best_share = other, share
    return best if best_share >= _POOR_FIT else None


def _is_news(key: tuple[float, Pose] | None, stamp: float, laser: Pose) -> bool:
    if key is None:
        return True
    step = key[1].step_to(laser)
    return math.hypot(step.x, step.y) > _KEY_SHIFT or abs(step.theta) > _KEY_TURN or abs(stamp - key[0]) > _KEY_PERIOD


def _check_limits(laser: Pose, drawn: int) -> None:
    if max(abs(laser.x), abs(laser.y)) > REACH:
        raise InputError(f"leads more than the limit of {REACH:.0f} m from its start. Map it with slam_toolbox.")
    if drawn >= MAX_KEY_SCANS:
        cause = (
            f"has more than the limit of {MAX_KEY_SCANS:,} scans to draw. Record a shorter drive, or use slam_toolbox."
        )
        raise InputError(cause)
