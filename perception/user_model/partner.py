"""D: who is the dialog partner (Müller et al., section IV-C).

In the paper D rises for anybody in the sector behind the robot. Here the sector only strengthens or
weakens a partner who is seen. One who was out of sight must be recognised: by where and when they
turn up, and by their traits. While nobody is likely enough, nobody is the partner.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from hardware.geometry import Pose
from hardware.settings import Settings, setting
from perception.cues.sightings import Look, Sighting
from perception.trackers.protocol import Track
from perception.user_model.person import IS_PARTNER, Role
from perception.user_model.sector import LaggingSector
from perception.user_model.traits import Traits
from perception.vision.outfit import Outfit

_TRACKED_FLOOR = 0.85  # D of a partner who is seen, but outside the sector
_MISSED_AFTER = 0.9  # s; a tracker's id is trusted across a shorter gap
_LOOK_AFTER = 1.2  # s gone, after which a camera that knows the partner should have a look first
_WITHOUT_A_LOOK, _MOST_FOR_PLACE = 0.5, 3.0  # log odds, at most
_GLIMPSE_LIFETIME = 0.8  # s
_STRANGER_TIME = 0.8  # s seen together with the partner
_STRANGER_ODDS, _SAME_ID_ODDS, _SECTOR_ODDS = -5.0, 1.0, 0.5
_DOUBT_AT = -4.0  # log odds of the traits at which a tracker is taken to have swapped two people
_STRANGERS = 0.02  # newcomers a square metre
_ELBOW_ROOM = 0.7  # m; with somebody nearer, the partner's traits may be theirs
_FIRST_STEPS = 0.7  # s
_SWAP_TIME = 6.0  # s after a brush with somebody, or a gap, in which the id may turn out to be theirs
_RECENT, _LASTING = 7, 50  # pictures


class PartnerSettings(Settings):
    rise: float = setting(1.0, "1/s", "Rise of D where the partner is expected.", gt=0)
    decay: float = setting(0.1, "1/s", "Fall of D elsewhere.", gt=0)
    sector_half_angle: float = setting(0.8, "rad", "Half the sector behind a guiding robot.", gt=0, le=3)
    sector_lag: float = setting(2.5, "s", "Time constant with which the sector follows a turn.", gt=0)
    recognise: bool = setting(True, "", "Use clothes, height and gait to find the partner again.")


@dataclass
class _Candidate:
    last_seen: float
    last_look: float = math.inf
    belief: float = 0.0  # D
    reasons: dict[str, float] = field(default_factory=dict)  # in log odds
    traits: Traits = field(default_factory=lambda: Traits(_RECENT))
    beside_partner: float = 0.0  # s
    place_odds: float | None = None  # from where they turned up, in this search
    absence: float = 0.0  # s for which the partner had been gone by then


class PartnerBelief:
    """For one visit. It is dropped when that ends, and all traits with it."""

    def __init__(self, person: int, time: float, robot: Pose, settings: PartnerSettings) -> None:
        self._settings = settings
        self._sector = LaggingSector(robot.theta, settings.sector_half_angle, settings.sector_lag)
        self._profile = Traits(_LASTING)
        self._time = self._seen_at = time
        self._at_risk_at = -math.inf
        self._verified: tuple[float, Track] | None = None  # when a camera last agreed
        self._last: Track | None = None  # the partner, when last seen
        self._partner: int | None = None
        self.candidates: dict[int, _Candidate] = {}
        self.appoint(person, "chosen")

    def appoint(self, person: int, reason: str) -> None:
        """Without doubt, as after a touch on the screen."""
        for candidate in self.candidates.values():
            candidate.belief = 0.0
        chosen = self.candidates.setdefault(person, _Candidate(self._time))
        if self._last and self.likeness_of(person) < _DOUBT_AT:
            self._profile = Traits(_LASTING)
        chosen.belief, chosen.reasons, chosen.beside_partner = 1.0, {reason: 1.0}, 0.0
        self._partner, self._seen_at = person, self._time

    @property
    def outfit(self) -> Outfit | None:
        """Once a camera has seen enough of it."""
        return self._profile.outfit if self._profile.garments_seen else None

    def likeness_of(self, person: int) -> float:
        return sum(self._profile.likeness(self.candidates[person].traits).values())

    def update(
        self,
        time: float,
        tracks: list[Track],
        robot: Pose,
        role: Role,
        looks: Mapping[int, Look],
        faces: Mapping[int, Sighting],
    ) -> None:
        dt, self._time = time - self._time, time
        self._sector.follow(robot.theta, dt)
        self.candidates = {track.id: self.candidates.get(track.id) or _Candidate(time) for track in tracks}
        seen = [track for track in tracks if track.seen]
        for track in seen:
            candidate = self.candidates[track.id]
            if time - candidate.last_seen > _MISSED_AFTER:  # the id may have passed to somebody else meanwhile
                candidate.traits, candidate.place_odds = Traits(_RECENT), None
                candidate.beside_partner *= time - candidate.last_seen < 3 * _MISSED_AFTER
            candidate.last_seen = time
            if track.id in looks:
                candidate.last_look = time
            elif time - candidate.last_look > _GLIMPSE_LIFETIME:
                candidate.traits.forget_glimpses()
            if self._settings.recognise:
                candidate.traits.learn(track, looks.get(track.id), faces.get(track.id))
        if time - self._seen_at > _MISSED_AFTER and self._partner is not None:
            self._start_search()
        partner = next((track for track in seen if track.id == self._partner), None)
        if partner:
            self._keep(partner, seen, robot, role, dt, looks)
            is_alone = all(math.dist(partner.position, t.position) > _ELBOW_ROOM for t in seen if t is not partner)
            is_sure = self._partner is not None and sum(self.candidates[partner.id].reasons.values()) > -1
            if is_alone and is_sure and self._settings.recognise:
                self._profile.learn(partner, looks.get(partner.id), faces.get(partner.id))
        elif self._partner is None:
            self._search(seen, robot, role, dt)

    def _keep(
        self, partner: Track, seen: list[Track], robot: Pose, role: Role, dt: float, looks: Mapping[int, Look]
    ) -> None:
        own = self.candidates[partner.id]
        own.reasons = self._profile.likeness(own.traits)
        others = (track.position for track in seen if track is not partner)
        if self._time - self._seen_at > 0.25 or any(math.dist(partner.position, other) < 1.0 for other in others):
            self._at_risk_at = self._time
        if self._time - self._at_risk_at < _SWAP_TIME and self._is_outdone(partner, seen):
            self._start_search()
            for candidate in self.candidates.values():  # their ids may be the ones that were swapped
                if candidate is not own and not candidate.beside_partner > _SWAP_TIME:
                    candidate.traits, candidate.beside_partner = Traits(_RECENT), 0.0
            own.belief = 0.0
            self._seen_at, self._last = self._verified or (self._seen_at, self._last)
            return
        if partner.id in looks and self._profile.outfit.odds(looks[partner.id].colours.tolist()) > 1:
            self._verified = self._time, partner
        self._last, self._seen_at = partner, self._time
        if role is not Role.GUIDED or self._sector.holds(robot, partner.position):
            own.belief = min(1.0, own.belief + self._settings.rise * dt)
        else:
            risen = min(own.belief + self._settings.rise * dt, _TRACKED_FLOOR)
            own.belief = max(risen, own.belief - self._settings.decay * dt)
        if role is Role.GUIDED:
            own.reasons["sector"] = _SECTOR_ODDS * (1 if self._sector.holds(robot, partner.position) else -1)
        for track in seen:
            if track is not partner:
                other = self.candidates[track.id]
                other.belief, other.reasons = 0.0, {}
                # Within a brush either id may pass to the other; far apart, a moment together proves them two.
                apart = math.dist(track.position, partner.position)
                other.beside_partner = 0.0 if apart < _ELBOW_ROOM else other.beside_partner + dt * max(apart - 1, 0.5)

    def _is_outdone(self, partner: Track, seen: list[Track]) -> bool:
        """Whether the partner's track looks like somebody else, or much less like the partner than a neighbour."""
        own = sum(self.candidates[partner.id].reasons.values())
        if own < _DOUBT_AT or own > 0.5:
            return own < _DOUBT_AT
        near = (track for track in seen if math.dist(track.position, partner.position) < 4.0)
        return any(self.likeness_of(track.id) > max(own - _DOUBT_AT, 2.0) for track in near)

    def _start_search(self) -> None:
        self._partner = None
        for candidate in self.candidates.values():
            candidate.place_odds, candidate.belief = None, min(candidate.belief, IS_PARTNER / 2)

    def _search(self, seen: list[Track], robot: Pose, role: Role, dt: float) -> None:
        """D is each one's chance of being the partner, against the others and against 'not here'."""
        odds = {}
        for track in seen:
            candidate = self.candidates[track.id]
            if candidate.place_odds is None:
                candidate.place_odds, candidate.absence = self._place_odds(track), self._time - self._seen_at
            elif self._time - self._seen_at < candidate.absence + _FIRST_STEPS:  # until their velocity is known
                candidate.place_odds = self._place_odds(track)
            candidate.reasons = {"place": candidate.place_odds, **self._profile.likeness(candidate.traits)}
            if candidate.beside_partner > _STRANGER_TIME:
                candidate.reasons["seen beside the partner"] = _STRANGER_ODDS
            if role is Role.GUIDED and self._sector.holds(robot, track.position):
                candidate.reasons["sector"] = _SECTOR_ODDS
            # A guided customer comes too near to be seen whole, and a guide cannot step back to look.
            garments = min(self._profile.garments_seen, 1 if role is Role.GUIDED else 2)
            if candidate.traits.garments_seen < garments and candidate.absence > _LOOK_AFTER:
                candidate.reasons["clothes not seen yet"] = min(0.0, _WITHOUT_A_LOOK - sum(candidate.reasons.values()))
            odds[track.id] = math.exp(sum(candidate.reasons.values()))
        total = 1 + sum(odds.values())
        for number, candidate in self.candidates.items():
            # D rises no faster than `rise`, which gives the camera time to object.
            change = odds[number] / total - candidate.belief if number in odds else -self._settings.decay * dt
            candidate.belief = max(0.0, candidate.belief + min(change, self._settings.rise * dt))
            if candidate.belief > IS_PARTNER:
                self._partner, self._seen_at, candidate.beside_partner = number, self._time, 0.0
                self._at_risk_at = self._time

    def _place_odds(self, track: Track) -> float:
        """The partner's density here, having stopped or walked on, over that of strangers."""
        if self._last is None:
            return 0.0
        odds = self._odds_from(self._seen_at, self._last, track)
        if (
            self._verified and self._seen_at - self._verified[0] < _SWAP_TIME
        ):  # their id may have been dragged off since
            odds = max(odds, self._odds_from(*self._verified, track) - 1)
        return odds

    def _odds_from(self, then: float, last: Track, track: Track) -> float:
        gap = self._time - then
        (x, y), (vx, vy) = last.position, last.velocity
        spread = min(0.25 + 0.3 * gap, 2.5)
        places = [(x + vx * walked, y + vy * walked) for walked in (0.0, min(gap, 3.0) / 2, min(gap, 3.0))]
        squared = min(math.dist(place, track.position) for place in places) ** 2
        same_id = _SAME_ID_ODDS if track.id == last.id and gap < 2.5 else 0.0
        # Student's tail: people do change course, but nobody runs.
        density = -7 * math.log1p(squared / (12 * spread**2)) - math.log(math.tau * spread**2 * _STRANGERS)
        turning_back = max(0.0, -(vx * track.velocity[0] + vy * track.velocity[1])) * math.exp(-gap / 4)  # (m/s)²
        return min(density + same_id, _MOST_FOR_PLACE) - min(6 * turning_back, 4.0)
