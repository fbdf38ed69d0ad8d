"""The colours of tracked people's clothes."""

import numpy as np

from hardware.geometry import Floats
from perception.cues.sightings import Look
from perception.vision.colours import to_lab
from perception.vision.pictures import Picture, upright_rays
from perception.vision.surroundings import HALF_PATCH, Subject

GARMENT_HEIGHTS = (1.08, 1.26), (0.52, 0.76)  # m: chest and thighs, of anyone from 1.55 to 1.95 m tall
_SAMPLES = 12  # each way
_LEAST_IN_PICTURE = 0.6


def read_looks(picture: Picture, subjects: list[Subject]) -> list[Look]:
    looks = (
        Look(subject.position, np.array([_garment(picture, subject, heights) for heights in GARMENT_HEIGHTS]))
        for subject in subjects
    )
    return [look for look in looks if not np.isnan(look.colours).all()]


def _garment(picture: Picture, subject: Subject, heights: tuple[float, float]) -> Floats:
    """The median, which a print, a strap or the gap between two legs does not shift."""
    camera, lefts = picture.camera, np.linspace(-HALF_PATCH, HALF_PATCH, _SAMPLES)
    rays = upright_rays(camera, subject.bearing, subject.distance, lefts, np.linspace(*heights, _SAMPLES))
    places = camera.project(rays)
    inside = camera.shows(places)
    if inside.mean() < _LEAST_IN_PICTURE:
        return np.full(3, np.nan)
    columns, rows = (places[inside] + 0.5).astype(np.int64).T
    return np.asarray(np.median(to_lab(picture.pixels[rows, columns]), axis=0))
