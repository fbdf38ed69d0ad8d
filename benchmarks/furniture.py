"""People and furniture: what becomes a leader, how soon people are reported, and what a probability is worth."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import get_args

import numpy as np

from behaviours.core.settings import BehaviourSettings
from behaviours.leaves.person_in_front import PersonInFront
from benchmarks.missions import COMMON_COLUMNS, common_cells, run_seeds
from benchmarks.report import Bench, percent
from hardware.geometry import ORIGIN, Point, Pose, Twist
from hardware.messages import Odometry, Scan
from hardware.recordings.recording import RecordedScan
from perception.cues.leg_model import LegModel
from perception.evaluation.labelled_scans import LegData, load_leg_data
from perception.evaluation.tracking_sets import first_reports
from perception.people_tracker import PeopleTracker
from perception.trackers.catalogue import TrackingSettings
from perception.user_model.model import UserModel, UserModelSettings
from robot_app.config.robot_settings import RobotSettings
from robot_app.simulation.furniture import FURNITURE_FACTORIES
from robot_app.simulation.gait import Gait
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.mobility_aids import MobilityAid
from robot_app.simulation.scenario import Scenario, load_scenario
from robot_app.simulation.shapes import Shape
from robot_app.training.drives import placed_drive
from robot_app.training.episodes import EpisodeSource
from robot_app.training.leg_model import leave_out, train
from robot_app.training.track_classifier import labelled_tracks
from robot_app.training.walks import runs_of

_FOLD_ROUNDS = 600  # of each model that leaves a building out; the shipped one has 4,000
_MIN_WALK = 0.5  # m that a track must cover in its life, or it counts as furniture
_MAX_SCAN_GAP = 1.0  # s; a longer pause in a recording does not count as driving
_CALIBRATION_EPISODES = 60  # for each building
_PROBABILITY_EDGES = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)
_ROOMS = 100
_ROOM_TIME = 20.0  # s
_PIECES = 14  # of furniture in each
_STANDING_TRIALS = 100
_AID_RUNS = 10  # seeds at most
_LASERS = {"0.5°, 10 Hz": (SimulatedLaser(), 10), "1°, 5 Hz": (SimulatedLaser(360, step=math.radians(1)), 5)}
_WALLS = [Shape(*Pose(0, 0, side * math.pi / 2).compose(Pose(5)), 0.05, 5, is_box=True) for side in range(4)]
_LEADER_COLUMNS = ("Minutes", "Tracks a scan", "Leaders", "Of them furniture")


def measure(bench: Bench) -> None:
    """Print the figures that need only the shipped model."""
    rooms = (
        _leader_cells(_furnished_room(seed), TrackingSettings())
        for seed in range(bench.seeds[0], bench.seeds[0] + _ROOMS)
    )
    minutes, tracks, leaders, _ = np.sum(list(rooms), axis=0)
    bench.table(
        f"{_ROOMS} furnished rooms with nobody in them (simulated)",
        _LEADER_COLUMNS[:3],
        [(f"{minutes:.0f}", f"{tracks / _ROOMS:.2f}", int(leaders))],
    )
    header = "Who", "Laser", "Trials", "Reported in time", "Median time to report", "Median time to show life"
    bench.table("From the tracker's first scan", header, _first_report_rows(bench))


def measure_buildings(bench: Bench) -> None:
    """Train a model without each building, and print what it takes for people there."""
    data = load_leg_data(bench.data / "legs", bench.data / "localisation")
    buildings = {name: [scans] for name, scans in data.drives.items()}
    buildings["empty_rooms"] = [*data.empty_rooms.values(), data.held_out_empty]
    rows, predictions = [], []
    with tempfile.TemporaryDirectory() as folder:
        for name, drives in buildings.items():
            others, path = deepcopy(data), Path(folder) / "model.npz"
            leave_out(others, [name])
            (model := train(others, 0, _FOLD_ROUNDS, report=lambda _: None)).save(path)
            cells = [
                _leader_cells(((s, o) for _, s, o in scans), TrackingSettings(leg_model=str(path))) for scans in drives
            ]
            minutes, tracks, leaders, furniture = np.sum(cells, axis=0)
            rows.append((f"`{name}`", f"{minutes:.0f}", f"{tracks / len(drives):.2f}", int(leaders), int(furniture)))
            predictions += _predictions(model, drives[-1], name == "empty_rooms", data, bench.seeds[0])
    bench.table("Each building, by a model that has not seen it (real)", ("Building", *_LEADER_COLUMNS), rows)
    probability, is_person = np.array(predictions).T
    bins = np.digitize(probability, _PROBABILITY_EDGES[1:-1])
    bench.table(
        "Calibration in those buildings (real scenes, with people pasted in)",
        ("Probability", "Tracks × scans", "Mean probability", "People among them"),
        (
            (f"{low} to {high}", len(own), percent(probability[own].mean()), percent(is_person[own].mean()))
            for k, (low, high) in enumerate(pairwise(_PROBABILITY_EDGES))
            if len(own := np.flatnonzero(bins == k))
        ),
    )


def measure_aids(bench: Bench) -> None:
    """Print the missions' results with a customer who has a mobility aid."""
    rows = (
        common_cells(
            f"`{name}`, {aid}", run_seeds(_with_aid(load_scenario(name), aid), RobotSettings(), bench.seeds[:_AID_RUNS])
        )
        for name in ("follow", "shopping")
        for aid in get_args(MobilityAid)
    )
    bench.table("Customers with mobility aids (simulated, modelled camera)", COMMON_COLUMNS, rows)


def _with_aid(scenario: Scenario, aid: MobilityAid) -> Scenario:
    goals = (goal._replace(entry=goal.entry.model_copy(update={"aid": aid})) for goal in scenario.customer_goals)
    return replace(scenario, customer_goals=tuple(goals))


def _leader_cells(scans: Iterable[tuple[Scan, Odometry | None]], settings: TrackingSettings) -> tuple[float, ...]:
    """The minutes, tracks a scan, and everybody whom `follow` would choose if it were waiting all the time."""
    tracker, model, front = PeopleTracker(settings), UserModel(UserModelSettings()), PersonInFront()
    paths: dict[int, list[Point]] = defaultdict(list)
    stamps: list[float] = []
    leaders, min_weight = set(), BehaviourSettings().offer_weight
    for scan, odometry in scans:
        stamps.append(max([scan.stamp, *stamps[-1:]]))
        people = [p for p in model.update(stamps[-1], tracker.update(scan, odometry), tracker.pose) if not p.unseen]
        for person in people:
            paths[person.id].append(person.position)
        if chosen := front.update(stamps[-1], tracker.pose, [p for p in people if p.weight >= min_weight]).chosen:
            leaders.add(chosen.id)
    furniture = sum(math.hypot(*np.ptp(paths[number], axis=0)) < _MIN_WALK for number in leaders)
    minutes = float(np.minimum(np.diff(stamps), _MAX_SCAN_GAP).sum()) / 60
    return minutes, sum(map(len, paths.values())) / len(stamps), len(leaders), furniture


def _predictions(
    model: LegModel, scans: list[RecordedScan], is_empty: bool, data: LegData, seed: int
) -> list[tuple[float, float]]:
    source, rng = (
        EpisodeSource([placed_drive(scans, is_empty)], list(runs_of(data.held_out_people))),
        np.random.default_rng(seed),
    )
    return [
        (1 / (1 + math.exp(-hypothesis.evidence["legs"])), is_person)
        for _ in range(_CALIBRATION_EPISODES)
        for hypothesis, _, (is_person, _) in labelled_tracks(source.draw(rng), model.detector, model.track_classifier)
    ]


def _furnished_room(seed: int) -> Iterator[tuple[Scan, Odometry]]:
    """The robot stands for a quarter of the time, and then drives about on odometry that errs by a few percent."""
    rng = np.random.default_rng(seed)
    laser, rate = list(_LASERS.values())[seed % len(_LASERS)]
    shapes, factories = list(_WALLS), list(FURNITURE_FACTORIES.values())
    for _ in range(_PIECES):
        spot = Pose(0, 0, rng.uniform(0, math.tau)).compose(Pose(rng.uniform(1.2, 4.5), 0, rng.uniform(0, math.tau)))
        shapes += factories[rng.integers(len(factories))](spot, rng).shapes
    pose, wheels, error = ORIGIN, ORIGIN, rng.normal(1, 0.03, 2)
    for tick in range(round(_ROOM_TIME * rate)):
        scan = laser.scan(tick / rate, pose, None, shapes, rng)
        is_free = not ((scan.points[:, 0] > 0) & (np.hypot(*scan.points.T) < 0.6)).any()
        twist = Twist(0.5, 0.2) if is_free else Twist(0.0, 0.9)
        twist = twist if tick / rate > _ROOM_TIME / 4 else Twist(0.0, 0.0)
        yield scan, Odometry(tick / rate, wheels)
        pose, wheels = pose.moved(twist, 1 / rate), wheels.moved(Twist(*(error * twist)), 1 / rate)


def _first_report_rows(bench: Bench) -> Iterator[tuple[object, ...]]:
    def row(who: str, laser: str, times: Iterable[tuple[float, float]], limit: float) -> tuple[object, ...]:
        table = np.array(list(times))
        medians = (f"{time:.1f} s" if time < math.inf else "-" for time in np.median(table, axis=0))
        return who, laser, len(table), f"{percent((table[:, 0] <= limit).mean())} within {limit:g} s", *medians

    if (bench.data / "legs").is_dir():
        scans = load_leg_data(bench.data / "legs").held_out_people
        for name, stride in (("as recorded", 1), ("every third beam (1° or more)", 3)):
            yield row("Walking (real, not trained on)", name, first_reports(scans, TrackingSettings(), stride), 0.5)
    for name, (laser, rate) in _LASERS.items():
        seeds = range(bench.seeds[0], bench.seeds[0] + _STANDING_TRIALS)
        yield row("Standing within 3 m (simulated)", name, (_standing(laser, rate, seed) for seed in seeds), 1.0)


def _standing(laser: SimulatedLaser, rate: int, seed: int) -> tuple[float, float]:
    rng, tracker = np.random.default_rng(seed), PeopleTracker()
    body = Pose(0, 0, rng.uniform(0, math.tau)).compose(Pose(rng.uniform(1, 3), 0, rng.uniform(0, math.tau)))
    gait = Gait(body, rng)
    for tick in range(2 * rate):
        gait.advance(body, (0.0, 0.0), 1 / rate)
        scan = laser.scan(tick / rate, ORIGIN, None, _WALLS + gait.legs(), rng)
        if any(
            body.distance_to(track.position) < _MIN_WALK
            for track in tracker.update(scan, Odometry(tick / rate, ORIGIN))
        ):
            return tick / rate, math.inf
    return math.inf, math.inf
