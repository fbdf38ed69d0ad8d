"""Following a real walker among real walkers who do not react. Their paths are real; legs and laser are simulated."""

import math
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats, Point, Pose, direction
from robot_app.benchmarks.missions import COMMON, common_cells
from robot_app.benchmarks.report import Bench
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.referee import Result
from robot_app.evaluation.trial import Trial
from robot_app.runs import in_parallel
from robot_app.simulation.customers import Customer
from robot_app.simulation.gait import Gait
from robot_app.simulation.scenario import load_scenario
from robot_app.simulation.shoppers import Doing, Shopper
from robot_app.simulation.walker import STEP, Script, Walker
from robot_app.simulation.world import World

_SAMPLE_PERIOD = 0.4  # s
_MARGIN = 6.0  # m of floor round all paths
_PARKING = -50.0  # m; where those who have not come yet, or have left, are kept
_SHORTEST, _FASTEST = 8.0, 1.4  # m that a leader walks at least, and their mean m/s at most
_ROOM_TO_START = 1.4  # m round the robot

Paths = dict[int, Floats]  # by person: rows of time, x, y


class _Playback:
    """The recording's clock, which stands until the robot has chosen its leader."""

    def __init__(self, start: float) -> None:
        self.time = start


class _RecordedWalker(Walker):
    def __init__(self, path: Floats, playback: _Playback, world: World, rng: np.random.Generator) -> None:
        self._path, self._playback, self._rng = path, playback, rng
        super().__init__(Pose(*self._place(), _setting_off(path).theta), 1.0, False, world.venue, rng)

    def move(self, velocity: Point) -> None:
        x, y = self._place()
        if self.pose.distance_to((x, y)) > 1:  # they come or leave
            self.pose = self.pose._replace(x=x, y=y)
            self.gait = Gait(self.pose, self._rng)
        self.velocity = (x - self.pose.x) / STEP, (y - self.pose.y) / STEP
        heading = direction((0.0, 0.0), self.velocity) if math.hypot(*self.velocity) > 0.25 else self.pose.theta
        self.pose = self.head = Pose(x, y, heading)
        self.gait.advance(self.pose, self.velocity, STEP)

    def _place(self) -> Point:
        (times, xs, ys), now = self._path.T, self._playback.time
        if not times[0] <= now <= times[-1]:
            return _PARKING, _PARKING
        return float(np.interp(now, times, xs)), float(np.interp(now, times, ys))


class _Bystander(Shopper):
    def act(self) -> None:
        """Their path is all that they do."""


class _RecordedLeader(Customer):
    playback: _Playback
    end: float

    def _lead(self) -> Script:
        self.doing = Doing.LEADING
        while self.playback.time + STEP <= self.end:
            self.playback.time += STEP
            yield
        self.is_done = True


class _Episode(NamedTuple):
    leader: int
    start: Pose


def measure(bench: Bench) -> None:
    def row(file: Path) -> tuple[object, ...]:
        paths = _read_paths(file)
        episodes = _episodes(paths)
        chosen = [
            episodes[index]
            for index in np.linspace(0, len(episodes) - 1, min(len(bench.seeds), len(episodes))).astype(int)
        ]
        return common_cells(f"`{file.stem}`", list(in_parallel(partial(_follow, paths, chosen), range(len(chosen)))))

    title = "Following among walkers who do not react (real paths, simulated sensors)"
    bench.table(title, COMMON, map(row, sorted((bench.data / "crowds").glob("*.txt"))))


def _read_paths(file: Path) -> Paths:
    frames, ids, x, _, y = np.loadtxt(file, usecols=range(5)).T
    step = np.median(
        [np.median(np.diff(frames[ids == person])) for person in np.unique(ids) if (ids == person).sum() > 1]
    )
    rows = np.column_stack((frames / step * _SAMPLE_PERIOD, x - x.min() + _MARGIN, y - y.min() + _MARGIN))
    return {int(person): rows[ids == person] for person in np.unique(ids)}


def _setting_off(path: Floats) -> Pose:
    (_, x, y), (_, soon_x, soon_y) = path[[0, min(2, len(path) - 1)]].tolist()
    return Pose(x, y, direction((x, y), (soon_x, soon_y)))


def _episodes(paths: Paths) -> list[_Episode]:
    """Those who walk far enough, at a pace that the robot can reach, with room for it behind them."""
    episodes = []
    for person, path in paths.items():
        length = math.dist(path[0, 1:], path[-1, 1:])
        if _SHORTEST < length < _FASTEST * (path[-1, 0] - path[0, 0]):
            start = _setting_off(path).compose(Pose(-1.2))
            others = (
                other[np.abs(other[:, 0] - path[0, 0]) < _SAMPLE_PERIOD / 2]
                for other in paths.values()
                if other is not path
            )
            if all(start.distance_to(row[1:]) > _ROOM_TO_START for other in others for row in other):
                episodes.append(_Episode(person, start))
    return episodes


def _follow(paths: Paths, episodes: list[_Episode], index: int) -> Result:
    leader, (x, y, theta) = episodes[index]
    width, depth = np.concatenate(list(paths.values()))[:, 1:].max(axis=0) + _MARGIN
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "crowd.yaml"
        file.write_text(
            f"mission: follow\nknows_map: false\ntime_limit: 120\nfloor: {{width: {width}, depth: {depth}}}\n"
            f"places: {{start: {{x: {x}, y: {y}, heading: {math.degrees(theta)}}}}}\ncustomers: [{{leads_to: start}}]"
        )
        trial = Trial(load_scenario(str(file)), RobotSettings(), index)
    world, rng, (first, last) = trial.world, np.random.default_rng(index), paths[leader][[0, -1], 0]
    playback, setting = _Playback(first), (world.venue, lambda: world.base.pose, rng)
    customer = _RecordedLeader(_RecordedWalker(paths[leader], playback, world, rng), *setting, world.customers[0].wish)
    customer.playback, customer.end = playback, last
    present = [path for person, path in paths.items() if person != leader and path[0, 0] < last and path[-1, 0] > first]
    world.customers[:] = [customer]
    world.people[:] = [
        customer,
        *(_Bystander(_RecordedWalker(path, playback, world, rng), *setting) for path in present),
    ]
    for _ in trial.ticks():
        pass
    return trial.result()
