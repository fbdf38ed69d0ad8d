"""What cameras and the screen tell of people beyond where they are, and whom it tells of."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from perception.cues.sightings import Look, Sighting, mismatches
from perception.trackers.assignment import assign
from perception.trackers.protocol import Track

_FACE_GATE = 9.2  # χ² with two degrees of freedom, 99%
_HEAD_VARIANCE = 0.15**2  # m²; a head is not quite above the legs
_LOOK_GATE = 0.35  # m


class Glimpses(NamedTuple):
    """In the odometry frame, each with its age in seconds."""

    faces: Sequence[tuple[float, Sighting]] = ()
    looks: Sequence[tuple[float, Look]] = ()
    is_touched: bool = False
    sees_faces: bool = False  # a camera that looks for faces is working

    def faces_of(self, tracks: list[Track]) -> dict[int, Sighting]:
        """By track id."""
        found: dict[int, Sighting] = {}
        for age in dict.fromkeys(age for age, _ in self.faces) if tracks else ():
            faces = [face for its_age, face in self.faces if its_age == age]
            costs = mismatches(faces, [track.position_after(-age) for track in tracks], _HEAD_VARIANCE)
            costs += np.array([0.0 if track.seen else 3.0 for track in tracks])
            found |= {tracks[column].id: faces[row] for row, column in assign(costs, _FACE_GATE)}
        return found

    def looks_of(self, tracks: list[Track]) -> dict[int, Look]:
        """By track id. A look that would fit two people is nobody's."""
        found = {}
        places = {age: [track.position_after(-age) for track in tracks] for age in {age for age, _ in self.looks}}
        for age, look in self.looks:
            pairs = zip(tracks, places[age], strict=True)
            near = [track for track, place in pairs if math.dist(place, look.position) < _LOOK_GATE]
            if len(near) == 1 and near[0].seen:
                found[near[0].id] = look
        return found
