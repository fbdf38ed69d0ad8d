"""A small simulated room, for tests of trackers."""

import math
from dataclasses import replace

import numpy as np

from hardware.geometry import ORIGIN, Pose
from hardware.messages import Odometry
from perception.people_tracker import PeopleTracker
from perception.trackers.catalogue import TrackingSettings
from robot_app.simulation.gait import Gait
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.shapes import Shape


def box(x0, y0, x1, y1):
    return Shape((x0 + x1) / 2, (y0 + y1) / 2, 0, (x1 - x0) / 2, (y1 - y0) / 2, is_box=True)


ROOM = (box(-5.1, -5, -5, 5), box(10, -5, 10.1, 5), box(-5, 5, 10, 5.1), box(-5, -5.1, 10, -5), box(-4, -5, -3, -4))


def laser(degrees=0.5, **changes):
    step = math.radians(degrees)
    return replace(SimulatedLaser(beam_count=round(math.tau / step), step=step), **changes)


def walking(x, y, heading, speed=1.0, until=math.inf):
    """A person's pose as a function of time."""
    return lambda time: Pose(x, y, heading).compose(Pose(speed * min(time, until)))


def record(people, seconds=4.0, rate=10, lasers=None, things=ROOM, robot=lambda time: ORIGIN, seed=0):
    """Each scan with its odometry and the people's true positions in the robot's frame."""
    rng = np.random.default_rng(seed)
    gaits = [Gait(person(0), rng) for person in people]
    for tick in range(round(seconds * rate)):
        time = tick / rate
        for person, gait in zip(people, gaits, strict=True):
            now, soon = person(time), person(time + 0.01)
            gait.advance(now, ((soon.x - now.x) * 100, (soon.y - now.y) * 100), 1 / rate)
        shapes = [*things, *(leg for gait in gaits for leg in gait.legs())]
        truth = [robot(time).point_to_local(person(time).position) for person in people]
        for one in lasers or [laser()]:
            yield one.scan(100 + time, robot(time), None, shapes, rng), Odometry(100 + time, robot(time)), truth


def follow(recording, tracker="default"):
    """For each scan: the people seen, by id in the robot's frame, and the truth."""
    people, results = PeopleTracker(TrackingSettings(tracker=tracker)), []
    for scan, odometry, truth in recording:
        tracks = people.update(scan, odometry)
        results.append(({t.id: people.pose.point_to_local(t.position) for t in tracks if t.seen}, truth))
    return results


def ids_of(results, person=0, within=0.4):
    """The id found at this person in each scan, or None."""
    return [
        next((number for number, position in seen.items() if math.dist(position, truth[person]) < within), None)
        for seen, truth in results
    ]


def assert_tracked(results, share=0.9, after=0.4):
    """Once `after` of the time has passed, everybody has one id in `share` of the scans, and there are no others."""
    settled = results[round(after * len(results)) :]
    for person in range(len(results[0][1])):
        ids = ids_of(settled, person)
        assert len(set(ids) - {None}) == 1, ids
        assert ids.count(None) <= (1 - share) * len(ids), ids
    assert len({number for seen, _ in settled for number in seen}) == len(results[0][1])
