"""Sung and Chung's comparison (section V-C), simulated: four people 45 cm apart, and a robot behind them."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hardware.geometry import ORIGIN, Point, Pose, Twist
from perception.evaluation.clear_mot import MotRules, score
from perception.evaluation.track_table import Positions
from perception.trackers.protocol import Observation, Tracker
from robot_app.simulation.gait import Gait
from robot_app.simulation.laser import SimulatedLaser

PAPER_LASER = SimulatedLaser(beam_count=181, first_angle=-math.pi / 2, step=math.radians(1.0), range_max=8.0)
_GAIT_STEP = 0.025  # s between steps of the gait, and so between the fastest scans
_DURATION = 16.0  # s; the paper's 80 scans
_TURN_START = 5.0  # s at which a quarter turn begins
_TURN_END = 11.0  # s at which it ends
_FOLLOWING_DISTANCE = 1.0  # m behind the last row
_SETTLING_TIME = 1.0  # s left out of the score, in which any tracker is still confirming
_RULES = MotRules(threshold=0.3)  # m; less than the spacing, or a swap of neighbours would pass as a match


class GroupWalk(NamedTuple):
    """A group walking in formation. The defaults are the paper's, except `abreast`, which it does not state."""

    people: int = 4
    abreast: int = 4
    spacing: float = 0.45  # m
    speed: float = 0.53  # m/s
    scan_rate: float = 5.0  # Hz
    laser: SimulatedLaser = PAPER_LASER


PAPER_WALK = GroupWalk()


class WalkFrame(NamedTuple):
    """One scan of a group walk, and where the people truly are in the map frame."""

    observation: Observation
    people: list[Point]  # the truth, for scoring


class CloseWalkerScore(NamedTuple):
    """A tracker's score on group walks, summed over all runs."""

    scans: int
    labels: int  # people times scans
    switches: int
    misses: int
    false: int
    scans_with_right_count: int  # as in the paper's fig. 11
    mean_error: float | None  # m
    seconds_per_scan: float  # CPU, in the tracker alone


def simulate_walk(walk: GroupWalk, seed: int) -> Iterator[WalkFrame]:
    """Yield the scans of a robot that follows the group along a straight, a quarter turn and another straight."""
    rng = np.random.default_rng(seed)
    rows, columns = np.divmod(np.arange(walk.people), walk.abreast)
    offsets = [
        Pose(walk.spacing * (row - rows[-1] / 2), walk.spacing * (file - columns.max() / 2))
        for row, file in zip(rows.tolist(), columns.tolist(), strict=True)
    ]
    robot_offset = Pose(offsets[0].x - _FOLLOWING_DISTANCE)
    centre, bodies = ORIGIN, offsets
    gaits = [Gait(body, rng) for body in bodies]
    steps_per_scan = max(1, round(1 / (walk.scan_rate * _GAIT_STEP)))
    for step in range(round(_DURATION / _GAIT_STEP)):
        now = step * _GAIT_STEP
        if step % steps_per_scan == 0:
            robot = centre.compose(robot_offset)
            scan = walk.laser.scan(now, robot, None, [leg for gait in gaits for leg in gait.legs()], rng)
            yield WalkFrame(Observation(now, scan, robot), [body.position for body in bodies])
        turn_rate = math.pi / 2 / (_TURN_END - _TURN_START) if _TURN_START <= now < _TURN_END else 0.0
        centre = centre.moved(Twist(walk.speed, turn_rate), _GAIT_STEP)
        before, bodies = bodies, [centre.compose(offset) for offset in offsets]
        for gait, old, new in zip(gaits, before, bodies, strict=True):
            gait.advance(new, ((new.x - old.x) / _GAIT_STEP, (new.y - old.y) / _GAIT_STEP), _GAIT_STEP)


def score_close_walkers(
    make_tracker: Callable[[], Tracker], walk: GroupWalk = PAPER_WALK, seeds: Iterable[int] = range(20)
) -> CloseWalkerScore:
    """Score a new tracker on one walk for each seed. The count of people includes tracks that are held as occluded."""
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
    return CloseWalkerScore(
        scans=len(counts),
        labels=sum(run.labels for run in scores),
        switches=sum(run.switches for run in scores),
        misses=sum(run.misses for run in scores),
        false=sum(run.false for run in scores),
        scans_with_right_count=counts.count(walk.people),
        mean_error=error / matched if matched else None,
        seconds_per_scan=float(np.median(seconds)),
    )
