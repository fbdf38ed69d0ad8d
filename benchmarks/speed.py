"""What the planner, fusion, a tick, the simulator and the tracker cost."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from behaviours.navigation.planner import Planner
from benchmarks.report import Bench
from benchmarks.scaling import circling_scans
from hardware.body import Body
from hardware.geometry import ORIGIN, Pose
from hardware.recordings.recording import Recording
from missions.shop_files.drawn_floor import Box, Floor, draw_floor
from perception.cues.sightings import AppearanceObservation, Cue, CueReport, Sighting
from perception.people_tracker import PeopleTracker
from perception.user_model.model import UserModel, UserModelSettings
from perception.user_model.observations import UserObservations
from perception.user_model.person import Engagement
from perception.vision.appearance import STRIPES, describe_stripes
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.trial import Trial, run_trial
from robot_app.loop import Input, InputSource
from robot_app.simulation.scenario import load_scenario
from robot_app.simulation.walker import TIME_STEP

_WARM_UP_TICKS = 20  # left out of the timings
# Each scene's recording and laser topics, and the yardsticks a scan that leg_tracker was measured to take on it.
_REAL_SCENES = {
    "Open ground": ("tracking/following_outdoor.bag", (), 0.015),
    "Clutter": ("legs/empty_rooms.bag", ("/right_scan",), 0.086),
}


def measure(bench: Bench) -> None:
    """Print the CPU time of a long plan, of fusion, of a whole tick, of a simulation step and of a scan."""
    crowd = load_scenario("follow-crowd").with_overrides(time_limit=40.0)
    run_trial(crowd.with_overrides(time_limit=5.0), RobotSettings(), 0)  # compiles
    start = time.process_time()
    duration = run_trial(crowd, RobotSettings(), 0).duration
    step = (time.process_time() - start) / duration * TIME_STEP
    ticks = _tick_times()
    people, fusion = _fusion()
    rows = [
        ("Plan across 100 × 100 m at 5 cm, winding through all of it", _planning()),
        (f"Fusion and user model, {people} people, a camera report every tick", fusion),
        ("A whole tick of `shopping` among 30 people, median", float(np.median(ticks))),
        ("The same, 99th percentile", float(np.percentile(ticks, 99))),
        (f"A step of 0.1 s of robot and simulator, 20 people: {TIME_STEP / step:.0f} times real time", step),
    ]
    bench.table("Speed (simulated)", ("What", "Yardsticks"), [(name, bench.yardsticks(cost)) for name, cost in rows])
    header = "Scene", "Yardsticks a scan", "leg_tracker", "Times as fast"
    bench.table("The default tracker, without reading the file (real)", header, _tracker_rows(bench))


def _tracker_rows(bench: Bench) -> Iterator[tuple[object, ...]]:
    for scene, (path, topics, of_leg_tracker) in _REAL_SCENES.items():
        readings, tracker = list(Recording(bench.data / path).scans(*topics)), PeopleTracker()
        scans = [replace(reading.scan) for reading in readings]  # without what reading them has cached
        start = time.process_time()
        for scan, reading in zip(scans, readings, strict=True):
            tracker.update(scan, reading.odometry)
        cost = bench.yardsticks((time.process_time() - start) / len(scans))
        yield scene, cost, of_leg_tracker, f"{of_leg_tracker / float(cost):.0f}"


def _planning() -> float:
    walls: list[Box] = [
        (x, 4 * (index % 2), x + 0.5, 96 + 4 * (index % 2)) for index, x in enumerate(range(10, 100, 10))
    ]
    planner = Planner(draw_floor(Floor(width=100, depth=100, shelves=walls)), Body().radius)
    planner.plan((2, 2), (3, 3), 0.15)  # compiles
    start = time.process_time()
    if planner.plan((2, 2), (98, 2), 0.15) is None:
        raise RuntimeError("the planner found no path through the maze")
    return time.process_time() - start


def _fusion() -> tuple[int, float]:
    """Return the number of people, and the median CPU seconds to fuse a camera's results and update the user model."""
    tracker, model, costs, counts = PeopleTracker(), UserModel(UserModelSettings()), [], []
    for scan in circling_scans(1440, 31, 150):
        tracks = tracker.update(scan)
        ahead = [track.position for track in tracks if track.seen and abs(ORIGIN.bearing_to(track.position)) < 0.7]
        report = _report(scan.stamp, ahead)
        start = time.process_time()
        tracks = tracker.fuse(report.sightings, 0.0, None, is_guiding=False) or tracks
        faces = [(0.0, sighting) for sighting in report.sightings if sighting.cue is Cue.FACE]
        observations = UserObservations(faces, [(0.0, look) for look in report.appearances])
        model.update(scan.stamp, tracks, tracker.pose, observations, Engagement(1, 0.0))
        costs.append(time.process_time() - start)
        counts.append(len(tracks))
    return round(np.median(counts[_WARM_UP_TICKS:])), float(np.median(costs[_WARM_UP_TICKS:]))


def _report(stamp: float, people: list[tuple[float, float]]) -> CueReport:
    sightings = [
        Sighting.polar(cue, Pose(), math.atan2(y, x), math.hypot(x, y), (0.04, 0.4), 0.8, TIME_STEP)
        for x, y in people[:4]
        for cue in (Cue.FACE, Cue.SKIN)
    ]
    grey = describe_stripes(np.full((STRIPES, 1, 3), 80.0), np.ones((STRIPES, 1)))
    places = (Sighting(Cue.BODY, point, 0.01 * np.eye(2), 0.9, TIME_STEP) for point in people)
    return CueReport("camera", stamp, tuple(sightings), tuple(AppearanceObservation(place, grey) for place in places))


class _TimedSource:
    """Times what the robot does between two inputs."""

    def __init__(self, source: InputSource) -> None:
        self._source = source
        self.seconds: list[float] = []

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        for robot_input in self._source.inputs(surroundings):
            start = time.process_time()
            yield robot_input
            self.seconds.append(time.process_time() - start)


def _tick_times() -> list[float]:
    scenario = load_scenario("shopping").with_overrides(time_limit=80.0, shoppers=29)
    run_trial(scenario.with_overrides(time_limit=5.0), RobotSettings(), 0)  # compiles
    trial = Trial(scenario, RobotSettings(), 0)
    timed = _TimedSource(trial.world)
    for tick in trial.robot.run(timed):
        trial.world.deliver_speech(tick.spoken)
    return timed.seconds[_WARM_UP_TICKS:]
