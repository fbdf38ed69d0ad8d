"""Moves what a late scan showed on to the moment of the tick."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hardware.geometry import ORIGIN, Floats, Pose, as_points
from hardware.messages import Scan
from perception.maps.proximity import centre_within
from perception.trackers.protocol import Track

MAX_LAG = 0.6  # s for which people are taken to keep their velocity
_MIN_SHIFT = 0.04  # m; the legs of somebody who has moved less stay where they were measured
_LEG_REACH = 0.45  # m from a person's centre within which returns move with them


def seen_from(scan: Scan, then: Pose, now: Pose) -> Scan:
    """A scan from the robot's pose `then`, with its mount given in the robot's frame `now`."""
    if (step := now.step_to(then)) == ORIGIN:
        return scan
    moved = replace(scan, mount=scan.mount._replace(pose=step.compose(scan.mount.pose)))
    vars(moved)["beams"] = scan.beams  # they do not depend on the mount's pose
    return moved


def tracks_after(tracks: Sequence[Track], lag: float) -> list[Track]:
    """The tracks `lag` seconds later, at constant velocity."""
    return [Track(track.id, track.position_after(lag), *track[2:]) for track in tracks] if lag else list(tracks)


def returns_after(points: Floats, tracks: Sequence[Track], lag: float) -> Floats:
    """Laser returns `lag` seconds later. A walker's legs move with them, or they would be left behind as obstacles."""
    walkers = [track for track in tracks if track.seen and math.hypot(*track.velocity) * lag > _MIN_SHIFT]
    if not walkers:
        return points.copy()
    owners = centre_within(points, as_points([track.position for track in walkers]), _LEG_REACH)
    shifts = lag * as_points([*(track.velocity for track in walkers), (0.0, 0.0)])  # the last is for no owner
    return points + shifts.take(owners, axis=0)
