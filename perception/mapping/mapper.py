"""The mapper's entry point: it takes scans one by one, and gives the map so far or the finished one."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hardware.common.clock import StampClock
from hardware.common.errors import InputError
from hardware.geometry import ORIGIN, Pose, as_points
from hardware.messages import Odometry, Scan
from perception.mapping.back_end import BackEnd
from perception.mapping.correlative_search import CorrelativeSearch
from perception.mapping.front_end import FrontEnd
from perception.mapping.key_scan import KeyScan
from perception.mapping.loop_matching import find_matches
from perception.mapping.map_warnings import MapWarning, find_warnings
from perception.mapping.rasteriser import Rasteriser, fitting_resolution
from perception.mapping.refinement import refined
from perception.mapping.scan_thinning import ScanThinning
from perception.mapping.submap import Submap
from perception.maps.occupancy import OccupancyMap
from perception.people_tracker import PeopleTracker
from perception.trackers.catalogue import TrackingSettings

MAX_KEY_SCANS = 30_000
MAX_EXTENT = 1000.0  # m from the start
_REDRAW_SHIFT = 0.1  # m by which a submap must move before the live grid is drawn afresh
_REDRAW_ARM = 10.0  # m, by which its turn counts
_SEARCH_SHARE = 0.5  # of the time of `finish` that the search for loops takes, roughly


class BuiltMap(NamedTuple):
    """The map of a drive, and the trajectory on it."""

    grid: OccupancyMap
    poses: list[Pose]  # of the robot at each scan; the first is the map's (0, 0, 0)
    matched_share: float  # of the scans; the others were placed by odometry alone
    warnings: list[MapWarning]


class Mapper:
    """Graph SLAM with cells of `resolution` metres, leaving out the people whom the tracker finds.

    It is not thread-safe, and `add` may take a second when it closes a loop: keep it off a control loop's thread.
    """

    def __init__(
        self, resolution: float = 0.05, tracking: TrackingSettings | None = None, is_live: bool = True
    ) -> None:
        """Unless it `is_live`, only `finish` closes loops. That saves time, and gives the same finished map."""
        self._resolution, self._is_live = resolution, is_live
        self._tracker, self._clock = PeopleTracker(tracking), StampClock()
        self._front_end, self._back_end = FrontEnd(), BackEnd()
        self._local_poses: list[Pose] = []  # of each scan, in the front end's frame
        self._is_matched: list[bool] = []
        self._tracker_pose = ORIGIN  # at the last scan that the front end took
        self._wheels: Pose | None = None  # the same
        self._thinning = ScanThinning()
        self._unplaced = 0  # scans that were skipped without wheels, and are interpolated at the next match
        self._live_grid = Rasteriser(resolution)
        self._drawn_poses = np.empty((0, 3))  # of the submaps, as the live grid shows them

    @property
    def pose(self) -> Pose:
        """The robot's pose on the map at the last scan. It jumps when a loop is closed."""
        local = self._local_poses[-1] if self._local_poses else ORIGIN
        if not (count := len(self._back_end.submaps)):
            return local
        anchor = self._front_end.keys[self._front_end.anchors[count - 1]]
        return self._back_end.pose(count - 1).compose(anchor.pose.step_to(local))

    @property
    def loops(self) -> int:
        """How many matches with places seen much earlier have been accepted."""
        return self._back_end.loop_count

    def add(self, scan: Scan, odometry: Odometry | None = None) -> Pose:
        """Take the next scan of any of the robot's lasers, with the odometry at its stamp. Returns `pose`.

        Raises InputError beyond MAX_EXTENT or MAX_KEY_SCANS. What came before can still be finished.
        """
        front_end = self._front_end
        _check_limits(front_end)
        wheels = odometry.pose if odometry else None
        if not self._thinning.skips(scan, wheels):
            local = self._match(scan, odometry)
            for back in range(1, self._unplaced + 1):
                self._local_poses[-back] = local.towards(self._local_poses[-back], back / (self._unplaced + 1))
            self._unplaced = 0
        elif wheels and self._wheels:
            local = front_end.pose.compose(self._wheels.step_to(wheels))
        else:
            local, self._unplaced = front_end.pose, self._unplaced + 1
        self._local_poses.append(local)
        self._is_matched.append(front_end.is_matched)
        if self._is_live and (number := len(self._back_end.submaps)) < len(front_end.anchors) - 1:
            _add_submap(self._back_end, front_end.keys, front_end.anchors)
            self._back_end.close_loops(number)
        return self.pose

    def grid(self) -> OccupancyMap | None:
        """The map so far, or None while no scan has had a return. It draws only new scans, until a loop moves it."""
        keys, poses = self._front_end.keys, self._back_end.poses
        moves = np.abs(poses[: len(self._drawn_poses)] - self._drawn_poses) * (1, 1, _REDRAW_ARM)
        if moves.max(initial=0.0) > _REDRAW_SHIFT:
            self._live_grid, self._drawn_poses = Rasteriser(self._resolution), poses[:0]
        self._drawn_poses = np.vstack((self._drawn_poses, poses[len(self._drawn_poses) :]))
        new = keys[self._live_grid.scan_count :]
        self._live_grid.draw(new, self._key_poses(self._back_end, new))
        return self._live_grid.grid() if keys else None

    def finish(self, progress: Callable[[float], None] | None = None) -> BuiltMap:
        """Search for all loops afresh, refine all poses and draw the map. Scans may still be added afterwards.

        `progress` gets the share that is done, from 0 to 1. A map that would have too many cells gets coarser ones.
        Raises InputError if there is nothing to draw.
        """
        report = progress or (lambda _: None)
        keys, anchors = self._front_end.keys, self._front_end.anchors
        if not keys:
            raise InputError("has no scan with a return, so there is nothing to draw. Check the laser.")
        back_end = _closed(keys, anchors, lambda share: report(_SEARCH_SHARE * share))
        key_poses = refined(
            keys, self._key_poses(back_end, keys), lambda share: report(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * share)
        )
        numbers, frames = [key.number for key in keys], list(map(_frame, keys, key_poses))
        poses = [_placed(local, number, numbers, frames) for number, local in enumerate(self._local_poses)]
        rasteriser = Rasteriser(fitting_resolution(keys, key_poses, self._resolution))
        rasteriser.draw(keys, key_poses)
        for number, anchor in enumerate(anchors):  # so that the warnings are about the refined map
            span = _span(anchors, number)
            back_end.submaps[number] = Submap(keys[span], list(map(key_poses[anchor].step_to, key_poses[span])))
            back_end.poses[number] = key_poses[anchor]
        warnings = find_warnings(back_end, poses, self._is_matched)
        report(1.0)
        return BuiltMap(rasteriser.grid(), poses, sum(self._is_matched) / len(poses), warnings)

    def _match(self, raw_scan: Scan, odometry: Odometry | None) -> Pose:
        """The robot's pose at this scan, in the front end's frame."""
        tracker, time = self._tracker, self._clock.advance(raw_scan.stamp)
        seen = as_points([track.position for track in tracker.update(raw_scan, odometry) if track.seen])
        step = self._tracker_pose.step_to(tracker.pose)
        if tracker.is_pose_provisional:
            return self._front_end.pose.compose(step)
        scan = tracker.scan or raw_scan
        people = tracker.pose.compose(scan.mount.pose).to_local(seen)
        self._tracker_pose, self._wheels = tracker.pose, odometry.pose if odometry else None
        self._front_end.add(len(self._local_poses), time, scan, self._wheels, step, people)
        return self._front_end.pose

    def _key_poses(self, back_end: BackEnd, keys: Sequence[KeyScan]) -> list[Pose]:
        """Where the submaps put these key scans on the map."""
        anchors = [self._front_end.keys[index] for index in self._front_end.anchors[: len(back_end.submaps)]]
        frames = [_frame(anchor, back_end.pose(submap)) for submap, anchor in enumerate(anchors)]
        numbers = [anchor.number for anchor in anchors]
        return [_placed(key.pose, key.number, numbers or [0], frames or [ORIGIN]) for key in keys]


def warm_up() -> None:
    """Call every compiled function of the mapper's own, so that none compiles while the wheels turn."""
    bearings = np.radians(np.arange(-180.0, 180.0))
    ranges = 2 / np.maximum(np.abs(np.cos(bearings)), np.abs(np.sin(bearings)))  # a square room
    mapper = Mapper()
    for stamp in (0.0, 1.0):
        mapper.add(Scan(stamp, ranges, -math.pi, math.radians(1)))
    submap = Submap(mapper._front_end.keys[:1] * 2, [ORIGIN] * 2)
    find_matches(submap, CorrelativeSearch(submap), submap, ORIGIN, 0.01 * np.eye(3))
    mapper.finish()


def _closed(keys: Sequence[KeyScan], anchors: Sequence[int], progress: Callable[[float], None]) -> BackEnd:
    """All submaps with their loops closed. Each loop is judged with what came after it, which live mapping cannot."""
    back_end, count = BackEnd(), len(anchors)
    for number in range(count):
        _add_submap(back_end, keys, anchors)
        progress(number / count / 4)
    for number in range(count):
        back_end.close_loops(number, is_last=number == count - 1)
        progress(1 / 4 + number / count / 2)
    for number in range(count):  # later loops may have made a place well known
        back_end.add_predicted_loops(number)
        progress(3 / 4 + number / count / 4)
    return back_end


def _add_submap(back_end: BackEnd, keys: Sequence[KeyScan], anchors: Sequence[int]) -> None:
    span, anchor = _span(anchors, len(back_end.submaps)), anchors[len(back_end.submaps)]
    submap = Submap(keys[span], [keys[anchor].pose.step_to(key.pose) for key in keys[span]])
    back_end.add(submap, keys[span.start : anchor + 1])


def _span(anchors: Sequence[int], submap: int) -> slice:
    """A submap's key scans: the sections before and after its anchor, so that each overlaps the next by half."""
    return slice(anchors[max(0, submap - 1)], anchors[submap + 1] if submap + 1 < len(anchors) else None)


def _frame(key: KeyScan, pose: Pose) -> Pose:
    """Where the front end's frame lies on the map, if the key scan lies at `pose`."""
    return pose.compose(key.pose.inverse())


def _placed(local: Pose, number: int, numbers: Sequence[int], frames: Sequence[Pose]) -> Pose:
    """A scan's pose on the map, interpolated between the front end's frames at the scans with these numbers."""
    after = bisect_right(numbers, number)
    if after in (0, len(numbers)):
        return frames[max(0, after - 1)].compose(local)
    share = (number - numbers[after - 1]) / (numbers[after] - numbers[after - 1])
    return frames[after - 1].compose(local).towards(frames[after].compose(local), share)


def _check_limits(front_end: FrontEnd) -> None:
    if math.hypot(front_end.pose.x, front_end.pose.y) > MAX_EXTENT:
        raise InputError(f"leads more than the limit of {MAX_EXTENT:.0f} m from its start. Check the odometry's units.")
    if len(front_end.keys) >= MAX_KEY_SCANS:
        raise InputError(f"has more than the limit of {MAX_KEY_SCANS:,} scans to draw. Record a shorter drive.")
