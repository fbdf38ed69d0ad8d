"""The same scene gives the same people, whatever the lidar and the tracker."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hardware.geometry import Pose
from hardware.messages import Mount, Scan
from perception.trackers.catalogue import TRACKERS
from tests.scenes import assert_tracked, follow, ids_of, laser, record, walking

pytestmark = pytest.mark.parametrize("tracker", TRACKERS)

# One walks towards the laser across the bearing 0, the other away across the bearing π.
WALKERS = [walking(4.0, -1.2, 2.4, 0.8), walking(-1.2, 1.0, -2.4, 0.8)]


def reversed_beams(scan):
    last = scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
    return replace(scan, ranges=scan.ranges[::-1], angle_min=last, angle_increment=-scan.angle_increment)


def upside_down(scan):
    return replace(
        scan, angle_min=-scan.angle_min, angle_increment=-scan.angle_increment, mount=Mount(upside_down=True)
    )


def no_return_as(value):
    return lambda scan: replace(scan, ranges=np.where(np.isinf(scan.ranges), value, scan.ranges))


def clock_jump(seconds):
    return lambda scan: replace(scan, stamp=scan.stamp + seconds * (scan.stamp > 102.45))


SAME_RETURNS = {
    "beams reversed": reversed_beams,
    "upside down": upside_down,
    "the first beam repeated": lambda scan: replace(scan, ranges=np.append(scan.ranges, scan.ranges[0])),
    "nan": no_return_as(np.nan),
    "zero": no_return_as(0.0),
    "minus inf": no_return_as(-np.inf),
    "over range": no_return_as(13.0),
    "clock an hour on": clock_jump(3600),
    "clock an hour back": clock_jump(-3600),
}


def changed(recording, change):
    return [(change(scan), odometry, truth) for scan, odometry, truth in recording]


def test_another_way_to_write_the_same_returns_changes_nothing(tracker):
    recording = list(record(WALKERS, seconds=3.5, lasers=[laser(dropouts=0.05)]))
    expected = follow(recording, tracker)
    assert len(expected[-1][0]) == 2
    for name, change in SAME_RETURNS.items():
        for (seen, _), (wanted, _) in zip(follow(changed(recording, change), tracker), expected, strict=True):
            assert seen.keys() == wanted.keys(), name
            assert all(math.dist(seen[number], wanted[number]) < 0.03 for number in seen), name


@pytest.mark.parametrize("first_angle", [0.0, -math.pi])
def test_a_person_on_the_seam(tracker, first_angle):
    along_the_seam = walking(4.5, 0, math.pi, 0.8) if first_angle == 0 else walking(-4.5, 0, 0, 0.8)
    assert_tracked(
        follow(record([along_the_seam], lasers=[laser(first_angle=first_angle)]), tracker), share=0.8, after=0.55
    )


def test_a_beam_count_that_varies_by_one(tracker):
    recording = changed(record(WALKERS), lambda s: replace(s, ranges=s.ranges[: 720 - round(s.stamp * 10) % 2]))
    assert_tracked(follow(recording, tracker), share=0.7)


@pytest.mark.parametrize("degrees", [0.25, 0.5, 1.0])
def test_beam_spacing(tracker, degrees):
    near = [walking(3.0, -1.2, 2.2, 0.7), walking(-0.8, 1.4, -2.0, 0.7)]
    assert_tracked(follow(record(near, lasers=[laser(degrees)]), tracker), share=0.7)


@pytest.mark.parametrize("rate", [4, 15, 40])
def test_scan_rate(tracker, rate):
    results = follow(record(WALKERS, rate=rate), tracker)
    if (tracker, rate) == ("sjpdaf", 4):  # it pairs legs anew in each scan, so long strides cost it ids
        assert all(ids_of(results[8:], person).count(None) <= 2 for person in range(2))
    else:
        assert_tracked(results, share=0.7, after=0.5)


def test_stamps_130_ms_late_on_a_turning_robot(tracker):
    def robot(time):
        return Pose(0.3 * time, 0, 0.7 * math.sin(1.5 * time))

    recording = record([walking(4.0, -0.5, 2.4, 0.8)], robot=robot)
    late = [
        (replace(s, stamp=s.stamp + 0.13), o._replace(pose=robot(o.stamp - 100 + 0.13)), t) for s, o, t in recording
    ]
    assert_tracked(follow(late, tracker), share=0.7)


def test_a_walker_keeps_one_id_from_the_front_laser_to_the_rear_one(tracker):
    half = {"beam_count": 400, "first_angle": math.radians(-100)}
    lasers = [
        laser(**half, mount=Mount(Pose(0.2)), name="front"),
        laser(**half, mount=Mount(Pose(-0.2, 0, math.pi)), name="rear"),
    ]
    results = follow(record([walking(3.0, 1.5, math.pi)], seconds=5.5, lasers=lasers), tracker)
    both = [({**front, **rear}, truth) for (front, truth), (rear, _) in zip(results[::2], results[1::2], strict=True)]
    assert_tracked(both, share=0.7, after=0.3)


def test_nothing_in_view_gives_nobody(tracker):
    blind = [(Scan(tick / 10, np.full(100, np.nan), 0.0, 0.01), None, []) for tick in range(5)]
    assert not any(seen for seen, _ in follow([*blind, *record([], seconds=2)], tracker))


def test_one_recording_gives_one_result(tracker):
    assert follow(record(WALKERS, seconds=2), tracker) == follow(record(WALKERS, seconds=2), tracker)
