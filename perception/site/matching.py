"""Which entity is which robot (Glas et al., section IV-C).

The paper compares the distances travelled in each second, and always gives a robot its best match. Here the whole
shape of the path must fit, and a robot gets nobody unless the evidence is enough. So one that is outside the area
stays unmatched, and one that stands takes no entity farther off than a customer's centre could be.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats, Point, Pose
from perception.site.lasers import View
from perception.site.robot_model import RobotModel
from perception.site.trails import SAMPLE_PERIOD, Places, Trails, align
from perception.trackers.assignment import assign
from perception.trackers.protocol import Track

_SAME_BODY, _STRAYED = 0.27, 0.33  # m from the robot's place within which an entity is taken, and kept
_SPEED_GAP, _SPEED_SAMPLES = 0.35, 8  # m/s, the paper's, over so many samples
_HIDDEN_TIME = 0.6  # s
_LOCAL_STRETCHES, _LEAD_IN = (1.0, 2.0), 0.7  # m of path that must fit; m before it where the robot may have erred
_FIRST_STRETCH = 0.3  # m that do at the start, while the heading is only hearsay
_LOCAL_REACH = 1.0  # m, the paper's
_FIT_ERROR = 0.07  # m across the ends of a fitted stretch
_GLOBAL_STRETCHES = (2.5, 5.0)  # m
_MISFIT, _MISFIT_A_METRE = 0.04, 0.012  # m allowed
_TELLING = 0.2  # m by which a path must differ from a steady straight walk, which anybody might make
_LEAD = 2.0  # times the best misfit that the next best must have


class _Option(NamedTuple):
    row: int  # of the trails
    cost: float  # its whole part is the kind of match: 0 on the spot, 1 near by, 2 anywhere
    frame: Pose | None = None
    heading_error: float = 0.0  # rad


class _Drive(NamedTuple):
    """A robot's path up to its last report, beside the trails of that time."""

    robot: RobotModel
    time: float
    path: Places
    trails: Places

    def start_of_last(self, metres: float) -> int | None:
        """The sample from which the robot has driven that far."""
        behind = np.cumsum(np.nan_to_num(np.abs(np.diff(self.path[::-1]))))
        back = int(np.searchsorted(behind, metres))
        return len(self.path) - 2 - back if back < len(behind) else None


class Matcher:
    def __init__(self, view_of: Callable[[Point], View]) -> None:
        self._view_of, self._trails = view_of, Trails()

    def update(self, now: float, tracks: Sequence[Track], robots: Sequence[RobotModel]) -> None:
        """Every `SAMPLE_PERIOD`, with the robots that are online. Sets their entities and corrects their frames."""
        trails = self._trails
        trails.add(now, tracks)
        drives = [drive for robot in robots if (drive := self._drive_of(robot))]
        for drive in drives:
            self._check(drive)
        held = {robot.entity for robot in robots}
        searching = [drive for drive in drives if drive.robot.entity is None]
        options = [{o.row: o for o in self._options(drive) if trails.ids[o.row] not in held} for drive in searching]
        costs = np.full((len(searching), len(tracks)), np.inf)
        for index, own in enumerate(options):
            costs[index, list(own)] = [option.cost for option in own.values()]
        for index, row in assign(costs, 10.0):  # of two robots that want one entity, the better fit has it
            if not _is_contested(costs[:, row], index):
                searching[index].robot.attach(trails.ids[row], *options[index][row][2:])
        for robot, time, path, places in drives:
            if robot.entity is not None and np.isfinite(place := places[trails.rows[robot.entity], -1]):
                robot.correct(time, complex(path[-1]), complex(place))

    def _drive_of(self, robot: RobotModel) -> _Drive | None:
        trails = self._trails
        if robot.entity not in trails.rows:
            robot.detach()
        end = int(np.searchsorted(trails.times, robot.reported_at, side="right"))
        if end <= _SPEED_SAMPLES or not np.isfinite((path := robot.path(trails.times[:end]))[-1]):
            return None
        return _Drive(robot, float(trails.times[end - 1]), path, trails.places[:, :end])

    def _check(self, drive: _Drive) -> None:
        robot = drive.robot
        if robot.entity is not None:
            gap, speed_gap = _gaps(drive, drive.trails[self._trails.rows[robot.entity]][None])
            if gap[0] > _STRAYED or speed_gap[0] > _SPEED_GAP:
                robot.detach(was_wrong=True)
            elif np.isnan(gap[0]) and drive.time - robot.corrected_at > _HIDDEN_TIME:
                robot.detach()

    def _options(self, drive: _Drive) -> list[_Option]:
        gaps, speed_gaps = _gaps(drive, drive.trails)
        is_telling = (
            drive.robot.doubt < _SAME_BODY or abs(drive.path[-1] - drive.path[-1 - _SPEED_SAMPLES]) > _SAME_BODY
        )
        rows = np.flatnonzero((gaps < _SAME_BODY) & (speed_gaps < 0.7 * _SPEED_GAP) & is_telling).tolist()
        return [_Option(row, gaps[row]) for row in rows] or list(self._near_by(drive)) or list(_anywhere(drive))

    def _near_by(self, drive: _Drive) -> Iterator[_Option]:
        """Entities that drive as the robot does, from where it was a moment ago: its heading may be wrong."""
        robot = drive.robot
        if robot.frame is None:
            return
        believed = robot.on_site(drive.path)
        is_absent = self._view_of((believed[-1].real, believed[-1].imag)) is View.OPEN
        reach = min(_SAME_BODY + robot.doubt, _LOCAL_REACH) if is_absent and robot.heading.is_known else _SAME_BODY
        is_starting = not robot.heading.is_known and robot.doubt < _LOCAL_REACH
        for metres in (_FIRST_STRETCH, *_LOCAL_STRETCHES) if is_starting else _LOCAL_STRETCHES:
            if (start := drive.start_of_last(metres)) is not None:
                fit, since = align(drive.path[start:], drive.trails[:, start:]), drive.start_of_last(metres + _LEAD_IN)
                for row in np.flatnonzero(fit.misfits < _MISFIT + _MISFIT_A_METRE * metres).tolist():
                    fitted = fit.turns[row] * drive.path[since:] + fit.shifts[row]
                    if np.nanmin(np.abs(fitted - believed[since:])) < reach:
                        yield _Option(row, 1 + fit.misfits[row], fit.frame(row), _FIT_ERROR / metres)


def _anywhere(drive: _Drive) -> Iterator[_Option]:
    """The one entity, if there is one, that has made the same turns and stops as the robot."""
    for metres in _GLOBAL_STRETCHES:
        start = drive.start_of_last(metres)
        if start is not None and len(drive.trails) and _oddness(drive.path[start:]) > _TELLING:
            fit = align(drive.path[start:], drive.trails[:, start:])
            best, second = np.sort(np.append(fit.misfits, np.inf))[:2]
            if best < _MISFIT + _MISFIT_A_METRE * metres and second > _LEAD * best:
                row = int(fit.misfits.argmin())
                yield _Option(row, 2 + best, fit.frame(row), _FIT_ERROR)


def _gaps(drive: _Drive, trails: Places) -> tuple[Floats, Floats]:
    """Between the robot and each trail: in metres now, and in m/s lately. NaN where either is unknown."""
    offsets = trails[:, [-1 - _SPEED_SAMPLES, -1]] - drive.robot.on_site(drive.path[[-1 - _SPEED_SAMPLES, -1]])
    return np.abs(offsets[:, 1]), np.abs(offsets[:, 1] - offsets[:, 0]) / (_SPEED_SAMPLES * SAMPLE_PERIOD)


def _oddness(path: Places) -> float:
    """Metres, root mean square, from the nearest steady straight walk."""
    steps = np.flatnonzero(np.isfinite(path))
    times, places = steps - steps.mean(), path[steps] - path[steps].mean()
    return float(np.std(places - times * (times @ places) / (times @ times)))


def _is_contested(costs: Floats, index: int) -> bool:
    """Whether another robot's path fits this entity about as well, as when two drive the same round in step."""
    own, others = costs[index], np.delete(costs, index)
    return bool(own >= 2 and (others < 2 + _LEAD * (own - 2)).any())
