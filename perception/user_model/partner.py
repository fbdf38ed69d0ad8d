"""D: who is the dialog partner (Müller et al., section IV-C).

In the paper D rises for anybody in the sector behind the robot. Here it is a Bayes filter over the tracks and over
the floor out of sight. Chance moves wherever a tracker may have erred: between two people who brush, and from
somebody hidden to whoever turns up. Clothes, height and gait weigh it. While nobody is likely enough, nobody is it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from hardware.geometry import Pose, as_points
from hardware.settings import Settings, setting
from perception.cues.sightings import Look, Sighting
from perception.trackers.protocol import Track
from perception.user_model.person import IS_PARTNER, Guess, Role
from perception.user_model.sector import LaggingSector
from perception.user_model.traits import Build, Clothes, Resemblance
from perception.user_model.whereabouts import Emptiness, Whereabouts
from perception.vision.outfit import Outfit

_BLINK, _MISSED_AFTER = 0.35, 0.9  # s unseen after which a track loses its chance, and is no longer the partner
_NEWCOMERS = 0.03, 0.004  # strangers who turn up on a square metre, and more for each person in sight
_SAME_ID = 3.0  # times likelier that a tracker gives an id back to its owner
_SWAP_RATE, _SWAP_REACH = 0.5, 0.4  # 1/s between two tracks on one spot, and m over which that falls off
_DRAG_RATE = 0.003  # 1/s at which somebody unseen takes the id away
_JUMP, _VAGUE = 0.2, 0.1  # m by which a track jumps, or is uncertain, that double that rate
_DRAG_PERIOD = 0.3  # s for which that chance is gathered
_STRAY_RATE = 0.05  # 1/s at which a hidden partner takes over a track that they pass
_UNDER_RATE = 3.0  # 1/s at which the chance fades that they are hidden right where somebody is seen
_ASTRAY, _ASTRAY_SPEED = 0.012, 0.8  # the chance that no particle is right, and m/s at which that spreads
_FORESEEABLE, _ASTRAY_RATE = 2.0, 0.2  # s gone, after which they may well have turned back, at so many a second
_PICTURE_WEIGHT, _PICTURE_LIMITS = 0.45, (-3.5, 2.5)  # pictures err alike; log odds of one
_ALIKE, _LOOK_ALIKE_CHANCE = 2.0, 1e-4  # log odds, and the least chance with them: clothes can put any mistake right
_AGREED, _UNLIKE, _CONVINCING = 0.9, -3.5, 3.7  # log odds: a picture agrees; clothes are not theirs; are as likely
_FAVOURITE = 0.5  # chance
_RETRACTED = 0.1  # of the chance, for each further picture of other clothes
_LEAST_CHANCE, _NOT_WORTH_PARTICLES = 1e-12, 1e-5
_OWN_RETURN = 2.4, 3.0  # s and odds within which somebody who comes back under their id needs no look
_SETTLING = 2.0  # s in which a partner in sight dispels the chance that they are elsewhere
_LOOK_AFTER = 1.2, 2.8  # s gone, after which a camera that knows the partner must first see one garment, or both
_WITHOUT_A_LOOK, _TRACKED_FLOOR = 0.65, 0.85  # D at most; and of a partner who is seen, but outside the sector
_SECTOR_ODDS, _OTHER_CLOTHES = 0.5, -4.0  # log odds
_ELBOW_ROOM = 0.7  # m; with somebody nearer, the partner's traits may be theirs
_USUAL_PACE, _PACE_MEMORY, _WALKING = 0.8, 2.0, 0.35  # m/s, s and m/s
_RECENT, _LASTING = 7, 50  # pictures


class PartnerSettings(Settings):
    rise: float = setting(1.0, "1/s", "Rise of D where the partner is expected.", gt=0)
    decay: float = setting(0.1, "1/s", "Fall of D elsewhere.", gt=0)
    sector_half_angle: float = setting(0.8, "rad", "Half the sector behind a guiding robot.", gt=0, le=3)
    sector_lag: float = setting(2.5, "s", "Time constant with which the sector follows a turn.", gt=0)
    recognise: bool = setting(True, "", "Use clothes, height and gait to find the partner again.")


@dataclass
class _Candidate:
    last_seen: float = -math.inf
    sighting: Track | None = None
    chance: float = 0.0  # from motion and clothes
    belief: float = 0.0  # D
    reasons: dict[str, float] = field(default_factory=dict)  # in log odds
    build: Build = field(default_factory=lambda: Build(_RECENT))
    resemblance: Resemblance = field(default_factory=Resemblance)
    drag: float = 0.0  # the chance, of late, that the id has left its person
    credited: float = 0.0  # the log odds for their clothes that are in the chance
    share_lost: float = 0.0  # their chance when they went out of sight
    garments_due: int = 0  # that a camera must see before they count as the partner


class PartnerBelief:
    """For one visit. It is dropped when that ends, and all traits with it."""

    def __init__(self, person: int, time: float, robot: Pose, settings: PartnerSettings) -> None:
        self._settings = settings
        self._sector = LaggingSector(robot.theta, settings.sector_half_angle, settings.sector_lag)
        self._clothes, self._build = Clothes(_LASTING), Build(_LASTING)
        self._hidden = Whereabouts(seed=person)
        self._astray = 0.0  # the chance that they are neither on a track nor among the particles
        self._time, self._pace = time, _USUAL_PACE
        self._sure: tuple[float, Track | None] = time, None  # the partner, when last seen
        self._verified: tuple[float, Track] | None = None  # and when a camera last agreed
        self.candidates: dict[int, _Candidate] = {}
        self.appoint(person, "chosen")

    def appoint(self, person: int, reason: str) -> None:
        """Without doubt, as after a touch on the screen."""
        for candidate in self.candidates.values():
            candidate.chance = candidate.belief = 0.0
        chosen = self.candidates.setdefault(person, _Candidate(self._time))
        if self.likeness_of(person) < _OTHER_CLOTHES:
            self._clothes, self._build, chosen.resemblance = Clothes(_LASTING), Build(_LASTING), Resemblance()
        chosen.chance, chosen.belief, chosen.reasons, chosen.garments_due = 1.0, 1.0, {reason: 1.0}, 0
        self._hidden.scale(0.0)
        self._astray, self._sure = 0.0, (self._time, chosen.sighting)

    @property
    def outfit(self) -> Outfit | None:
        """Once a camera has seen enough of it."""
        return self._clothes.outfit if self._clothes.garments_known else None

    @property
    def guess(self) -> Guess | None:
        """While they are more likely hidden than in sight."""
        hidden = self._hidden.chance
        return self._hidden.likeliest() if hidden + self._astray > 0.5 and hidden > 1e-3 else None

    def likeness_of(self, person: int) -> float:
        candidate = self.candidates[person]
        return candidate.resemblance.odds + sum(self._build.likeness(candidate.build).values())

    def update(
        self,
        time: float,
        tracks: list[Track],
        robot: Pose,
        role: Role,
        looks: Mapping[int, Look],
        faces: Mapping[int, Sighting],
        emptiness: Emptiness,
    ) -> None:
        dt, self._time = min(time - self._time, 1.0), time
        self._sector.follow(robot.theta, dt)
        seen = [track for track in tracks if track.seen]
        self._hidden.advance(dt, emptiness)
        if time - self._sure[0] > _FORESEEABLE:
            self._astray += _ASTRAY_RATE * dt * self._hidden.chance
            self._hidden.scale(1 - _ASTRAY_RATE * dt)
        self._lose_sight(tracks)
        is_sought = self._hidden.chance + self._astray > 0.02
        for track in seen:
            self._take_sighting(track, _NEWCOMERS[0] + _NEWCOMERS[1] * len(seen), is_sought, dt)
        self._hidden.fade_under(as_points([track.position for track in seen]), 1 - math.exp(-_UNDER_RATE * dt))
        self._brush(tracks, dt)
        faces = {track.id: faces[track.id] for track in seen if _may_own(track, faces.get(track.id), seen)}
        for track in seen if self._settings.recognise else ():
            self._recognise(track, looks.get(track.id), faces.get(track.id), dt)
        self._normalise()
        self._conclude(tracks, robot, role, dt)
        if partner := next((track for track in seen if self.candidates[track.id].belief > IS_PARTNER), None):
            self._settle(partner, seen, dt, looks.get(partner.id), faces.get(partner.id))

    def _lose_sight(self, tracks: list[Track]) -> None:
        is_seen = {track.id: track.seen for track in tracks}
        for number, candidate in self.candidates.items():
            is_gone = number not in is_seen or (not is_seen[number] and self._time - candidate.last_seen > _BLINK)
            if is_gone and candidate.chance:
                candidate.share_lost = candidate.chance
                self._let_go(candidate, 1.0)
        self.candidates = {track.id: self.candidates.get(track.id) or _Candidate() for track in tracks}

    def _let_go(self, candidate: _Candidate, share: float) -> None:
        chance = share * candidate.chance
        if candidate.sighting and chance > _NOT_WORTH_PARTICLES:
            self._hidden.add(chance, candidate.sighting, self._time - candidate.last_seen, self._pace)
        self._astray += _ASTRAY * chance
        candidate.chance -= chance

    def _take_sighting(self, track: Track, newcomers: float, is_sought: bool, dt: float) -> None:
        candidate = self.candidates[track.id]
        gap, before = self._time - candidate.last_seen, candidate.sighting
        if gap > _MISSED_AFTER:  # the id may have passed to somebody else meanwhile
            candidate.build, candidate.resemblance, candidate.credited = Build(_RECENT), Resemblance(), 0.0
            candidate.garments_due = sum(self._time - self._sure[0] > limit for limit in _LOOK_AFTER)
        if gap > _BLINK and not candidate.chance:
            anybody, own = self._hidden.densities(track)
            density = anybody + (_SAME_ID - 1) * own + self._astray_density(track)
            # Somebody else who turns up where they were expected is most likely themselves.
            expected = (1 - candidate.share_lost) * _SAME_ID * _density_from(before, gap, track) if before else 0.0
            candidate.chance, candidate.credited = density / (newcomers + expected), 0.0
            if gap < _OWN_RETURN[0] and candidate.share_lost > IS_PARTNER and candidate.chance > _OWN_RETURN[1]:
                candidate.garments_due = 0
        elif is_sought and before and self._is_near_to_last(track):
            candidate.chance += _STRAY_RATE * dt * (self._hidden.densities(track)[0] + self._astray_density(track))
        if before and gap <= _BLINK and candidate.chance > 1e-3:
            self._drag(candidate, math.dist(_walked_on(before, gap), track.position), track.covariance[0, 0], dt)
        candidate.last_seen, candidate.sighting = self._time, track
        candidate.chance = max(candidate.chance, _LEAST_CHANCE)

    def _is_near_to_last(self, track: Track) -> bool:
        then, last = self._sure
        return last is None or math.dist(last.position, track.position) < 1.5 + 1.5 * (self._time - then)

    def _astray_density(self, track: Track) -> float:
        then, last = self._sure
        spread = min(0.5 + _ASTRAY_SPEED * (self._time - then), 2.2)
        return self._astray * _bell(math.dist(last.position, track.position) if last else 0.0, spread)

    def _drag(self, candidate: _Candidate, jump: float, variance: float, dt: float) -> None:
        candidate.drag += _DRAG_RATE * dt * (1 + (jump / _JUMP) ** 4 + (variance / _VAGUE**2) ** 2)
        if int(self._time / _DRAG_PERIOD) != int((self._time - dt) / _DRAG_PERIOD):
            self._let_go(candidate, min(candidate.drag, 0.5))
            candidate.drag = 0.0

    def _brush(self, tracks: list[Track], dt: float) -> None:
        """Two who touch may swap ids. One who is hidden beside them may have lost theirs to the other."""
        near = [track for track in tracks if self._time - self.candidates[track.id].last_seen < _MISSED_AFTER]
        for track in near:
            own = self.candidates[track.id]
            for other in near if own.chance > 1e-3 else ():
                rate = _SWAP_RATE * math.exp(-((math.dist(track.position, other.position) / _SWAP_REACH) ** 2))
                if other is not track and other.seen:
                    moved = own.chance * min(rate * dt * (1 if track.seen else 6), 0.5)
                    own.chance -= moved
                    self.candidates[other.id].chance += moved
                    self.candidates[other.id].credited *= moved < 1e-3
                    self.candidates[other.id].resemblance.fade(math.exp(-10 * moved))
                elif other is not track:
                    own.drag += rate * dt

    def _recognise(self, track: Track, look: Look | None, face: Sighting | None, dt: float) -> None:
        candidate = self.candidates[track.id]
        candidate.build.learn(track, face)
        picture = candidate.resemblance.take(self._clothes.odds(look)) if look else candidate.resemblance.wait(dt)
        odds = _PICTURE_WEIGHT * min(max(picture, _PICTURE_LIMITS[0]), _PICTURE_LIMITS[1])
        if candidate.chance < _FAVOURITE:  # however often they are seen, their clothes say no more than once
            odds, candidate.credited = candidate.resemblance.odds - candidate.credited, candidate.resemblance.odds
        elif candidate.belief < IS_PARTNER:
            odds = min(odds, max(0.0, candidate.resemblance.odds - candidate.credited))
            candidate.credited += odds
        candidate.chance *= math.exp(odds)
        if picture > _AGREED and candidate.belief > IS_PARTNER:
            self._verified = self._time, track
        elif picture < 0 and candidate.resemblance.odds < _UNLIKE and candidate.chance > 0.02:
            self._retract(candidate)
        if (odds := candidate.resemblance.odds) > _ALIKE:
            nobody = self._astray + self._hidden.chance / 3
            candidate.chance = max(candidate.chance, _LOOK_ALIKE_CHANCE, nobody * math.exp(odds - _CONVINCING))

    def _retract(self, candidate: _Candidate) -> None:
        """The track is on somebody else. The partner went their own way, some time after a camera last agreed."""
        chance = _RETRACTED * candidate.chance
        candidate.chance -= chance
        self._astray += chance / 10
        if self._verified:
            then, track = self._verified
            self._hidden.add(chance, track, min(self._time - then, 2.0), self._pace)

    def _normalise(self) -> None:
        total = sum(candidate.chance for candidate in self.candidates.values()) + self._hidden.chance + self._astray
        for candidate in self.candidates.values():
            candidate.chance /= total
        self._hidden.scale(1 / total)
        self._astray = max(self._astray / total, _LEAST_CHANCE)

    def _conclude(self, tracks: list[Track], robot: Pose, role: Role, dt: float) -> None:
        """D is each one's chance, weighed by their build, against the others and against nobody."""
        weights, nobody = {}, self._hidden.chance + self._astray
        for track in tracks:
            candidate = self.candidates[track.id]
            clothes = candidate.resemblance.odds
            weights[track.id], candidate.reasons = candidate.chance, {"clothes": clothes} if clothes else {}
            if candidate.chance > 1e-5:
                extra = self._build.likeness(candidate.build)
                if role is Role.GUIDED and self._sector.holds(robot, track.position):
                    extra["sector"] = _SECTOR_ODDS
                odds = math.log(candidate.chance / max(1 - candidate.chance, 1e-5))
                candidate.reasons |= {"place": odds - clothes, **extra}
                weights[track.id] *= math.exp(sum(extra.values()) + min(0.0, clothes - _OTHER_CLOTHES))
        total = sum(weights.values()) + nobody
        for track in tracks:
            candidate = self.candidates[track.id]
            is_just_hidden = not candidate.chance and self._time - candidate.last_seen <= _MISSED_AFTER
            weight = self._hidden.chance_from(track.id) + self._astray if is_just_hidden else weights[track.id]
            weight *= not is_just_hidden or candidate.share_lost > 0.5
            candidate.belief = min(weight / total, self._most_belief(candidate, role, dt), 1.0)

    def _most_belief(self, candidate: _Candidate, role: Role, dt: float) -> float:
        # D rises no faster than `rise`, which gives the camera time to object, unless that agrees already.
        most = candidate.belief + self._settings.rise * max(1.0, candidate.resemblance.odds) * dt
        # A guided customer comes too near to be seen whole, and a guide cannot step back to look.
        due = min(candidate.garments_due, self._clothes.garments_known, 1 if role is Role.GUIDED else 2)
        if candidate.resemblance.garments_seen < due:
            candidate.reasons["clothes not seen yet"] = -1.0
            most = min(most, _WITHOUT_A_LOOK)
        if role is Role.GUIDED and "sector" not in candidate.reasons:
            most = min(most, max(_TRACKED_FLOOR, candidate.belief - self._settings.decay * dt))
        return most

    def _settle(self, partner: Track, seen: list[Track], dt: float, look: Look | None, face: Sighting | None) -> None:
        own, self._sure = self.candidates[partner.id], (self._time, partner)
        own.garments_due, own.credited, kept = 0, min(own.resemblance.odds, 0.0), math.exp(-dt / _SETTLING)
        self._hidden.scale(kept)
        self._astray *= kept
        for other in self.candidates.values():
            other.chance *= 1.0 if other is own else kept
        if (speed := math.hypot(*partner.velocity)) > _WALKING:
            self._pace += (speed - self._pace) * min(1.0, dt / _PACE_MEMORY)
        is_sure = own.chance > 0.95 and self.likeness_of(partner.id) > -1
        if self._settings.recognise and is_sure and _is_alone(partner, seen):
            self._build.learn(partner, face)
            if look:
                self._clothes.learn(look)


def _may_own(track: Track, face: Sighting | None, seen: list[Track]) -> bool:
    """A face by somebody who walks away from the camera, or who is not alone, is likely to be another's."""
    if face is None or not _is_alone(track, seen):
        return False
    return math.dist(_walked_on(track, 1.0), face.eye) < math.dist(track.position, face.eye) + _WALKING


def _is_alone(track: Track, seen: list[Track]) -> bool:
    return all(math.dist(track.position, other.position) > _ELBOW_ROOM for other in seen if other is not track)


def _walked_on(track: Track, seconds: float) -> tuple[float, float]:
    return track.position[0] + track.velocity[0] * seconds, track.position[1] + track.velocity[1] * seconds


def _density_from(before: Track, gap: float, now: Track) -> float:
    return _bell(math.dist(_walked_on(before, min(gap, 1.5)), now.position), min(0.25 + 0.3 * gap, 2.5))


def _bell(distance: float, spread: float) -> float:
    return math.exp(-0.5 * (distance / spread) ** 2) / (math.tau * spread**2)
