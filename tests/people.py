"""Tracks, people and snapshots made by hand."""

import numpy as np

from hardware.geometry import ORIGIN, as_points
from hardware.messages import Scan
from perception.cues.sightings import Cue, Sighting
from perception.snapshot import Snapshot
from perception.trackers.protocol import Track
from perception.user_model.person import Person

ALL_ROUND = Scan(0.0, np.full(360, np.inf), 0.0, np.radians(1))


def track(number, position, velocity=(0.0, 0.0), seen=True):
    return Track(number, position, velocity, 0.01 * np.eye(2), 0.95, seen)


def face(bearing, distance):
    return Sighting.polar(Cue.FACE, ORIGIN, bearing, distance, (0.04, 0.4), 0.9, 0.1)


def person(number, position, velocity=(0.0, 0.0), need=0.0, partner=0.0):
    return Person(number, position, velocity, 0.01 * np.eye(2), 0.95, need, partner, 0.0)


def snapshot(time=0.0, robot=ORIGIN, people=(), obstacles=(), **more):
    return Snapshot(time, robot, tuple(people), as_points(list(obstacles)), **{"scans": (ALL_ROUND,), **more})
