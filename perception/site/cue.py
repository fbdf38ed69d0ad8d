"""The site's tracks as one more cue of the user model.

They are filtered already, so they are joined to the robot's own track by track. That works with every tracker.
"""

import math
from itertools import count

import numpy as np

from hardware.geometry import Point, Pose, as_points
from perception.site.news import NEWS_LIFETIME, Claim, FleetWord, SiteNews, SiteTrack
from perception.trackers.assignment import assign
from perception.trackers.protocol import Track
from perception.user_model.person import Person, Reasons

_FRESH = 0.6  # s for which the site's positions count
_GATE, _BIAS = 0.6, 0.15  # m between two tracks of one person; m for a pair that was one before, or against a guess
_OWN_BODY = 0.4  # m; a track this near is the robot itself
_MIXED_UP = 0.2  # m from the site's track of the customer at which the robot's has taken in a neighbour's legs
_PLAIN_SIGHT = 2.0  # m within which a customer whom neither the robot nor the site sees is not there
_SUPPORT = 0.7  # w of somebody whom only the site sees
_COVARIANCE = 0.12**2 * np.eye(2)
_FIRST_ID = 1_000_000  # of such people; clear of any tracker's

_Pair = tuple[Track | None, SiteTrack | None]


class SiteCue:
    def __init__(self) -> None:
        self._news, self._dated = SiteNews(), -math.inf
        self._own_ids: dict[int, int] = {}  # the id that the user model knows, by the tracker's
        self._site_ids: dict[int, int] = {}  # and by the site's
        self._new_ids = count(_FIRST_ID)
        self._support: dict[int, float] = {}  # what the site added to w
        self.word = FleetWord()

    def hear(self, news: SiteNews, now: float) -> None:
        self._news, self._dated = news, now - news.age

    def merge(self, tracks: list[Track], now: float, robot: Pose, frame: Pose | None) -> list[Track]:
        """`frame` places the odometry frame on the site. Without it the site's positions mean nothing."""
        if self._dated == -math.inf:
            return tracks
        age = now - self._dated
        is_directed = age < NEWS_LIFETIME
        others = self._placed(age, robot, frame) if frame and is_directed else []
        people = self._identify(self._pair(tracks, others))
        claims = {number: other.claim for number, (_, other) in people.items() if other}
        taken = {number for number in self.word.taken if number in people and number not in claims}
        taken |= {number for number, claim in claims.items() if claim in (Claim.TAKEN, Claim.ROBOT)}
        customer = next((number for number, claim in claims.items() if claim is Claim.YOURS), None)
        wait_at = self._news.wait_at
        spot = frame.point_to_local(wait_at) if frame and wait_at and is_directed else None
        needs_a_drive = is_directed and self._news.fix is not None and not self._news.fix.knows_heading
        self.word = FleetWord(is_directed, customer, frozenset(taken), spot, needs_a_drive)
        self._support = {}
        return [track for number, pair in people.items() if (track := self._joined(number, *pair, robot))]

    def explain(self, people: tuple[Person, ...]) -> tuple[Person, ...]:
        """Names the site's share of w. The robot's customer wants help, whichever robot saw it."""
        return tuple(self._explained(person) if person.id in self._support else person for person in people)

    def _explained(self, person: Person) -> Person:
        support, (weight, need, partner) = self._support[person.id], person.reasons
        weight = {**weight, "tracker": weight["tracker"] - support, "site": support}
        if person.id == self.word.customer:
            person, need = person._replace(need=1.0), {**need, "fleet": 1 - person.need}
        return person._replace(reasons=Reasons(weight, need, partner))

    def _placed(self, age: float, robot: Pose, frame: Pose) -> list[SiteTrack]:
        back, placed = frame.inverse(), []
        for number, (x, y), (vx, vy), claim, seen in self._news.tracks:
            position: Point = back.point_to_parent((x + vx * age, y + vy * age))
            if robot.distance_to(position) > _OWN_BODY:
                placed.append(SiteTrack(number, position, back.rotate((vx, vy)), claim, seen and age < _FRESH))
        return placed

    def _pair(self, tracks: list[Track], others: list[SiteTrack]) -> list[_Pair]:
        offsets = as_points([t.position for t in tracks])[:, None] - as_points([o.position for o in others])
        costs = np.hypot(offsets[..., 0], offsets[..., 1])
        costs += _BIAS * np.array([not track.seen for track in tracks])[:, None]
        costs -= _BIAS * np.equal.outer(
            [self._own_ids.get(track.id, -1) for track in tracks], [self._site_ids.get(o.id, -2) for o in others]
        )
        columns = dict(assign(costs, _GATE))
        paired = set(columns.values())
        pairs: list[_Pair] = [(t, others[columns[row]] if row in columns else None) for row, t in enumerate(tracks)]
        return pairs + [(None, other) for column, other in enumerate(others) if column not in paired]

    def _identify(self, pairs: list[_Pair]) -> dict[int, _Pair]:
        """One id lasts while either side keeps the person. Where they disagree the site is right, for it sees
        bodies from several sides; of people whom it does not see, those whom the robot sees have the first right.
        """
        people: dict[int, _Pair] = {}
        own_ids: dict[int, int] = {}
        for own, other in sorted(pairs, key=self._rank):
            known = [self._own_ids.get(own.id) if own else None, self._site_ids.get(other.id) if other else None]
            if own and not other and not own.seen and known[0] in people:  # a guess at somebody whom the site sees
                own_ids[own.id] = self._own_ids[own.id]
                continue
            wishes = known if own and own.seen and not (other and other.seen) else known[::-1]
            wishes += [own.id] if own and known[0] is None else []
            number = next((wish for wish in wishes if wish is not None and wish not in people), None)
            number = next(self._new_ids) if number is None else number
            people[number] = own, other
            if own:
                own_ids[own.id] = number
        self._own_ids = own_ids
        self._site_ids = {other.id: number for number, (_, other) in people.items() if other}
        return people

    def _rank(self, pair: _Pair) -> int:
        own, other = pair
        if other and other.seen and other.id in self._site_ids:
            return 0
        if own and own.seen:
            return 1 if own.id in self._own_ids else 2
        return 3 if other else 4

    def _joined(self, number: int, own: Track | None, other: SiteTrack | None, robot: Pose) -> Track | None:
        before = own.probability if own else 0.0
        if other is None or not (other.seen or other.claim is not Claim.OPEN):
            return own._replace(id=number) if own else None
        if other.claim is Claim.ROBOT:  # kept, so that the controller predicts it
            probability = 0.0
        else:
            probability = 1 - (1 - before) * (1 - _SUPPORT) if other.seen or own is None else before
        self._support[number] = probability - before
        is_customer = other.claim is Claim.YOURS
        if own and is_customer and other.seen and math.dist(own.position, other.position) > _MIXED_UP:
            own = own._replace(position=other.position, velocity=other.velocity)
        if own and (own.seen or not other.seen):
            return own._replace(id=number, probability=probability)
        is_seen = other.seen or (is_customer and robot.distance_to(other.position) > _PLAIN_SIGHT)  # by another robot
        return Track(number, other.position, other.velocity, _COVARIANCE, probability, is_seen)
