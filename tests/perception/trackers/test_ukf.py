import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hardware.geometry import ORIGIN, Point, Pose
from hardware.messages import Mount
from perception.trackers.protocol import Observation, Track
from perception.trackers.ukf.association import nearest_neighbours
from perception.trackers.ukf.candidates import Candidates
from perception.trackers.ukf.measurement import LegMeasurement
from perception.trackers.ukf.person_filter import HEADING, HEIGHT, SPEED, Expectation, PersonFilter
from perception.trackers.ukf.settings import UkfSettings
from perception.trackers.ukf.tracker import UkfTracker
from robot_app.simulation.gait import Gait
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.shapes import Shape, circle

SETTINGS = UkfSettings()
LEGS = LegMeasurement(ORIGIN, SETTINGS)
ROOM = [Shape(x, y, 0.0, *half, is_box=True) for x, y, *half in ((6, 0, 0.1, 6), (-6, 0, 0.1, 6), (0, 6, 6, 0.1))]
LASER = SimulatedLaser()


class Scene:
    """People who move at given velocities before a tracker."""

    def __init__(self, *starts: Point, rate: float = 10, lasers: tuple[SimulatedLaser, ...] = (LASER,)) -> None:
        self.tracker = UkfTracker(SETTINGS)
        self.people, self.shapes, self.time = list(starts), list(ROOM), 0.0
        self._rate, self._lasers, self._rng = rate, lasers, np.random.default_rng(3)
        self._gaits = [Gait(Pose(*start, math.pi / 2), self._rng) for start in starts]

    def run(self, seconds: float, *velocities: Point) -> list[list[Track]]:
        """The tracks after each scan. Only people who are given a velocity are there."""
        reports = []
        for _ in range(round(seconds * self._rate)):
            self.time += 1 / self._rate
            shapes = list(self.shapes)
            for index, (vx, vy) in enumerate(velocities):
                x, y = self.people[index]
                self.people[index] = x + vx / self._rate, y + vy / self._rate
                self._gaits[index].advance(Pose(*self.people[index], math.pi / 2), (vx, vy), 1 / self._rate)
                shapes += self._gaits[index].legs()
            for laser in self._lasers:
                scan = laser.scan(self.time, ORIGIN, None, shapes, self._rng)
                reports.append(self.tracker.update(Observation(self.time, scan)))
        return reports


def ids_in(reports: list[list[Track]]) -> set[int]:
    return {track.id for tracks in reports for track in tracks}


@pytest.mark.parametrize(("rate", "beam_count"), [(4, 720), (10, 360), (40, 1440)])
@pytest.mark.parametrize("x", [2.5, -2.5], ids=["ahead", "across the seam"])
def test_a_walker_keeps_one_id(x, rate, beam_count):
    scene = Scene((x, -2.0), rate=rate, lasers=(SimulatedLaser(beam_count, -math.pi, math.tau / beam_count),))
    reports = scene.run(4, (0.0, 0.9))
    assert ids_in(reports) == {1}
    assert all(reports[2 * rate :])
    assert math.dist(reports[-1][0].position, scene.people[0]) < 0.25
    assert np.mean([tracks[0].velocity for tracks in reports[-rate:]], axis=0) == pytest.approx((0, 0.9), abs=0.25)


def test_two_people_who_pass_keep_their_ids():
    scene = Scene((2.0, -2.5), (3.2, 2.5))
    before = scene.run(2, (0.0, 0.9), (0.0, -0.9))[-1]
    after = scene.run(3, (0.0, 0.9), (0.0, -0.9))[-1]
    ids = [[track.id for track in sorted(tracks, key=lambda track: track.position)] for tracks in (before, after)]
    assert ids[0] == ids[1]
    assert len(ids[0]) == 2


def test_a_laser_that_looks_away_misses_nobody():
    front = SimulatedLaser(360, -math.pi / 2, math.pi / 360, name="front")
    rear = replace(front, mount=Mount(Pose(0.0, 0.0, math.pi)), name="rear")
    alone, both = (Scene((2.5, -2.0), lasers=lasers).run(4, (0.0, 0.9))[-10:] for lasers in ((front,), (front, rear)))
    assert ids_in(both) == {1}
    assert not any(tracks[0].seen for tracks in both[1::2])
    assert both[-1][0].probability == pytest.approx(alone[-1][0].probability, abs=0.1)


def test_empty_scans_hide_a_person_and_then_end_the_track():
    scene = Scene((2.5, -2.0))
    scene.run(3, (0.0, 0.9))
    scene.shapes = []
    reports = scene.run(4)
    assert [(track.id, track.seen) for track in reports[7]] == [(1, False)]
    assert not reports[-1]
    assert ids_in(scene.run(3, (0.0, -0.9))) == {2}


def test_memory_is_flat():
    scene = Scene((2.5, -1.0), rate=5)
    sizes = []
    for _ in range(8):
        scene.run(3, (0.0, 0.7))
        scene.run(3, (0.0, -0.7))
        scene.run(4)
        sizes.append(len(pickle.dumps(scene.tracker)))
    assert sizes[-1] - sizes[1] < 200


def test_a_single_leg_starts_no_track_but_keeps_one():
    scene = Scene()
    scene.shapes.append(circle(2.0, 0.12, 0.07))
    assert not ids_in(scene.run(2))
    scene.shapes.append(circle(2.0, -0.12, 0.07))
    assert ids_in(scene.run(1)) == {1}
    scene.shapes.pop()
    assert [(track.id, track.seen) for track in scene.run(3)[-1]] == [(1, True)]


def test_someone_who_stops_and_walks_back_keeps_their_id():
    scene = Scene((2.5, -1.5))
    reports = scene.run(3, (0.0, 0.8)) + scene.run(3, (0.0, 0.0)) + scene.run(3, (0.0, -0.8))
    assert ids_in(reports) == {1}
    assert reports[-1][0].velocity[1] < -0.5


def test_a_vague_track_ends_before_its_time_is_up():
    scene = Scene((2.5, -2.0))
    scene.tracker = UkfTracker(UkfSettings(missing_time=60))
    scene.run(3, (0.0, 0.9))
    variances = [tracks[0].covariance.trace() for tracks in scene.run(6) if tracks]
    assert 1.7 < variances[-1] <= 2.0


@pytest.mark.parametrize("rate", [4, 10, 40])
@pytest.mark.parametrize(("speed", "promoted"), [(0.0, True), (1.4, True), (6.0, False)])
def test_a_candidate_needs_readings_within_walking_distance(rate, speed, promoted):
    candidates = Candidates(SETTINGS)
    times = np.arange(1, 0.8 * rate) / rate
    found = [new for time in times for new in candidates.promote([(speed * time, 0.0)], time, 1 / rate)]
    assert bool(found) == promoted
    for candidate in found:
        assert 0.34 < candidate.last_seen - candidate.born <= 0.5
        assert candidate.velocity == pytest.approx((speed, 0.0))


def test_rare_readings_outlast_a_candidate():
    candidates = Candidates(SETTINGS)
    assert not any(candidates.promote([(1.0, 0.0)], 0.4 * scan, 0.1) for scan in range(30))


def test_the_gate_and_the_similarity():
    sharp, vague = (Expectation(np.array((0.0, at)), np.eye(2) * error**2) for at, error in ((2.0, 0.1), (2.4, 0.5)))
    assert nearest_neighbours([sharp], np.array([(0.0, 2.31), (0.0, 1.7)]), LEGS) == {0: 1}
    assert not nearest_neighbours([sharp], np.array([(0.0, 2.31)]), LEGS)
    # By Mahalanobis distance alone, the vague track would win.
    assert nearest_neighbours([vague, sharp], np.array([(0.0, 2.15)]), LEGS) == {1: 0}


@pytest.mark.parametrize("steps", [1, 10])
def test_a_quarter_second_adds_the_noise_of_one_step_of_the_paper(steps):
    person = PersonFilter((2.0, 0.0), (1.2, 0.0), SETTINGS)
    before = person.covariance.diagonal()
    for _ in range(steps):
        person.predict(0.25 / steps)
    assert np.sqrt(person.covariance.diagonal() - before)[HEIGHT:] == pytest.approx((0.01, math.pi / 9, 0.1), rel=0.01)
    assert person.position == pytest.approx((2.3, 0.0), abs=0.03)


def test_the_expectation_is_that_of_eq_15_to_17():
    person = PersonFilter((0.4, 0.1), (1.0, 0.5), SETTINGS)
    person.predict(0.5)
    spread = np.linalg.cholesky(3 * person.covariance).T
    measured = np.array([LEGS.measure(person.state + offset) for offset in (np.zeros(5), *spread, *-spread)])
    weights = np.array([-2 / 3] + [1 / 6] * 10)
    offsets = measured - weights @ measured
    mean, covariance = person.expect(LEGS)
    assert mean == pytest.approx(weights @ measured)
    assert covariance == pytest.approx(offsets.T * weights @ offsets + np.outer(offsets[0], offsets[0]) + LEGS.noise)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(-math.pi, math.pi))
def test_a_correction_moves_towards_the_reading_wherever_the_laser_points(theta):
    model = LegMeasurement(Pose(0.0, 0.0, theta), SETTINGS)
    person = PersonFilter((-2.0, 0.0), (0.0, 0.0), SETTINGS)
    person.correct(model, model.reading_of((-2.0, -0.2)))
    assert person.position == pytest.approx((-2.0, -0.095), abs=0.01)


def test_two_corrections_without_a_prediction_add_their_information():
    person = PersonFilter((5.0, 0.0), (0.0, 0.0), SETTINGS)
    for _ in range(2):
        person.correct(LEGS, LEGS.reading_of((5.0, 0.0)))
    assert person.covariance[0, 0] == pytest.approx(SETTINGS.range_error**2 / 3, rel=0.01)


OFFSETS = st.tuples(st.floats(-0.5, 0.5), st.floats(-0.5, 0.5))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(OFFSETS, OFFSETS, st.lists(st.tuples(st.just(0.0) | st.floats(0, 2), OFFSETS), min_size=3, max_size=15))
def test_the_filter_stays_sound_even_at_the_laser(position, velocity, steps):
    person = PersonFilter(position, velocity, SETTINGS)
    for dt, (dx, dy) in steps:
        person.predict(dt)
        person.correct(LEGS, LEGS.reading_of((person.position[0] + dx, person.position[1] + dy)))
        assert np.linalg.eigvalsh(person.covariance).min() > 0
        assert person.state[SPEED] >= 0
        assert abs(person.state[HEADING]) <= math.pi
        assert person.state[HEIGHT] == pytest.approx(1.6)
