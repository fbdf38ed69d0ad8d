"""Where the chance of being the partner goes as people move: wherever a tracker may have erred."""

import math

from hardware.geometry import as_points
from perception.trackers.protocol import Track
from perception.user_model.candidate import Candidate
from perception.user_model.person import IS_PARTNER, Guess
from perception.user_model.whereabouts import Emptiness, Whereabouts

_BLINK, MISSED_AFTER = 0.35, 0.9  # s unseen after which a track loses its chance, and is no longer the partner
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
_RETRACTED = 0.1  # of the chance, for each further picture of other clothes
_LEAST_CHANCE, _NOT_WORTH_PARTICLES = 1e-12, 1e-5
_OWN_RETURN = 2.4, 3.0  # s and odds within which somebody who comes back under their id needs no look
_SETTLING = 2.0  # s in which a partner in sight dispels the chance that they are elsewhere
_LOOK_AFTER = 1.2, 2.8  # s gone, after which a camera that knows the partner must first see one garment, or both
_USUAL_PACE, _PACE_MEMORY, WALKING = 0.8, 2.0, 0.35  # m/s, s and m/s
_WORTH_MOVING = 1e-3  # chance


class Chances:
    """Those of the tracks, of the hidden floor and of being astray add up to 1 after `normalise`."""

    def __init__(self, time: float, seed: int) -> None:
        self.candidates: dict[int, Candidate] = {}
        self.hidden = Whereabouts(seed)
        self.astray = 0.0  # neither on a track nor among the particles
        self._time, self._pace = time, _USUAL_PACE
        self._sure: tuple[float, Track | None] = time, None  # the partner, when last seen
        self._verified: tuple[float, Track] | None = None  # and when a camera last agreed

    @property
    def nobody(self) -> float:
        return self.hidden.chance + self.astray

    @property
    def guess(self) -> Guess | None:
        """While they are more likely hidden than in sight."""
        hidden = self.hidden.chance
        return self.hidden.likeliest() if hidden + self.astray > 0.5 and hidden > 1e-3 else None

    def of_hidden(self, person: int) -> float:
        """Of somebody who has just gone out of sight."""
        return self.hidden.chance_from(person) + self.astray

    def give_all_to(self, person: int) -> Candidate:
        for candidate in self.candidates.values():
            candidate.chance = candidate.belief = 0.0
        chosen = self.candidates.setdefault(person, Candidate(self._time))
        chosen.chance, chosen.garments_due = 1.0, 0
        self.hidden.scale(0.0)
        self.astray, self._sure = 0.0, (self._time, chosen.sighting)
        return chosen

    def move(self, time: float, tracks: list[Track], emptiness: Emptiness, dt: float) -> None:
        self._time, seen = time, [track for track in tracks if track.seen]
        self.hidden.advance(dt, emptiness)
        if time - self._sure[0] > _FORESEEABLE:
            self.astray += _ASTRAY_RATE * dt * self.hidden.chance
            self.hidden.scale(1 - _ASTRAY_RATE * dt)
        self._lose_sight(tracks)
        is_sought = self.nobody > 0.02
        for track in seen:
            self._take_sighting(track, _NEWCOMERS[0] + _NEWCOMERS[1] * len(seen), is_sought, dt)
        self.hidden.fade_under(as_points([track.position for track in seen]), 1 - math.exp(-_UNDER_RATE * dt))
        self._brush(tracks, dt)

    def verify(self, partner: Track) -> None:
        self._verified = self._time, partner

    def retract(self, candidate: Candidate) -> None:
        """The track is on somebody else. The partner went their own way, some time after a camera last agreed."""
        chance = _RETRACTED * candidate.chance
        candidate.chance -= chance
        self.astray += chance / 10
        if self._verified:
            then, track = self._verified
            self.hidden.add(chance, track, min(self._time - then, 2.0), self._pace)

    def normalise(self) -> None:
        total = sum(candidate.chance for candidate in self.candidates.values()) + self.hidden.chance + self.astray
        for candidate in self.candidates.values():
            candidate.chance /= total
        self.hidden.scale(1 / total)
        self.astray = max(self.astray / total, _LEAST_CHANCE)

    def settle(self, partner: Track, dt: float) -> None:
        """They are surely seen, which slowly dispels every other chance."""
        own, self._sure, kept = self.candidates[partner.id], (self._time, partner), math.exp(-dt / _SETTLING)
        own.garments_due, own.credited = 0, min(own.resemblance.odds, 0.0)
        self.hidden.scale(kept)
        self.astray *= kept
        for other in self.candidates.values():
            other.chance *= 1.0 if other is own else kept
        if (speed := math.hypot(*partner.velocity)) > WALKING:
            self._pace += (speed - self._pace) * min(1.0, dt / _PACE_MEMORY)

    def _lose_sight(self, tracks: list[Track]) -> None:
        is_seen = {track.id: track.seen for track in tracks}
        for number, candidate in self.candidates.items():
            is_gone = number not in is_seen or (not is_seen[number] and self._time - candidate.last_seen > _BLINK)
            if is_gone and candidate.chance:
                candidate.share_lost = candidate.chance
                self._let_go(candidate, 1.0)
        self.candidates = {track.id: self.candidates.get(track.id) or Candidate() for track in tracks}

    def _let_go(self, candidate: Candidate, share: float) -> None:
        chance = share * candidate.chance
        if candidate.sighting and chance > _NOT_WORTH_PARTICLES:
            self.hidden.add(chance, candidate.sighting, self._time - candidate.last_seen, self._pace)
        self.astray += _ASTRAY * chance
        candidate.chance -= chance

    def _take_sighting(self, track: Track, newcomers: float, is_sought: bool, dt: float) -> None:
        candidate = self.candidates[track.id]
        gap, before = self._time - candidate.last_seen, candidate.sighting
        if gap > MISSED_AFTER:  # the id may have passed to somebody else meanwhile
            candidate.forget_traits()
            candidate.garments_due = sum(self._time - self._sure[0] > limit for limit in _LOOK_AFTER)
        if gap > _BLINK and not candidate.chance:
            anybody, own = self.hidden.densities(track)
            density = anybody + (_SAME_ID - 1) * own + self._astray_density(track)
            # Somebody else who turns up where they were expected is most likely themselves.
            expected = (1 - candidate.share_lost) * _SAME_ID * _density_from(before, gap, track) if before else 0.0
            candidate.chance, candidate.credited = density / (newcomers + expected), 0.0
            if gap < _OWN_RETURN[0] and candidate.share_lost > IS_PARTNER and candidate.chance > _OWN_RETURN[1]:
                candidate.garments_due = 0
        elif is_sought and before and self._is_near_to_last(track):
            candidate.chance += _STRAY_RATE * dt * (self.hidden.densities(track)[0] + self._astray_density(track))
        if before and gap <= _BLINK and candidate.chance > _WORTH_MOVING:
            self._drag(candidate, math.dist(before.position_after(gap), track.position), track.covariance[0, 0], dt)
        candidate.last_seen, candidate.sighting = self._time, track
        candidate.chance = max(candidate.chance, _LEAST_CHANCE)

    def _is_near_to_last(self, track: Track) -> bool:
        then, last = self._sure
        return last is None or math.dist(last.position, track.position) < 1.5 + 1.5 * (self._time - then)

    def _astray_density(self, track: Track) -> float:
        then, last = self._sure
        spread = min(0.5 + _ASTRAY_SPEED * (self._time - then), 2.2)
        return self.astray * _bell(math.dist(last.position, track.position) if last else 0.0, spread)

    def _drag(self, candidate: Candidate, jump: float, variance: float, dt: float) -> None:
        candidate.drag += _DRAG_RATE * dt * (1 + (jump / _JUMP) ** 4 + (variance / _VAGUE**2) ** 2)
        if int(self._time / _DRAG_PERIOD) != int((self._time - dt) / _DRAG_PERIOD):
            self._let_go(candidate, min(candidate.drag, 0.5))
            candidate.drag = 0.0

    def _brush(self, tracks: list[Track], dt: float) -> None:
        """Two who touch may swap ids. One who is hidden beside them may have lost theirs to the other."""
        near = [track for track in tracks if self._time - self.candidates[track.id].last_seen < MISSED_AFTER]
        for track in near:
            own = self.candidates[track.id]
            for other in near if own.chance > _WORTH_MOVING else ():
                apart = math.dist(track.position, other.position)
                if other is track or apart > 5 * _SWAP_REACH:
                    continue
                rate, neighbour = _SWAP_RATE * math.exp(-((apart / _SWAP_REACH) ** 2)), self.candidates[other.id]
                if other.seen:
                    moved = own.chance * min(rate * dt * (1 if track.seen else 6), 0.5)
                    own.chance, neighbour.chance = own.chance - moved, neighbour.chance + moved
                    neighbour.credited *= moved < _WORTH_MOVING
                    neighbour.resemblance.fade(math.exp(-10 * moved))
                else:
                    own.drag += rate * dt


def _density_from(before: Track, gap: float, now: Track) -> float:
    return _bell(math.dist(before.position_after(min(gap, 1.5)), now.position), min(0.25 + 0.3 * gap, 2.5))


def _bell(distance: float, spread: float) -> float:
    return math.exp(-0.5 * (distance / spread) ** 2) / (math.tau * spread**2)
