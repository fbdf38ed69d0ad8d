"""Finds the partner by their clothes where no laser looks. Sonars give a range, but hardly a bearing."""

import math
from collections.abc import Callable, Sequence

from hardware.cameras.camera import Camera
from perception.cues.sightings import Look, Sighting
from perception.vision.evidence import Evidence
from perception.vision.surroundings import Subject, Surroundings

_SPACING, _EACH_SIDE = 0.15, 6  # m between patches, and their number
_MATCH = 0.5  # log odds
_BODY = 2, 5  # matching patches in a row; more are a wall of that colour
_NEAREST, _OWN_REACH = 0.6, 0.3  # m

Reader = Callable[[list[Subject]], Sequence[Look]]


def read_and_seek(
    read: Reader, evidence: Evidence, surroundings: Surroundings
) -> tuple[tuple[Look, ...], tuple[Sighting, ...]]:
    """Everybody's clothes, and where those of the sought person show."""
    camera, sought = evidence.camera, surroundings.sought
    looks = tuple(read(surroundings.unhidden(camera, evidence.settings.clothing_reach)))
    if sought is None:
        return looks, ()
    distance, bearing = max(camera.mount.distance_to(sought.place), _NEAREST), camera.mount.bearing_to(sought.place)
    patches = {patch.position: patch for patch in _patches(camera, distance, bearing)}
    rows: list[list[Look]] = [[]]
    for look in read(list(patches.values())):
        if sought.outfit.odds(look.colours.tolist()) > _MATCH:
            rows[-1].append(look)
        elif rows[-1]:
            rows.append([])
    bodies = [row for row in rows if _BODY[0] <= len(row) <= _BODY[1]]
    if not bodies:
        return looks, ()
    body = min(bodies, key=lambda row: math.dist(row[len(row) // 2].position, sought.place))
    first, last = patches[body[0].position].bearing, patches[body[-1].position].bearing
    found = evidence.clothes(first + math.remainder(last - first, math.tau) / 2, distance)
    owner = min(surroundings.people, key=lambda place: math.dist(place, found.position), default=sought.place)
    if math.dist(owner, sought.place) < _OWN_REACH:  # their track lay beside them, and its own look shows the shop
        looks = tuple(look for look in looks if look.position != owner)
        looks += (body[len(body) // 2]._replace(position=owner),)
    return looks, (found,)


def _patches(camera: Camera, distance: float, middle: float) -> list[Subject]:
    (right, left), mount = camera.bearings, camera.mount
    bearings = (math.remainder(middle + k * _SPACING / distance, math.tau) for k in range(-_EACH_SIDE, _EACH_SIDE + 1))
    return [
        Subject(distance, bearing, mount.point_to_parent((distance * math.cos(bearing), distance * math.sin(bearing))))
        for bearing in bearings
        if right <= bearing <= left
    ]
