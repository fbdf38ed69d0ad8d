"""The check of a saved pose after a restart, on real logs. The robot stands, so one scan is repeated."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.localisation import read_reference
from benchmarks.report import Bench
from hardware.geometry import ORIGIN, Pose, Twist, as_points, wrap_angle
from hardware.messages import Scan
from hardware.recordings.recording import Recording
from perception.localisation.localiser import Localiser
from perception.localisation.pose_check import PoseGuess
from perception.localisation.settings import LocalisationSettings
from perception.maps.occupancy import OccupancyMap
from perception.maps.ros_map import load_map

_MAX_SCANS = 150
_MAX_ERROR = 0.5  # m from the reference within which a pose is right
_MAX_TURN = 0.25  # rad; the same
_DRIVING = Twist(0.7, 0.0)
_COLUMNS = ("Right", "Waits for help", "Sure of a wrong pose")


def measure(bench: Bench) -> None:
    """Print how often a restarted robot ends up at its true pose, for right and wrong saved poses."""
    counts: dict[str, Counter[str]] = {}
    rng = np.random.default_rng(bench.seeds[0])
    for path in sorted((bench.data / "localisation").glob("*.mcap")):
        for case, result in _attempts(path, len(bench.seeds), rng):
            counts.setdefault(case, Counter())[result] += 1
    bench.table(
        f"The pose after a restart, {len(bench.seeds)} places a log, within {_MAX_SCANS} scans (real)",
        ("Case", *_COLUMNS),
        ((case, *(count[column] for column in _COLUMNS)) for case, count in counts.items()),
    )


def _attempts(path: Path, places: int, rng: np.random.Generator) -> Iterator[tuple[str, str]]:
    grid, reference = load_map(path.with_suffix(".yaml")), read_reference(path)
    scans = {recorded.number: recorded.scan for recorded in Recording(path).scans()}
    for number, elsewhere in rng.choice(sorted(reference), (places, 2), replace=False).tolist():
        true = reference[number]
        cases = {
            "no saved pose": None,
            "not moved": PoseGuess(true),
            "killed at 0.7 m/s, 1 s after saving": PoseGuess(true.moved(_DRIVING, -1.0), _DRIVING),
            "pushed 1 m ahead": PoseGuess(true.compose(Pose(-1.0, 0.0))),
            "turned round": PoseGuess(true.compose(Pose(0.0, 0.0, math.pi))),
            "carried elsewhere": PoseGuess(reference[elsewhere]),
        }
        for case, guess in cases.items():
            yield case, _result(_restart(grid, guess, scans[number], rng), true)


def _restart(grid: OccupancyMap, guess: PoseGuess | None, scan: Scan, rng: np.random.Generator) -> Pose | None:
    localiser = Localiser(grid, None, LocalisationSettings(), rng)
    localiser.check_guesses([guess] if guess else [])
    for _ in range(_MAX_SCANS):
        pose = localiser.update(ORIGIN, scan, as_points([]))
        if not localiser.is_lost:
            return pose
    return None


def _result(found: Pose | None, true: Pose) -> str:
    if found is None:
        return _COLUMNS[1]
    is_right = true.distance_to(found.position) < _MAX_ERROR and abs(wrap_angle(true.theta - found.theta)) < _MAX_TURN
    return _COLUMNS[0] if is_right else _COLUMNS[2]
