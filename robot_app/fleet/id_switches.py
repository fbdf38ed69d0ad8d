"""Finds the tracks that may have passed to somebody who has had an offer.

The site's tracker switches ids where people stand close and hide each other. Nothing tells afterwards whether it did,
so every track that had the chance is suspect, and passes that on in the same ways.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from hardware.geometry import Point, as_points, distances
from perception.trackers.protocol import Track
from robot_app.fleet.stands import Stand, updated_stands

_SETTLING_TIME = 2.0  # s on one spot, after which a track is not on its way to another body
_TOUCHING_DISTANCE = 0.4  # m between two tracks; the centres of two bodies do not come that near
_HIDDEN_AFTER = 0.25  # s unseen
_TAKEOVER_TIME = 5.0  # s after a track was last seen, in which another may settle on its body
_TAKEOVER_DISTANCE = 0.5  # m from where that was
_RETURN_DISTANCE = 1.2  # m from there, within which a track that comes out of hiding may have that body
_BIRTH_DISTANCE = 1.8  # m, the same for a new track
_MEMORY = 15.0  # s for which a track is remembered after it was last seen


class _LastSeen(NamedTuple):
    time: float
    position: Point


class IdSwitchMonitor:
    """Keeps `suspected_at`: by track id, when each last had the chance to pass to somebody who has had an offer.

    `is_observable` tells whether the fixed lasers cover a point. Whoever comes in from outside is a newcomer.
    """

    def __init__(self, is_observable: Callable[[Point], bool]) -> None:
        self._is_observable = is_observable
        self._last_seen: dict[int, _LastSeen] = {}
        self._offered: set[int] = set()
        self._time = -math.inf
        self.stands: dict[int, Stand] = {}
        self.suspected_at: dict[int, float] = {}

    def update(self, now: float, people: Sequence[Track], offered: Iterable[int]) -> None:
        """Takes the site's tracks, and the ids of those who have had an offer."""
        self.stands = updated_stands(self.stands, now, people)
        self._offered.update(offered)
        sources = self._offered | self.suspected_at.keys()
        moving = [person for person in people if now - self.stands[person.id].since < _SETTLING_TIME]
        suspects = {
            *self._touching(moving, [person for person in people if person.id in sources]),
            *self._near_hidden(now, moving, sources - {person.id for person in people if person.seen}),
            *self._standing_outside(now, people, sources - self.stands.keys()),
            *(person.id for person in moving if person.seen and self._has_appeared_near(person, sources)),
        }
        self._last_seen |= {person.id: _LastSeen(now, person.position) for person in people if person.seen}
        self._last_seen = {number: last for number, last in self._last_seen.items() if now - last.time < _MEMORY}
        known, self._time = self._last_seen.keys() | self.stands.keys(), now
        self._offered &= known
        self.suspected_at = {n: time for n, time in self.suspected_at.items() if n in known}
        self.suspected_at |= dict.fromkeys(suspects, now)

    def _touching(self, moving: list[Track], sources: list[Track]) -> Iterator[int]:
        return _near(moving, {source.id: source.position for source in sources}, _TOUCHING_DISTANCE)

    def _near_hidden(self, now: float, moving: list[Track], unseen: set[int]) -> Iterator[int]:
        spots = {
            number: last.position
            for number in unseen
            if (last := self._last_seen.get(number)) and _HIDDEN_AFTER < now - last.time < _TAKEOVER_TIME
            if self._is_observable(last.position)
        }
        return _near(moving, spots, _TAKEOVER_DISTANCE)

    def _standing_outside(self, now: float, people: Sequence[Track], ended: set[int]) -> Iterator[int]:
        """Outside the area tracks end early. Newcomers walk in, but somebody who stands there may never have left."""
        spots = {number: last.position for number in ended if (last := self._last_seen.get(number))}
        standing = [person for person in people if now - self.stands[person.id].since >= _SETTLING_TIME]
        near = set(_near(standing, spots, _RETURN_DISTANCE)) - self.suspected_at.keys()
        return (person.id for person in standing if person.id in near and not self._is_observable(person.position))

    def _has_appeared_near(self, person: Track, sources: set[int]) -> bool:
        own = self._last_seen.get(person.id)
        if (own and self._time - own.time < _HIDDEN_AFTER) or not self._is_observable(person.position):
            return False
        reach = _RETURN_DISTANCE if own else _BIRTH_DISTANCE
        spots = (last.position for n, last in self._last_seen.items() if n in sources and n != person.id)
        return any(math.dist(spot, person.position) < reach and self._is_observable(spot) for spot in spots)


def _near(people: list[Track], spots: dict[int, Point], radius: float) -> Iterator[int]:
    """The ids of the people within `radius` metres of a spot that is not their own. `spots` are by track id."""
    positions = as_points([person.position for person in people])
    for number, spot in spots.items():
        rows = (distances(positions, spot) < radius).nonzero()[0].tolist()
        yield from (people[row].id for row in rows if people[row].id != number)
