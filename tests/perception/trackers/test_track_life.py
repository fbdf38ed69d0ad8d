"""How the papers' trackers keep, hide and end their tracks."""

import math
import pickle
from itertools import chain

import numpy as np
import pytest

from hardware.geometry import Pose
from hardware.messages import Mount
from perception.cues.leg_model import shipped_leg_model
from perception.trackers.joint_leg.settings import JointLegSettings
from perception.trackers.joint_leg.tracker import JointLegTracker
from perception.trackers.mueller.settings import MuellerSettings
from perception.trackers.mueller.tracker import MuellerTracker
from perception.trackers.protocol import Observation
from perception.trackers.ukf.settings import UkfSettings
from perception.trackers.ukf.tracker import UkfTracker
from tests.scenes import laser, record, walking

MAKERS = {
    "joint-leg": lambda: JointLegTracker(JointLegSettings(), shipped_leg_model()),
    "mueller": lambda: MuellerTracker(MuellerSettings()),
    "ukf": lambda: UkfTracker(UkfSettings()),
}
WALKER = walking(2.5, -2.0, math.pi / 2, 0.9)

pytestmark = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def play(tracker, recording, start=0.0):
    return [tracker.update(Observation(start + scan.stamp, scan)) for scan, _, _ in recording]


def ids_in(reports):
    return {track.id for track in chain(*reports)}


def test_two_people_who_pass_keep_their_ids_and_velocities(make):
    reports = play(make(), record([WALKER, walking(3.2, 2.5, -math.pi / 2, 0.9)], 5))
    from_near_to_far = [sorted(tracks, key=lambda track: track.position) for tracks in reports]
    assert [track.id for track in from_near_to_far[19]] == [track.id for track in from_near_to_far[-1]]
    velocities = np.mean([[track.velocity for track in tracks] for tracks in from_near_to_far[-10:]], axis=0)
    assert velocities == pytest.approx(np.array([(0, 0.9), (0, -0.9)]), abs=0.25)


def test_a_laser_that_looks_away_misses_nobody(make):
    half = {"beam_count": 360, "first_angle": -math.pi / 2}
    front, rear = laser(**half, name="front"), laser(**half, mount=Mount(Pose(0.0, 0.0, math.pi)), name="rear")
    recording = list(record([WALKER], lasers=[front, rear]))
    alone, both = play(make(), recording[::2])[-10:], play(make(), recording)[-10:]
    assert ids_in(both) == {1}
    assert not any(tracks[0].seen for tracks in both[1::2])
    assert both[-1][0].probability == pytest.approx(alone[-1][0].probability, abs=0.1)


def test_empty_scans_hide_a_person_and_then_end_the_track(make):
    tracker = make()
    play(tracker, record([WALKER], 3))
    reports = play(tracker, record([], 4, things=()), start=3)
    assert [(track.id, track.seen) for track in reports[7]] == [(1, False)]
    assert not reports[-1]
    assert ids_in(play(tracker, record([WALKER], 3), start=7)) == {2}


def test_memory_is_flat(make):
    tracker, sizes = make(), []
    visit, pause = list(record([WALKER], 4, rate=5)), list(record([], 4, rate=5))
    for start in range(0, 64, 8):
        assert ids_in(play(tracker, visit, start))
        play(tracker, pause, start + 4)
        sizes.append(len(pickle.dumps(tracker)))
    assert sizes[-1] - sizes[1] < 200
