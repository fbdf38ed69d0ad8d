"""Faces, bodies, appearances and screen touches, and their association with tracks."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hardware.geometry import as_points
from perception.cues.sightings import AppearanceObservation, Sighting, squared_mahalanobis_matrix
from perception.trackers.assignment import assign
from perception.trackers.protocol import Track
from perception.vision.appearance import Descriptor

_GATE = 9.2  # χ² with two degrees of freedom, 99%
_HEAD_VARIANCE = 0.15**2  # m²; a head is not quite above the legs
_UNSEEN_TRACK_COST = 3.0  # added to χ², so that a face goes to a seen track if one fits
_CLEAR_BODY_WEIGHT = 0.8  # false boxes seldom weigh more
_MIN_LEAD = 3.0  # χ² by which one track must fit a body or an appearance better than any other


class UserObservations(NamedTuple):
    """One tick's input to the user model besides the tracks: in the odometry frame, each with its age in seconds."""

    faces: Sequence[tuple[float, Sighting]] = ()
    appearances: Sequence[tuple[float, AppearanceObservation]] = ()
    is_touched: bool = False  # the screen
    has_face_camera: bool = False  # a camera that looks for faces ahead is working
    bodies: Sequence[tuple[float, Sighting]] = ()
    site_partner: int | None = None  # the id of the track that the site's fixed lasers know to be the partner

    def assign_faces(self, tracks: list[Track]) -> dict[int, Sighting]:
        """The face of each track id, by optimal assignment on Mahalanobis distance at the time of the picture."""
        pairs = _associate(self.faces, tracks, min_lead=None)
        return {track.id: self.faces[index][1] for index, track in pairs}

    def with_clear_bodies(self, tracks: list[Track]) -> set[int]:
        """The ids of the tracks in which a body detector is sure of a person."""
        clear = [(age, body) for age, body in self.bodies if body.weight > _CLEAR_BODY_WEIGHT]
        return {track.id for _, track in _associate(clear, tracks, _MIN_LEAD)}

    def assign_appearances(self, tracks: list[Track]) -> dict[int, Descriptor]:
        """The appearance of each seen track id. One that may as well be another track's is dropped."""
        pairs = _associate([(age, each.place) for age, each in self.appearances], tracks, _MIN_LEAD)
        return {track.id: self.appearances[index][1].descriptor for index, track in pairs if track.seen}


def _associate(
    sightings: Sequence[tuple[float, Sighting]], tracks: list[Track], min_lead: float | None
) -> Iterator[tuple[int, Track]]:
    """The index of each sighting with its track, picture by picture. Rivals are the tracks that got no sighting."""
    for age in dict.fromkeys(age for age, _ in sightings) if tracks else ():
        indices = [index for index, (its_age, _) in enumerate(sightings) if its_age == age]
        positions = as_points([track.position_after(-age) if age else track.position for track in tracks])
        costs = squared_mahalanobis_matrix([sightings[index][1] for index in indices], positions, _HEAD_VARIANCE)
        costs += [0.0 if track.seen else _UNSEEN_TRACK_COST for track in tracks]
        pairs = assign(costs, _GATE)
        if min_lead is not None:
            of_rivals = costs.copy()
            of_rivals[:, [column for _, column in pairs]] = np.inf
            rivals = of_rivals.min(axis=1).tolist()
            pairs = [(row, column) for row, column in pairs if rivals[row] >= costs.item(row, column) + min_lead]
        yield from ((indices[row], tracks[column]) for row, column in pairs)
