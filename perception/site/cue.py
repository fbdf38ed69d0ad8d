"""Track-to-track fusion of the site's tracks with the robot's own, as one more cue of the user model.

The site's tracks are filtered already, so they are fused after the robot's tracker. That works with every tracker.
"""

import math
from itertools import count

import numpy as np

from hardware.geometry import Point, Pose, as_points
from perception.site.assigned_visit import AssignedVisit
from perception.site.updates import UPDATE_LIFETIME, Claim, FleetGuidance, SiteTrack, SiteUpdate
from perception.trackers.assignment import assign
from perception.trackers.protocol import Track
from perception.user_model.person import Engagement, Person, Role

_MAX_SEEN_AGE = 0.6  # s for which a site track counts as seen
_GATE = 0.6  # m between two tracks of one person
_PAIRING_BIAS = 0.15  # m of cost: less for a pair from the last tick, more for a track that the robot does not see
_SELF_DISTANCE = 0.4  # m; a site track this near is the robot itself
_MAX_CUSTOMER_OFFSET = 0.2  # m from the site's track; beyond it the robot's has taken in a neighbour's legs
_SURE_DETECTION_RANGE = 2.0  # m within which a customer whom neither the robot nor the site sees is not there
_SITE_PROBABILITY = 0.7  # that a track which only the site sees is a person
_SITE_COVARIANCE = 0.12**2 * np.eye(2)  # m², of such a track's position
_FIRST_NEW_ID = 1_000_000  # above any tracker's ids

_Pair = tuple[Track | None, SiteTrack | None]


class SiteCue:
    """Fuses the newest site update into the robot's tracks. `guidance` holds the fleet's orders after each merge."""

    def __init__(self) -> None:
        self._update, self._measured_at = SiteUpdate(), -math.inf
        self._own_ids: dict[int, int] = {}  # the id that the user model knows, by the tracker's
        self._site_ids: dict[int, int] = {}  # and by the site's
        self._new_ids = count(_FIRST_NEW_ID)
        self._support: dict[int, float] = {}  # what the site added to each person's probability, w
        self._visit, self._keeps_pace = AssignedVisit(), False
        self.guidance = FleetGuidance()

    def receive(self, update: SiteUpdate, now: float) -> None:
        """Keeps an update that arrived at `now`, for the following merges."""
        self._update, self._measured_at = update, now - update.age

    def note_visit(self, engagement: Engagement | None, is_touched: bool) -> None:
        """Takes the mission's partner, and whether somebody touches the screen. Call it before each merge."""
        self._visit.update(engagement, is_touched, self.guidance)
        self._keeps_pace = engagement is not None and engagement.role is not Role.TALKING

    @property
    def partner(self) -> int | None:
        """The id of the person whom the site names as the partner, if that is for the site to say."""
        return self.guidance.customer if self._visit.is_led_by_site else None

    def merge(self, tracks: list[Track], now: float, robot: Pose, frame: Pose | None) -> list[Track]:
        """The robot's `tracks` fused with the site's, under ids that last while either side tracks the person.

        `tracks`, `robot` and the result are in the odometry frame. `frame` is that frame's pose on the site; without it
        the site's tracks are not used.
        """
        if self._measured_at == -math.inf:
            return tracks
        age = now - self._measured_at
        is_directed = age < UPDATE_LIFETIME
        site_tracks = self._in_odometry_frame(age, robot, frame) if frame and is_directed else []
        if not self._visit.is_open(next((t.id for t in self._update.tracks if t.claim is Claim.YOURS), None)):
            site_tracks = [t._replace(claim=Claim.TAKEN) if t.claim is Claim.YOURS else t for t in site_tracks]
        people = self._identify(self._pair(tracks, site_tracks))
        claims = {number: site_track.claim for number, (_, site_track) in people.items() if site_track}
        taken = {number for number in self.guidance.taken if number in people and number not in claims}
        taken |= {number for number, claim in claims.items() if claim in (Claim.TAKEN, Claim.ROBOT)}
        customer = next((number for number, claim in claims.items() if claim is Claim.YOURS), None)
        wait_at = self._update.wait_at
        spot = frame.point_to_local(wait_at) if frame and wait_at and is_directed else None
        needs_heading_measurement = is_directed and self._update.fix is not None and not self._update.fix.knows_heading
        crowd = tuple(track for track in site_tracks if track.seen and track.claim is not Claim.ROBOT)
        self.guidance = FleetGuidance(
            is_directed,
            customer,
            frozenset(taken),
            spot,
            needs_heading_measurement,
            crowd if is_directed and not self._keeps_pace else None,
        )
        self._support = {}
        fused = (track for number, pair in people.items() if (track := self._fuse(number, *pair, robot)))
        # A customer who waits stands still, and this robot may never have seen them move.
        return [track._replace(has_shown_life=True) if track.id == customer else track for track in fused]

    def explain(self, people: tuple[Person, ...]) -> tuple[Person, ...]:
        """Credits the site with its share of each person's weight, w, in their `reasons`.

        Also sets the need for interaction of this robot's customer to 1, whichever robot saw that they want help. While
        the site says who the partner is, nobody else can be.
        """
        if self._visit.is_led_by_site and self.guidance.is_directed:
            people = tuple(p._replace(partner=0.0) if p.partner and p.id != self.partner else p for p in people)
        return tuple(self._explained(person) if person.id in self._support else person for person in people)

    def _explained(self, person: Person) -> Person:
        support, (weight, need, *_) = self._support[person.id], person.reasons
        weight = {**weight, "tracker": weight["tracker"] - support, "site": support}
        if person.id == self.guidance.customer:
            person, need = person._replace(need=1.0), {**need, "fleet": 1 - person.need}
        return person._replace(reasons=person.reasons._replace(weight=weight, need=need))

    def _in_odometry_frame(self, age: float, robot: Pose, frame: Pose) -> list[SiteTrack]:
        site_to_odometry, placed = frame.inverse(), []
        for number, (x, y), (vx, vy), claim, seen in self._update.tracks:
            position: Point = site_to_odometry.point_to_parent((x + vx * age, y + vy * age))
            if robot.distance_to(position) > _SELF_DISTANCE:
                placed.append(
                    SiteTrack(number, position, site_to_odometry.rotate((vx, vy)), claim, seen and age < _MAX_SEEN_AGE)
                )
        return placed

    def _pair(self, tracks: list[Track], site_tracks: list[SiteTrack]) -> list[_Pair]:
        offsets = as_points([t.position for t in tracks])[:, None] - as_points([o.position for o in site_tracks])
        costs = np.hypot(offsets[..., 0], offsets[..., 1])
        costs += _PAIRING_BIAS * np.array([not track.seen for track in tracks])[:, None]
        costs -= _PAIRING_BIAS * np.equal.outer(
            [self._own_ids.get(track.id, -1) for track in tracks], [self._site_ids.get(o.id, -2) for o in site_tracks]
        )
        columns = dict(assign(costs, _GATE))
        paired = set(columns.values())
        pairs: list[_Pair] = [
            (t, site_tracks[columns[row]] if row in columns else None) for row, t in enumerate(tracks)
        ]
        return pairs + [(None, site_track) for column, site_track in enumerate(site_tracks) if column not in paired]

    def _identify(self, pairs: list[_Pair]) -> dict[int, _Pair]:
        """Gives each pair the id that the user model knows.

        Where the two sides disagree the site wins, since it sees bodies from several directions. Among the people whom
        it does not see, those whom the robot sees choose their ids first.
        """
        people: dict[int, _Pair] = {}
        own_ids: dict[int, int] = {}
        for own, site_track in sorted(pairs, key=self._rank):
            known = [
                self._own_ids.get(own.id) if own else None,
                self._site_ids.get(site_track.id) if site_track else None,
            ]
            if own and not site_track and not own.seen and known[0] in people:  # coasting copy of a fused track
                own_ids[own.id] = self._own_ids[own.id]
                continue
            preferred_ids = known if own and own.seen and not (site_track and site_track.seen) else known[::-1]
            preferred_ids += [own.id] if own and known[0] is None else []
            number = next(
                (candidate for candidate in preferred_ids if candidate is not None and candidate not in people), None
            )
            number = next(self._new_ids) if number is None else number
            people[number] = own, site_track
            if own:
                own_ids[own.id] = number
        self._own_ids = own_ids
        self._site_ids = {site_track.id: number for number, (_, site_track) in people.items() if site_track}
        return people

    def _rank(self, pair: _Pair) -> int:
        own, site_track = pair
        if site_track and site_track.seen and site_track.id in self._site_ids:
            return 0
        if own and own.seen:
            return 1 if own.id in self._own_ids else 2
        return 3 if site_track else 4

    def _fuse(self, number: int, own: Track | None, site_track: SiteTrack | None, robot: Pose) -> Track | None:
        before = own.probability if own else 0.0
        if site_track is None or not (site_track.seen or site_track.claim is not Claim.OPEN):
            return own._replace(id=number) if own else None
        if site_track.claim is Claim.ROBOT:  # kept, so that the controller predicts it
            probability = 0.0
        else:
            probability = 1 - (1 - before) * (1 - _SITE_PROBABILITY) if site_track.seen or own is None else before
        self._support[number] = probability - before
        is_customer = site_track.claim is Claim.YOURS
        if (
            own
            and is_customer
            and site_track.seen
            and math.dist(own.position, site_track.position) > _MAX_CUSTOMER_OFFSET
        ):
            own = own._replace(position=site_track.position, velocity=site_track.velocity)
        if own and (own.seen or not site_track.seen):
            return own._replace(id=number, probability=probability)
        is_seen = site_track.seen or (
            is_customer and robot.distance_to(site_track.position) > _SURE_DETECTION_RANGE
        )  # by another robot
        return Track(number, site_track.position, site_track.velocity, _SITE_COVARIANCE, probability, is_seen)
