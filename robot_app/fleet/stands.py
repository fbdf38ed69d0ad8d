"""Where each of the site's tracks stands, and since when."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from hardware.geometry import Point
from perception.site.entity import STANDING_RADIUS
from perception.trackers.protocol import Track


class Stand(NamedTuple):
    """A spot that a track has not left since a time. A walker's begins anew every few steps."""

    spot: Point
    since: float  # s


def updated_stands(stands: Mapping[int, Stand], now: float, people: Iterable[Track]) -> dict[int, Stand]:
    """The stand of each of these people, by track id, given the earlier `stands`."""
    return {
        person.id: stand
        if (stand := stands.get(person.id)) and math.dist(stand.spot, person.position) < STANDING_RADIUS
        else Stand(person.position, now)
        for person in people
    }
