"""Clothing colours as the real code would read them, with its errors."""

import numpy as np

from hardware.cameras.camera import Camera
from hardware.geometry import Pose
from perception.cues.sightings import Look
from perception.vision.clothing import GARMENT_HEIGHTS
from perception.vision.colours import to_lab
from perception.vision.surroundings import Subject
from robot_app.simulation.cameras.lighting import light_at
from robot_app.simulation.cameras.sight import Seen, in_picture

_FOLDS = 0.95  # of the light
_NOISE = np.array((3.5, 2.0, 2.5))  # L, a, b
_SPOILT = 0.06  # share of garments that are mixed with what is behind or in front of them
_CLUTTER = 40, 200  # range of each channel of that


def modelled_looks(
    camera: Camera, eye: Pose, subjects: list[Subject], seen: list[Seen], rng: np.random.Generator
) -> tuple[Look, ...]:
    """Where a track has nobody on it, its look is that of whatever lies in its direction."""
    shown = [[in_picture(camera, s.bearing, s.distance, sum(band) / 2) for band in GARMENT_HEIGHTS] for s in subjects]
    if not any(map(any, shown)):
        return ()
    draws = rng.random((len(subjects), 2, 4))
    clutter = _CLUTTER[0] + (_CLUTTER[1] - _CLUTTER[0]) * draws[:, :, :3]
    colours, places = clutter.copy(), []
    for index, subject in enumerate(subjects):
        figure = next((person.figure for person in seen if person.covers(subject.bearing)), None)
        places.append(figure.pose.position if figure else eye.position)
        if figure:
            colours[index] = figure.appearance.upper, figure.appearance.lower
    colours = np.where(draws[:, :, 3:] < _SPOILT, (colours + clutter) / 2, colours)
    lab = to_lab(_FOLDS * light_at(np.array(places))[:, None] * colours) + _NOISE * rng.standard_normal(colours.shape)
    lab[:, :, 0] = np.abs(lab[:, :, 0])
    lab[np.logical_not(shown)] = np.nan
    return tuple(Look(s.position, lab[index]) for index, s in enumerate(subjects) if any(shown[index]))
