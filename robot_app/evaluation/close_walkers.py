"""Sung and Chung's comparison (section V-C), simulated: four people 45 cm apart, and a robot behind them."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hardware.geometry import ORIGIN, Point, Pose, Twist
from perception.trackers.protocol import Observation, Tracker
from robot_app.evaluation.clear_mot import Rules, score
from robot_app.evaluation.track_table import Positions
from robot_app.simulation.gait import Gait
from robot_app.simulation.laser import SimulatedLaser

PAPER_LASER = SimulatedLaser(beam_count=181, first_angle=-math.pi / 2, step=math.radians(1.0), range_max=8.0)
_STEP = 0.025  # s between steps of the gait, and so between the fastest scans
_DURATION = 16.0  # s; the paper's 80 scans
_TURN_START, _TURN_END = 5.0, 11.0  # s; a quarter turn between two straights
_FOLLOWING_DISTANCE = 1.0  # m behind the last row
_SETTLING_TIME = 1.0  # s left out of the score, in which any tracker is still confirming
_RULES = Rules(threshold=0.3)  # m; less than the spacing, or a swap of neighbours would pass as a match


class Walk(NamedTuple):
    """The paper's figures. It does not give the formation in words, so that is a choice."""

    people: int = 4
    abreast: int = 4
    spacing: float = 0.45  # m
    speed: float = 0.53  # m/s
    scan_rate: float = 5.0  # Hz
    laser: SimulatedLaser = PAPER_LASER


PAPER_WALK = Walk()


class Moment(NamedTuple):
    observation: Observation
    people: list[Point]  # the truth, for scoring


class CloseWalkers(NamedTuple):
    """Sums over all runs."""

    runs: int
    scans: int
    labels: int  # people times scans
    switches: int
    misses: int
    false: int
    scans_with_right_count: int  # as in the paper's fig. 11
    mean_error: float | None  # m
    seconds_a_scan: float  # CPU, in the tracker alone


def simulate_walk(walk: Walk, seed: int) -> Iterator[Moment]:
    rng = np.random.default_rng(seed)
    rows, files = np.divmod(np.arange(walk.people), walk.abreast)
    places = [
        Pose(walk.spacing * (row - rows[-1] / 2), walk.spacing * (file - files.max() / 2))
        for row, file in zip(rows.tolist(), files.tolist(), strict=True)
    ]
    robot_place = Pose(places[0].x - _FOLLOWING_DISTANCE)
    centre, bodies = ORIGIN, places
    gaits = [Gait(body, rng) for body in bodies]
    steps_a_scan = max(1, round(1 / (walk.scan_rate * _STEP)))
    for step in range(round(_DURATION / _STEP)):
        now = step * _STEP
        if step % steps_a_scan == 0:
            robot = centre.compose(robot_place)
            scan = walk.laser.scan(now, robot, None, [leg for gait in gaits for leg in gait.legs()], rng)
            yield Moment(Observation(now, scan, robot), [body.position for body in bodies])
        turn_rate = math.pi / 2 / (_TURN_END - _TURN_START) if _TURN_START <= now < _TURN_END else 0.0
        centre = centre.moved(Twist(walk.speed, turn_rate), _STEP)
        before, bodies = bodies, [centre.compose(place) for place in places]
        for gait, old, new in zip(gaits, before, bodies, strict=True):
            gait.advance(new, ((new.x - old.x) / _STEP, (new.y - old.y) / _STEP), _STEP)


def score_close_walkers(
    make_tracker: Callable[[], Tracker], walk: Walk = PAPER_WALK, seeds: Iterable[int] = range(20)
) -> CloseWalkers:
    """One walk and one new tracker for each seed. The count of people includes those whom a tracker holds as hidden."""
    scores, counts, seconds = [], [], []
    for seed in seeds:
        tracker = make_tracker()
        found: Positions = {}
        truth: Positions = {}
        for number, (observation, people) in enumerate(simulate_walk(walk, seed)):
            start = time.process_time()
            tracks = tracker.update(observation)
            if observation.time >= _SETTLING_TIME:
                seconds.append(time.process_time() - start)
                found[number] = {track.id: track.position for track in tracks if track.seen}
                truth[number] = dict(enumerate(people))
                counts.append(len(tracks))
        scores.append(score(found, truth, _RULES))
    matched = sum(run.valid + run.switches for run in scores)
    error = sum((run.motp or 0.0) * (run.valid + run.switches) for run in scores)
    return CloseWalkers(
        runs=len(scores),
        scans=len(counts),
        labels=sum(run.labels for run in scores),
        switches=sum(run.switches for run in scores),
        misses=sum(run.misses for run in scores),
        false=sum(run.false for run in scores),
        scans_with_right_count=counts.count(walk.people),
        mean_error=error / matched if matched else None,
        seconds_a_scan=float(np.median(seconds)),
    )
